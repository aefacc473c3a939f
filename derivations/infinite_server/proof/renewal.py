"""The steps for renewal arrivals, in the moments of the gaps."""

from collections.abc import Iterator

import sympy

from ....models import Law
from ....symbolic.algebra import exact_algebra
from ....symbolic.notation import EPSILON, At, Named
from ....symbolic.program import Formula
from ....symbolic.proof import Heading, Item, Let, Line
from ....symbolic.solver import Elimination
from ..any_size import SCALE, forward_names, network_rate_name
from ..factorial import Solution
from ..renewal import Renewal
from ..service import ServiceFactors
from . import sentences as say
from .marks import AGE, EXPONENT, MARK, Marks, monomial

GAP, WHOLE, PREVIOUS = Named("T"), Named("G"), Named("M")


class InMoments:
    """The derivation's own solution, with names for the moments."""

    def __init__(self, gaps: Law, factors: ServiceFactors, count: int) -> None:
        self._factors, self._values = factors, tuple(gaps.moment(k) for k in range(1, count + 1))
        # Moments that the model gives as symbols keep their names.
        self._are_named = all(value.is_Symbol for value in self._values) and len(set(self._values)) == count
        self._moments = list(self._values) if self._are_named else [Named(f"a_{k}") for k in range(1, count + 1)]
        self._algebra = exact_algebra(self._moments)
        self._renewal, method = (
            Renewal(self._algebra, self._moments, factors.variables),
            Elimination(self._algebra, [None], [None]),
        )
        self.summed = Solution(self._renewal, factors, method, method).summed

    def setting(self) -> Iterator[Item]:
        sentence = say.MOMENTS(moments=self._moments, T=GAP)
        yield Let(GAP, say.GAPS(T=GAP, N=SCALE))
        yield sentence if self._are_named else Let(tuple(self._moments), sentence, witness=self._values)

    def argument(self, marks: Marks) -> Iterator[Item]:
        whole, phi, mark, shifted = At(WHOLE, AGE), At(EXPONENT, AGE), At(MARK, AGE), At(WHOLE, AGE + EPSILON * GAP)
        weights = {k: moment / sympy.factorial(k) for k, moment in enumerate(self._moments, 1)}
        derivatives = {k: EPSILON**k * At(WHOLE, AGE, by=(k,)) for k in weights}
        named = {power: forward_names(power, network_rate_name)[1:] for power in self._factors.integrals}
        yield from marks.introduced()
        yield Let(WHOLE, say.OLDER_RENEWAL(G=whole, x=AGE), (AGE,), marks.growth(len(weights)))
        taylor = whole + sum(weights[k] * derivatives[k] for k in weights)
        yield Let(PREVIOUS, say.PREVIOUS(M=At(PREVIOUS, AGE), shifted=shifted), (AGE,), taylor)
        yield say.CONDITIONING
        yield Line(whole, (1 + mark) * At(PREVIOUS, AGE), "screened", marks.neglected)

        yield Heading(say.SLOW)
        series = sympy.Add(*(name * share * monomial(power) for power, (name, share) in named.items()))
        yield Let(EXPONENT, say.EXPONENT(whole=whole, rest="", N=SCALE, phi=phi, x=AGE), (AGE,), series)
        ratios = {k: Named(f"g_{k}") for k in weights}
        for k, ratio in ratios.items():
            shown = EPSILON * At(ratios[k - 1], AGE, by=(1,)) - phi * At(ratios[k - 1], AGE) if k > 1 else -phi
            sentence = say.RATIO if k > 1 else say.TAYLOR(shifted=shifted, G=whole)
            yield Let(ratio, sentence(derivative=derivatives[k]), (AGE,), shown=shown)
        yield say.CUT
        yield Line((1 + mark) * (1 + sum(weights[k] * At(ratios[k], AGE) for k in weights)), 1, "slow", marks.neglected)

        yield Heading(say.POWERS)
        yield say.SERIES(variables=marks.series_variables)
        for power, (name, share) in named.items():
            yield say.COEFFICIENT(monomial=monomial(power), phi=phi, term=name * share)
            yield Formula(name, self._algebra.expr(self._renewal.exponent[power] or self._algebra.number(0)) / share)
        if marks.terms > 1:
            yield say.LAST_ARRIVAL(epsilon=EPSILON, T=GAP, G=whole, G0=At(WHOLE, 0))
        if self._factors.crossings or self._factors.arrivals:
            yield from (Heading(say.JOINTS), say.STRADDLING(minus=-EPSILON, epsilon=EPSILON, y=mark))
