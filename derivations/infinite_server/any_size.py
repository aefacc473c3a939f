"""The same derivation for matrices of any size: its stages, and the results in θ, D₁, e and auxiliary vectors."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import sympy

from ...symbolic.cumulants import cumulants_from_factorial
from ...symbolic.formal import FormalAlgebra, Fredholm, Stage
from ...symbolic.limits import WRITTEN_ORDER, WRITTEN_POWERS
from ...symbolic.notation import ONES, Bracket, Column, Named, Operand, Row, Square
from ...symbolic.record import Equation
from ...symbolic.relations import Relations
from ...symbolic.series import Power
from ...symbolic.words import Words
from .factorial import Solution
from .outer import Screening, weight
from .service import ServiceFactors

GENERATOR, HIDDEN, ARRIVALS, STATIONARY = Square("D"), Square("D_0"), Square("D_1"), Row("theta")
SCALE = Named("N")


def rate_name(k: int) -> str:
    return ("lambda", "kappa", "mu")[k - 1] if k <= 3 else f"chi_{k}"


def network_rate_name(k: int) -> str:
    """In a network, μ is too often a service rate."""
    return rate_name(k) if k <= 2 else f"chi_{k}"


def integral_name(k: int) -> str:
    return ("b", "beta", "gamma")[k - 1] if k <= 3 else f"integral_{k}"


def _index(power: Power) -> str:
    """The degree, then the order of each derivative among the factors: 3_1_2 for S S′ S″."""
    return "_".join(map(str, [sum(power), *(i for i, exponent in enumerate(power) if i for _ in range(exponent))]))


def forward_names(power: Power, rates: Callable[[int], str]) -> tuple[Operand, Named, sympy.Expr]:
    row = Row("g" if _index(power) == "1" else f"g_{_index(power)}")
    if weight(power):
        return row, Named(f"phi_{_index(power)}"), sympy.S.One
    return row, Named(rates(power[0])), 1 / sympy.factorial(power[0])


def adjoint_names(power: Power) -> tuple[Operand, Named, sympy.Expr]:
    return Column(f"h_{_index(power)}"), Named(f"psi_{_index(power)}"), sympy.S.One


class AnySize:
    """Solved on first use, up to the order that can usefully be written out."""

    def __init__(self, factors: ServiceFactors, terms: int, rates: Callable[[int], str] = rate_name) -> None:
        self._factors, self._terms, self.forward_names = factors, terms, partial(forward_names, rates=rates)
        degrees = [sum(power) for power in factors.integrals]
        self.order = min(WRITTEN_ORDER, degrees[WRITTEN_POWERS] - 1 if len(degrees) > WRITTEN_POWERS else degrees[-1])

    @cached_property
    def _solved(self) -> tuple[Solution, Fredholm, Fredholm]:
        relations, factors = Relations(GENERATOR, STATIONARY), self._factors

        def written(values: dict[Power, sympy.Expr]) -> dict[Power, sympy.Expr]:
            return {power: value for power, value in values.items() if sum(power) <= self.order}

        integrals = {p: x if weight(p) else Named(integral_name(p[0])) for p, x in written(factors.integrals).items()}
        named = replace(
            factors, integrals=integrals, crossings=written(factors.crossings), arrivals=written(factors.arrivals)
        )
        operands = map(Words.of, (GENERATOR, ARRIVALS, STATIONARY, ONES))
        screening = Screening(FormalAlgebra(relations), *operands, variables=factors.variables)
        forward, adjoint = Fredholm(relations, self.forward_names), Fredholm(relations, adjoint_names)
        return Solution(screening, named, forward, adjoint), forward, adjoint

    @property
    def stages(self) -> tuple[dict[Power, Stage], dict[Power, Stage]]:
        """Of the forward and of the adjoint equation."""
        return self._solved[1].stages, self._solved[2].stages

    @cached_property
    def _stages(self) -> list[Stage]:
        return [stage for stages in self.stages for stage in stages.values()]

    @cached_property
    def _normalised(self) -> dict[sympy.Expr, sympy.Expr]:
        normalised = {stage.normalisation.left: stage.normalisation.right for stage in self._stages}
        # The first cumulant has no corrections, and its coefficients vanish once they are written out.
        return normalised | {
            stage.scalar.left: sympy.S.Zero for stage in self._stages if self._is_zero(stage, normalised)
        }

    @cached_property
    def _series(self) -> dict[str, list[list[sympy.Expr]]]:
        table = self._solved[0].factorial_cumulants(self._terms)
        table = [[sympy.expand_mul(entry.xreplace(self._normalised)) for entry in row] for row in table]
        return {"factorial_cumulant": table, "cumulant": [cumulants_from_factorial(row) for row in table]}

    def summed(self, factors: ServiceFactors, terms: int) -> list[sympy.Expr]:
        """As `Solution.summed`."""
        return [sympy.expand_mul(value.xreplace(self._normalised)) for value in self._solved[0].summed(factors, terms)]

    def leading(self, j: int) -> sympy.Expr:
        return self._series["cumulant"][0][j - 1]

    @staticmethod
    def _is_zero(stage: Stage, normalised: dict[sympy.Expr, sympy.Expr]) -> bool:
        return stage.scalar.right.xreplace(normalised) == 0

    def rate(self, k: int) -> sympy.Expr | None:
        if k > self.order:
            return None
        return self._solved[1].stages[(k, *[0] * (self._factors.variables - 1))].scalar.right

    def series(self, kind: str, j: int) -> sympy.Expr | None:
        if j > self.order:
            return None
        return sympy.Add(*(row[j - 1] * SCALE ** (1 - m) for m, row in enumerate(self._series[kind])))

    def definitions(self) -> tuple[Equation, ...]:
        """In an order in which they can be solved one after another."""
        base = (
            Equation(GENERATOR, HIDDEN + ARRIVALS),
            Equation(STATIONARY * GENERATOR, sympy.S.Zero),
            Equation(Bracket(STATIONARY, ONES), sympy.S.One, "normalisation"),
        )
        return base + tuple(e for stage in self._stages for e in (stage.scalar, stage.equation, stage.normalisation))
