"""From the logarithm of a level's probabilities, known at any levels that are asked for, to a table."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import exprel

from ....models.tables import Floats, Table
from ....symbolic.errors import InputError
from ...curves import KNOTS, from_masses, stretched
from .outer import DEPTH
from .walk import Walk

_MOST_POINTS = 4 * KNOTS


def _live(levels: Floats, logs: Floats) -> np.ndarray:
    """Whether each interval may hold a probability that counts."""
    masses = np.maximum(logs[1:], logs[:-1]) + np.log(np.diff(levels))
    return masses > min(masses.max(), logs.max()) - DEPTH


def refined(levels: Floats, logs_at: Callable[[Floats], Floats]) -> Floats:
    """More levels where the law lives: all of them, unless they are too many."""
    while len(levels) > 1:
        if not np.isfinite(logs := logs_at(levels)).all():
            raise InputError("the expansion along the level leaves the range of floating point")
        is_live, widths = _live(levels, logs), np.diff(levels)
        parts = min(16, _MOST_POINTS // int(is_live.sum()))
        if parts < 2 or not (is_split := is_live & (widths > 1)).any():
            break
        between = levels[:-1][is_split, None] + widths[is_split, None] * np.arange(1, parts) / parts
        levels = np.union1d(levels, between.round())
    return levels


def level_table(walk: Walk, levels: Floats, logs: Floats, shares: Callable[[Floats], Floats]) -> Table:
    """The law of what is observed. `shares` gives the phases' at some of the levels."""
    if len(levels) > 1:
        live = np.flatnonzero(_live(levels, logs))
        levels, logs = levels[live[0] : live[-1] + 2], logs[live[0] : live[-1] + 2] - logs.max()
    # The mass of the levels above one point and up to the next, with the logarithm linear between them.
    widths, falls = np.diff(levels), np.diff(logs)
    masses = np.exp(np.maximum(logs[1:], logs[:-1])) * widths * exprel(-abs(falls)) / exprel(-abs(falls) / widths)
    masses = np.append(np.exp(logs[0]), masses * np.exp(np.minimum(falls, 0) / widths))
    offsets = np.unique(walk.offsets)
    groups = np.equal.outer(walk.offsets, offsets)
    parts = masses[:, None] * (np.maximum(shares(levels) @ groups, 0) if len(offsets) > 1 else 1)
    step = int(np.gcd.reduce([walk.stride, *(offsets - offsets[0])])) or 1
    stride, places = walk.stride // step, (offsets - offsets[0]) // step
    if not stride or (widths == 1).all():
        values = (stride * levels[:, None] + places).astype(int).ravel()
        listed = np.bincount(values - values.min(), parts.ravel()).astype(float)
        table = from_masses(values.min() + np.arange(len(listed), dtype=float), listed)
    else:
        # On so wide a law the phases only shift it.
        shift = parts.sum(axis=0) @ places / parts.sum()
        ends = levels if stride > 0 else -np.append(levels[0], levels[:-1] + 1)[::-1]
        table = from_masses(abs(stride) * ends + round(shift), masses[:: np.sign(stride)])
        blurred = (abs(stride) - 1 + np.ptp(places)) * np.exp(logs.max()) / masses.sum() / abs(stride)
        table = replace(table, error=table.error + blurred)
    return stretched(table, step, int(offsets[0]))
