"""A chain's core in floating point."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import sympy
from numpy.typing import NDArray

from ...models.chain import Core, Move
from ...models.chain.formula import Formula, guarded, numeric
from ...models.chain.validity import invalid_rate, state_name
from ...models.laws import Law
from ...models.tables import Floats
from ...symbolic.errors import InputError
from ..floats import require_values, to_float

Integers = NDArray[np.intp]
NO_CLOCK = -1
_HIGHEST_START = 2**50


def totals(places: Integers, weights: Floats) -> Floats:
    """The sum of the weights at each place, from the least place up."""
    return np.bincount(places - places.min(), weights).astype(float, copy=False)


class States(NamedTuple):
    """A phase and a row of levels for each state."""

    phases: Integers
    levels: Integers

    def pick(self, chosen: Integers | NDArray[np.bool_]) -> "States":
        return States(self.phases[chosen], self.levels[chosen])

    @staticmethod
    def joined(parts: "list[States]") -> "States":
        return States(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Rates:
    """Move m goes from phase `sources[m]` to `targets[m]` at the rate `scales[m]` times `formulas[forms[m]]`.

    The moves are sorted by source. `clocks` numbers a move's law in `laws`, and its rate is then a probability.
    Phases past `labels` are steps inside a batch: the time spent in them is not counted.
    """

    names: tuple[str, ...]
    labels: tuple[str, ...]
    lasting: NDArray[np.bool_]
    start: States
    sources: Integers
    targets: Integers
    jumps: Integers
    scales: Floats
    forms: Integers
    formulas: tuple[Formula, ...]
    transitions: Integers
    clocks: Integers
    laws: tuple[Law, ...]
    # For each move that has one, the batch's law and direction.
    batches: dict[int, tuple[Law, tuple[int, ...]]]
    faults: tuple[tuple[int, Formula, str], ...]
    weights: Integers
    offsets: Integers
    # Whether a condition may stop the chain at a level that its drift does not show.
    is_guarded: bool

    @classmethod
    def of(cls, core: Core) -> "Rates":
        """From a core with the parameter's value put in."""
        require_values(core.free_symbols)
        for name, law in core.laws.items():
            if law.name == "moments":
                raise InputError(f"laws.{name}: a numerical law needs the whole law, and only its moments are given")
        if max(core.start.levels) > _HIGHEST_START:
            raise InputError(f"start: a level above {_HIGHEST_START:.0e} is beyond floating point")
        numbers = {level: k for k, level in enumerate(core.levels)}
        computed = cache(lambda part: numeric(part, numbers))
        moves = sorted(core.moves, key=lambda move: move.source)
        forms: dict[tuple[sympy.Expr, sympy.Basic], int] = {}
        scales, chosen = [], []
        for move in moves:
            scale, form = move.rate.as_coeff_Mul()
            scales.append(to_float(scale))
            chosen.append(forms.setdefault((form, move.when), len(forms)))
        formulas = (computed(f) if when is sympy.true else guarded(computed(f), computed(when)) for f, when in forms)
        clocks = list(dict.fromkeys(move.clock for move in moves if move.clock))

        def integers(values: Iterator[object] | tuple[object, ...] | list[int]) -> Integers:
            return np.array(list(values), dtype=np.intp)

        def batch(move: Move) -> tuple[Law, tuple[int, ...]]:
            assert move.batch
            return core.laws[move.batch.law], move.batch.direction

        return cls(
            names=tuple(map(str, core.levels)),
            labels=tuple(phase.label for phase in core.phases),
            lasting=np.isin(np.arange(len(core.phases)), [phase for part in core.classes for phase in part]),
            start=States(integers([core.start.phase]), integers(core.start.levels)[None]),
            sources=integers(move.source for move in moves),
            targets=integers(move.target for move in moves),
            jumps=integers(move.jump for move in moves).reshape(-1, len(numbers)),
            scales=np.array(scales),
            forms=integers(chosen),
            formulas=tuple(formulas),
            transitions=integers(move.transition for move in moves),
            clocks=integers(clocks.index(move.clock) if move.clock else NO_CLOCK for move in moves),
            laws=tuple(core.laws[name] for name in clocks),
            batches={number: batch(move) for number, move in enumerate(moves) if move.batch},
            faults=tuple((fault.phase, computed(fault.when), fault.cause) for fault in core.faults),
            weights=integers(core.observed.weights),
            offsets=integers(core.observed.offsets),
            is_guarded=any(when is not sympy.true or form.has(sympy.Piecewise, sympy.Abs) for form, when in forms),
        )

    @property
    def phases(self) -> int:
        return len(self.lasting)

    @property
    def reach(self) -> int:
        """The largest jump, and at least 1."""
        return int(abs(self.jumps).max(initial=1))

    @cached_property
    def firsts(self) -> Integers:
        """The number of each phase's first move, and lastly the number of moves."""
        return np.searchsorted(self.sources, np.arange(self.phases + 1))

    def with_moves(self, moves: Integers, **changes: object) -> "Rates":
        """With these of the moves, repeated at will. `changes` replaces fields, in the order of `moves`."""
        keys = ("sources", "targets", "jumps", "scales", "forms", "transitions", "clocks")
        columns = {key: np.asarray(changes.pop(key, getattr(self, key)[moves])) for key in keys}
        order = np.argsort(columns["sources"], kind="stable")
        return replace(self, **{key: column[order] for key, column in columns.items()}, **changes)

    def along(self, levels: Floats | Integers) -> Floats:
        """With one level: the rates by level and move, as if there were no boundary."""
        values = np.empty((len(self.formulas), len(levels)))
        with np.errstate(all="ignore"):
            for row, formula in zip(values, self.formulas, strict=True):
                row[:] = formula(levels[None].astype(float))
            return values[self.forms].T * self.scales

    def exits(self, states: States) -> tuple[Integers, Integers, Floats]:
        """The state's number, the move and the rate of each enabled move."""
        counts = np.diff(self.firsts)[states.phases]
        origins = np.repeat(np.arange(len(counts)), counts)
        moves = np.arange(len(origins)) + np.repeat(self.firsts[states.phases] - counts.cumsum() + counts, counts)
        rates, forms = self.scales[moves], self.forms[moves]
        order = np.argsort(forms.astype(np.min_scalar_type(len(self.formulas))), kind="stable")
        ends = np.bincount(forms, minlength=len(self.formulas)).cumsum()
        columns = states.levels.T.astype(float)
        with np.errstate(all="ignore"):
            for formula, chosen in zip(self.formulas, np.split(order, ends[:-1]), strict=False):
                if len(chosen):
                    rates[chosen] *= formula(columns[:, origins[chosen]])
        enabled = rates != 0
        for level, jumps in zip(states.levels.T, self.jumps.T, strict=True):
            enabled &= level[origins] + jumps[moves] >= 0
        return origins[enabled], moves[enabled], rates[enabled]

    def invalid(self, move: int, rate: float, levels: list[int]) -> InputError:
        state = state_name(self.names, levels, self.labels[self.sources[move]])
        return invalid_rate(int(self.transitions[move]), rate, state)

    def check_faults(self, states: States) -> None:
        """Refuse a chain that is not well defined in one of these states, which it reaches."""
        for phase, test, cause in self.faults:
            levels = states.levels[states.phases == phase]
            with np.errstate(all="ignore"):
                found = np.flatnonzero(np.broadcast_to(test(levels.T.astype(float)), len(levels)))
            if len(found):
                raise InputError(f"{cause}, at {state_name(self.names, levels[found[0]].tolist(), '')}")
