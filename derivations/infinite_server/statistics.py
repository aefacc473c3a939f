"""What the nodes contribute to each term of a cumulant or a covariance.

A customer of age x enters the transform through y(x) = Σ (exp(sₖ) − 1) Sₖ(x). A statistic is one coefficient of the
transform's logarithm, so each power of y and its slopes becomes a sum of products of weighted sums of the Sₖ.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from math import factorial, gcd, prod
from operator import sub

import sympy

from ...models.journey import Journey
from ...symbolic.limits import SOLVED_POWERS
from ...symbolic.series import Power
from .outer import monomial, weight
from .presence import Presences
from .presence.curves import Factor, Form
from .reach import Reach
from .service import ServiceFactors, interior_powers, service_factors

Product = tuple[tuple[int, Factor], ...]


@dataclass(frozen=True)
class Statistic:
    """`scale` times the coefficient at `target`, when y is Σ number · form over `parts`, each at its own power."""

    parts: tuple[tuple[Power, Form, sympy.Rational], ...]
    target: Power
    scale: int

    @staticmethod
    def cumulant(weights: Form, j: int) -> "Statistic":
        parts = []
        for m in range(1, j + 1):
            # Without its common factor, a form is the same for every m where the weights are equal.
            common = gcd(*weights) ** m * (1 if max(weights) > 0 else (-1) ** m)
            parts.append(((m,), tuple(w**m // common for w in weights), sympy.Rational(common, factorial(m))))
        return Statistic(tuple(parts), (j,), factorial(j))

    @staticmethod
    def mean(size: int, node: int) -> "Statistic":
        return Statistic.cumulant(monomial(node, size), 1)

    @staticmethod
    def covariance(size: int, a: int, b: int) -> "Statistic":
        first, second = monomial(a, size), monomial(b, size)
        if a == b:
            return Statistic.cumulant(first, 2)
        return Statistic((((1, 0), first, sympy.S.One), ((0, 1), second, sympy.S.One)), (1, 1), 1)

    @property
    def order(self) -> int:
        return sum(self.target)

    @property
    def nodes(self) -> set[int]:
        return {k for _, form, _ in self.parts for k, entry in enumerate(form) if entry}

    def is_reached(self, journey: Journey) -> bool:
        """Whether customers come to each of the sums that it is about; otherwise it is 0."""
        return all(any(form[k] for k in journey.visited) for _, form, _ in self.parts)

    def products(self, *sides: Power) -> dict[Product, sympy.Rational]:
        """This statistic's share of Π yᵢ^power[i], with one power for each side of a joint."""
        states: dict[tuple[Power, Product], sympy.Rational] = {(self.target, ()): sympy.Integer(self.scale)}
        for side, m in ((side, m) for side, power in enumerate(sides) for m, k in enumerate(power) for _ in range(k)):
            longer: dict[tuple[Power, Product], sympy.Rational] = defaultdict(int)
            for (left, product), value in states.items():
                for used, form, number in self.parts:
                    if min(rest := tuple(map(sub, left, used))) >= 0:
                        longer[rest, tuple(sorted((*product, (side, (form, m)))))] += value * number
            states = longer
        return {product: value for (left, product), value in states.items() if not any(left) and value}


def _on(side: int, product: Product) -> tuple[Factor, ...]:
    return tuple(factor for place, factor in product if place == side)


def product_integral(presences: Presences, product: Product) -> sympy.Expr:
    """The integral of a product without derivatives."""
    factors, journey = _on(0, product), presences.journey
    nodes = journey.upstream({k for form, _ in factors for k, entry in enumerate(form) if entry})
    if not presences.is_alone(nodes):
        return presences.integral(factors)
    (node,) = nodes
    return prod(form[node] * journey.entry[node] for form, _ in factors) * journey.laws[node].integral((len(factors),))


def _of_one_service(
    statistic: Statistic, presences: Presences, node: int, highest: int, terms: int, variables: int
) -> ServiceFactors:
    """Here y is a multiple of the law's survival function."""
    journey = presences.journey
    own = service_factors(journey.laws[node], None, highest, terms, variables)
    multiples = {
        degree: journey.entry[node] ** degree
        * sum(v * prod(form[node] for _, (form, _) in p) for p, v in statistic.products((degree,)).items())
        for degree in range(1, statistic.order + 1)
    }
    parts = (
        {p: multiples[sum(p)] * v for p, v in part.items()} for part in (own.integrals, own.crossings, own.arrivals)
    )
    return ServiceFactors(variables, *parts)


def network_factors(statistic: Statistic, presences: Presences, existing: Reach, variables: int) -> ServiceFactors:
    # Where nothing is left out, the arrivals are Poisson or the statistic is a mean, and only the first power counts.
    highest, terms = 1 if existing.error is None else statistic.order, existing.terms
    if not statistic.is_reached(presences.journey):
        return ServiceFactors(variables, {}, {}, {})
    nodes = presences.journey.upstream(statistic.nodes)
    if presences.is_alone(nodes):
        return _of_one_service(statistic, presences, nodes[0], highest, terms, variables)
    origin, has_joints = (0,) * variables, terms > 1 and presences.curves(nodes).has_joints

    def at_joints(older: Power, younger: Power) -> sympy.Expr:
        curves, shares = presences.curves(nodes), statistic.products(older, younger).items() if has_joints else ()
        return sympy.Add(*(value * curves.at_joints(_on(0, product), _on(1, product)) for product, value in shares))

    def integral(power: Power) -> sympy.Expr:
        degree = sum(power)
        if weight(power) and degree == 1:
            # By Little's law these have no coefficient.
            return sympy.S.Zero
        if weight(power) != 1:
            return sympy.Add(*(v * presences.integral(_on(0, p)) for p, v in statistic.products(power).items()))
        # This is the slope of a power of y, so only the ends of the smooth pieces count.
        whole = (degree, *origin[1:])
        first = (
            v * prod(presences.at_start(form) for form, _ in _on(0, p)) for p, v in statistic.products(whole).items()
        )
        return (at_joints(origin, whole) - at_joints(whole, origin) - sympy.Add(*first)) / degree

    interior = interior_powers(highest, terms, variables)
    integrals = {power: integral(power) for power in interior}
    light = [power for power in interior if weight(power) <= terms - 2 and has_joints]
    pairs = list(_pairs(light, statistic.order, terms))
    SOLVED_POWERS.check(len(pairs))
    crossings = {a + b: value for a, b in pairs if (value := at_joints(a, b)) != 0}
    arrivals = {power: value for power in light if (value := at_joints(origin, power)) != 0}
    return ServiceFactors(variables, integrals, crossings, arrivals)


def _pairs(light: list[Power], order: int, terms: int) -> Iterator[tuple[Power, Power]]:
    return ((a, b) for a in light for b in light if sum(a + b) <= order and weight(a) + weight(b) <= terms - 2)
