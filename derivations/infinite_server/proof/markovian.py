"""The steps for a MAP: the screened equation, and its slow solution for matrices of any size."""

from collections.abc import Callable, Iterator, Mapping

import sympy

from ....models import InfiniteServer, MapGiInf
from ....symbolic.formal import Stage
from ....symbolic.notation import EPSILON, ONES, At, Column, Equation, Named, Operand, Row
from ....symbolic.program import Formula, Linear
from ....symbolic.proof import Heading, Item, Let, Line
from ....symbolic.series import Power
from ..any_size import ARRIVALS, GENERATOR, HIDDEN, SCALE, STATIONARY, AnySize, adjoint_names
from . import sentences as say
from .marks import AGE, EXPONENT, MARK, Marks, monomial

WHOLE, SLOW, ADJOINT, ADJOINT_RATE = Row("H"), Row("V"), Column("R"), Named("psi")
Names = Callable[[Power], tuple[Operand, Named, sympy.Expr]]


def setting(model: MapGiInf | InfiniteServer) -> Let:
    sentence = say.MAP(hidden=SCALE * HIDDEN, arrivals=SCALE * ARRIVALS)
    return Let((HIDDEN, ARRIVALS), sentence, witness=(model.D0, model.D1))


def _series(stages: Mapping[Power, Stage], names: Names) -> tuple[sympy.Expr, sympy.Expr]:
    """The vector, less its first term, and the scalar."""
    terms = [(*names(power), monomial(power)) for power in stages]
    return sympy.Add(*(v * m for v, _, _, m in terms)), sympy.Add(*(s * share * m for _, s, share, m in terms))


def _stages(stages: Mapping[Power, Stage], names: Names, size: int, series: tuple[At, At]) -> Iterator[Item]:
    for k, (power, stage) in enumerate(stages.items()):
        vector, scalar, share = names(power)
        sentence = say.NEXT_STAGE if k else say.STAGE(phi=series[0], V=series[1])
        # The sentence names the vector before its equation defines it.
        yield Let((vector, scalar), sentence(term=scalar * share, vector=vector, monomial=monomial(power)), of=(AGE,))
        yield Formula(scalar, stage.scalar.right)
        shape = (1, size) if isinstance(vector, Row) else (size, 1)
        yield Linear((vector,), (stage.equation, stage.normalisation), {vector: shape})


def argument(any_size: AnySize, marks: Marks, size: int) -> Iterator[Item]:
    forward, adjoint = any_size.stages
    whole, slow, phi = At(WHOLE, AGE), At(SLOW, AGE), At(EXPONENT, AGE)
    pencil, (row, rate) = GENERATOR + At(MARK, AGE) * ARRIVALS, _series(forward, any_size.forward_names)
    generator, *stationary = any_size.definitions()[:3]
    yield from marks.introduced()
    yield from (say.GENERATOR, Formula(GENERATOR, generator.right), say.STATIONARY(e=ONES))
    yield Linear((STATIONARY,), tuple(stationary), {STATIONARY: (1, size)})
    yield Let(WHOLE, say.OLDER_MAP(H=whole, x=AGE), (AGE,), slow * marks.growth(1))
    yield say.KOLMOGOROV(H0=At(WHOLE, 0))
    yield Line(-EPSILON * At(WHOLE, AGE, by=(1,)), whole * pencil, "screened", marks.neglected)

    yield Heading(say.SLOW)
    yield Let(EXPONENT, say.EXPONENT(whole=whole, rest=say.TIMES_ROW, N=SCALE, phi=phi, x=AGE), (AGE,), rate)
    yield Let(SLOW, say.ROW(V=slow, theta=STATIONARY), (AGE,), STATIONARY + row)
    yield say.SUBSTITUTED
    yield Line(phi * slow - EPSILON * At(SLOW, AGE, by=(1,)), slow * pencil, "slow", marks.neglected)

    yield Heading(say.POWERS, tuple(Equation(any_size.forward_names(p)[1], s.scalar.right) for p, s in forward.items()))
    yield say.SERIES(variables=marks.series_variables)
    yield from _stages(forward, any_size.forward_names, size, (phi, slow))
    if adjoint:
        column, psi = At(ADJOINT, AGE), At(ADJOINT_RATE, AGE)
        rest, rate = _series(adjoint, adjoint_names)
        lighter = Marks(marks.variables, marks.shown, marks.order, marks.terms - 1, marks.slopes)
        yield Heading(say.JOINTS)
        yield Let(ADJOINT, say.ADJOINT(y=At(MARK, AGE), R=column, theta=STATIONARY), (AGE,), ONES + rest)
        yield Let(ADJOINT_RATE, say.ADJOINT_RATE(psi=psi), (AGE,), rate)
        yield Line(psi * column + EPSILON * At(ADJOINT, AGE, by=(1,)), pencil * column, "adjoint", lighter.neglected)
        yield from _stages(adjoint, adjoint_names, size, (psi, column))
        yield say.CROSSING(V=slow, R=column)
