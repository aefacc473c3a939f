"""Homogeneous polynomials in several variables, as arrays with one row for each monomial of their degree."""

from collections.abc import Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from .numbers import Array, Numbers, Scalar

Indices = NDArray[np.intp]


class Monomials:
    """The monomials of each degree in `count` variables. One is the sorted list of its variables' numbers."""

    def __init__(self, count: int) -> None:
        self.count = count
        # For each degree: the monomials, and the number of each one's quotient by its last variable.
        self._lists: list[Indices] = [np.zeros((1, 0), np.intp)]
        self._parents: list[Indices] = [np.zeros(1, np.intp)]
        self._raised: dict[int, Indices] = {}
        self._factors: dict[int, Indices] = {}
        self._tables: dict[tuple[int, int], Indices] = {}

    def size(self, degree: int) -> int:
        return comb(self.count + degree - 1, degree)

    def lists(self, degree: int) -> Indices:
        """Ordered by the last variable, so that those in the first k variables come first."""
        while (known := len(self._lists) - 1) < degree:
            counts = [comb(last + known, known) for last in range(self.count)]
            parents = np.concatenate([np.arange(count) for count in counts])
            self._lists.append(np.column_stack([self._lists[-1][parents], np.repeat(np.arange(self.count), counts)]))
            self._parents.append(parents)
        return self._lists[degree]

    def raised(self, degree: int) -> Indices:
        """The number of each monomial times each variable."""
        if degree not in self._raised:
            lists, variables = self.lists(degree), np.arange(self.count)
            numbers = np.zeros((len(lists), self.count), np.intp)
            carried = np.broadcast_to(variables, numbers.shape)
            # Insert the variable into the sorted list; the list's number is a sum of binomial coefficients.
            for place in range(degree + 1):
                entry = lists[:, place, None] if place < degree else carried
                ranks = np.array([comb(variable + place, place + 1) for variable in range(self.count)])
                numbers += ranks[np.minimum(entry, carried)]
                carried = np.maximum(entry, carried)
            self._raised[degree] = numbers
        return self._raised[degree]

    def factors(self, degree: int) -> Indices:
        """The exponent of each variable in each monomial, plus 1: what differentiating the raised monomial gives."""
        if degree not in self._factors:
            self._factors[degree] = 1 + (self.lists(degree)[:, :, None] == np.arange(self.count)).sum(axis=1)
        return self._factors[degree]

    def table(self, left: int, right: int) -> Indices:
        for degree in range(right + 1) if (left, right) not in self._tables else ():
            if degree == 0:
                self._tables[left, 0] = np.arange(self.size(left))[:, None]
            elif (left, degree) not in self._tables:
                last = self.lists(degree)[:, -1]
                below = self._tables[left, degree - 1][:, self._parents[degree]]
                self._tables[left, degree] = self.raised(left + degree - 1)[below, last]
        return self._tables[left, right]

    def add_product(self, total: Array, rows: Array, degree: int, places: Indices, values: Array, other: int) -> None:
        """Add to `total` the `rows` of this degree, times the polynomial of the `other` with `values` at `places`."""
        if self.count == 1:
            total += rows * values
            return
        table = self.table(degree, other)
        if len(places) <= len(rows):
            for place, value in zip(places, values, strict=True):
                total[table[:, place]] += rows * value
        else:
            for products, row in zip(table[:, places], rows, strict=True):
                total[products] += values[:, None] * row

    def derivative(self, rows: Array, degree: int, variable: int) -> Array:
        return rows[self.raised(degree - 1)[:, variable]] * self.factors(degree - 1)[:, variable, None]

    def gradient(self, polynomial: Array, degree: int) -> Array:
        return polynomial[self.raised(degree - 1)] * self.factors(degree - 1)

    def contracted(self, numbers: Numbers, rows: Array, degree: int) -> Array:
        """Σ wₖ·rows[:, k], whose degree is one more."""
        total = numbers.zeros(self.size(degree + 1))
        for variable, places in enumerate(self.raised(degree).T):
            total[places] += rows[:, variable]
        return total

    def substituted(self, polynomial: Array, degree: int, matrix: Array) -> Array:
        """The polynomial at w·matrix, in floating point. One factor of each monomial is replaced at a time."""
        self.lists(degree)
        mixed = polynomial[None]
        for done in range(1, degree + 1):
            # Rows are the new monomials, and columns the old ones that are left: the derivatives along the former.
            slopes = mixed[:, self.raised(degree - done)] * self.factors(degree - done) @ matrix.T
            parents, last = self._parents[done], self._lists[done][:, -1]
            mixed = slopes[parents, :, last] / self.factors(done - 1)[parents, last, None]
        return mixed[:, 0]

    def at(self, numbers: Numbers, point: Sequence[Scalar], degree: int) -> Array:
        """The value of each monomial."""
        values, coordinates = numbers.zeros(1) + 1, numbers.array(point)
        self.lists(degree)
        for lists, parents in zip(self._lists[1 : degree + 1], self._parents[1:], strict=False):
            values = values[parents] * coordinates[lists[:, -1]]
        return values
