"""A chain with batches as one with fixed jumps only."""

import numpy as np

from ...models.chain.formula import Formula
from ...models.laws import Law
from ...models.tables import Floats
from ...symbolic.limits import CHAIN_MOVES
from .rates import NO_CLOCK, Integers, Rates
from .window import too_large

_NEGLIGIBLE = 1e-20


def without_batches(chain: Rates) -> Rates:
    """Each size becomes a move of its own, except that a geometric batch is added one by one, in a phase of its own.

    Such steps cannot be undone at the boundary and would stop a clock, so they serve only where neither can happen.
    """
    if not chain.batches:
        return chain
    # The move that each row is copied from, and its source, target, jump, scale and form.
    rows: list[tuple[int, int, int, Integers, float, int]] = []
    steps: dict[tuple[int, Law, tuple[int, ...]], int] = {}
    certain, lasting = len(chain.formulas), list(chain.lasting)
    for move, (source, target, jump) in enumerate(zip(chain.sources, chain.targets, chain.jumps, strict=True)):
        scale, form = chain.scales[move], chain.forms[move]
        if move not in chain.batches:
            rows.append((move, source, target, jump, scale, form))
            continue
        law, direction = chain.batches[move]
        unit = np.array(direction)
        if law.name == "geometric" and not chain.laws and (unit >= 0).all() and (jump + unit >= 0)[unit > 0].all():
            if (key := (target, law, direction)) not in steps:
                steps[key], ending = len(lasting), 1 - float(law.sf(1.0))
                lasting.append(lasting[target])
                rows.append((move, steps[key], steps[key], unit, 1 - ending, certain))
                rows.append((move, steps[key], target, 0 * unit, ending, certain))
            rows.append((move, source, steps[key], jump + unit, scale, form))
        else:
            sizes, shares = _sizes(law)
            rows += [
                (move, source, target, jump + n * unit, scale * p, form) for n, p in zip(sizes, shares, strict=True)
            ]
        _check_count(len(rows))
    moves, sources, targets, jumps, scales, forms = map(np.array, zip(*rows, strict=True))
    return chain.with_moves(
        moves,
        sources=sources,
        targets=targets,
        jumps=jumps,
        scales=scales,
        forms=forms,
        clocks=np.where(forms == certain, NO_CLOCK, chain.clocks[moves]),
        formulas=(*chain.formulas, Formula(value=1.0)),
        lasting=np.array(lasting),
        batches={},
    )


def _check_count(moves: float) -> None:
    if moves > CHAIN_MOVES.most:
        raise too_large(f"its batches have more than {CHAIN_MOVES.most:,} sizes")


def _sizes(law: Law) -> tuple[Integers, Floats]:
    if law.name != "geometric":
        sizes, shares = zip(*law.atoms(), strict=True)
        return np.array(sizes, dtype=np.intp), np.array(shares, dtype=float)
    ending = 1 - float(law.sf(1.0))
    count = 1 if ending == 1 else np.log(_NEGLIGIBLE) / np.log1p(-ending) + 1
    _check_count(count)
    sizes = np.arange(1, int(count) + 1)
    return sizes, ending * (1 - ending) ** (sizes - 1)
