"""One node's law in a network, summed from the product form."""

from dataclasses import replace

import numpy as np
import sympy

from ..derivations.dispatch import derive_quietly
from ..models import Network
from ..models.tables import Doubt, Floats, LatticeTable
from ..symbolic.errors import InputError
from ..symbolic.limits import NETWORK_STATES
from .curves import ROUNDING
from .estimate import Approximation

_CHEAP, _FAR = 200_000, 1e-25


def _weights(state: list[sympy.Symbol], loads: list[sympy.Expr], shape: list[int]) -> Floats:
    """The product form on a box of states, walking along one axis after another."""
    grid = np.meshgrid(*(np.arange(size, dtype=float) for size in shape), indexing="ij", sparse=True)
    logarithm = np.zeros(shape)
    for axis, load in enumerate(loads):
        at = [*grid[: axis + 1], *(0.0 for _ in grid[axis + 1 :])]
        with np.errstate(all="ignore"):
            ratios = sympy.lambdify(state, load, ["scipy", "numpy"], dummify=True)(*at) + 0 * grid[axis]
            steps = np.where(ratios > 0, np.log(ratios), -np.inf)
            # Beyond a state that cannot be entered, a load's formula means nothing.
            total = np.nan_to_num(
                np.cumsum(np.where(grid[axis] == 0, 0, np.roll(steps, 1, axis)), axis), nan=-np.inf, neginf=-np.inf
            )
            logarithm = np.where(logarithm > -np.inf, logarithm + total, -np.inf)
    weights = np.exp(logarithm - logarithm.max())
    return weights / weights.sum()


def _table(laws: list[Floats]) -> LatticeTable:
    """The first of the nodes' laws. Those at the ends of the box show how much lies beyond it."""
    table, lost = LatticeTable(laws[0], error=100 * ROUNDING), sum(law[-4:].sum() * len(law) for law in laws)
    with np.errstate(all="ignore"):
        relative = np.nan_to_num(lost / table.sf(table.values), nan=np.inf) + 100 * ROUNDING
    is_whole = bool(laws[0][-1] == 0 and laws[0][laws[0] > 0][-1] > 1e-250)
    return replace(table, doubt=Doubt(table.values.astype(float), relative), is_whole=is_whole)


def marginal(model: Network, node: int) -> Approximation:
    derivation = derive_quietly(model)
    if derivation.facts["product_form"] is not True or "p0" not in derivation:
        raise InputError("this network has no product form that can be summed; use the method 'exact' or 'simulation'")
    loads = [derivation[f"load_{k}"].expr for k in range(1, model.nodes + 1)]
    # Only the nodes that are tied to this one, directly or not, need to be summed over.
    group = {node}
    for _ in loads:
        group |= {
            k for k in range(model.nodes) for m in group if loads[k].has(model.state[m]) or loads[m].has(model.state[k])
        }
    nodes = [node, *sorted(group - {node})]
    shape = [16] * len(nodes)
    while True:
        NETWORK_STATES.check(int(np.prod(shape, dtype=float)))
        weights = _weights([model.state[k] for k in nodes], [loads[k] for k in nodes], shape)
        laws = [np.moveaxis(weights, axis, 0).reshape(size, -1).sum(axis=1) for axis, size in enumerate(shape)]
        means = [float(derivation[f"mean_{k + 1}"]) for k in nodes]
        short = [
            law[-4:].sum() * len(law) > ROUNDING or law @ np.arange(len(law)) < mean * (1 - 1e-9)
            for law, mean in zip(laws, means, strict=True)
        ]
        # While it is cheap, the sum goes on for the sake of the far tail.
        if not any(short) and weights.size * 2 ** len(shape) < _CHEAP:
            short = [law[-4:].sum() * len(law) > _FAR for law in laws]
        if not any(short):
            return Approximation(_table(laws), "product form, which is exact")
        shape = [size + size // 2 * int(grow) for size, grow in zip(shape, short, strict=True)]
