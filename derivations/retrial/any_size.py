"""The gamma limit of the orbit for an MMPP of any size, from the first two powers of ε."""

from dataclasses import dataclass
from functools import reduce
from operator import add

import sympy

from ...symbolic.algebra import factored
from ...symbolic.formal import isolate
from ...symbolic.notation import IMAGINARY, ONES, Bracket, Named, Row
from ...symbolic.record import Equation
from ...symbolic.relations import Relations
from ...symbolic.series import Power, Series
from ...symbolic.solver import Residual, Solver, Values
from ...symbolic.words import Words, collected, differentiate, substitute
from .equations import BUSY, GENERATOR, IDLE, MOVES, RATES, RHO, STATIONARY, Move, balance

CAPACITY, ALPHA, BETA, W = map(Named, ("S", "alpha", "beta", "w"))
PHI, PHI_SLOPE, AUXILIARY = Named("Phi(w)"), Named("Phi'(w)"), Row("v")
MEAN_RATE = Bracket(STATIONARY, RATES, ONES)
# The coefficients of 1 and of ε in the scaled transforms.
IDLE_TERMS = Row("F_0(w)"), Row("f_0(w)")
IDLE_SLOPES = Row("F_0'(w)"), Row("f_0'(w)")
BUSY_TERMS = Row("F_1(w)"), Row("f_1(w)")


def shown(value: Words | sympy.Expr) -> sympy.Expr:
    return collected(Words.of(value).map(lambda c: sympy.factor_terms(c).xreplace({sympy.I: IMAGINARY})))


def transform_equations() -> list[Words]:
    """The balance of Hₖ(u) = Σ exp(jui) Pₖ(i), where a factor i becomes −j d/du."""

    def outflow(move: Move) -> Words:
        weighted = -sympy.I * Row(f"H_{move.source}'(u)") if move.per_customer else Row(f"H_{move.source}(u)")
        return Words.of(weighted) * move.rate

    switching = [Words.of(Row(f"H_{state}(u)") * GENERATOR) for state in (IDLE, BUSY)]
    return balance(switching, outflow, lambda move: outflow(move) * sympy.exp(sympy.I * Named("u") * move.jump))


def _scaled_equations(slope: Series, busy: Series) -> list[Series]:
    """The two balances and the conservation of flow, after u = εw, ρ = S − ε, H₀ = εF₀ and H₁ = F₁."""
    transforms = Series.polynomial({(k + 1,): Words.of(term) for k, term in enumerate(IDLE_TERMS)}), busy

    def outflow(move: Move) -> Series:
        rate = move.rate.xreplace({RHO: CAPACITY}), -move.rate.diff(RHO)
        weighted = slope * -sympy.I if move.per_customer else transforms[move.source]
        return weighted * Series.polynomial({(k,): Words.of(part) for k, part in enumerate(rate)})

    def phase(move: Move) -> Series:
        return Series(lambda p: Words.of((sympy.I * W * move.jump) ** p[0] / sympy.factorial(p[0])))

    equations = balance([part * GENERATOR for part in transforms], outflow, lambda move: outflow(move) * phase(move))
    # Summing all the equations leaves only the moves that change the orbit, with a common factor jεw.
    crossings = (outflow(move) * phase(move).shift((-1,)) * (ONES / (sympy.I * W)) for move in MOVES if move.jump)
    return [*equations, reduce(add, crossings)]


@dataclass(frozen=True)
class Order:
    """One power of ε: its three equations, and the values they give to F₀′ and F₁ there."""

    equations: Values
    slope: Words
    busy: Words
    solvability: sympy.Expr


class GammaLimit:
    """Solved on construction. Inside, the imaginary unit is SymPy's."""

    def __init__(self) -> None:
        self.relations = Relations(GENERATOR, STATIONARY)
        self.orders: list[Order] = []
        solver = Solver()
        solver.solve(_scaled_equations(solver.unknown({}), solver.unknown({})), [(0,), (1,)], self._solve_power)
        first, second = self.orders
        self.capacity = factored(isolate(CAPACITY, first.solvability))
        at_capacity = {
            MEAN_RATE: factored(isolate(MEAN_RATE, first.solvability)),
            Bracket(AUXILIARY, ONES): sympy.S.Zero,
        }
        self.condition = factored(second.solvability.xreplace(at_capacity))
        rates = {W: 1, PHI: PHI_SLOPE, IDLE_TERMS[0]: first.slope}
        ode = self.relations.reduce(differentiate(self.condition, rates)).scalar()
        # Bring a(w)Φ′ + bΦ = 0 to the form (β − jw)Φ′ = jαΦ.
        a, b = ode.diff(PHI_SLOPE), ode.diff(PHI)
        scale, beta, alpha = (factored(sympy.expand(x)) for x in (sympy.I * a.diff(W), a.subs(W, 0), sympy.I * b))
        self.beta = factored(beta / scale)
        self.alpha = 1 + factored((alpha - scale) / beta) * BETA

    def _solve_power(self, power: Power, residual: Residual) -> Values:
        slope, busy = IDLE_SLOPES[power[0]], BUSY_TERMS[power[0]]
        idle_balance, busy_balance, conservation = equations = residual([Words.of(slope), Words.of(busy)])
        slope_value = Words.of(slope) - idle_balance / idle_balance.terms[slope,]
        side = self.relations.right_side(busy, substitute(busy_balance.expr(), {slope: slope_value}))
        assert side is not None
        # What ends in Q is solved by dropping the Q; the rest defines the auxiliary vector.
        direct = Words({word[:-1]: c for word, c in side.terms.items() if word[-1] == GENERATOR})
        busy_value = direct + (Named("Psi(w)") if power[0] else PHI) * STATIONARY
        if rest := side - direct * GENERATOR:
            self.auxiliary_side = (rest / (sympy.I * W * PHI)).map(sympy.expand)
            busy_value += sympy.I * W * PHI * AUXILIARY
        slope_value = substitute(slope_value.expr(), {busy: busy_value})
        solvability = self.relations.reduce(substitute(conservation.expr(), {slope: slope_value, busy: busy_value}))
        self.orders.append(Order(equations, slope_value, busy_value, solvability.scalar()))
        return slope_value, busy_value

    @staticmethod
    def transform() -> sympy.Expr:
        """Φ(w): the equation aΦ′ = bΦ, with a linear and b constant, has the solution (a/a(0))^(b/a′)."""
        a, b = BETA - IMAGINARY * W, IMAGINARY * ALPHA
        return sympy.expand(a / a.subs(W, 0)) ** (b / a.diff(W))

    def leading_cumulant(self, j: int) -> sympy.Expr:
        derivative = sympy.expand_log(sympy.log(self.transform()), force=True).diff(W, j).subs(W, 0)
        return derivative / IMAGINARY**j / (CAPACITY - RHO) ** j

    def definitions(self) -> tuple[Equation, ...]:
        return (
            Equation(STATIONARY * GENERATOR, sympy.S.Zero),
            Equation(Bracket(STATIONARY, ONES), sympy.S.One, "normalisation"),
            Equation(CAPACITY, self.capacity),
            Equation(AUXILIARY * GENERATOR, shown(self.auxiliary_side)),
            Equation(Bracket(AUXILIARY, ONES), sympy.S.Zero, "normalisation"),
            Equation(BETA, self.beta),
            Equation(ALPHA, self.alpha),
        )
