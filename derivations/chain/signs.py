"""Signs of expressions whose symbols are positive: proved where the form shows them, else stated as conditions."""

import random
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import islice
from math import prod
from typing import TypeVar

import sympy

from ...symbolic.errors import InputError
from ...symbolic.evaluation import evaluate
from .roots import Point

Choice = TypeVar("Choice", bound=Hashable)

_DRAWS, _ENOUGH = 1000, 24


class BranchesError(InputError):
    """Different values of the symbols need different formulas."""


def sign(expr: sympy.Expr) -> int | None:
    """1, −1 or 0; None if the form does not show it."""
    if not expr.free_symbols:
        value = expr if expr.is_Rational else evaluate(expr, 3)
        return int(bool(value > 0)) - int(bool(value < 0))
    if expr.is_Symbol:
        return -1 if expr.is_negative else 1
    if expr.func is sympy.exp or (expr.is_Pow and not expr.exp.is_odd):
        return 1
    if not (expr.is_Add or expr.is_Mul or expr.is_Pow):
        return None
    signs = [sign(part) for part in ([expr.base] if expr.is_Pow else expr.args)]
    known = [value for value in signs if value is not None]
    if len(known) < len(signs) or (expr.is_Add and len(set(known)) > 1):
        return None
    return known[0] if expr.is_Add else prod(known)


def positivity(exprs: Iterable[sympy.Expr]) -> tuple[sympy.Rel, ...]:
    """The conditions for `exprs` to be positive, less the factors whose sign is known."""
    conditions = []
    for expr in exprs:
        signs = [(part, sign(part)) for part in sympy.Mul.make_args(expr)]
        if open_parts := [part.base if part.is_Pow else part for part, known in signs if known is None]:
            known_sign = prod(known for _, known in signs if known is not None)
            conditions.append(sympy.StrictGreaterThan(known_sign * sympy.Mul(*open_parts), 0, evaluate=False))
    return tuple(dict.fromkeys(conditions))


def sample_points(symbols: Sequence[sympy.Symbol]) -> Iterator[Point]:
    draw = random.Random(0).uniform
    for _ in range(_DRAWS):
        yield {s: (sign(s) or 1) * sympy.Rational(round(10 ** draw(2.7, 5.3)), 10**4) for s in symbols}


def choose_among(
    symbols: Sequence[sympy.Symbol],
    is_valid: Callable[[Point], bool],
    what: str,
    decide: Callable[[Point], Choice],
    enough: int = _ENOUGH,
    tries: int = _DRAWS,
) -> Choice:
    """What `decide` gives at sample values of the symbols. It raises `InputError` at values outside the method.

    Samples only pick a branch. The conditions under which that branch is the right one go with the results.
    """
    if not symbols:
        return decide({})
    choices: list[Choice] = []
    refusal = None
    for point in islice(filter(is_valid, sample_points(symbols)), tries):
        try:
            choices.append(decide(point))
        except InputError as error:
            refusal = refusal or (error, ", ".join(f"{s} = {float(v):g}" for s, v in point.items()))
        if len(choices) == enough:
            break
    names = ", ".join(map(str, symbols))
    if len(set(choices)) > 1:
        raise BranchesError(f"no one formula gives the {what} for all values of {names}; give some of them a value")
    if choices:
        return choices[0]
    # The error keeps its class and what it carries.
    error, values = refusal or (InputError("a rate is negative"), "")
    place = f" (at {values})" if values else ""
    error.args = (f"{error}{place}; no other positive values of {names} that were tried do better",)
    raise error
