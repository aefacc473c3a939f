"""The density of the limit at a critical level, extrapolated from the exact laws of ever larger systems."""

import numpy as np
import sympy

from ...derivations.dispatch import derive_quietly
from ...models import Chain
from ...reference.chain import stationary
from ...symbolic.reading.folding import fold
from ...symbolic.reading.formulas import parse
from ...symbolic.record import Expansion
from .measured import Measured

# The parameter's distance from its limit is 1 over the square of each.
_ROOTS = np.array([20, 40, 60, 80, 100])
_POINTS, _TOLERANCE, _MOST_STATES, _LEAST_ERROR = 5, 1e-11, 400_000, 1e-7
# All the sizes give the value, and those without the first or the last give its error.
_SAMPLES = slice(None), slice(1, None), slice(-1)


def _height(model: Chain, centre: float, spread: float, position: float) -> float:
    """Read from the levels on the far side of `position`, so that a kink at the centre is not among them."""
    law = stationary(model, _TOLERANCE, _MOST_STATES, is_tame=True)
    level, way = centre + position * spread, 1 if position >= 0 else -1
    levels = way * (np.floor(way * level) + 1 + np.arange(_POINTS))
    chances = [law.probabilities[law.levels[:, 0] == each].sum() for each in levels]
    return spread * np.polyfit(levels - level, chances, _POINTS - 1)[-1]


def limit_density(model: Chain, position: sympy.Expr) -> dict[str, Measured]:
    """Only the centre and the scale are taken from the derivation. Empty if a conserved sum hides the free level."""
    if len(model.levels) > 1:
        return {}
    name, to = model.limit.parameter, model.limit.to
    values = [sympy.Integer(root) ** 2 if to is sympy.oo else to + sympy.Integer(root) ** -2 for root in _ROOTS]
    models = [model.with_values(**{name: value}) for value in values]
    derivation = derive_quietly(models[0], order=2)
    variance, centre = derivation["cumulant_2"].formula, parse(derivation.facts["critical_level"], [name])
    assert isinstance(variance, Expansion)
    power = np.log(float(variance.meaning)) * variance.terms[0][0] / 2 / np.log(_ROOTS[0])
    heights = np.array(
        [
            _height(sized, float(fold(centre, {name: value})), root**power, float(position))
            for sized, value, root in zip(models, values, _ROOTS, strict=True)
        ]
    )
    best, *others = (np.polyfit(1 / _ROOTS[part], heights[part], len(heights[part]) - 1)[-1] for part in _SAMPLES)
    return {"limit_density": Measured(best, max(abs(best - other) for other in others) + _LEAST_ERROR)}
