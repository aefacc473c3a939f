"""The sojourn time V(u) of a long job under M/G/1 processor sharing.

With ψ(q) = q − λ + λβ(q), the Laplace transform in u of 1/E exp(−sV(u)) has its rightmost pole at the root η of
ψ(η) = s. The pole gives each cumulant's slope in u, and its residue gives the intercept.
"""

from dataclasses import dataclass
from functools import partial
from math import factorial
from typing import Any

import sympy

from ..models import ProcessorSharing
from ..symbolic.algebra import Algebra, Scalars, exact_algebra
from ..symbolic.cumulants import derivatives_at_zero, generating_function
from ..symbolic.formal import FormalAlgebra, Naming
from ..symbolic.limits import WRITTEN_ORDER
from ..symbolic.notation import EPSILON, Named
from ..symbolic.record import Derivation, Equation, Expansion, Proof, Proviso, Result, Step
from ..symbolic.series import Series
from ..symbolic.solver import Elimination, Method, Solver
from .conditions import open_conditions
from .moments import moment_conditions, moments_available, required_moments
from .sentences import FINITE_MOMENT


def highest_order(model: ProcessorSharing, wanted: int) -> int:
    return max(1, moments_available(model.service, wanted))


@dataclass(frozen=True)
class _Queue:
    """The transforms of the queue, as series."""

    algebra: Scalars
    rate: Any
    moments: list[Any]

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

    def log_residue(self, eta: Series, stationary: bool) -> Series:
        """The transform is ψ/(q(ψ − s)) from a given state; stationary, it is 1/q + sψ/((1 − ρ)q²(ψ − s))."""
        # At the pole ψ = s and 1/ψ′ = η′. Constant factors do not reach the cumulants.
        return eta.derivative().log() - eta.shift((-1,)).log() * (2 if stationary else 1)


def _signed_derivatives(algebra: Algebra, transform: Series, order: int) -> list[sympy.Expr]:
    """Moments from a Laplace transform, or cumulants from its logarithm."""
    return [algebra.expr(x * (-1) ** k) for k, x in enumerate(derivatives_at_zero(algebra, transform, order), 1)]


def _remainder(model: ProcessorSharing, j: int) -> sympy.Expr:
    """The power of u in what cumulant j has beyond its slope and intercept."""
    if (tail := model.service.tail_index) is None:
        return -sympy.oo
    # At a tail index of j + 1 the remainder grows like log u, which any positive power bounds.
    return sympy.S.Half if tail == j + 1 else j + 1 - tail


def _cumulant(model: ProcessorSharing, j: int, slope: sympy.Expr, intercept: sympy.Expr | None, terms: int) -> Result:
    error = _remainder(model, j)
    series = ((1, slope),) if intercept is None or terms == 1 else ((1, slope), (0, intercept))
    if len(series) == 1:
        error = sympy.Max(error, 0)
    # The transform's first power of s is s/((1 − ρ)q²), so the stationary mean is exactly linear in u.
    exact = j == 1 and model.present is None
    expansion = Expansion(Named("u"), sympy.oo, model.u, series, None if exact else error)
    return Result(f"cumulant_{j}", expansion.total(), f"cumulant {j} of the sojourn time V(u)", expansion)


def _finite_moments(model: ProcessorSharing, order: int) -> tuple[Proviso, ...]:
    """Where the symbols decide it. The first moment is a matter of stability."""
    provisos = []
    for k in range(2, order + 2):
        names = f"busy_moment_{k}", f"slope_{k}", f"cumulant_{k}", f"intercept_{k - 1}"
        # The error of a cumulant's series is that of its intercept, except for the stationary mean.
        if k > 2 or model.present is not None:
            names += (f"cumulant_{k - 1}",)
        conditions = open_conditions(*moment_conditions(model.service, k))
        provisos += [Proviso(FINITE_MOMENT(k=k), condition, names) for condition in conditions]
    return tuple(provisos)


def _cautions(model: ProcessorSharing, order: int, terms: int, has_last_intercept: bool) -> list[str]:
    cautions, tail = [], model.service.tail_index
    if not has_last_intercept:
        lack = "is not given" if tail is None else "is infinite"
        cautions.append(f"intercept_{order} is left out: it needs moment {order + 1} of the service law, which {lack}")
        if tail == order + 1:
            cautions.append(f"cumulant_{order} differs from its leading term by a multiple of log u")
    if terms > 2 and tail is not None:
        cautions.append(
            f"only 2 terms are given: after them the service law's tail adds u^(j + 1 − {tail}) to cumulant j"
        )
    if any((size >= model.u) is sympy.true for size in model.present or ()):
        cautions.append("a job present is at least as long as u; the intercepts assume that u is far longer than each")
    return cautions


