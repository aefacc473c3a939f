"""Exact integrals without feedback, for laws made of fixed times, uniform stretches and exponential stages.

A Laplace transform is then a sum of terms c·exp(−s·delay)/(s + rate)ⁿ. Between two delays each Sₖ is a sum of terms
c·xᵐ·exp(shift − rate·x).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, cmp_to_key
from graphlib import TopologicalSorter
from math import comb, factorial, prod

import sympy

from ....models import Law
from ....models.journey import Journey
from ....symbolic.algebra import exact_algebra
from ....symbolic.coefficients import Scalar
from .curves import Curves, Factor

ZERO, ONE = sympy.S.Zero, sympy.S.One
# The keys are (delay, rate, n) in a transform, and (shift, rate, m) in a function of the age.
Key = tuple[sympy.Expr, sympy.Expr, int]
Terms = dict[Key, Scalar]
# With exponential stages, a formula has a term for each few delays taken together.
_MOST_TERMS, _MOST_WITH_STAGES, _MOST_STAGES, _MOST_PAIRS = 1000, 40, 30, 30_000


class UnorderedError(Exception):
    """The order of two delays depends on the symbols' values."""


def _transform(law: Law) -> dict[Key, sympy.Expr] | None:
    given = law.parameters
    if law.name in ("deterministic", "table"):
        return {(value, ZERO, 0): chance for value, chance in law.atoms()}
    if law.name == "uniform":
        density = 1 / (given["high"] - given["low"])
        return {(given["low"], ZERO, 1): density, (given["high"], ZERO, 1): -density}
    if law.name == "hyperexponential":
        return _collected(((ZERO, r, 1), p * r) for p, r in zip(given["probabilities"], given["rates"], strict=True))
    stages = given.get("shape", ONE)
    if law.name in ("exponential", "erlang", "gamma") and stages.is_Integer and stages <= _MOST_STAGES:
        return {(ZERO, given["rate"], int(stages)): given["rate"] ** stages}
    return None


def _collected(pairs: Iterable[tuple[Key, Scalar]]) -> Terms:
    terms: Terms = {}
    for key, value in pairs:
        terms[key] = terms[key] + value if key in terms else value
    return {key: value for key, value in terms.items() if value}


