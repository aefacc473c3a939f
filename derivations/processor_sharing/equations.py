"""The sojourn time V(u) of a long job under M/G/1 processor sharing.

With ψ(q) = q − λ + λβ(q), the Laplace transform in u of 1/E exp(−sV(u)) has its rightmost pole at the root η of
ψ(η) = s. The pole gives each cumulant's slope in u, and its residue gives the intercept.
"""

from dataclasses import dataclass
from functools import cache

import sympy

from ...symbolic.algebra import Algebra, Scalars
from ...symbolic.coefficients import Scalar
from ...symbolic.cumulants import derivatives_at_zero, generating_function
from ...symbolic.formal import isolate
from ...symbolic.notation import At, Equation, Named
from ...symbolic.series import Series
from ...symbolic.solver import Method, Solver

Q, S, RHO, PSI, ETA, BETA, REMAINING = map(Named, ("q", "s", "rho", "psi", "eta", "beta", "gamma"))
# The Laplace transforms in u of 1/E exp(−sV(u)), from an empty queue and in the stationary one.
EMPTY, STATIONARY = At(Named("G"), Q), At(Named("T"), Q)


def exponent(rate: sympy.Expr) -> sympy.Expr:
    """ψ(q)."""
    return Q - rate + rate * At(BETA, Q)


def equilibrium(rate: sympy.Expr) -> sympy.Expr:
    """The transform of the remaining size of a job in the stationary queue."""
    return rate * (1 - At(BETA, Q)) / (RHO * Q)


def transformed(rate: sympy.Expr) -> dict[At, Equation]:
    """The branching equation and the stationary start, each under the transform that it fixes."""

    def delayed(law: sympy.Expr) -> sympy.Expr:
        return law * EMPTY + (1 - law) / Q

    return {
        EMPTY: Equation(Q * EMPTY - 1, (S + rate) * EMPTY - rate * delayed(At(BETA, Q))),
        STATIONARY: Equation((1 - RHO) * STATIONARY, EMPTY - RHO * delayed(At(REMAINING, Q))),
    }


@cache
def transform(stationary: bool) -> sympy.Expr:
    """The solution of `transformed`, in which ψ takes the place of β and of the rate."""
    rate, beta, unknown, psi = (sympy.Dummy() for _ in range(4))
    equation = transformed(rate)[STATIONARY if stationary else EMPTY]
    names = {EMPTY: transform(False), STATIONARY: unknown} if stationary else {EMPTY: unknown}
    names[At(BETA, Q)] = isolate(beta, exponent(rate).xreplace({At(BETA, Q): beta}) - psi)
    balance = (equation.left - equation.right).xreplace({At(REMAINING, Q): equilibrium(rate)})
    solution = isolate(unknown, balance.xreplace(names).xreplace({At(PSI, Q): psi}))
    # The original is 1 at u = 0, and the rest has the pole.
    return (1 / Q + sympy.factor((solution - 1 / Q) * (psi - S)) / (psi - S)).xreplace({psi: At(PSI, Q)})


@cache
def residue(stationary: bool) -> sympy.Expr:
    """Of the transform at q = η(s). The pole is simple, and ψ − s has the slope 1/η′ there."""
    psi = sympy.Dummy()
    regular = sympy.cancel((psi - S) * transform(stationary).xreplace({At(PSI, Q): psi}))
    return sympy.factor(regular.xreplace({psi: S})).xreplace({Q: At(ETA, S)}) * At(ETA, S, by=(1,))


@dataclass(frozen=True)
class Queue:
    """The transforms of the queue, as series."""

    algebra: Scalars
    rate: Scalar
    moments: list[Scalar]

    @property
    def variable(self) -> Series:
        return Series.polynomial({(1,): self.algebra.number(1)})

    @property
    def service(self) -> Series:
        """β(q) − 1."""
        return generating_function(self.algebra, [m * (-1) ** k for k, m in enumerate(self.moments, 1)], 0)

    @property
    def psi(self) -> Series:
        return self.variable + self.service * self.rate

    def pole(self, count: int, method: Method) -> Series:
        solver = Solver()
        eta = solver.unknown({(0,): None})
        solver.solve([self.psi.compose(eta) - self.variable], [(k,) for k in range(1, count + 1)], method)
        return eta

    def busy_period(self, count: int, method: Method) -> Series:
        """π(s) − 1, from π(s) = β(s + λ − λπ(s))."""
        solver = Solver()
        busy = solver.unknown({(0,): None})
        equation = self.service.compose(self.variable - busy * self.rate) - busy
        solver.solve([equation], [(k,) for k in range(1, count + 1)], method)
        return busy


def log_residue(eta: Series, stationary: bool) -> Series:
    """Less its constant term, which reaches no cumulant. The residue is finite at s = 0, so the powers of s cancel."""
    powers = residue(stationary).as_powers_dict()
    factors = {At(ETA, S): eta.shift((-1,)), At(ETA, S, by=(1,)): eta.derivative()}
    if powers[S] + powers[At(ETA, S)] or any(base.has(S) for base in powers.keys() - {S, *factors}):
        raise ArithmeticError("the residue is no product of powers of η/s and η′")
    first, second = (series.log() * int(powers[factor]) for factor, series in factors.items())
    return first + second


def signed_derivatives(algebra: Algebra, transform: Series, order: int) -> list[sympy.Expr]:
    """Moments from a Laplace transform, or cumulants from its logarithm."""
    return [algebra.expr(x * (-1) ** k) for k, x in enumerate(derivatives_at_zero(algebra, transform, order), 1)]
