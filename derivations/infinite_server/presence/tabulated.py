"""Integrals in double precision, for any laws, from the table of the Sₖ."""

import numpy as np
import sympy
from numpy.polynomial import legendre

from ....models.journey import Journey
from ....models.presence import Presence
from ....models.tables import Floats
from .curves import Curves, Factor


class TabulatedCurves(Curves):
    """`fineness` is the table's tolerance as a share of the mean journey. Two of them show how many digits hold."""

    def __init__(self, whole: Journey, nodes: tuple[int, ...], fineness: float) -> None:
        super().__init__(whole, nodes)
        self._table = Presence.of(self.journey, 10 * fineness, fineness * sum(map(float, self.journey.stays)))
        self.has_joints, self.knows_joints = len(self._table.corners) > 0, self._table.jumps is not None
        self._samples: dict[tuple[int, int], Floats] = {}

    def integral(self, factors: tuple[Factor, ...]) -> sympy.Expr:
        table = self._table
        positions, weights = legendre.leggauss((table.coefficients.shape[1] - 1) * len(factors) // 2 + 1)
        product = np.outer(np.diff(table.edges) / 2, weights)
        for form, derivative in factors:
            if (key := (len(positions), derivative)) not in self._samples:
                self._samples[key] = table.at(positions, derivative)
            product = product * (self._samples[key] @ self.own(form))
        return sympy.Float(product.sum())

    def at_joints(self, older: tuple[Factor, ...], younger: tuple[Factor, ...]) -> sympy.Expr:
        table, product = self._table, np.ones(len(self._table.corners))
        before = np.searchsorted(table.edges, table.corners) - 1
        for is_older, (form, derivative) in [*((True, f) for f in older), *((False, f) for f in younger)]:
            ends = table.at(np.array([-1.0, 1.0]), derivative)
            values = ends[before, 1]
            if is_older and derivative:
                values = np.concatenate([ends[:, 0], 0 * ends[:1, 0]])[before + 1]
            elif is_older:
                # A piece that starts with a fractional power is least accurate just there.
                values = values + table.jumps
            product = product * (values @ self.own(form))
        return sympy.Float(product.sum()) if product.any() else sympy.S.Zero
