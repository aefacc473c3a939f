"""Formal power series in one or more variables, whose coefficients are computed on demand and cached.

A power is a tuple of exponents. Coefficients are scalars, matrices or matrix words of any algebra; None is zero.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import reduce
from itertools import product
from operator import add, sub

from .coefficients import Coefficient, Scalar

Power = tuple[int, ...]
# Lists the coefficients cached while the solver tries out values, so that they can be forgotten again.
Journal = list[tuple[dict[Power, Coefficient], Power]]


def total(terms: Iterable[Coefficient]) -> Coefficient:
    """The sum of coefficients; None if there are none."""
    present = [term for term in terms if term is not None]
    return reduce(add, present) if present else None


def splits(power: Power) -> Iterator[tuple[Power, Power]]:
    """Every way to write `power` as a sum of two powers."""
    rising, falling = (range(k + 1) for k in power), (range(k, -1, -1) for k in power)
    return zip(product(*rising), product(*falling), strict=True)


class Series:
    """The series whose coefficient at a power is `rule(power)`. `sources` are the series that the rule reads."""

    def __init__(self, rule: Callable[[Power], Coefficient], *sources: "Series") -> None:
        self._rule = rule
        self._cache: dict[Power, Coefficient] = {}
        self._support: tuple[Power, ...] | None = None
        self._journal: Journal | None = next((s._journal for s in sources if s._journal is not None), None)

    @staticmethod
    def polynomial(coefficients: Mapping[Power, Coefficient]) -> "Series":
        series = Series(dict(coefficients).get)
        series._support = tuple(coefficients)
        return series

    def __getitem__(self, power: Power) -> Coefficient:
        if power not in self._cache:
            self._cache[power] = self._rule(power) if min(power) >= 0 else None
            if self._journal is not None:
                self._journal.append((self._cache, power))
        return self._cache[power]

    def map(self, function: Callable[[Coefficient], Coefficient]) -> "Series":
        """Apply a linear function to each coefficient."""
        return Series(lambda power: None if self[power] is None else function(self[power]), self)

    def shift(self, by: Power) -> "Series":
        """Multiply by a monomial. A negative exponent divides, and drops the terms that it does not divide."""
        return Series(lambda power: self[tuple(map(sub, power, by))], self)

    def derivative(self, variable: int = 0) -> "Series":
        def rule(power: Power) -> Coefficient:
            exponent = power[variable] + 1
            above = self[(*power[:variable], exponent, *power[variable + 1 :])]
            return None if above is None else above * exponent

        return Series(rule, self)

    def __add__(self, other: "Series") -> "Series":
        return Series(lambda power: total((self[power], other[power])), self, other)

    def __neg__(self) -> "Series":
        return self.map(lambda coefficient: -coefficient)

    def __sub__(self, other: "Series") -> "Series":
        return self + -other

    def _product_terms(self, other: "Series", power: Power) -> Iterator[Coefficient]:
        if self._support is not None:
            pairs = ((left, tuple(map(sub, power, left))) for left in self._support)
        elif other._support is not None:
            pairs = ((tuple(map(sub, power, right)), right) for right in other._support)
        else:
            pairs = splits(power)
        for left, right in pairs:
            # The lower factor comes first: where it is zero, the higher one may not be solved yet.
            lower, at = (self, left) if sum(left) <= sum(right) else (other, right)
            if lower[at] is not None and self[left] is not None and other[right] is not None:
                yield self[left] * other[right]

    def __mul__(self, other: Coefficient) -> "Series":
        """The product with a series, or with a constant on the right."""
        if not isinstance(other, Series):
            return self.map(lambda coefficient: coefficient * other)
        return Series(lambda power: total(self._product_terms(other, power)), self, other)

    def __truediv__(self, other: "Series") -> "Series":
        """The quotient by a scalar series with a constant term."""

        def rule(power: Power) -> Coefficient:
            pairs = ((quotient[low], other[rest]) for low, rest in splits(power) if low != power)
            rest = total([self[power], *(-(a * b) for a, b in pairs if a is not None and b is not None)])
            return None if rest is None else rest / other[(0,) * len(power)]

        quotient = Series(rule, self, other)
        return quotient

    def _by_degree(self, scale: Callable[[Coefficient, int], Coefficient]) -> "Series":
        return Series(lambda p: scale(self[p], sum(p)) if any(p) and self[p] is not None else None, self)

    def log(self) -> "Series":
        """The logarithm of a scalar series, less its constant term."""
        # Euler's operator Σ x ∂/∂x multiplies a term by its degree, and turns log f into a quotient.
        return (self._by_degree(lambda c, degree: c * degree) / self)._by_degree(lambda c, degree: c / degree)

    def exp(self, one: Scalar) -> "Series":
        """The exponential of a scalar series, its constant term left out. `one` is the algebra's unit."""
        slope = self._by_degree(lambda c, degree: c * degree)

        def rule(power: Power) -> Coefficient:
            if not any(power):
                return one
            pairs = ((result[low], slope[rest]) for low, rest in splits(power) if low != power)
            scaled = total(a * b for a, b in pairs if a is not None and b is not None)
            return None if scaled is None else scaled / sum(power)

        result = Series(rule, self)
        return result

    def compose(self, inner: "Series") -> "Series":
        """This series in one variable, at a scalar series without a constant term."""
        powers = [inner]

        def rule(power: Power) -> Coefficient:
            if not any(power):
                return self[(0,)]
            while len(powers) < sum(power):
                powers.append(powers[-1] * inner)
            pairs = ((powers[k][power], self[(k + 1,)]) for k in range(sum(power)))
            return total(a * b for a, b in pairs if a is not None and b is not None)

        return Series(rule, self, inner)
