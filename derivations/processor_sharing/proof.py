"""From the branching process to the cumulants, written out. The solved series are the witnesses."""

from collections import Counter
from collections.abc import Iterator
from math import factorial

import sympy

from ...models import ProcessorSharing
from ...symbolic.algebra import exact_algebra
from ...symbolic.formal import FormalAlgebra, Naming
from ...symbolic.limits import WRITTEN_ORDER
from ...symbolic.notation import At, Named, Tends
from ...symbolic.proof import Heading, Item, Let, Line, Proof
from ...symbolic.solver import Elimination
from ..moments import moments_available
from ..sentences import LIKEWISE, gaussian_limit
from ..writing import introduced, symbol_for, taylor, with_values
from . import sentences as say
from .equations import (
    BETA,
    EMPTY,
    ETA,
    PSI,
    REMAINING,
    RHO,
    STATIONARY,
    Q,
    Queue,
    S,
    equilibrium,
    exponent,
    log_residue,
    residue,
    signed_derivatives,
    transform,
    transformed,
)

_U, _X, _SOJOURN, _PI, _RESIDUE = map(Named, ("u", "x", "V", "pi", "C"))
_V, _G, _K, _R = map(Named, ("v", "g", "k", "r"))
_LONG = Tends(_U, sympy.oo)


