"""The symbols that the proofs share, and the series in the mark y and its slopes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import sympy

from ....symbolic.notation import EPSILON, At, Named
from ....symbolic.program import Formula
from ....symbolic.proof import Heading, Item, Let
from ....symbolic.series import Power
from ..any_size import SCALE
from . import sentences as say

AGE, MARK, EXPONENT = Named("x"), Named("y"), Named("phi")
# The equations hold at each age and for each smooth mark. The check tries them here.
TRIED_AGE = sympy.Rational(2, 7)


def monomial(power: Power) -> sympy.Expr:
    return sympy.Mul(*((EPSILON**i * At(MARK, AGE, by=(i,))) ** k for i, k in enumerate(power)))


@dataclass(frozen=True)
class Marks:
    """`variables` lead to the mark, which is `shown`. Its series are solved to `order` and `terms`, in `slopes` yᵢ."""

    variables: Let
    shown: sympy.Expr
    order: int
    terms: int
    slopes: int

    @property
    def neglected(self) -> sympy.Expr:
        small = self.variables.unknowns[0]
        return small ** (self.order + 1) + small * EPSILON**self.terms

    @property
    def series_variables(self) -> list[sympy.Expr]:
        return [EPSILON**i * At(MARK, AGE, by=(i,)) for i in range(self.slopes)]

    def introduced(self) -> Iterator[Item]:
        # Between the jumps of a step function the mark is constant.
        shape = sympy.S.Half if self.slopes < self.terms else 1 / (2 + AGE + AGE**3)
        yield Heading(say.SCREENING)
        yield Let(EPSILON, say.EPSILON(definition=sympy.Eq(EPSILON, 1 / SCALE, evaluate=False)))
        yield self.variables
        sentence = say.MARK(x=AGE, factor=1 + At(MARK, AGE))
        yield Let(MARK, sentence, (AGE,), self.variables.unknowns[0] * shape, self.shown, "mark")

    def growth(self, derivatives: int) -> sympy.Expr:
        """exp(N∫φ) up to a constant, with this many derivatives right at the tried age."""
        terms = (
            At(EXPONENT, TRIED_AGE, by=(i,)) * (AGE - TRIED_AGE) ** (i + 1) / sympy.factorial(i + 1)
            for i in range(derivatives)
        )
        return sympy.exp(-sympy.Add(*terms) / EPSILON)


def age() -> Let:
    return Let(AGE, say.AGE(x=AGE), witness=TRIED_AGE)


def scale() -> Let:
    return Let(SCALE, say.SCALE(N=SCALE))


def integrals(named: Mapping[Named, tuple[sympy.Expr, sympy.Expr]]) -> Iterator[Item]:
    """Names for integrals, each given by its integrand and its value."""
    integrands = [integrand for integrand, _ in named.values()]
    yield Let(tuple(named), say.INTEGRALS(names=list(named), integrands=integrands), (AGE,))
    yield from (Formula(name, value) for name, (_, value) in named.items())


def convergence() -> Let:
    k = Named("k")
    return Let(k, say.CONVERGENCE(k=k, N=SCALE, power=SCALE ** (k / 2)))
