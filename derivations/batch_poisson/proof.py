"""The interval method, written out. The solved series are the witnesses of its equations."""

from collections.abc import Iterator
from math import factorial

import sympy

from ...models import BatchPoisson
from ...symbolic.algebra import exact_algebra
from ...symbolic.cumulants import cumulants_from_moments, derivatives_at_zero, exponential, generating_function
from ...symbolic.formal import FormalAlgebra, Naming
from ...symbolic.limits import WRITTEN_ORDER
from ...symbolic.notation import EPSILON, At, Named, Tends
from ...symbolic.proof import Heading, Item, Let, Line, Proof
from ...symbolic.series import Series
from ...symbolic.solver import Solver
from ..sentences import LIKEWISE
from ..writing import introduced, symbol_for, taylor, with_values
from . import sentences as say
from .equations import arrival_transform, averaged_balance, heavy_load, refilling

QUEUE, ARRIVED = Named("Q", integer=True), Named("A", integer=True)
_AFTER, _SERVED, _IDLE, _S, _W, _BETA = map(Named, ("Q_1", "delta", "p", "s", "w", "beta"))
_G, _F, _H, _PHI, _LIMIT = map(Named, ("G", "F", "H", "Phi", "Phi_0"))


class _Writer:
    def __init__(self, model: BatchPoisson, order: int) -> None:
        self.model, self.order = model, order
        self.given = [model.batch.moment(k) for k in range(1, order + 2)]
        self.algebra = exact_algebra(self.given, model.rho)
        self.batch = [self.algebra.number(moment) for moment in self.given]
        self.arrivals = arrival_transform(self.algebra, self.batch, model.rho)
        self.increments = self._moments(self.arrivals * exponential(self.algebra, -1))
        self.rho, self.sizes = (
            symbol_for("rho", model.rho),
            [symbol_for(f"b_{k}", b) for k, b in enumerate(self.given, 1)],
        )
        self.moments = [Named(f"moment_{k}") for k in range(1, order + 1)]

    def _moments(self, transform: Series) -> list[sympy.Expr]:
        return [self.algebra.expr(x) for x in derivatives_at_zero(self.algebra, transform, self.order + 1)]

    def _compound(self, rho: sympy.Expr, s: sympy.Expr) -> sympy.Expr:
        return sympy.exp(rho * (At(_G, s) - 1) / self.sizes[0])

    def setting(self) -> Iterator[Item]:
        yield introduced([self.rho], [self.model.rho], say.SYSTEM(rho=self.rho))
        yield introduced(self.sizes, self.given, say.BATCH(moments=with_values(self.sizes, self.given)))
        yield Let((QUEUE, ARRIVED), say.QUEUE(Q=QUEUE, A=ARRIVED))

    def claim(self) -> Iterator[Item]:
        yield Let(EPSILON, say.EPSILON(equation=sympy.Eq(EPSILON, 1 - self.rho, evaluate=False)))
        yield say.LIMIT(limit=Tends(self.rho, sympy.S.One), scaled=EPSILON * QUEUE, beta=_BETA)

    def balance(self) -> Iterator[Item]:
        s, z, order = _S, sympy.exp(_S), self.order
        yield Heading(say.BALANCE)
        yield Let(_SERVED, say.SERVED, shown=sympy.Min(1, QUEUE + ARRIVED))
        yield Let(_AFTER, say.LEFT, shown=QUEUE + ARRIVED - _SERVED)
        yield Let(s, say.POWERS(s=s, delta=_SERVED))
        yield Line(sympy.exp(s * _AFTER), sympy.exp(s * (QUEUE + ARRIVED - 1)) + (1 - _SERVED) * (1 - 1 / z), "powers")
        yield Heading(say.AVERAGING)
        size, arrivals, queue = (At(function, s) for function in (_G, _F, _H))
        series = tuple(taylor([1, *moments], s) for moments in (self.given, self._moments(self.arrivals), self.moments))
        yield Let((_G, _F, _H), say.TRANSFORMS(G=size, F=arrivals, H=queue, A=ARRIVED, Q=QUEUE), (s,), series)
        yield from (say.COMPOUND, Line(arrivals, self._compound(self.rho, s), "arrivals", s ** (order + 2)))
        yield Let(_IDLE, say.IDLE(p=_IDLE, after=_AFTER, Q=QUEUE, A=ARRIVED), witness=-self.increments[0])
        yield Line(queue, queue * arrivals / z + _IDLE * (1 - 1 / z), "averaged", s ** (order + 2))
        yield from (say.FIRST_POWER(s=s), Line(_IDLE, 1 - self.rho, "idle"), say.HENCE)
        yield Line(queue, (1 - self.rho) * (z - 1) / (z - arrivals), "transform", s ** (order + 1))

    def powers(self) -> Iterator[Item]:
        """The solver runs again, on names."""
        algebra, solver, order = FormalAlgebra(), Solver(), self.order
        names = [self.rho - 1, *(Named(f"c_{k}") for k in range(2, order + 2))]
        naming = Naming(lambda power: (self.moments[power[0] - 1], 1 / sympy.factorial(power[0])))
        increment = generating_function(algebra, [algebra.number(name) for name in names], 0).shift((-1,))
        balance = averaged_balance(solver.unknown({(0,): algebra.number(1)}), increment, refilling(algebra))
        solver.solve([balance], [(k,) for k in range(1, order + 1)], naming)
        plain = exact_algebra(self.sizes, self.rho, self.moments)
        arrivals = arrival_transform(plain, [plain.number(size) for size in self.sizes], self.rho)
        increments = derivatives_at_zero(plain, arrivals * exponential(plain, -1), order + 1)
        cumulants = cumulants_from_moments(plain, [plain.number(moment) for moment in self.moments])
        for k in range(1, order + 1):
            yield Heading(say.POWER(k=k + 1))
            if k == 1:
                yield say.FINITE(s=_S)
            yield Let(names[k], say.INCREMENT(c=names[k], power=(ARRIVED - 1) ** (k + 1)), witness=self.increments[k])
            yield Line(names[k], sympy.expand(plain.expr(increments[k])), f"increment-{k + 1}")
            yield say.COEFFICIENT(power=_S ** (k + 1))
            yield Line(naming.residuals[k,] * factorial(k + 1), sympy.S.Zero, f"power-{k + 1}")
            yield from (say.HENCE, Line(self.moments[k - 1], sympy.together(naming.solutions[k,].right)))
            yield Line(Named(f"cumulant_{k}"), sympy.expand(plain.expr(cumulants[k - 1])))

    def heavy(self) -> Iterator[Item]:
        # Moment k of εQ is a polynomial of degree 2k in ε, so this witness is exact in ε.
        order, terms, w = self.order, 2 * self.order + 1, _W
        series, _ = heavy_load(self.algebra, self.batch, order, terms)
        powers = [(k, m) for k in range(order + 1) for m in range(terms) if series[k, m] is not None]
        scaled = sympy.Add(*(self.algebra.expr(series[k, m]) * w**k * EPSILON**m for k, m in powers))
        plain = exact_algebra(self.sizes)
        _, rate = heavy_load(plain, [plain.number(size) for size in self.sizes], 1, 1)
        z, within = sympy.exp(EPSILON * w), w ** (order + 1)
        yield from (Heading(say.HEAVY_LOAD), Let(w, ""))
        yield Let(_PHI, say.SCALED(Phi=At(_PHI, w), scaled=EPSILON * QUEUE, w=w), (w,), scaled)
        yield Line(At(_PHI, w), EPSILON * (z - 1) / (z - self._compound(1 - EPSILON, EPSILON * w)), "scaled", within)
        text = say.TENDS(square=EPSILON**2, limit=Tends(EPSILON, sympy.S.Zero))
        yield Let(_LIMIT, text, (w,), scaled.xreplace({EPSILON: sympy.S.Zero}))
        yield Line(At(_LIMIT, w), _BETA / (_BETA - w), "limit", within)
        yield from (say.WHERE, Line(_BETA, plain.expr(rate)), say.CONTINUITY(epsilon=EPSILON))


def proof(model: BatchPoisson, order: int) -> Proof:
    writer = _Writer(model, min(order, WRITTEN_ORDER))
    argument = [*writer.balance(), *writer.powers(), *([LIKEWISE] if order > WRITTEN_ORDER else []), *writer.heavy()]
    return Proof.written(writer.setting(), writer.claim(), argument, formal=False)