def _proof(order: int, stationary: bool) -> Proof:
    algebra, written = FormalAlgebra(), min(order, WRITTEN_ORDER)
    rate, rho, q, s, u, w, work = map(Named, ("lambda", "rho", "q", "s", "u", "w", "x"))
    psi, beta, eta, pi, mean = map(sympy.Function, ("psi", "beta", "eta", "pi", "E"))
    sojourn = sympy.Function("V")(u)
    moments = [rho / rate, *(Named(f"beta_{k}") for k in range(2, written + 2))]
    queue = _Queue(algebra, algebra.number(rate), [algebra.number(moment) for moment in moments])

    def naming(name: str, sign: int) -> Naming:
        return Naming(lambda p: (Named(f"{name}_{p[0]}"), sign * (-1) ** p[0] / sympy.factorial(p[0])))

    slopes, busy = naming("slope", -1), naming("busy_moment", 1)
    intercepts = -queue.log_residue(queue.pole(written + 1, slopes), stationary)
    queue.busy_period(written, busy)
    steps = []
    for k in range(1, written + 1):
        intercept = sympy.expand(algebra.expr(intercepts[k,]) * factorial(k) * (-1) ** k)
        if not stationary:
            intercept += work * Named(f"slope_{k}")
        equations = (
            Equation(slopes.residuals[k,] * factorial(k), sympy.S.Zero, "the pole"),
            Equation(busy.residuals[k,] * factorial(k), sympy.S.Zero, "the busy period"),
        )
        solution = slopes.solutions[k,], busy.solutions[k,], Equation(Named(f"intercept_{k}"), intercept)
        steps.append(Step(f"Power {k} of s", equations, (), solution))
    if order >= 2:
        scaled = mean(sympy.exp(-w * EPSILON * (sojourn - Named("slope_1") * u)))
        remark = "Cumulant j of the centred and scaled time carries ε to the power j − 2, so only the variance stays."
        steps.append(
            Step("The limit", solution=(Equation(scaled, sympy.exp(Named("slope_2") * w**2 / 2)),), remark=remark)
        )

    transform = mean(sympy.exp(-s * sojourn))
    if stationary:
        image, residue = 1 / q + s * psi(q) / ((1 - rho) * q**2 * (psi(q) - s)), s**2 / ((1 - rho) * eta(s) ** 2)
        label, length = "the stationary queue", u
    else:
        image, residue = psi(q) / (q * (psi(q) - s)), s / eta(s)
        label, length = "an empty queue; jobs present, of total size x, add x to u", u + work
    slope_of_pole = sympy.Function("eta'")(s)
    start = (
        Equation(psi(q), q - rate + rate * beta(q), "β is the transform of the service time"),
        Equation(sympy.Integral(sympy.exp(-q * u) / transform, (u, 0, sympy.oo)), image, label),
        Equation(psi(eta(s)), s, "the pole"),
        Equation(sympy.log(transform), -length * eta(s) - sympy.log(residue * slope_of_pole), "as u grows"),
        Equation(pi(s), beta(s + rate - rate * pi(s)), "the busy period"),
    )
    return Proof(start, (Equation(EPSILON, 1 / sympy.sqrt(u)), Equation(s, EPSILON * w)), tuple(steps))


def derive(model: ProcessorSharing, order: int, terms: int) -> Derivation:
    law, stationary = model.service, model.present is None
    given = required_moments(law, order, f"cumulant_{order}", "service")
    # An intercept is given unless it depends on a moment that the law lacks.
    lacking = sympy.Dummy()
    given.append(law.moment(order + 1) if law.has_moment(order + 1) else lacking)
    work = sympy.Add(*model.present or ())
    algebra = exact_algebra(given, model.arrival_rate, work)
    queue = _Queue(algebra, algebra.number(model.arrival_rate), [algebra.number(moment) for moment in given])
    eta = queue.pole(order + 1, Elimination(algebra, [None], [None]))
    busy = _signed_derivatives(algebra, queue.busy_period(order, Elimination(algebra, [None], [None])), order)
    slopes = _signed_derivatives(algebra, -eta, order)
    constant = -(queue.log_residue(eta, stationary) + eta * algebra.number(work))
    intercepts = [None if x.has(lacking) else x for x in _signed_derivatives(algebra, constant, order)]

    results = [Result(f"busy_moment_{j}", x, f"moment {j} of the busy period") for j, x in enumerate(busy, 1)]
    results += [Result(f"slope_{j}", x, f"limit of cumulant {j} over u") for j, x in enumerate(slopes, 1)]
    results += [
        Result(f"intercept_{j}", x, f"constant term of cumulant {j}")
        for j, x in enumerate(intercepts, 1)
        if x is not None
    ]
    results += [_cumulant(model, j, slopes[j - 1], intercepts[j - 1], terms) for j in range(1, order + 1)]

    load, needed = model.arrival_rate * given[0], order + (intercepts[-1] is not None and given[-1] != lacking)
    assumptions = ["The load ρ is below 1.", f"The service time has {needed} finite moments."]
    if law.tail_index is None and not law.has_moment(order + 2):
        assumptions.append("The error terms take the moments beyond those given to be finite.")
    assumptions.append("The queue is stationary." if stationary else "Each job present is far shorter than u.")
    further = terms > 2 and law.tail_index is None
    return Derivation(
        model,
        "Sojourn time of a long job under M/G/1 processor sharing",
        order,
        terms,
        tuple(results),
        partial(_proof, order, stationary),
        assumptions=tuple(assumptions),
        conditions=open_conditions(load < 1, *moment_conditions(law, needed)),
        provisos=_finite_moments(model, order),
        cautions=tuple(_cautions(model, order, terms, intercepts[-1] is not None)),
        notes=("No power of u follows the constant term: the rest is smaller than every power.",) if further else (),
    )
