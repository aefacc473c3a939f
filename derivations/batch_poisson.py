"""The queue with batch Poisson arrivals, by the interval method: average the powers of the balance equation.

Over one service interval Q′ = Q + A − δ, where δ is 0 if Q = A = 0 and 1 otherwise. All powers of that equation
at once are exp(sQ′) = exp(s(Q + A − 1)) + (1 − δ)(1 − e⁻ˢ), and the power k + 1 gives the k-th moment of Q.
"""

from math import factorial
from typing import Any

import sympy

from ..models import BatchPoisson
from ..symbolic.algebra import Algebra, Scalars, exact_algebra
from ..symbolic.cumulants import cumulants_from_moments, derivatives_at_zero, exponential, generating_function
from ..symbolic.formal import FormalAlgebra, Naming
from ..symbolic.limits import WRITTEN_ORDER
from ..symbolic.notation import EPSILON, Named
from ..symbolic.record import Derivation, Equation, Expansion, Proof, Result, Step
from ..symbolic.series import Series
from ..symbolic.solver import Elimination, Solver
from .conditions import open_conditions
from .moments import moment_conditions, moments_available, required_moments


def highest_order(model: BatchPoisson, wanted: int) -> int:
    return max(1, moments_available(model.batch, wanted + 1) - 1)


def _averaged_balance(moments: Series, increment: Series, refill: Series) -> Series:
    """The averaged equation over s. `increment` is M(exp(s(A − 1))) − 1 and `refill` is 1 − e⁻ˢ, both over s."""
    # At s = 0 the equation says that the server is idle with probability −M(A − 1).
    idle = Series(lambda power: None if power[0] else (-increment)[power])
    return moments * increment + idle * refill


def _refill(algebra: Scalars) -> Series:
    return (-exponential(algebra, -1)).shift((-1,))


def _work_per_load(algebra: Algebra, batch: list[Any]) -> Series:
    """log M(exp(sA)) at load 1: batches come at the rate 1/M(B)."""
    return generating_function(algebra, batch, 0) * (1 / batch[0])


def _exact_moments(algebra: Algebra, arrivals: Series, order: int) -> list[Any]:
    solver = Solver()
    moments = solver.unknown({(0,): algebra.number(1)})
    balance = _averaged_balance(moments, (arrivals * exponential(algebra, -1)).shift((-1,)), _refill(algebra))
    solver.solve([balance], [(k,) for k in range(1, order + 1)], Elimination(algebra, [None], [None]))
    return derivatives_at_zero(algebra, moments, order)


def _cumulants_by_generating_function(algebra: Algebra, arrivals: Series, order: int) -> list[Any]:
    """From (z − 1)/(z − A(z)) at z = eˢ, with no recursion on moments."""
    z = exponential(algebra, 1)
    return derivatives_at_zero(algebra, z.shift((-1,)).log() - (z - arrivals).shift((-1,)).log(), order)


def _heavy_load(algebra: Algebra, batch: list[Any], order: int, terms: int) -> tuple[Series, Any]:
    """log M(exp(wεQ)) as a series in (w, ε), and the rate of its exponential limit."""

    def scaled(series: Series) -> Series:
        return Series(lambda power: series[power[:1]] if power[0] == power[1] else None)

    one = algebra.number(1)
    load = Series.polynomial({(0, 0): one, (0, 1): -one})
    arrivals = (load * scaled(_work_per_load(algebra, batch))).exp(one)
    # Dividing by s = εw leaves a factor ε on both terms, since the server is idle with probability ε.
    increment = (arrivals * scaled(exponential(algebra, -1))).shift((-1, -2))
    solver = Solver()
    moments = solver.unknown({(0, 0): one} | {(0, m): None for m in range(1, terms)})
    balance = _averaged_balance(moments, increment, scaled(_refill(algebra)))
    powers = [(k, m) for m in range(terms) for k in range(1, order + 1)]
    solver.solve([balance], powers, Elimination(algebra, [None], [None]))
    return moments.log(), -increment[0, 0] / increment[1, 0]