class _Writer:
    """`count` slopes are found, and one intercept fewer."""

    def __init__(self, model: ProcessorSharing, order: int) -> None:
        self.model, self.order, self.stationary = model, order, model.present is None
        self.count = moments_available(model.service, order + 1)
        self.given = [model.service.moment(k) for k in range(1, self.count + 1)]
        self.rate = symbol_for("lambda", model.arrival_rate)
        self.sizes = [symbol_for(f"b_{k}", moment) for k, moment in enumerate(self.given, 1)]
        self.work = sympy.Add(*model.present or ())
        self.slopes = [Named(f"slope_{k}") for k in range(1, self.count + 1)]
        self.algebra = algebra = exact_algebra(self.given, model.arrival_rate)
        queue = Queue(algebra, algebra.number(model.arrival_rate), [algebra.number(x) for x in self.given])
        self.eta = queue.pole(self.count, Elimination(algebra, [None], [None]))
        self.original = 1 / At(_V, _U) if self.stationary else At(_G, _U)

    def setting(self) -> Iterator[Item]:
        present, load = self.model.present, self.rate * self.sizes[0]
        yield introduced([self.rate], [self.model.arrival_rate], say.SYSTEM(rate=self.rate))
        yield introduced(self.sizes, self.given, say.SIZES(moments=with_values(self.sizes, self.given)))
        yield Let(RHO, say.LOAD(equation=sympy.Eq(RHO, load, evaluate=False)), witness=load)
        finds = say.FINDS_STATIONARY if self.stationary else say.FINDS(sizes=present) if present else say.FINDS_NOBODY
        yield from (Let(_U, ""), Let(_SOJOURN, say.MARKED(finds=finds), (_U,)))

    def claim(self) -> Iterator[Item]:
        sojourn, mean = At(_SOJOURN, _U), self.slopes[0]
        if self.order > 1:
            yield gaussian_limit(_U, sympy.oo, (sojourn - mean * _U) / sympy.sqrt(_U), self.slopes[1])
        else:
            yield say.LARGE_NUMBERS(limit=_LONG, scaled=sojourn / _U, slope=mean)

    def _log_residue(self, stationary: bool) -> sympy.Expr:
        return taylor([0, *signed_derivatives(self.algebra, log_residue(self.eta, stationary), self.count - 1)], -S)

    def branching(self) -> Iterator[Item]:
        """The equations are exact. Their witness is the pole's term, which solves them at a large u."""
        v, g, k, r = (At(function, _U) for function in (_V, _G, _K, _R))
        shifted, kernel, eta = At(_G, _U - _X), sympy.exp(-S * At(_SOJOURN, _U)), At(ETA, S)
        mean = sympy.exp(-(_U + self.work) * eta) / At(_RESIDUE, S)
        empty, within = sympy.exp(_U * eta + self._log_residue(False)), S**self.count
        yield from (Heading(say.BRANCHING), say.CLOCK(rate=self.rate), Let((S, Q), ""))
        yield Let((_V, _G), say.TRANSFORMS(s=S, v=v, kernel=kernel, g=g), (_U,), (mean, empty))
        yield Let(_X, say.FACTOR(x=_X, shifted=shifted, g=g))
        yield Let(_K, say.NEWCOMER(k=k, shifted=shifted, x=_X), (_U,), g * At(BETA, eta))
        yield Line(At(_G, _U, by=(1,)), (S + self.rate) * g - self.rate * k, "branching", S * within)
        if self.stationary:
            yield Let(_R, say.GEOMETRIC(rho=RHO, r=r, shifted=shifted), (_U,), g * At(REMAINING, eta))
            yield Line(v, (1 - RHO) / (g - RHO * r), "start", within)
        else:
            factors = ((At(_G, _U - size) / g) ** count for size, count in Counter(self.model.present).items())
            yield from (say.PRESENT, Line(v, sympy.Mul(*factors) / g, "start", within))

    def laplace(self) -> Iterator[Item]:
        equations, image = transformed(self.rate), STATIONARY if self.stationary else EMPTY
        yield Heading(say.LAPLACE)
        yield Let(BETA, say.SIZE_IMAGE(beta=At(BETA, Q)), (Q,), taylor([1, *self.given], -Q))
        yield Let(EMPTY.function, say.EMPTY_IMAGE(G=EMPTY, g=At(_G, _U)), (Q,), transform(False))
        yield Line(equations[EMPTY].left, equations[EMPTY].right, "empty")
        if self.stationary:
            yield Let(REMAINING, say.REMAINING_IMAGE, (Q,), shown=equilibrium(self.rate))
            yield Let(image.function, say.IMAGE(T=image, v=At(_V, _U)), (Q,), transform(True))
            yield Line(equations[image].left, equations[image].right, "stationary")
        yield Let(PSI, say.EXPONENT, (Q,), shown=exponent(self.rate))
        yield from (say.SOLVED, Line(image, transform(self.stationary), "transform"))

    def pole(self) -> Iterator[Item]:
        count, eta, constant = self.count, At(ETA, S), At(_RESIDUE, S)
        slopes = signed_derivatives(self.algebra, -self.eta, count)
        yield from (Heading(say.POLE), Let(ETA, say.ROOT(eta=eta), (S,), -taylor([0, *slopes], -S)))
        yield Line(At(PSI, eta), S, "pole", S ** (count + 1))
        yield Let(_RESIDUE, say.RESIDUE, (S,), sympy.exp(self._log_residue(self.stationary)))
        yield Line(constant, residue(self.stationary), "residue", S**count)
        known = max(count - 1, 1)
        intercepts = [Named(f"intercept_{k}") for k in range(1, count)] or [sympy.S.Zero]
        series = taylor([0, *(a * _U + c for a, c in zip(self.slopes, intercepts, strict=False))], -S)
        term, error = constant * sympy.exp(eta * _U), sympy.Function("O")(S ** (known + 1))
        yield say.INVERSION(original=self.original, term=term, limit=_LONG, v=At(_V, _U), error=error)
        if count > 1:
            yield Line(-(_U + self.work) * eta - sympy.log(constant), series, "cumulants", S**count)
        else:
            yield Line(-_U * eta, series, "cumulants", S**2)
        yield from self._powers(slopes[-1])

    def _powers(self, last_slope: sympy.Expr) -> Iterator[Item]:
        """The solver runs again, on names."""
        algebra, moments = FormalAlgebra(), [RHO / self.rate, *self.sizes[1:]]
        queue = Queue(algebra, algebra.number(self.rate), [algebra.number(moment) for moment in moments])
        naming = Naming(lambda p: (self.slopes[p[0] - 1], -((-1) ** p[0]) / sympy.factorial(p[0])))
        intercepts = -log_residue(queue.pole(self.count, naming), self.stationary)
        for k, slope in enumerate(self.slopes, 1):
            yield Heading(say.POWER(k=k))
            if k > self.order:
                yield Let(slope, say.NEXT_SLOPE(slope=slope, k=k), witness=last_slope)
            yield say.COEFFICIENT(power=S**k)
            yield Line(naming.residuals[k,] * factorial(k), sympy.S.Zero, f"power-{k}")
            yield from (say.HENCE, Line(slope, sympy.together(naming.solutions[k,].right)))
            if k > 1:
                value = intercepts[k - 1,]
                constant = (
                    0 if value is None else sympy.expand(algebra.expr(value) * factorial(k - 1) * (-1) ** (k - 1))
                )
                yield from (say.CONSTANT, Line(Named(f"intercept_{k - 1}"), constant + self.work * self.slopes[k - 2]))

    def ending(self) -> Iterator[Item]:
        busy, within = At(_PI, S), S ** (self.order + 1)
        moments, argument = (Named(f"busy_moment_{k}") for k in range(1, self.order + 1)), S + self.rate * (1 - busy)
        yield from (Heading(say.BUSY_PERIOD), Let(_PI, say.TAKACS(pi=busy), (S,), taylor([1, *moments], -S)))
        yield from (Line(busy, At(BETA, argument), "busy", within), say.COMPARED)
        yield from (Line(At(ETA, S), argument, within=within), Heading(say.LIMIT))
        if self.order > 1:
            yield say.GAUSSIAN(s=S, root=sympy.sqrt(_U), variance=self.slopes[1], limit=_LONG)
        else:
            yield say.CONSTANT_LIMIT(s=S, slope=self.slopes[0], limit=_LONG)


def proof(model: ProcessorSharing, order: int) -> Proof:
    writer = _Writer(model, min(order, WRITTEN_ORDER))
    argument = [*writer.branching(), *writer.laplace(), *writer.pole()]
    argument += [*([LIKEWISE] if order > WRITTEN_ORDER else []), *writer.ending()]
    return Proof.written(writer.setting(), writer.claim(), argument)
