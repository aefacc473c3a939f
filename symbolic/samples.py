"""Values of a model's symbols at which a derivation's results hold."""

import random
from collections.abc import Iterable, Mapping

import sympy

from .errors import InputError
from .program import Program
from .record import Derivation

Values = Mapping[sympy.Basic, sympy.Expr]
_DRAWS = 600


def sample(derivation: Derivation, fixed: Values, symbols: Iterable[sympy.Symbol], seed: int = 0) -> Values:
    """Positive values of `symbols` at which the derivation's conditions hold."""
    provisos = (proviso.condition for proviso in derivation.provisos if proviso.condition is not None)
    conditions, draw = [*derivation.conditions, *provisos], random.Random(seed).uniform
    free = set(symbols).union(*map(derivation.program.inputs, conditions)) - fixed.keys()
    for _ in range(_DRAWS):
        drawn = {s: sympy.Rational(round(10 ** draw(1.1, 2.8)), 100) for s in sorted(free, key=str)}
        values = {s: -x if s.is_negative else sympy.ceiling(x) if s.is_integer else x for s, x in drawn.items()}
        values |= {symbol: sympy.S(value) for symbol, value in fixed.items()}
        if all(holds(condition, derivation.program, values) for condition in conditions):
            return values
    raise InputError("no values of the symbols were found at which the conditions hold")


def holds(condition: sympy.Basic, program: Program, values: Values) -> bool:
    """Whether `condition`, which may hold the program's names, is true at `values`."""
    try:
        names = {name: program.numbers(name, values, 30) for name in condition.free_symbols & program.names.keys()}
        return condition.xreplace({**values, **names}) is sympy.true
    except (InputError, TypeError):
        return False
