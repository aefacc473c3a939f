"""The queue with batch Poisson arrivals, by the interval method: average the powers of the balance equation.

Over one service interval Q′ = Q + A − δ, where δ is 0 if Q = A = 0 and 1 otherwise. All powers of that equation
at once are exp(sQ′) = exp(s(Q + A − 1)) + (1 − δ)(1 − e⁻ˢ), and the power k + 1 gives the k-th moment of Q.
"""

import sympy

from ...symbolic.algebra import Algebra, Scalars
from ...symbolic.coefficients import Scalar
from ...symbolic.cumulants import derivatives_at_zero, exponential, generating_function
from ...symbolic.series import Series
from ...symbolic.solver import Elimination, Solver


def averaged_balance(moments: Series, increment: Series, refill: Series) -> Series:
    """The averaged equation over s. `increment` is M(exp(s(A − 1))) − 1 and `refill` is 1 − e⁻ˢ, both over s."""
    # At s = 0 the equation says that the server is idle with probability −M(A − 1).
    idle = Series(lambda power: None if power[0] else (-increment)[power])
    return moments * increment + idle * refill


def refilling(algebra: Scalars) -> Series:
    return (-exponential(algebra, -1)).shift((-1,))


def work_per_load(algebra: Algebra, batch: list[Scalar]) -> Series:
    """log M(exp(sA)) at load 1: batches come at the rate 1/M(B)."""
    return generating_function(algebra, batch, 0) * (1 / batch[0])


def arrival_transform(algebra: Algebra, batch: list[Scalar], rho: sympy.Expr) -> Series:
    """M(exp(sA))."""
    return (work_per_load(algebra, batch) * algebra.number(rho)).exp(algebra.number(1))


def exact_moments(algebra: Algebra, arrivals: Series, order: int) -> list[Scalar]:
    solver = Solver()
    moments = solver.unknown({(0,): algebra.number(1)})
    balance = averaged_balance(moments, (arrivals * exponential(algebra, -1)).shift((-1,)), refilling(algebra))
    solver.solve([balance], [(k,) for k in range(1, order + 1)], Elimination(algebra, [None], [None]))
    return derivatives_at_zero(algebra, moments, order)


def cumulants_by_generating_function(algebra: Algebra, arrivals: Series, order: int) -> list[Scalar]:
    """From (z − 1)/(z − A(z)) at z = eˢ, with no recursion on moments."""
    z = exponential(algebra, 1)
    return derivatives_at_zero(algebra, z.shift((-1,)).log() - (z - arrivals).shift((-1,)).log(), order)


def heavy_load(algebra: Algebra, batch: list[Scalar], order: int, terms: int) -> tuple[Series, Scalar]:
    """M(exp(wεQ)) as a series in (w, ε), and the rate of its exponential limit."""

    def scaled(series: Series) -> Series:
        return Series(lambda power: series[power[:1]] if power[0] == power[1] else None)

    one = algebra.number(1)
    load = Series.polynomial({(0, 0): one, (0, 1): -one})
    arrivals = (load * scaled(work_per_load(algebra, batch))).exp(one)
    # Dividing by s = εw leaves a factor ε on both terms, since the server is idle with probability ε.
    increment = (arrivals * scaled(exponential(algebra, -1))).shift((-1, -2))
    solver = Solver()
    moments = solver.unknown({(0, 0): one} | {(0, m): None for m in range(1, terms)})
    balance = averaged_balance(moments, increment, scaled(refilling(algebra)))
    powers = [(k, m) for m in range(terms) for k in range(1, order + 1)]
    solver.solve([balance], powers, Elimination(algebra, [None], [None]))
    return moments, -increment[0, 0] / increment[1, 0]
