"""The same derivation for matrices of any size: its steps, and the results in θ, D₁, e and auxiliary vectors."""

from dataclasses import replace
from functools import cached_property

import sympy

from ...symbolic.cumulants import cumulants_from_factorial
from ...symbolic.formal import FormalAlgebra, Fredholm, Stage
from ...symbolic.limits import WRITTEN_ORDER, WRITTEN_POWERS
from ...symbolic.notation import EPSILON, IMAGINARY, ONES, Bracket, Column, Named, Operand, Row, Square
from ...symbolic.record import Equation, Proof, Step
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


def integral_name(k: int) -> str:
    return ("b", "beta", "gamma")[k - 1] if k <= 3 else f"integral_{k}"


def _index(power: Power) -> str:
    """The degree, then the order of each derivative among the factors: 3_1_2 for S S′ S″."""
    return "_".join(map(str, [sum(power), *(i for i, exponent in enumerate(power) if i for _ in range(exponent))]))


def _forward_names(power: Power) -> tuple[Operand, Named, sympy.Expr]:
    row = Row("g" if _index(power) == "1" else f"g_{_index(power)}")
    if weight(power):
        return row, Named(f"phi_{_index(power)}"), sympy.S.One
    return row, Named(rate_name(power[0])), 1 / sympy.factorial(power[0])


def _adjoint_names(power: Power) -> tuple[Operand, Named, sympy.Expr]:
    return Column(f"h_{_index(power)}"), Named(f"psi_{_index(power)}"), sympy.S.One


def _title(power: Power) -> str:
    factors = ("S" + "′" * i + (f"^{k}" if k > 1 else "") for i, k in enumerate(power) if k)
    return f"Order ε^{weight(power)} z^{sum(power)}, the terms in {' '.join(factors)}"


def _step(title: str, stage: Stage) -> Step:
    return Step(title, (stage.equation,), (stage.scalar,), (stage.normalisation,))


class AnySize:
    """Solved on first use, up to the order that can usefully be written out."""

    def __init__(self, factors: ServiceFactors, terms: int, transient: bool) -> None:
        self._factors, self._terms, self._transient = factors, terms, transient
        degrees = [sum(power) for power in factors.integrals]
        self._whole_order = degrees[-1]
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
        forward, adjoint = Fredholm(relations, _forward_names), Fredholm(relations, _adjoint_names)
        return Solution(screening, named, forward, adjoint), forward, adjoint

    @cached_property
    def _stages(self) -> list[Stage]:
        return [stage for method in self._solved[1:] for stage in method.stages.values()]

    @cached_property
    def _series(self) -> dict[str, list[list[sympy.Expr]]]:
        normalised = {stage.normalisation.left: stage.normalisation.right for stage in self._stages}
        # The first cumulant has no corrections, and its coefficients vanish once they are written out.
        normalised |= {stage.scalar.left: sympy.S.Zero for stage in self._stages if self._is_zero(stage, normalised)}
        table = self._solved[0].factorial_cumulants(self._terms)
        table = [[sympy.expand_mul(entry.xreplace(normalised)) for entry in row] for row in table]
        return {"factorial_cumulant": table, "cumulant": [cumulants_from_factorial(row) for row in table]}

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

    def _limits(self) -> list[Step]:
        """Theorem k of the paper is the power k of ju, and the characteristic functions are the partial sums."""
        u, w, steps = Named("u"), Named("w"), []
        leading = self._series["cumulant"][0]
        for k in range(1, min(self.order, 3) + 1):
            limit = STATIONARY * sympy.exp((IMAGINARY * w) ** k / sympy.factorial(k) * leading[k - 1])
            exponent = sympy.Add(
                *((IMAGINARY * u) ** i / sympy.factorial(i) * SCALE * leading[i - 1] for i in range(1, k + 1))
            )
            name = ("first-order", "Gaussian", "third-order")[k - 1]
            solution = (
                Equation(Row(f"F_{k}(w)"), limit),
                Equation(Named(f"h_{k}(u)"), sympy.exp(exponent), f"the {name} characteristic function"),
            )
            remark = f"Put u = w/N^(1/{k}) and take out the lower cumulants." if k > 1 else "Put u = w/N."
            steps.append(Step(f"The limit of order {k}", solution=solution, remark=remark))
        return steps

    def proof(self) -> Proof:
        _, forward, adjoint = self._solved
        z, u, x, survival, phi = map(Named, ("z", "u", "x", "S(x)", "phi(x)"))
        whole, slow = Row("H(x)"), Row("V(x)")
        pencil = GENERATOR + z * survival * ARRIVALS
        upper = Named("t") if self._transient else sympy.oo
        start = (
            Equation(
                -Row("H'(x)") / SCALE,
                whole * pencil,
                "the screened arrivals older than x, each kept with probability S",
            ),
            Equation(z, sympy.exp(IMAGINARY * u) - 1),
        )
        scaling = (
            Equation(EPSILON, 1 / SCALE),
            Equation(
                whole,
                slow * sympy.exp(SCALE * sympy.Integral(sympy.Function("phi")(Named("y")), (Named("y"), x, upper))),
            ),
            Equation(phi * slow - EPSILON * Row("V'(x)"), slow * pencil, "the entries of V sum to 1"),
        )
        steps = [Step("Order ε^0 z^0", self.definitions()[1:2], (), self.definitions()[2:3])]
        steps += [_step(_title(power), stage) for power, stage in forward.stages.items()]
        steps += [_step(f"{_title(power)}, in the adjoint equation", stage) for power, stage in adjoint.stages.items()]
        remark = "Integrate φ over x. The coefficient of z^k/k! is the factorial cumulant k."
        if adjoint.stages:
            remark += " With the adjoint's solution R, each jump of S or of a derivative adds"
            remark += " the logarithm of V(x+)R(x−) over V(x−)R(x−)."
        if self.order < self._whole_order:
            remark += f" The powers of z above {self.order} are solved alike, and are not written out."
        sums = (
            Equation(Named(f"factorial_cumulant_{k}"), self.series("factorial_cumulant", k))
            for k in range(1, self.order + 1)
        )
        steps.append(Step("The factorial cumulants", solution=tuple(sums), remark=remark))
        return Proof(start, scaling, (*steps, *self._limits()))
