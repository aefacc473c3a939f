"""The gamma limit for an MMPP of any size, written out. Its solution is the witness of each equation."""

from collections.abc import Iterator

import sympy

from ...models import Retrial
from ...symbolic.notation import EPSILON, IMAGINARY, ONES, At, Named, Row
from ...symbolic.program import Formula, Linear
from ...symbolic.proof import Heading, Item, Let, Line
from ...symbolic.words import Words, collected, substitute
from ..sentences import gamma_limit
from . import sentences as say
from .any_size import (
    ALPHA,
    AUXILIARY,
    BETA,
    BUSY_TERMS,
    CAPACITY,
    IDLE_SLOPES,
    IDLE_TERMS,
    PHI,
    PHI_SLOPE,
    GammaLimit,
    W,
    shown,
    transform_equations,
)
from .equations import GAMMA, GENERATOR, MU, RATES, RHO, SIGMA, STATIONARY

U, ORBIT = Named("u"), Named("i")
_ZERO = sympy.S.Zero
# The check tries this for the free function Ψ. Zero would hide its terms.
_TRIED = W * PHI


def _applied(expr: sympy.Expr) -> sympy.Expr:
    """The solver's names, such as F_0'(w), as functions at their arguments."""

    def call(symbol: sympy.Symbol) -> At:
        stem, argument = symbol.name.removesuffix(")").split("(")
        return At(type(symbol)(stem.rstrip("'")), Named(argument), by=(stem.count("'"),))

    return expr.xreplace({symbol: call(symbol) for symbol in expr.free_symbols if "(" in symbol.name})


def _vanishing(value: Words | sympy.Expr, label: str = "", within: sympy.Expr | None = None) -> Line:
    return Line(_applied(shown(value)), _ZERO, label, within)


def _antiderivative(slope: Words) -> sympy.Expr:
    """Of a row whose coefficients are Φ times polynomials in w, where Φ = y^−α and y = 1 − jw/β. It has no constant."""
    y = sympy.Dummy()

    def integrated(coefficient: sympy.Expr) -> sympy.Expr:
        polynomial = sympy.Poly(coefficient.xreplace({PHI: 1, W: BETA * (1 - y) / sympy.I}), y)
        terms = (value * y ** (k + 1) / (k + 1 - ALPHA) for (k,), value in polynomial.terms())
        return (sympy.I * BETA * PHI * sympy.Add(*terms)).xreplace({y: 1 - sympy.I * W / BETA})

    return collected(slope.map(integrated))


def setting(model: Retrial) -> Iterator[Item]:
    rates = sympy.ImmutableMatrix.diag(*model.rates)
    yield say.SYSTEM
    yield Let(RHO, say.LOAD(rho=RHO))
    yield Let((GENERATOR, RATES), say.FLOW(Q=GENERATOR, rates=RHO * RATES), witness=(model.Q, rates))
    yield Let(
        (MU, GAMMA, SIGMA), say.RATES(mu=MU, gamma=GAMMA, sigma=SIGMA), witness=(model.mu, model.gamma, model.sigma)
    )
    yield Let(ORBIT, say.ORBIT(i=ORBIT))


def claim() -> list[Item]:
    return [
        Let(EPSILON, say.EPSILON(epsilon=EPSILON, distance=CAPACITY - RHO)),
        gamma_limit(RHO, CAPACITY, EPSILON * ORBIT, ALPHA, BETA),
    ]


def limit_argument(limit: GammaLimit, size: int) -> Iterator[Item]:
    stationary, normalised, capacity, auxiliary, centred, beta, alpha = limit.definitions()
    (first, second), free = limit.orders, Named("Psi")
    idle = _antiderivative(first.slope)
    later = _antiderivative(substitute(second.slope.expr(), {IDLE_TERMS[0]: idle, Named("Psi(w)"): _TRIED}))
    terms = [_applied(row) for row in (*IDLE_TERMS, *BUSY_TERMS)]
    transforms = EPSILON * terms[0] + EPSILON**2 * terms[1], terms[2] + EPSILON * terms[3]
    whole = Row("H_0"), Row("H_1")
    yield Heading(say.EQUATIONS)
    yield Let((IMAGINARY, U), say.ARGUMENT(j=IMAGINARY, u=U))
    text = say.TRANSFORMS(idle=At(whole[0], U), busy=At(whole[1], U), kernel=sympy.exp(IMAGINARY * U * ORBIT))
    yield Let(whole, text, (U,), tuple(row.xreplace({W: U / EPSILON}) for row in transforms))
    yield say.KOLMOGOROV
    yield from map(_vanishing, transform_equations(), ("idle", "busy"), [EPSILON**2] * 2)
    yield Heading(say.SCALING)
    yield from (
        say.STATIONARY(r=STATIONARY, e=ONES),
        Linear((STATIONARY,), (stationary, normalised), {STATIONARY: (1, size)}),
    )
    yield from (say.CAPACITY, Formula(CAPACITY, capacity.right, label="capacity"))
    yield Let(W, say.VARIABLE(w=W))
    yield from (say.PUT, Formula(RHO, CAPACITY - EPSILON), Formula(U, EPSILON * W))
    witnesses = tuple(_applied(row) for row in (idle, later, first.busy.expr(), second.busy.expr()))
    yield Let(tuple(term.function for term in terms), say.EXPAND(terms=terms), (W,), witnesses)
    for row, sum_, power in zip(whole, transforms, (3, 2), strict=True):
        yield Line(At(row, U), sum_, within=EPSILON**power, is_cut=True)
    for k, order in enumerate(limit.orders):
        condition = "solvability" if k else "flow"
        yield from (Heading(say.POWER(k=k), (condition,)), say.THREE_EQUATIONS)
        yield from map(_vanishing, order.equations, ("", "", "" if k else condition))
        if k:
            yield say.AUXILIARY
            yield Linear((AUXILIARY,), (auxiliary, centred), {AUXILIARY: (1, size)})
            yield Let(free, say.FREE(Psi=At(free, W)), (W,), _applied(_TRIED))
        else:
            yield Let(Named("Phi"), say.LIMIT(Phi=_applied(PHI)), (W,), limit.transform())
        yield say.SOLUTION
        yield Line(_applied(BUSY_TERMS[k]), _applied(shown(order.busy)))
        yield Line(_applied(IDLE_SLOPES[k]), _applied(shown(order.slope)), f"slope-{k}")
        if k:
            yield from (say.THIRD_GIVES, _vanishing(sympy.fraction(limit.condition)[0], "solvability"))
        else:
            yield say.THIRD_HOLDS
    yield from (Heading(say.LAW), say.PUT, Formula(BETA, beta.right), Formula(ALPHA, alpha.right), say.DIFFERENTIATE)
    yield Line(_applied((BETA - IMAGINARY * W) * PHI_SLOPE), _applied(IMAGINARY * ALPHA * PHI))
    yield from (say.GAMMA, Line(_applied(PHI), limit.transform()))
