"""A chain's one level with its rates frozen: how its mean and variance grow, and how its probabilities fall."""

import mpmath
import numpy as np
import sympy
from scipy import optimize

from ...models.chain import Core
from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from ..moments import moment
from .eigenvalues import small_eigenvalue

_MOST_PHASES = 24
_TILTS = -11.0, 10.3


def growth(core: Core, level: sympy.Expr, digits: int) -> tuple[mpmath.mpf, mpmath.mpf]:
    """Differences in s of the eigenvalue of the generator tilted by exp(s·jump). The core has no symbols."""
    core = core.settled()
    if len(core.phases) > _MOST_PHASES or any(move.clock for move in core.moves):
        raise InputError("the frozen chain has a clock, or too many phases")
    at = {core.levels[0]: level}
    moves = [move for move in core.moves if move.when.xreplace(at) is sympy.true]

    def eigenvalue(tilt: mpmath.mpf) -> mpmath.mpf:
        generator = mpmath.zeros(len(core.phases))
        for move in moves:
            rate, factor = to_mpf(move.rate.xreplace(at)), mpmath.exp(tilt * move.jump[0])
            if rate < 0:
                raise InputError("a rate is negative at this level")
            if move.batch:
                law, step = core.laws[move.batch.law], tilt * move.batch.direction[0]
                factor *= 1 + step * to_mpf(moment(law, 1)) + step**2 * to_mpf(moment(law, 2)) / 2
            generator[move.source, move.source] -= rate
            generator[move.source, move.target] += rate * factor
        return small_eigenvalue(generator)

    with mpmath.workdps(6 * digits):
        step = mpmath.mpf(10) ** -digits
        above, below = eigenvalue(step), eigenvalue(-step)
        return (above - below) / (2 * step), (above + below) / step**2


def decay(core: Core, level: sympy.Expr) -> float:
    """The tilt other than 0 at which the leading eigenvalue vanishes. The probabilities there fall at this rate."""
    core, at = core.settled(), {core.levels[0]: level}
    if len(core.phases) > _MOST_PHASES or any(move.clock or move.batch for move in core.moves):
        raise InputError("the frozen chain has a clock, a batch, or too many phases")
    flows = [(move, float(move.rate.xreplace(at))) for move in core.moves if move.when.xreplace(at) is sympy.true]

    def chord(tilt: float) -> float:
        generator = np.zeros((len(core.phases),) * 2)
        for move, rate in flows:
            generator[move.source, move.source] -= rate
            generator[move.source, move.target] += rate * np.exp(tilt * move.jump[0])
        return float(np.linalg.eigvals(generator).real.max()) / tilt

    if any(rate < 0 for _, rate in flows) or not chord(_TILTS[0]) < 0 < chord(_TILTS[1]):
        raise InputError("the level does not move both ways here")
    return float(optimize.brentq(chord, *_TILTS, xtol=1e-13))  # pyright: ignore[reportArgumentType]