def _proof(order: int, increments: list[sympy.Expr], rate: sympy.Expr) -> Proof:
    algebra, written = FormalAlgebra(), min(order, WRITTEN_ORDER)
    before, arrived, served, s, w, rho = map(Named, ("Q", "A", "delta", "s", "w", "rho"))
    average, after = sympy.Function("M"), Named("Q'")
    names = [rho - 1, *(Named(f"c_{k}") for k in range(2, written + 2))]
    solver, naming = Solver(), Naming(lambda power: (Named(f"moment_{power[0]}"), 1 / sympy.factorial(power[0])))
    increment = generating_function(algebra, [algebra.number(name) for name in names], 0).shift((-1,))
    balance = _averaged_balance(solver.unknown({(0,): algebra.number(1)}), increment, _refill(algebra))
    solver.solve([balance], [(k,) for k in range(1, written + 1)], naming)
    steps = [
        Step("Power 1", solution=(Equation(average(served), rho),), remark="The server is busy a share ρ of the time.")
    ]
    for k in range(1, written + 1):
        moment_of_increment = Equation(names[k], increments[k], f"the mean of (A − 1) to the power {k + 1}")
        averaged = Equation(naming.residuals[k,] * factorial(k + 1), sympy.S.Zero)
        remark = f"The moment of order {k + 1} is the same on both sides, and drops out." if k == 1 else ""
        steps.append(Step(f"Power {k + 1}", (averaged, moment_of_increment), (), (naming.solutions[k,],), remark))
    beta = Named("beta")
    limit = Equation(average(sympy.exp(w * EPSILON * before)), beta / (beta - w), "in the limit")
    remark = "After the scaling the same equation is solved power by power in ε. At the lowest it is linear in w."
    steps.append(Step("Heavy load", solution=(limit, Equation(beta, rate)), remark=remark))
    all_powers = sympy.exp(s * (before + arrived - 1)) + (1 - served) * (1 - sympy.exp(-s))
    start = (
        Equation(after, before + arrived - served, "balance over one service interval; δ = 0 only if Q = A = 0"),
        Equation(sympy.exp(s * after), all_powers, "all its powers at once"),
    )
    return Proof(start, (Equation(EPSILON, 1 - rho), Equation(s, EPSILON * w)), tuple(steps))


def derive(model: BatchPoisson, order: int, terms: int) -> Derivation:
    given = required_moments(model.batch, order + 1, f"cumulant_{order}", "batch")
    algebra = exact_algebra(given, model.rho)
    batch = [algebra.number(moment) for moment in given]
    arrivals = (_work_per_load(algebra, batch) * algebra.number(model.rho)).exp(algebra.number(1))
    moments = _exact_moments(algebra, arrivals, order)
    cumulants = cumulants_from_moments(algebra, moments)
    if cumulants != _cumulants_by_generating_function(algebra, arrivals, order):
        raise ArithmeticError("the interval method and the generating function disagree")
    heavy, rate = _heavy_load(algebra, batch, order, terms)

    results = [Result(f"moment_{j}", algebra.expr(x), f"moment {j} of the queue") for j, x in enumerate(moments, 1)]
    results += [
        Result(f"cumulant_{j}", algebra.expr(x), f"cumulant {j} of the queue") for j, x in enumerate(cumulants, 1)
    ]
    results.append(Result("beta", algebra.expr(rate), "rate of the exponential law that (1 − ρ)Q tends to"))
    for j in range(1, order + 1):
        series = tuple((m - j, algebra.expr((heavy[j, m] or 0) * factorial(j))) for m in range(terms))
        expansion = Expansion(EPSILON, sympy.S.Zero, 1 - model.rho, series, sympy.Integer(terms - j))
        results.append(Result(f"heavy_cumulant_{j}", expansion.total(), f"cumulant {j} under heavy load", expansion))

    def proof() -> Proof:
        increments = derivatives_at_zero(algebra, arrivals * exponential(algebra, -1), min(order, WRITTEN_ORDER) + 1)
        return _proof(order, [algebra.expr(value) for value in increments], algebra.expr(rate))

    return Derivation(
        model,
        "Single-server queue with batch Poisson arrivals",
        order,
        terms,
        tuple(results),
        proof,
        assumptions=("The queue is stationary.", f"The batch size has {order + 1} finite moments."),
        conditions=open_conditions(model.rho >= 0, model.rho < 1, *moment_conditions(model.batch, order + 1)),
        notes=("The moments and cumulants are exact at every load, and agree with the generating function.",),
    )
