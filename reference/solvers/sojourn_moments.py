"""The cumulants of V(u) under processor sharing, from small lattices extrapolated to step 0."""

from math import factorial
from typing import Any

import numpy as np

from ...models import ProcessorSharing
from ...models.tables import Floats
from ...symbolic.errors import InputError, warn
from ...symbolic.limits import SOJOURN_ORDER
from ...symbolic.threads import serial
from ..floats import fraction, require_values
from ..sharing import Sharing, lattice_position

FEWEST_CELLS, MOST_CELLS, TURNS = 16, 70_000, 6
STENCIL = 6


@serial
def sojourn_cumulants(model: ProcessorSharing, *, order: int = 2, tolerance: float = 1e-10) -> Floats:
    """Cumulants 1 to `order` of the sojourn time V(u): its mean, its variance, and so on.

    They are finite for every service law. It warns when the relative error may exceed `tolerance`.

    >>> from asymq.models import ProcessorSharing, law
    >>> sojourn_cumulants(ProcessorSharing(0.5, law("deterministic", value=1), 1)).round(6).tolist()
    [2.0, 1.62046]
    """
    if not isinstance(model, ProcessorSharing):
        raise InputError(f"expected a processor-sharing model, not {type(model).__name__}")
    if order < 1:
        raise InputError(f"the order must be at least 1, not {order}")
    SOJOURN_ORDER.check(order)
    fraction(tolerance, "tolerance")
    require_values(model.free_symbols)
    best, error = extrapolated(model, order, tolerance, MOST_CELLS)
    if not error <= tolerance:
        warn(f"the cumulants of V(u) reached a relative error of {error:.1e}, not the {tolerance:.1e} aimed at")
    return best


def extrapolated(model: ProcessorSharing, order: int, tolerance: float, most_cells: int) -> tuple[Floats, float]:
    """The cumulants, and an estimate of their relative error."""
    system = Sharing.of(model)
    lengths = [length for length, _ in system.factors]
    spans = [system.span([*lengths, *system.breaks]), system.span(system.breaks)]
    span = next((span for span in spans if span and 16 * system.u <= most_cells * span), system.u)
    step = span / np.ceil(FEWEST_CELLS * span / system.u)
    rows, best, error = [], np.zeros(order), np.inf
    while system.u <= most_cells * step and error > tolerance:
        row = [_on_lattice(system, step, order)]
        for power, coarser in enumerate(rows[-1][:4] if rows else [], start=1):
            row.append(row[-1] + (row[-1] - coarser) / (4**power - 1))
        rows.append(row)
        # A column counts as settled only over three lattices, since two can agree by chance.
        for column in zip(*rows[-3:], strict=False) if len(rows) >= 3 else ():
            change = float(
                (np.maximum(abs(column[2] - column[1]), abs(column[1] - column[0]) / 16) / abs(column[2])).max()
            )
            if change < error:
                best, error = column[2], change
        step /= 2
    return best.astype(float), error


def rough_mean(system: Sharing) -> float:
    return float(_on_lattice(system, system.u / FEWEST_CELLS, 1)[0])


def _on_lattice(system: Sharing, step: float, order: int) -> Any:
    """In extended precision, because the cumulants are far smaller than the moments when u is large."""
    circle = system.circle(step, (42 + 2 * order) / TURNS, TURNS, np.longdouble)
    resolvent = -1 / np.expm1(circle.log_root)
    numerator = np.r_[1, np.full(len(resolvent) - 2, 2), 1] * circle.numerator(system)
    logarithm = np.zeros(order + 1, dtype=np.longdouble)
    for length, power in system.factors:
        cells, weights = _stencil(length, step)
        # The cells are consecutive, so one exponential serves them all.
        terms = numerator * circle.extractor(cells[:1])[:, 0] * np.polyval(weights[::-1], 1 / (1 - circle.gap))
        series = [np.longdouble(1)] + [(terms := terms * resolvent).real.sum() for _ in range(order)]
        logarithm += power * _log(series)
    # The series is in t = 1 − exp(−s·step).
    t = np.array([0] + [-(np.longdouble(-step) ** k) / factorial(k) for k in range(1, order + 1)])
    in_s = np.zeros(1, dtype=np.longdouble)
    for coefficient in logarithm[::-1]:
        in_s = np.convolve(in_s, t)[: order + 1]
        in_s[0] += coefficient
    return np.array([(-1) ** k * factorial(k) * in_s[k] for k in range(1, order + 1)])


def _stencil(length: float, step: float) -> tuple[np.ndarray, Any]:
    """Lattice points around `length`, and the weights of the polynomial through them."""
    cell, part = lattice_position(length, step)
    if not part:
        return np.array([cell]), np.ones(1)
    cells = np.arange(STENCIL) + max(0, cell - STENCIL // 2 + 1)
    gaps = (cell - cells + np.longdouble(part))[None, :] / np.where(cells[:, None] == cells, 1, cells[:, None] - cells)
    np.fill_diagonal(gaps, 1)
    return cells, gaps.prod(axis=1)


def _log(series: list[Any]) -> Any:
    logarithm = np.zeros(len(series), dtype=np.longdouble)
    for n in range(1, len(series)):
        logarithm[n] = series[n] - sum(k * logarithm[k] * series[n - k] for k in range(1, n)) / n
    return logarithm
