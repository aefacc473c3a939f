"""Solvers of h′ = h·(D + c·S·D₁) over one piece of S, for many complex c at once. The equation is often stiff.

Both c and S are vectors, with an entry for each weight that a customer can have.
The matrix generates a contraction in the 1-norm, so errors made along the way add up but never grow.
"""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray
from scipy.linalg import expm

from ...models.survival import Piece
from ...models.tables import Floats

Complexes = NDArray[np.complexfloating[Any, Any]]
COARSE_STAGES, FINE_STAGES = 6, 8
MOST_HALVINGS = 40
BATCH_ENTRIES = 200_000
LONGEST_TAYLOR_STEP = 12


@dataclass(frozen=True, eq=False)
class Flow:
    """The equation in a basis of θ and vectors that sum to zero, where D conserves mass exactly over any time.

    It leaves out the rotation exp(i·Im c·λ·∫S), which would otherwise set the step.
    """

    basis: Floats
    generator: Floats
    arrivals: Floats
    rate: float

    @classmethod
    def of(cls, generator: Floats, arrivals: Floats, theta: Floats) -> "Flow":
        identity, pivot = np.eye(len(theta)), int(np.argmax(theta))
        basis = np.vstack([theta, np.delete(identity - identity[pivot], pivot, axis=0)])
        inverse = np.column_stack([np.ones(len(theta)), np.delete(identity - theta, pivot, axis=1)])
        generator = basis @ generator @ inverse
        generator[0] = generator[:, 0] = 0
        arrivals = basis @ arrivals @ inverse
        return cls(basis, generator, arrivals, float(arrivals[0, 0]))

    def norm(self, rows: Complexes) -> Floats:
        return abs(rows @ self.basis).sum(axis=1)

    def cross(self, rows: Complexes, c: Complexes, piece: Piece, tolerance: float) -> tuple[Complexes, Floats]:
        """The rows carried from the piece's upper end to its lower end, and a bound on the error of each."""
        if piece.is_constant:
            return self._exponential(rows, c, piece), np.zeros(len(c))
        return self._refine(rows, c, piece, (piece.high, piece.low), tolerance, 0)

    def _forcing(self, y: Complexes) -> Complexes:
        y = y[..., None, None]
        return y * self.arrivals - 1j * self.rate * y.imag * np.eye(len(self.basis))

    def _exponential(self, rows: Complexes, c: Complexes, piece: Piece) -> Complexes:
        width, y = piece.high - piece.low, c @ piece.coefficients[0]
        forced = abs(y).max() * (abs(self.arrivals).sum(axis=1).max() + self.rate)
        size = width * (abs(self.generator).sum(axis=1).max() + forced)
        if size > LONGEST_TAYLOR_STEP:
            return (rows[:, None] @ expm(width * (self.generator + self._forcing(y))))[:, 0]
        # A sample has thousands of short pieces, for which a few products shared by all c are far cheaper.
        steps = int(size / 3) + 1
        step, scaled = width / steps, y[:, None]
        rotation = 1j * self.rate * scaled.imag
        for _ in range(steps):
            term, bound, k = rows, 1.0, 0
            while (bound := bound * size / steps / (k := k + 1)) > 1e-18:
                term = (term @ self.generator + scaled * (term @ self.arrivals) - rotation * term) * (step / k)
                rows = rows + term
        return rows

    def _refine(
        self, rows: Complexes, c: Complexes, piece: Piece, span: tuple[float, float], tolerance: float, depth: int
    ) -> tuple[Complexes, Floats]:
        """One step, halved for those c at which two orders disagree. The lower order's error bounds the higher's."""
        result = self._step(rows, c, piece, span, FINE_STAGES)
        errors = self.norm(result - self._step(rows, c, piece, span, COARSE_STAGES))
        rough = errors > tolerance
        if rough.any() and depth < MOST_HALVINGS:
            middle = (span[0] + span[1]) / 2
            half, first = self._refine(rows[rough], c[rough], piece, (span[0], middle), tolerance, depth + 1)
            result[rough], second = self._refine(half, c[rough], piece, (middle, span[1]), tolerance, depth + 1)
            errors[rough] = first + second
        return result, errors

    def _step(self, rows: Complexes, c: Complexes, piece: Piece, span: tuple[float, float], stages: int) -> Complexes:
        """A step of Radau collocation, solving for the change at each stage."""
        nodes, _ = _radau(stages)
        step, size = span[0] - span[1], len(self.basis)
        survival = piece(span[0] - step * nodes)
        coupling = _coupling(stages, size)
        diagonal = np.arange(stages)
        result = np.empty_like(rows)
        batch = max(1, BATCH_ENTRIES // coupling.size)
        for start in range(0, len(c), batch):
            part = slice(start, start + batch)
            matrices = step * (self.generator + self._forcing(c[part] @ survival.T))
            systems = np.tile(coupling, (len(matrices), 1, 1))
            systems.reshape(-1, stages, size, stages, size)[:, diagonal, :, diagonal] -= matrices.transpose(1, 0, 3, 2)
            slopes = (rows[part, None, None] @ matrices).reshape(len(matrices), -1, 1)
            result[part] = rows[part] + np.linalg.solve(systems, slopes)[:, -size:, 0]
        return result


@lru_cache(maxsize=4)
def _coupling(stages: int, size: int) -> Complexes:
    return np.kron(_radau(stages)[1], np.eye(size)).astype(complex)


@cache
def _radau(stages: int) -> tuple[Floats, Floats]:
    """The Radau nodes in (0, 1], and the matrix that differentiates there a polynomial that vanishes at 0."""
    nodes = np.append(0, (legendre.legroots([0] * (stages - 1) + [-1, 1]) + 1) / 2)
    nodes[-1] = 1
    gaps = nodes[:, None] - nodes + np.eye(stages + 1)
    products = gaps.prod(axis=1)
    derivative = products[:, None] / products / gaps
    derivative -= np.diag(derivative.sum(axis=1))
    return nodes[1:], derivative[1:, 1:]
