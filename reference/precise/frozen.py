"""How fast the mean and the variance of a chain's one level grow while its rates are frozen at that level."""

import mpmath
import sympy

from ...models.chain import Core
from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from ..moments import moment
from .eigenvalues import small_eigenvalue

_MOST_PHASES = 24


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
