"""Batches of any size, as a few sizes with signed weights.

A batch of b levels enters the series through functions of b. For the sizes that span a whole edge these are
polynomials, of degree at most k + 2 at the power k of ε. So only the small sizes' chances and a few moments matter.
"""

from dataclasses import replace

import sympy

from ....models import Law
from ....models.chain import Move
from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from .band import Band, band_of, stretches_of
from .frame import Frame

_MOST_SIZES = 24


def _weights(law: Law, small: int, degree: int) -> dict[int, sympy.Expr]:
    """The law's own chances below the size `small`, and its moments as far as `degree`."""
    tails = [sympy.S.One, *(sympy.expand_func(law.survival(sympy.Integer(size))) for size in range(small))]
    found = {size: factored(tails[size] - tails[size + 1]) for size in range(small)}
    moments = [(law.moment(k) if k else 1) - sum(p * size**k for size, p in found.items()) for k in range(degree + 1)]
    nodes, b = range(small, small + degree + 1), sympy.Dummy()
    for node in nodes:
        lagrange = sympy.Poly(sympy.Mul(*((b - other) / (node - other) for other in nodes if other != node)), b)
        found[node] = factored(sympy.Add(*(c * moments[k] for (k,), c in lagrange.terms())))
    return found


def with_few_sizes(band: Band, terms: int) -> Band | None:
    """A band with the same series as far as `terms`, and no batches. None if there is none."""
    frame, core = band.frame, band.frame.line.core
    batched = [move for move in core.moves if move.batch]
    rises = all(move.batch and move.batch.direction == (1,) and move.jump[0] >= 0 for move in batched)
    small, degree = max(len(edge.sites) - 2 * edge.reach - 1 for edge in band.edges), terms + 2
    if not (batched and rises) or len(core.phases) > 1 or small + degree > _MOST_SIZES:
        return None
    moves: list[Move] = [move for move in core.moves if not move.batch]
    try:
        for move in batched:
            assert move.batch
            if not (law := core.laws[move.batch.law]).has_moment(degree):
                return None
            sizes = ((move.jump[0] + size, weight) for size, weight in _weights(law, small, degree).items())
            moves += (
                replace(move, jump=(jump,), batch=None, rate=move.rate * w) for jump, w in sizes if jump and w != 0
            )
    except InputError:
        return None
    line = replace(frame.line, chain=replace(frame.line.chain, core=replace(core, moves=tuple(moves))), matched=degree)
    signed = Frame(line, frame.centre, frame.scaling, frame.width)
    return replace(band_of(signed, stretches_of(signed)), needs=band.needs)
