"""The inequalities in the symbols under which a formula is the fluid point."""

from collections.abc import Iterator, Sequence

import sympy
from sympy.utilities.iterables import strongly_connected_components

from ....symbolic.algebra import factored
from ..clocks.remainders import Remainder
from ..clocks.samples import with_sample_laws
from ..roots import Point, linear_zeros, rational_at
from ..signs import sign
from .closed_form import leading_drifts
from .fluid import ClosedForm
from .local import Local

# In operations. A longer inequality is said in words.
_LONGEST = 60


def _restoring(local: Local) -> Iterator[sympy.Expr | None]:
    """What is positive if the drift's Jacobian is stable, by Routh and Hurwitz. None for a block too large for that."""
    positions, drifts = local.scaling.positions, leading_drifts(local)
    edges = [(k, m) for k, drift in enumerate(drifts) for m, x in enumerate(positions) if drift.has(x)]
    for block in strongly_connected_components((list(range(len(drifts))), edges)):
        if len(block) > 2 or any(drifts[k].has(Remainder) or sympy.count_ops(drifts[k]) > 2 * _LONGEST for k in block):
            yield None
            continue
        slopes = [[drifts[k].diff(positions[m]) for m in block] for k in block]
        yield factored(-sum(slopes[k][k] for k in range(len(block))))
        if len(block) == 2:
            yield factored(slopes[0][0] * slopes[1][1] - slopes[0][1] * slopes[1][0])


def _ends(local: Local, walls: Sequence[sympy.Expr], sample: Point) -> list[sympy.Expr]:
    """The drift of a bounded level at 0, and its negative at the top. Between them a quadratic has just one zero."""
    (x,) = local.scaling.positions
    tops = {zero for bound in {*local.leading, *walls} for zero in linear_zeros(bound, x) if sign(zero) not in (0, -1)}
    if len(tops) != 1 or local.sides:
        return []
    (drift,) = leading_drifts(local)
    ends = [drift.xreplace({x: sympy.S.Zero}), -drift.xreplace({x: tops.pop()})]
    return (
        [factored(end) for end in ends]
        if all(rational_at(with_sample_laws(end), sample).is_positive for end in ends)
        else []
    )


def needs_of(
    local: Local, walls: Sequence[sympy.Expr], closed: ClosedForm, sample: Point
) -> Iterator[sympy.Expr | None]:
    """What is positive if `closed` is a stable state inside the region. None stands for what is too long to write."""
    point = closed.written
    if len(point) == 1 and closed.root and closed.root.degree == 2 and (ends := _ends(local, walls, sample)):
        yield from ends
        return
    inside = (*(formula * side for formula, side in local.sides.items()), *local.leading, *_restoring(local))
    # Where the levels are positive, so is whatever is evidently positive in them.
    for need in (*walls, *(need for need in dict.fromkeys(inside) if need is None or sign(need) != 1)):
        if need is None or sympy.count_ops(need := need.xreplace(point)) > 2 * _LONGEST:
            yield None
        else:
            need = factored(need)
            yield need if sympy.count_ops(need) <= _LONGEST or sign(need) == 1 else None
