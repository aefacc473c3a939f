"""What the results assume about the symbols, and in which phases each event holds at the fluid point."""

from dataclasses import dataclass, field

import numpy as np
import sympy

from ....symbolic.algebra import factored
from ....symbolic.conditions import minimal, sign_given
from ....symbolic.errors import InputError
from ....symbolic.record import Proviso
from ...moments import required_moments
from ..signs import positivity
from . import sentences
from .fluid import Fluid
from .local import pieces_at
from .scaling import FinerRootError

_EDGE = 1e-9


class _OnEdgeError(ArithmeticError):
    pass


def _side(fluid: Fluid, formula: sympy.Expr) -> int:
    """The sign of a function of the scaled levels, which must be the same all around the fluid point."""
    positions, formula = fluid.local.scaling.positions, formula.xreplace(fluid.sample)
    point, moving = np.array(fluid.near), [k for k, x in enumerate(positions) if formula.has(x)]
    shifts = [0, *(side * _EDGE * np.eye(len(point))[k] for k in moving for side in (-1, 1))]
    points = (dict(zip(positions, map(sympy.Float, point * (1 + shift)), strict=True)) for shift in shifts)
    first, *others = {int(sympy.sign(sympy.S(formula.xreplace(near)).evalf())) for near in points}
    if others:
        raise _OnEdgeError
    return first


def _open(fluid: Fluid, needs: list[sympy.Expr]) -> tuple[sympy.Basic, ...]:
    """The conditions for `needs` to be positive, less those that follow from stability."""
    unsettled = (need for need in needs if need.free_symbols and sign_given(need, fluid.stability) != 1)
    return minimal(positivity(unsettled))


@dataclass
class Assumed:
    """`events` has the phases in which each event holds, and `edges` the functions whose zeros bound one."""

    events: dict[str, list[int]] = field(default_factory=dict)
    edges: dict[sympy.Expr, str] = field(default_factory=dict)
    provisos: list[Proviso] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)


def _events(fluid: Fluid, found: Assumed) -> None:
    local = fluid.local
    for name, tests in local.core.events.items():
        sides: dict[sympy.Expr, int] = {}
        pieces = pieces_at(local.core, local.scaling, lambda f, sides=sides: sides.setdefault(f, _side(fluid, f)))
        try:
            found.events[name] = [phase for phase in local.phases if pieces.holds(tests[phase])]
        except (_OnEdgeError, FinerRootError, InputError):
            found.cautions.append(sentences.EDGE(name=name))
            continue
        found.edges |= dict.fromkeys(sides, name)
        if fluid.closed and fluid.sample:
            needs = [factored(side * formula.xreplace(fluid.closed.written)) for formula, side in sides.items()]
            results = (f"probability_{name}", f"r_{name}")
            found.provisos += [Proviso(sentences.EVENT_SIDE(name=name), c, results) for c in _open(fluid, needs)]


def _refuse_faults(fluid: Fluid) -> None:
    local = fluid.local
    pieces = pieces_at(local.core, local.scaling, lambda formula: _side(fluid, formula))
    for fault in local.core.faults:
        try:
            is_met = fault.phase in local.phases and pieces.holds(fault.when)
        except _OnEdgeError:
            is_met = True
        if is_met:
            raise InputError(fault.cause)


def _moments(fluid: Fluid, degree: int, found: Assumed) -> None:
    for name in dict.fromkeys(move.batch.law for move in fluid.local.moves if move.batch):
        law = fluid.local.core.laws[name]
        required_moments(law, degree, "this order with these terms", "batch")
        if (index := law.tail_index) is not None and index.free_symbols:
            found.provisos.append(Proviso(sentences.FINITE_MOMENT(order=degree + 1, law=name), index > degree + 1))
        elif index is not None and index <= degree + 1:
            found.cautions.append(sentences.LAST_MOMENT(order=degree + 1, law=name))


def assumed(fluid: Fluid, degree: int) -> Assumed:
    """`degree` is the highest moment of a batch that is used."""
    _refuse_faults(fluid)
    needs = _open(fluid, [need for need in fluid.needs if need is not None])
    found = Assumed(provisos=[Proviso(sentences.INSIDE, condition) for condition in needs])
    if None in fluid.needs:
        found.provisos.append(Proviso(sentences.INSIDE))
    _moments(fluid, degree, found)
    _events(fluid, found)
    if not fluid.always_alone:
        found.cautions.append(sentences.CROWDED)
        found.provisos.append(Proviso(sentences.ONE_POINT))
    return found
