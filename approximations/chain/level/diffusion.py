"""The stationary law of the diffusion with a level's frozen drift a and diffusion b: exp(∫2a/b)/b on the integers."""

from collections.abc import Callable

import numpy as np

from ....derivations.chain.large.conserved import Reduced
from ....models.tables import Floats
from ....symbolic.errors import InputError
from ...estimate import Approximation
from .grid import level_table, refined
from .outer import first_top, further_top, spline
from .regions import HIGHEST, Region, regions
from .tilted import Tilted
from .walk import Walk, clock_stages, walk_of

_DEGREE, _LEAST_LEVELS = 5, 64


def _sampled(walk: Walk, region: Region, phases: np.ndarray) -> tuple[Floats, Floats]:
    """Knots, and at each −2a/b, log b and the phases' shares."""
    is_wide = region.last - region.first > walk.reach
    phases = region.phases if is_wide else phases
    tilted = Tilted(walk, phases, walk.gates(np.array(region.first)))
    top = first_top(tilted, walk, region, _LEAST_LEVELS)
    while True:
        knots = region.knots(top)
        shares = tilted.at_rest(rates := walk.rates(knots))
        spread = tilted.diffusion(rates, shares)
        tilts = -2 * tilted.drift(rates, shares) / spread
        if region.last < HIGHEST or not (top := further_top(knots, tilts)):
            whole = np.zeros((len(knots), len(walk.origins)))
            whole[:, phases] = shares
            return knots, np.column_stack([tilts, np.log(spread), whole])


def _joined(parts: list[tuple[Floats, Floats]], columns: slice) -> Callable[[Floats], Floats]:
    """Each point takes the spline of the nearest region."""
    curves = [spline(knots, values[:, columns], _DEGREE) for knots, values in parts]
    borders = [knots[0] - 0.5 for knots, _ in parts[1:]]
    return lambda x: np.vstack(
        [f(own) for f, own in zip(curves, np.split(x, np.searchsorted(x, borders)), strict=True)]
    )


def diffusion_law(chain: Reduced) -> Approximation:
    walk = walk_of(chain, clock_stages(chain.core, larger=True)[0])
    live = regions(walk)
    # At a boundary the formulas go on as they hold next to it.
    phases = max(live, key=lambda region: region.last - region.first).phases
    with np.errstate(all="ignore"):
        parts = [_sampled(walk, region, phases) for region in live]
    parts = [(knots, values) for knots, values in parts if np.isfinite(values).all()]
    if not parts:
        raise InputError("the level's diffusion vanishes, so there is no diffusion approximation")
    tilt, spread, shares = (_joined(parts, columns) for columns in (slice(1), slice(1, 2), slice(2, None)))

    def logs(levels: Floats) -> Floats:
        middles, widths = (levels[1:] + levels[:-1]) / 2, np.diff(levels)
        falls = widths * sum(tilt(middles + side * widths / 12**0.5)[:, 0] for side in (-1, 1)) / 2
        return -np.append(0, np.cumsum(falls)) - spread(levels)[:, 0]

    knots = [np.array([live[0].first]), *(knots for knots, _ in parts)]
    levels = refined(np.unique(np.concatenate(knots)), logs)
    form = "diffusion approximation: exp(∫2a/b)/b at the whole levels, for the drift a and the diffusion b"
    return Approximation(level_table(walk, levels, logs(levels), shares), form)
