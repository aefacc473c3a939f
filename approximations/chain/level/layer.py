"""The few levels around a boundary or a kink, where the outer solution does not hold.

Their own equations are solved, with the outer solution on each side as one more state. That fixes its constant factor.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....models.tables import Floats
from ....symbolic.errors import InputError
from ....symbolic.limits import Bound
from .outer import Order
from .regions import Region, closed_classes
from .walk import Integers, Walk

LAYER_STATES = Bound("the number of states near a boundary or a kink", 3000)


class Block(NamedTuple):
    """The levels from `first` to `last`, on which `order` of the outer solution holds among the `phases`."""

    first: int
    last: int
    phases: Integers
    order: Order

    def side(self, levels: Floats, size: int, edge: int) -> Floats:
        """The probabilities at these levels, over the total at the one with the index `edge`."""
        logs, rows = np.append(0, -np.cumsum(self.order.falls(levels))), np.zeros((len(levels), size))
        rows[:, self.phases] = np.exp(np.minimum(logs - logs[edge], 300))[:, None] * self.order.shares(levels)
        return rows


class Layer(NamedTuple):
    """The probabilities from the level `first` on, and the totals just `below` and `above` them, on one scale."""

    first: int
    rows: Floats
    below: float
    above: float


def stationary(rates: Floats) -> Floats:
    """By eliminating the states from the last down. Nothing is subtracted, so small probabilities keep their digits."""
    links = rates != 0
    # The first state that leads to each one or to a later one, and the first that they lead to.
    sources, targets = (np.minimum.accumulate(links.argmax(axis)[::-1])[::-1].tolist() for axis in (0, 1))
    for k in range(len(rates) - 1, 0, -1):
        column, row = rates[sources[k] : k, k], rates[k, targets[k] : k]
        column /= row.sum()
        rates[sources[k] : k, targets[k] : k] += column[:, None] * row
    law = np.ones(len(rates))
    for k in range(1, len(rates)):
        law[k] = law[sources[k] : k] @ rates[sources[k] : k, k]
        if law[k] > 1e150:
            law[: k + 1] /= law[k]
    return law


def layer(walk: Walk, regions: Sequence[Region], below: Block | None, above: Block | None) -> Layer:
    """Between two blocks, or out to the chain's end where one is None."""
    first, last = below.last + 1 if below else regions[0].first, above.first - 1 if above else regions[-1].last
    size, rise, drop = len(walk.origins), int(walk.jumps[-1]), -int(walk.jumps[0])
    LAYER_STATES.check(last - first)
    is_alive = np.zeros((last - first + 1, size), bool)
    for region in regions:
        is_alive[max(region.first - first, 0) : max(region.last + 1 - first, 0), region.phases] = True
    LAYER_STATES.check(count := int(is_alive.sum()))

    # State 0 is all that lies below, and the last state all that lies above.
    levels = np.arange(first - rise, last + drop + 1.0)
    numbers = np.pad(np.cumsum(is_alive).reshape(is_alive.shape), ((rise, drop), (0, 0)))
    numbers[-drop:], masses = count + 1, np.pad(is_alive.astype(float), ((rise, drop), (0, 0)))
    is_state = masses > 0
    if below:
        masses[:rise], is_state[:rise] = below.side(levels[:rise], size, -1), True
    if above:
        masses[-drop:], is_state[-drop:] = above.side(levels[-drop:], size, 0), True
    weights, rates = walk.rates(levels), np.zeros((count + 2) ** 2)
    gates = walk.gates(np.arange(levels[0] - drop, levels[-1] + rise + 1))
    for family, gains in enumerate(walk.gains):
        (sources, targets), used = np.nonzero(gains), np.flatnonzero(walk.chances[family])
        ends = np.arange(len(levels))[:, None] + walk.jumps[used]
        flows = weights[:, family, None] * walk.chances[family, used] * gates[ends + drop, family]
        ends = ends.clip(0, len(levels) - 1)[..., None]
        flows = flows[..., None] * (masses[:, sources] * gains[sources, targets])[:, None] * is_state[ends, targets]
        np.add.at(rates, (numbers[:, None, sources] * (count + 2) + numbers[ends, targets]).ravel(), flows.ravel())
    rates = rates.reshape(count + 2, -1)
    np.fill_diagonal(rates, 0)

    classes = [members for members in closed_classes(rates != 0) if len(members) > 1 or 0 < members[0] <= count]
    if len(classes) != 1:
        raise InputError(f"near the level {first} the states fall into groups that do not reach each other")
    law, rows = np.zeros(count + 2), np.zeros(is_alive.shape)
    law[classes[0]] = stationary(rates[np.ix_(classes[0], classes[0])])
    rows[is_alive] = law[1:-1]
    return Layer(first, rows, float(law[0]), float(law[-1]))
