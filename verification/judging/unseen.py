"""What agreement at a few instances leaves untested: a part of the formula or the model that shows at none of them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import cast

import sympy

from ...models import Chain
from ...models.chain.formula import numeric
from ...reference.chain import stationary
from ...symbolic.errors import InputError
from ...symbolic.printing import text
from ..kinds.breaks import edges_of, kinks_of
from ..kinds.kind import PIECEWISE
from .instances import AGREEING_DIGITS, Instance, as_printed

# The solver shows what happens in a state that has this probability.
_VISIBLE, _TOLERANCE, _MOST_STATES = 1e-8, 1e-11, 40_000


def functions_in(expr: sympy.Basic) -> list[sympy.Expr]:
    powers = (power for power in expr.atoms(sympy.Pow) if not power.exp.is_Rational)
    parts = [*expr.atoms(sympy.Function), *powers]
    return sorted((part for part in parts if part.is_commutative and not isinstance(part, PIECEWISE)), key=str)


def nearest_whole(number: sympy.Expr) -> sympy.Expr | None:
    value = number.evalf(15)
    return sympy.Integer(round(value)) if value.is_Number and abs(value) < 10**9 else None


def saturated_function(expr: sympy.Expr, instances: Iterable[Instance]) -> sympy.Expr | None:
    """One that is too close to a whole number to be told from it, as tanh(200 + a) is."""
    left = {part: set() for part in functions_in(expr) if not part.has(sympy.Integral, sympy.Sum)}
    for instance in instances if left else ():
        for part, wholes in list(left.items()):
            whole = nearest_whole(value := instance.value(part))
            gap = None if whole is None else abs(value.evalf(AGREEING_DIGITS + 10) - whole)
            wholes.add(whole)
            if gap is None or gap > 10.0 ** (5 - AGREEING_DIGITS) or len(wholes) > 1:
                del left[part]
        if not left:
            break
    return next(iter(left), None)


def untried_cases(expr: sympy.Expr, instances: Iterable[Instance]) -> list[str]:
    """The conditions that held at every instance, and on which a formula with cases therefore rests."""
    expr = as_printed(expr)
    tests = [test for part in expr.atoms(sympy.Piecewise) for _, test in part.args]
    tests += [
        *expr.atoms(sympy.Rel),
        *(rest > -number for number, rest in (kink.as_coeff_Add() for kink in kinks_of(expr))),
    ]
    left = {test: set() for test in tests if test.free_symbols}
    for instance in instances if left else ():
        for test, outcomes in list(left.items()):
            with suppress(TypeError):
                outcomes.add(instance.value(test))
            if len(outcomes) > 1 or not outcomes <= {sympy.true, sympy.false}:
                del left[test]
        if not left:
            break
    return sorted({text(test if sympy.true in seen else ~test) for test, seen in left.items() if seen})


def without_a_term(sides: sympy.Tuple, results: Sequence[sympy.Expr]) -> Iterator[tuple[sympy.Expr, sympy.Tuple]]:
    """Each summand that names no result, with the sides that lack it."""
    for total in sorted(sides.atoms(sympy.Add), key=str):
        for term in total.args if total.is_commutative else ():
            if not term.has(*results):
                yield term, sides.xreplace({total: total - term})


def rules_of(chain: Chain) -> sympy.Tuple:
    return sympy.Tuple(*{part for move in chain.core.moves for part in (move.rate, move.when)})


def is_a_count(chain: Chain) -> bool:
    """Whether the limit's parameter stands in a threshold, as a number of servers does."""
    core = chain.core
    parts = rules_of(chain) + sympy.Tuple(*(test for tests in core.events.values() for test in tests))
    return any(part.has(core.parameter) for part in (*edges_of(parts), *core.start.levels))


def _reached(chain: Chain, edges: list[sympy.Expr], values: dict[sympy.Symbol, sympy.Expr]) -> set[sympy.Expr]:
    law, found = stationary(chain, _TOLERANCE, _MOST_STATES, is_tame=True), set()
    states = law.levels[law.probabilities > _VISIBLE].T.astype(float)
    for edge in edges:
        with suppress(KeyError):
            own = edge.xreplace(values | {chain.core.parameter: chain.core.value})
            signs = numeric(own, {level: k for k, level in enumerate(chain.core.levels)})(states)
            if isinstance(signs, float) or signs.min() <= 0 <= signs.max():
                found.add(edge)
    return found


def distant_threshold(chain: Chain, instances: Iterable[Instance]) -> str | None:
    """One at which the chain's rules change, and which it all but never reaches."""
    edges = [edge for edge in edges_of(rules_of(chain)) if edge.has(*chain.core.levels)]
    for instance in instances:
        if not edges:
            break
        with suppress(InputError):
            reached = _reached(cast(Chain, instance.model), edges, dict(instance.values))
            edges = [edge for edge in edges if edge not in reached]
    return f"{text(edges[0])} = 0" if edges else None
