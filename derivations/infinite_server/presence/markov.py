"""Exact integrals when every law is of phase type, so that each Sₖ is α·exp(Tx) times a column."""

from collections import Counter, defaultdict
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb, factorial

import sympy
from flint import fmpq, fmpq_mat, fmpq_poly

from ....models.journey import Journey
from ....symbolic.algebra import RATIONALS, exact_algebra
from ....symbolic.coefficients import Scalar
from .curves import Curves, Factor, phases

# An integral is a fraction whose length grows with the number of monomials in the phases.
_MOST_MONOMIALS = {"numbers": 2000, "symbols": 130, "symbols with feedback": 21}
_MOST_PHASES = 200
# A product of the chances of being in each phase, by its phases in ascending order.
Monomial = tuple[int, ...]


class MarkovCurves(Curves):
    def __init__(self, whole: Journey, nodes: tuple[int, ...]) -> None:
        super().__init__(whole, nodes)
        parts = [part for law in self.journey.laws if (part := phases(law))]
        self._owners = [k for k, (start, _) in enumerate(parts) for _ in start]
        starts = sympy.diag(*(sympy.Matrix([start]) for start, _ in parts))
        ends = sympy.diag(*(-rates * sympy.ones(rates.rows, 1) for _, rates in parts))
        start = sympy.Matrix([self.journey.entry]) * starts
        rates = sympy.diag(*(rates for _, rates in parts)) + ends * self.journey.routing * starts
        self._algebra = exact_algebra(start, rates)
        self._start, self._rates = self._algebra.matrix(start), self._algebra.matrix(rates)
        self._annihilators: dict[int, fmpq_poly] = {}
        self._inverses: dict[tuple[int, int], fmpq_poly] = {}
        self._monomials: dict[int, dict[Monomial, Scalar]] = {}

    @staticmethod
    def serves(journey: Journey) -> bool:
        parts = [phases(law) for law in journey.laws]
        return all(parts) and sum(len(part[0]) for part in parts if part) <= _MOST_PHASES

    def integral(self, factors: tuple[Factor, ...]) -> sympy.Expr | None:
        algebra, size, columns = self._algebra, len(self._owners), []
        kind = (
            "numbers" if algebra is RATIONALS else "symbols with feedback" if self.journey.has_feedback else "symbols"
        )
        if comb(size + len(factors) - 1, len(factors)) > _MOST_MONOMIALS[kind]:
            return None
        for form, derivative in factors:
            column = algebra.array((size, 1), [algebra.number(form[self.nodes[k]]) for k in self._owners])
            for _ in range(derivative):
                column = self._rates * column
            columns.append(column.entries())
        return algebra.expr(self._by_residues(columns) if algebra is RATIONALS else self._by_monomials(columns))

    def _by_residues(self, columns: list[list[fmpq]]) -> fmpq:
        """∫gh is the sum of the residues of G(s)H(−s) at the poles of G, for the Laplace transforms of two halves."""
        degrees = len(columns) // 2, len(columns) - len(columns) // 2
        first, second = (self._annihilator(degree) for degree in degrees)
        mirror = fmpq_poly([0, -1])
        if degrees not in self._inverses:
            self._inverses[degrees] = (second(mirror) % first).xgcd(first)[1]
        above = self._numerator(columns[: degrees[0]]) * (self._numerator(columns[degrees[0] :])(mirror) % first)
        return ((above % first) * self._inverses[degrees] % first)[first.degree() - 1]

    @cached_property
    def _matrix(self) -> fmpq_mat:
        return fmpq_mat(self._rates.rows())

    def _annihilator(self, degree: int) -> fmpq_poly:
        """The monic polynomial whose roots are the sums of `degree` eigenvalues of T, from their power sums."""
        if degree == 1 and degree not in self._annihilators:
            self._annihilators[1] = self._matrix.charpoly()
        if degree not in self._annihilators:
            size, single = len(self._owners), self._annihilator(1).coeffs()[::-1]
            count, sums = comb(size + degree - 1, degree), [fmpq(size)]
            for k in range(1, count + 1):
                lower = sum((single[i] * sums[k - i] for i in range(1, min(k - 1, size) + 1)), fmpq(0))
                sums.append(-lower - (k * single[k] if k <= size else 0))
            # Σ exp(x·sum) is the complete symmetric polynomial in the exp(x·eigenvalue).
            complete = [fmpq_poly([1])]
            for d in range(1, degree + 1):
                stretched = (_taylor([value * i**k for k, value in enumerate(sums)]) for i in range(1, d + 1))
                total = sum((p * rest for p, rest in zip(stretched, complete[::-1], strict=True)), fmpq_poly())
                complete.append(fmpq_poly(total.coeffs()[: count + 1]) / d)
            sums, coefficients = _derivatives(complete[-1], count + 1), [fmpq(1)]
            for k in range(1, count + 1):
                coefficients.append(-sum((coefficients[i] * sums[k - i] for i in range(k)), fmpq(0)) / k)
            self._annihilators[degree] = fmpq_poly(coefficients[::-1])
        return self._annihilators[degree]

    def _numerator(self, columns: list[list[fmpq]]) -> fmpq_poly:
        """The transform of a product, times its annihilator, from the product's derivatives at 0."""
        denominator, rows = self._annihilator(len(columns)), [fmpq_mat([self._start.entries()])]
        count, product = denominator.degree(), fmpq_poly([1])
        while len(rows) < count:
            rows.append(rows[-1] * self._matrix)
        for column in columns:
            weights = fmpq_mat(len(column), 1, column)
            product = fmpq_poly((product * _taylor([(row * weights)[0, 0] for row in rows])).coeffs()[:count])
        return fmpq_poly((denominator * fmpq_poly(_derivatives(product, count)[::-1])).coeffs()[count:])

    def _by_monomials(self, columns: list[list[Scalar]]) -> Scalar:
        zero, polynomial = self._algebra.number(0), {(): self._algebra.number(1)}
        for column in columns:
            longer = defaultdict(lambda: zero)
            for key, value in polynomial.items():
                for i in (i for i, entry in enumerate(column) if entry):
                    longer[tuple(sorted((*key, i)))] += value * column[i]
            polynomial = longer
        if len(columns) not in self._monomials:
            self._monomials[len(columns)] = self._solved(len(columns))
        return sum((value * self._monomials[len(columns)][key] for key, value in polynomial.items()), zero)

    def _solved(self, degree: int) -> dict[Monomial, Scalar]:
        """∫ Π pᵢ dx for p = α·exp(Tx). The derivative of each product integrates to minus its value at 0."""
        zero, rates, start = self._algebra.number(0), self._rates.rows(), self._start.entries()
        solved: dict[Monomial, dict[Monomial, Scalar]] = {}
        for key in combinations_with_replacement(range(len(start)), degree):
            # The equation is Σ row[other]·integral[other] = 0, where the integral of the empty key is 1.
            row: dict[Monomial, Scalar] = defaultdict(lambda: zero, {(): self._algebra.number(1)})
            for i in key:
                row[()] *= start[i]
            for i, times in Counter(key).items():
                rest = key[: key.index(i)] + key[key.index(i) + 1 :]
                for j in (j for j, line in enumerate(rates) if line[i]):
                    row[tuple(sorted((*rest, j)))] += rates[j][i] * times
            for earlier, relation in solved.items():
                if share := row.pop(earlier, None):
                    for other, value in relation.items():
                        row[other] += share * value
            pivot = -1 / row.pop(key)
            solved[key] = {other: value * pivot for other, value in row.items() if value}
        integrals: dict[Monomial, Scalar] = {(): self._algebra.number(1)}
        for key, relation in reversed(solved.items()):
            integrals[key] = sum((value * integrals[other] for other, value in relation.items()), zero)
        return integrals


def _taylor(derivatives: list[fmpq]) -> fmpq_poly:
    return fmpq_poly([value / factorial(k) for k, value in enumerate(derivatives)])


def _derivatives(series: fmpq_poly, count: int) -> list[fmpq]:
    return [series[k] * factorial(k) for k in range(count)]