class DelayedCurves(Curves):
    has_joints = True

    def __init__(self, whole: Journey, nodes: tuple[int, ...]) -> None:
        super().__init__(whole, nodes)
        journey, self._values = self.journey, {}
        laws = [_transform(law) or {} for law in journey.laws]
        parts = [part for law in laws for key, value in law.items() for part in (*key[:2], value)]
        algebra = self._algebra = exact_algebra(parts, journey.entry, journey.routing)
        one, leaving, self._present = algebra.number(1), {}, {}
        for k in TopologicalSorter(dict(enumerate(journey.predecessors))).static_order():
            shares = {j: algebra.number(journey.routing[j, k]) for j in journey.predecessors[k]}
            routed = ((key, value * share) for j, share in shares.items() for key, value in leaving[j].items())
            entering = _collected([((ZERO, ZERO, 0), algebra.number(journey.entry[k])), *routed])
            leaving[k] = self._convolved(entering, {key: algebra.number(value) for key, value in laws[k].items()})
            change = _collected([*entering.items(), *((key, -value) for key, value in leaving[k].items())])
            self._present[k] = self._convolved(change, {(ZERO, ZERO, 1): one})
        delays = {ZERO, *(key[0] for terms in self._present.values() for key in terms)}
        is_plain = all(delay.is_Rational for delay in delays)
        self._ages = sorted(delays, key=cmp_to_key(self._compared) if not is_plain else lambda age: age.p / age.q)

    @staticmethod
    def serves(journey: Journey) -> bool:
        laws = [_transform(law) for law in journey.laws]
        if journey.has_feedback or not all(laws):
            return False
        sizes = {}
        for k in TopologicalSorter(dict(enumerate(journey.predecessors))).static_order():
            sizes[k] = (1 + sum(sizes[j] for j in journey.predecessors[k])) * len(laws[k] or ())
        has_stages = any(rate != 0 for law in laws for _, rate, _ in law or ())
        return sum(sizes.values()) <= (_MOST_WITH_STAGES if has_stages else _MOST_TERMS)

    def _compared(self, first: sympy.Expr, second: sympy.Expr) -> int:
        # A uniform law's upper end is written as its lower end plus a positive width.
        ends = [law.parameters for law in self.journey.laws if law.name == "uniform"]
        widths = {end["high"]: end["low"] + sympy.Dummy() for end in ends if end["high"].is_Symbol}
        gap, _ = sympy.posify(sympy.expand((first - second).xreplace(widths)))
        if not (gap.is_positive or gap.is_negative):
            raise UnorderedError
        return 1 if gap.is_positive else -1

    def _convolved(self, first: Terms, second: Terms) -> Terms:
        def fractions(a: Key, b: Key) -> Iterator[tuple[sympy.Expr, int, Scalar]]:
            if not (a[2] and b[2]) or not self._algebra.number(a[1] - b[1]):
                yield a[1] if a[2] else b[1], a[2] + b[2], 1
                return
            for (_, rate, n), (_, other, k) in (a, b), (b, a):
                gap = self._algebra.number(other - rate)
                yield from ((rate, n - i, (-1) ** i * comb(k + i - 1, i) / gap ** (k + i)) for i in range(n))

        return _collected(
            ((a[0] + b[0], rate, n), x * y * share)
            for a, x in first.items()
            for b, y in second.items()
            for rate, n, share in fractions(a, b)
        )

    @cached_property
    def _starting(self) -> dict[sympy.Expr, list[tuple[int, Key, Scalar]]]:
        """The terms that begin at each age, with their nodes."""
        starting = defaultdict(list)
        for k, terms in self._present.items():
            for (delay, rate, n), value in terms.items():
                back = self._algebra.number(-delay)
                for m in range(n):
                    share = back ** (n - 1 - m) * comb(n - 1, m) / factorial(n - 1)
                    starting[delay].append((k, (sympy.expand_mul(rate * delay), rate, m), value * share))
        return starting

    def _pieces(self, factor: Factor) -> list[Terms]:
        """The function from each age to the next."""
        if factor not in self._values:
            (form, derivative), pieces = factor, []
            if derivative:
                pieces = [_collected(self._slope(piece)) for piece in self._pieces((form, derivative - 1))]
            for age in () if derivative else self._ages:
                new = ((key, value * form[self.nodes[k]]) for k, key, value in self._starting[age])
                pieces.append(_collected([*(pieces[-1].items() if pieces else ()), *new]))
            self._values[factor] = pieces
        return self._values[factor]

    def _slope(self, piece: Terms) -> Iterator[tuple[Key, Scalar]]:
        for (shift, rate, m), value in piece.items():
            yield (shift, rate, m), -value * self._algebra.number(rate)
            if m:
                yield (shift, rate, m - 1), value * m

    def _product(self, pieces: Iterable[Terms]) -> Terms:
        product = {(ZERO, ZERO, 0): self._algebra.number(1)}
        for piece in pieces:
            pairs = ((a, x, b, y) for a, x in product.items() for b, y in piece.items())
            product = _collected(((a[0] + b[0], a[1] + b[1], a[2] + b[2]), x * y) for a, x, b, y in pairs)
        return product

    def _antiderivative(self, terms: Terms) -> Iterator[tuple[Key, Scalar]]:
        for (shift, rate, m), value in terms.items():
            if rate == 0:
                yield (shift, rate, m + 1), value / (m + 1)
                continue
            speed = self._algebra.number(rate)
            for i in range(m + 1):
                yield (shift, rate, i), -value * (factorial(m) // factorial(i)) / speed ** (m - i + 1)

    def _at(self, terms: Iterable[tuple[Key, Scalar]], age: sympy.Expr, sign: int = 1) -> Iterator[tuple[Key, Scalar]]:
        x = self._algebra.number(age)
        for (shift, rate, m), value in terms:
            yield (sympy.expand_mul(shift - rate * age) if rate != 0 else shift, ZERO, 0), value * x**m * sign

    def _expr(self, terms: Iterable[tuple[Key, Scalar]]) -> sympy.Expr:
        return sympy.Add(*(self._algebra.expr(value) * sympy.exp(key[0]) for key, value in _collected(terms).items()))

    def integral(self, factors: tuple[Factor, ...]) -> sympy.Expr | None:
        pieces, ends, times = list(zip(*map(self._pieces, factors), strict=True)), [], Counter(factors)
        sizes = (prod(comb(len(parts[factors.index(f)]) + k, k) for f, k in times.items()) for parts in pieces)
        if sum(sizes) > _MOST_PAIRS:
            return None
        for k, parts in enumerate(pieces):
            antiderivative = list(self._antiderivative(self._product(parts)))
            ends += self._at(antiderivative, self._ages[k], -1)
            ends += self._at(antiderivative, self._ages[k + 1]) if k + 1 < len(pieces) else ()
        return self._expr(ends)

    def at_joints(self, older: tuple[Factor, ...], younger: tuple[Factor, ...]) -> sympy.Expr:
        terms = []
        for k, age in enumerate(self._ages[1:], 1):
            sides = [*(self._pieces(f)[k] for f in older), *(self._pieces(f)[k - 1] for f in younger)]
            terms += self._product(_collected(self._at(side.items(), age)) for side in sides).items()
        return self._expr(terms)
