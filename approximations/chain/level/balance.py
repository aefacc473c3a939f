"""A check that the expansion along the level cannot pass by itself: each phase must be left as often as it is entered.

The expansion follows one mode at each level. A long phase that carries the level elsewhere is another, at every order.
"""

from collections.abc import Callable

import numpy as np
import sympy

from ....models.tables import Floats
from .layer import stationary
from .outer import DEPTH
from .regions import closed_classes
from .walk import Walk

# A phase's probability is wrong, and not just roughly summed, if it is off by this factor and by more than rounding.
_FACTOR, _ROUNDING = 1.1, 1e-13


def _flows(walk: Walk, levels: Floats, masses: Floats, groups: Floats) -> Floats:
    """Between the core's phases. `masses` has a row for each level."""
    flows, rates = np.zeros((groups.shape[1],) * 2), walk.rates(levels)
    for family in np.flatnonzero((walk.gains * (walk.origins[:, None] != walk.origins)).any(axis=(1, 2))):
        key, made = walk.keys[family], np.zeros(len(levels))
        for jump, chance in key.jumps:
            gates = 1.0 if key.gate is sympy.true else walk.gates(levels + jump)[:, family]
            made += chance * np.where(levels + jump >= 0, gates, 0)
        rates[:, family] *= made
        flows += groups.T @ ((rates[:, family] @ masses)[:, None] * walk.gains[family]) @ groups
    return flows.clip(min=0) * (1 - np.eye(len(flows)))


def misplaced(walk: Walk, levels: Floats, logs: Floats, shares: Callable[[Floats], Floats]) -> float:
    """The probability that must change its phase before the flows between the phases balance."""
    groups = np.equal.outer(walk.origins, np.unique(walk.origins)).astype(float)
    if groups.shape[1] < 2 or len(levels) < 2:
        return 0.0
    is_live = logs > logs.max() - DEPTH
    masses = (np.exp(logs - logs.max()) * np.gradient(levels))[is_live, None] * shares(levels[is_live])
    masses /= masses.sum()
    found, flows = masses.sum(axis=0) @ groups, _flows(walk, levels[is_live], masses, groups)
    links = (flows > 0) & (found > 0) & (found > 0)[:, None]
    usual = max(closed_classes(links), key=lambda phases: found[phases].sum())
    found = found[usual] / found[usual].sum()
    # The true law is also the stationary one of the phases alone, at their mean rates.
    balanced = stationary(flows[np.ix_(usual, usual)] / found[:, None])
    balanced /= balanced.sum()
    is_wrong = np.maximum(found, balanced) > _FACTOR * np.minimum(found, balanced) + _ROUNDING
    changes = (balanced - found)[is_wrong]
    return float(max(changes.clip(min=0).sum(), -changes.clip(max=0).sum()))
