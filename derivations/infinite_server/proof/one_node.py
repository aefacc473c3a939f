"""The proof for MAP/GI/∞."""

from collections.abc import Iterator

import sympy

from ....models import MapGiInf
from ....symbolic.notation import IMAGINARY, At, Named, Tends
from ....symbolic.proof import Heading, Item, Let, Line, Proof
from ..any_size import SCALE, AnySize, integral_name
from ..outer import weight
from ..service import ServiceFactors
from . import markovian
from . import sentences as say
from .marks import AGE, EXPONENT, Marks, age, convergence, integrals, scale

COUNT, SURVIVAL, Z, FREQUENCY = Named("n"), Named("S"), Named("z"), Named("u")


def _cumulants(model: MapGiInf, any_size: AnySize, factors: ServiceFactors) -> Iterator[Item]:
    orders = range(1, any_size.order + 1)

    def series(stem: str) -> list[Line]:
        return [Line(Named(f"{stem}_{k}"), any_size.series(stem, k), is_cut=True) for k in orders]

    span, rest = say.UP_TO_TIME if model.time is not None else "", say.WITH_ENDS if any_size.stages[1] else ""
    yield Heading(say.CUMULANTS)
    yield say.INTEGRATED(N=SCALE, phi=At(EXPONENT, AGE), span=span, rest=rest)
    values = {power[0]: value for power, value in factors.integrals.items() if not weight(power)}
    yield from integrals({Named(integral_name(k)): (At(SURVIVAL, AGE) ** k, values[k]) for k in orders})
    yield say.FACTORIAL(z=Z)
    yield from series("factorial_cumulant")
    yield Let((IMAGINARY, FREQUENCY), say.FREQUENCY(j=IMAGINARY, u=FREQUENCY))
    yield say.ORDINARY(exponential=sympy.exp(IMAGINARY * FREQUENCY) - 1, z=Z)
    yield from series("cumulant")
    if any_size.order < max(map(sum, factors.integrals)):
        yield say.ALIKE
    yield convergence()
    for k in orders[1:3]:
        terms = ((IMAGINARY * FREQUENCY) ** i / sympy.factorial(i) * SCALE * any_size.leading(i) for i in orders[:k])
        yield Let(Named(f"h_{k}"), say.PARTIAL(k=k), (FREQUENCY,), shown=sympy.exp(sympy.Add(*terms)))


def one_node_proof(model: MapGiInf, any_size: AnySize, factors: ServiceFactors, terms: int) -> Proof:
    survival, limit = At(SURVIVAL, AGE), Tends(SCALE, sympy.oo)
    setting = [
        scale(),
        markovian.setting(model),
        Let(COUNT, say.ONE_NODE(n=COUNT)),
        age(),
        Let(SURVIVAL, say.SURVIVAL(x=AGE, S=survival), (AGE,)),
    ]
    claim = say.LARGE_NUMBERS(limit=limit, what=COUNT)
    if any_size.order > 1:
        scaled = (COUNT - Named("cumulant_1")) / sympy.sqrt(SCALE)
        claim = say.NORMAL(limit=limit, scaled=scaled, N=SCALE, variance=Named("cumulant_2"))
    variable = Let(Z, say.POWER_OF_Z(power=(1 + Z) ** COUNT, z=Z))
    marks = Marks(variable, Z * survival, any_size.order, terms, factors.variables)
    argument = [*markovian.argument(any_size, marks, model.D0.rows), *_cumulants(model, any_size, factors)]
    return Proof.written(setting, [claim], argument)
