"""A series leaves out what a kink or the boundary adds. At a given value of the parameter, that may not be small."""

from collections.abc import Iterator, Mapping

import numpy as np
import sympy

from ....models.tables import Floats
from ..signs import sign
from . import sentences
from .conserved import Reduced
from .equations import Equations
from .fluid import Fluid
from .latches import latched_share, sluggishness
from .mean_flow import Flow
from .numbers import Doubles
from .operators import ORIGIN
from .values import Values

_DEVIATIONS, _LEAST_SHARE, _SLUGGISH = 3, 1e-3, 5


def _walls(chain: Reduced, fluid: Fluid) -> Iterator[sympy.Expr]:
    """The levels at whose 0 a move is disabled, while its rate does not vanish."""
    local, core = fluid.local, chain.whole
    for level, (symbol, reading) in enumerate(zip(core.levels, chain.readings, strict=True)):
        empty = {symbol: sympy.S.Zero}
        moves = (move for move in core.moves if move.jump[level] < 0)
        lowering = (move.rate for move in moves if sympy.S(move.when.xreplace(empty)) is not sympy.false)
        if any(sign(sympy.S(rate.xreplace(empty))) == 1 for rate in lowering):
            yield local.scaling(reading.formula(local.core.levels, 0)).leading


def nearness_cautions(chain: Reduced, fluid: Fluid, edges: Mapping[sympy.Expr, str]) -> Iterator[str]:
    """`edges` has the functions of the scaled levels whose zeros bound an event, with its name."""
    local, value = fluid.local, chain.core.value
    if value is None or value.free_symbols or chain.symbols:
        return
    ratio = sluggishness(Flow(chain.core.at_value()), _levels(fluid, value)[0]) if len(local.phases) > 1 else 0
    if ratio > _SLUGGISH:
        yield sentences.SLUGGISH(ratio=f"{ratio:.2g}")
    places = {edge: sentences.EVENT_EDGE(name=name) for edge, name in edges.items()}
    places |= dict.fromkeys(local.sides, sentences.KINK) | dict.fromkeys(_walls(chain, fluid), sentences.BOUNDARY)
    if not places:
        return
    values = Values(Doubles(), dict(zip(local.scaling.positions, fluid.near, strict=True)))
    if (covariances := Equations(local, values).solve([ORIGIN, (1, 0)]).slope[1, 0]) is None:
        return
    small, nearest = float(local.scaling.meaning(value)) ** local.spread, {}
    for formula, place in places.items():
        slope = np.array([values.slopes(formula).get(level, 0.0) for level in range(len(fluid.near))])
        if abs(values(formula)) < _DEVIATIONS * (deviation := abs(small * slope @ covariances @ slope) ** 0.5):
            nearest[place] = min(nearest.get(place, _DEVIATIONS), abs(values(formula)) / deviation)
    for place, distance in nearest.items():
        yield sentences.NEAR(place=place, distance=f"{distance:.2g}")
    if len(local.phases) < len(chain.core.phases):
        means, size = _levels(fluid, value)
        spread = size**2 * small * np.array(covariances, float)
        if (share := latched_share(Flow(chain.core.at_value()), means, spread)) > _LEAST_SHARE:
            yield sentences.LATCHED(share=f"{share:.2g}")


def _levels(fluid: Fluid, value: sympy.Expr) -> tuple[Floats, float]:
    """The fluid point in levels, and their scale."""
    size = float(fluid.local.scaling.meaning(value)) ** -fluid.local.scaling.scale
    return size * np.array(fluid.near), size
