"""A clock's rate h(G) in doubles, for many matrices at once. That serves the search for a fluid point."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from sympy.utilities.iterables import strongly_connected_components

from ....models import Law

# Real or complex doubles.
Array: TypeAlias = NDArray[Any]

_OCTAVES, _NODES = 64, 12
_WORST_CONDITION, _TURNS, _RADIUS = 1e5, 16, 0.2


def _integrals(law: Law) -> Callable[[Array], tuple[Array, Array]]:
    """B(a), and the transform (1 − B(a))/a of the survival function, each without cancellation. Here a is not 0."""
    mean = float(law.moment(1)) if law.has_moment(1) else 1.0
    if law.name == "geometric":
        return lambda a: (np.exp(-a) / (gap := np.exp(-a) - mean * np.expm1(-a)), -mean * np.expm1(-a) / gap / a)
    if law.is_step:
        times, weights = np.array(law.atoms(), float).T
        return lambda a: (np.exp(-np.outer(a, times)) @ weights, -np.expm1(-np.outer(a, times)) @ weights / a)
    cuts = [*(mean * 2.0 ** np.arange(-_OCTAVES, _OCTAVES)), *map(float, law.breakpoints())]
    if law.has_moment(2):
        cuts += [*(mean + np.sqrt(float(law.moment(2)) - mean**2) * np.arange(-6, 7))]
    ends = np.unique([0, *(cut for cut in cuts if cut > 0)])
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    widths = np.diff(ends)[:, None] / 2
    times, weights = (ends[:-1, None] + widths * (nodes + 1)).ravel(), (widths * weights).ravel()
    survival = np.nan_to_num(law.sf(times))

    def integrals(a: Array) -> tuple[Array, Array]:
        damping = np.exp(-np.outer(a if np.imag(a).any() else np.real(a), times))
        tail = damping @ (weights * survival)
        return np.where(np.abs(a * tail) < 0.5, 1 - a * tail, a * (damping @ (weights * (1 - survival)))), tail

    return integrals


@lru_cache(maxsize=32)
def _rate(law: Law) -> Callable[[Array], Array]:
    integrals, at_zero = _integrals(law), 1 / float(law.moment(1)) if law.has_moment(1) else 0.0

    def rate(z: Array) -> Array:
        found, moving = np.full(z.shape, at_zero, complex), z != 0
        found[moving] = np.divide(*integrals(-z[moving]))
        return found

    return rate


def _by_eigenvalues(law: Law, matrices: Array) -> tuple[Array, NDArray[np.bool_]]:
    """h of each matrix, and whether its eigenvectors can be trusted."""
    values, vectors = np.linalg.eig(matrices)
    # What rounding leaves of the eigenvalue 0.
    values = np.where(np.real(values) > -1e-14 * np.abs(values).max(axis=1, keepdims=True), 0, values).astype(complex)
    is_sound = np.linalg.cond(vectors) < _WORST_CONDITION
    return (vectors * _rate(law)(values)[:, None, :]) @ np.linalg.pinv(vectors, rcond=1e-30), is_sound


def _spread_apart(law: Law, matrices: Array) -> Array:
    """Blocks with equal eigenvalues are shifted round a circle. By Cauchy's formula the mean undoes the shifts."""
    size = matrices.shape[1]
    edges = [(i, k) for i in range(size) for k in range(size) if matrices[:, i, k].any()]
    blocks, shifts = strongly_connected_components((list(range(size)), edges)), np.zeros(matrices.shape, complex)
    for number, block in enumerate(blocks):
        gap = -np.linalg.eigvals(matrices[:, block][:, :, block]).real.max(axis=1)
        shifts[:, block, block] = (_RADIUS * gap * np.exp(2j * np.pi * number / len(blocks)))[:, None]
    turns = np.exp(2j * np.pi * (np.arange(_TURNS) + 0.3) / _TURNS)
    return np.mean([_by_eigenvalues(law, matrices + turn * shifts)[0] for turn in turns], axis=0)


def ring_rates(law: Law, matrices: NDArray[np.float64]) -> NDArray[np.float64]:
    """The first axis runs over the matrices. One that is not finite gives NaN."""
    found, finite = np.full(matrices.shape, np.nan), np.isfinite(matrices).all(axis=(1, 2))
    if not finite.any():
        return found
    distinct, places = np.unique(matrices[finite], axis=0, return_inverse=True)
    rates, is_sound = _by_eigenvalues(law, distinct)
    if not is_sound.all():
        rates[~is_sound] = _spread_apart(law, distinct[~is_sound])
    found[finite] = np.real(rates)[places.ravel()]
    return found
