"""To pick a branch at sample values, an exponential law stands for any law of the same mean."""

from collections.abc import Iterable, Mapping

import sympy

from ....models import Law, law
from ....models.laws.laplace import Laplace, is_open, with_law
from ....models.model import mapped
from .remainders import Remainder

Point = Mapping[sympy.Symbol, sympy.Expr]


def stand_in(given: Law) -> Law:
    return law("exponential", mean=given.moment(1))


def sample_law(given: Law, sample: Point) -> Law:
    """A law with numbers only."""
    return mapped(stand_in(given) if is_open(given) else given, lambda part: part.xreplace(sample))


def with_sample_laws(expr: sympy.Expr) -> sympy.Expr:
    expr = expr.xreplace({part: part.written_out() for part in expr.atoms(Remainder) if is_open(part.law)})
    for open_law in {part.law for part in expr.atoms(Laplace) if is_open(part.law)}:
        expr = with_law(expr, open_law, stand_in(open_law))
    return expr


def with_transforms(sample: Point, exprs: Iterable[sympy.Expr]) -> Point:
    """`sample`, and a value for each transform of an open law in `exprs`."""
    parts = {part for expr in exprs for part in expr.atoms(Laplace, Remainder) if is_open(part.law)}
    return {**sample, **{part: with_sample_laws(part).xreplace(sample) for part in parts}}
