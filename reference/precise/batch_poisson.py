"""The queue with batch Poisson arrivals to many digits, from the probabilities of its chain Q′ = max(Q + A − 1, 0)."""

from collections.abc import Callable
from typing import Any

import mpmath

from ...models import BatchPoisson, Law
from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from ..moments import moment

_GUARD_DIGITS = 15
_MOST_LEVELS = 1500
_LARGEST_BATCH = 40


def _batch(law: Law) -> tuple[Callable[[int], Any], Callable[[Any], Any]]:
    """The probability of each size, and the generating function."""
    if law.name == "geometric":
        p = 1 / to_mpf(law.parameters["mean"])
        return (lambda size: p * (1 - p) ** (size - 1)), (lambda z: p * z / (1 - (1 - p) * z))
    if law.name == "moments" or max(size for size, _ in law.atoms()) > _LARGEST_BATCH:
        raise InputError("the chain needs a law of small batches")
    atoms = {int(size): to_mpf(chance) for size, chance in law.atoms()}
    return (lambda size: atoms.get(size, 0)), (lambda z: mpmath.fsum(p * z**size for size, p in atoms.items()))


def _probabilities(chance: Callable[[int], Any], rate: Any, order: int, digits: int) -> list[Any]:
    """The flow down across each level equals the flow up. Arrivals are compound Poisson, by Panjer's recursion."""
    weighted, arrivals = [], [mpmath.exp(-rate)]
    # tails[k] is P(A > k + 1).
    tails, weights = [], [mpmath.mpf(1)]
    for level in range(1, _MOST_LEVELS):
        if not tails or tails[-1] > mpmath.eps * 2**10:
            weighted.append(level * chance(level))
            arrivals.append(rate / level * mpmath.fdot(weighted, arrivals[::-1]))
            tails.append(1 - mpmath.fsum(arrivals))
        weights.append(mpmath.fdot(zip(tails, reversed(weights), strict=False)) / arrivals[0])
        if abs(weights[-1]) * level ** (order + 1) < weights[1] * mpmath.mpf(10) ** -(digits + 2):
            total = mpmath.fsum(weights)
            return [weight / total for weight in weights]
    raise InputError("the load is too close to 1 for the chain to be summed")


def values(model: BatchPoisson, order: int, digits: int) -> dict[str, mpmath.mpf]:
    """Moments and cumulants by summation; the heavy-load rate from the tail's decay at a load very near 1."""
    with mpmath.workdps(digits + _GUARD_DIGITS + 3 * order):
        (chance, _), mean = _batch(model.batch), to_mpf(moment(model.batch, 1))
        law = _probabilities(chance, to_mpf(model.rho) / mean, order, digits)
        moments = [mpmath.fdot((level**j, p) for level, p in enumerate(law)) for j in range(order + 1)]
        found = {f"moment_{j}": moments[j] for j in range(1, order + 1)}

        def logarithm(s: Any) -> Any:
            return mpmath.log(mpmath.polyval([m / mpmath.factorial(j) for j, m in enumerate(moments)][::-1], s))

        found |= {f"cumulant_{j}": x for j, x in enumerate(mpmath.diffs(logarithm, 0, order)) if j}
    with mpmath.workdps(4 * digits + _GUARD_DIGITS):
        (_, generating), mean = _batch(model.batch), to_mpf(moment(model.batch, 1))
        gap = mpmath.mpf(10) ** -(digits + 3)

        def decay(rate: Any) -> Any:
            return ((1 - gap) * (generating(mpmath.exp(rate * gap)) - 1) / (mean * rate * gap) - 1) / gap

        found["beta"] = rate = mpmath.findroot(decay, (1, 2), tol=gap**2, verify=False)
        return found | {f"heavy_cumulant_{j}": mpmath.factorial(j - 1) / rate**j for j in range(1, order + 1)}
