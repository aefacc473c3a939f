"""The solved series as results: the gamma limit, the cumulants of what is observed, and the events' probabilities."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import factorial

import sympy
from sympy.logic.boolalg import Boolean

from ....models.chain import Core
from ....models.laws.laplace import Laplace
from ....symbolic.algebra import factored
from ....symbolic.coefficients import Scalar
from ....symbolic.errors import InputError
from ....symbolic.notation import EPSILON
from ....symbolic.record import Expansion, Proviso, Statement
from ....symbolic.series import Series
from ..clocks.remainders import Remainder, written_out
from ..signs import sign
from . import sentences
from .generator import indicator
from .high_levels import HighLevels
from .moves import Chance
from .reach import Reach, needed_moment, within_moments
from .series import cumulant_coefficients, phase_cumulants
from .solving import Solved
from .tail import TAIL_RESULTS, Tail, tail_of


@dataclass(frozen=True)
class Event:
    """At a high level it holds in `phases` of the core. From the level `first` on that is exact; None if unknown."""

    tests: Sequence[Boolean]
    phases: frozenset[int]
    first: int | None


def read_events(core: Core) -> dict[str, Event | None]:
    """None for an event that does not settle at a high level."""
    events: dict[str, Event | None] = {}
    for name, tests in core.events.items():
        high = HighLevels(core.levels[0], core.parameter)
        try:
            phases = frozenset(phase for phase, test in enumerate(tests) if high.holds(test))
            events[name] = Event(tests, phases, None if high.samples else high.first)
        except InputError:
            events[name] = None
    return events


def observes_level(core: Core) -> bool:
    return core.observed.weights == (1,) and not any(core.observed.offsets)


def _needs_whole_law(expr: sympy.Expr) -> bool:
    return expr.has(Chance) or any(part.law.name == "moments" for part in expr.atoms(Laplace, Remainder))


@dataclass
class Findings:
    """The results' formulas by name, with what must be said of them."""

    statements: dict[str, Statement] = field(default_factory=dict)
    cautions: list[str] = field(default_factory=list)
    provisos: list[Proviso] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tail: Tail | None = None


class Reader:
    def __init__(self, core: Core, solved: Solved) -> None:
        self._core, self._solved, self._centre = core, solved, solved.centre
        self._moves, self.findings = solved.problem.moves, Findings()
        root = solved.problem.capacity.root
        self.capacity = self._formula(self._centre.value)
        if self.capacity.is_Float and root and root.closed_form is not None:
            self.capacity = root.closed_form
        self.distance = self._distance()

    def _formula(self, scalar: Scalar) -> sympy.Expr:
        if _needs_whole_law(expr := self._centre.expr(scalar)):
            raise InputError("the limit depends on the whole of a law, and only its moments are given; name a law")
        return written_out(expr)

    def _distance(self) -> sympy.Expr:
        """ε in the model's parameters."""
        parameter, value, side = self._core.parameter, self._core.value, self._solved.problem.capacity.side
        distance = side * (self.capacity - (parameter if value is None else value))
        if value is not None and self.capacity.is_Float and value.is_number:
            distance = self._centre.expr((self._centre.value - self._centre.algebra.number(value)) * side)
        if value is not None and sign(factored(distance)) in (0, -1):
            given, shown = (x if x.free_symbols else f"{float(x):.12g}" for x in (value, self.capacity))
            raise InputError(
                f"the system is not stable: {parameter} = {given} must be {'below' if side > 0 else 'above'} the "
                f"capacity {shown}"
            )
        return distance

    def _series(self, name: str, first: int, scalars: Sequence[Scalar], reach: Reach) -> None:
        exprs = [self._centre.expr(scalar) for scalar in scalars[: reach.terms]]
        if (known := next((k for k, expr in enumerate(exprs) if _needs_whole_law(expr)), None)) is not None:
            reach = reach.cut(known, sympy.Integer(known), sentences.NEEDS_WHOLE_LAW)
        self.findings.cautions += reach.cautions
        if terms := tuple((first + k, written_out(expr)) for k, expr in enumerate(exprs[: reach.terms])):
            self.findings.statements[name] = Expansion(EPSILON, sympy.S.Zero, self.distance, terms, reach.error + first)

    def _moment_provisos(self, names: tuple[str, ...], j: int, needed: int) -> None:
        for label, far in self._solved.far_laws.items():
            law, highest = far.law, max(far.least_moment(j), needed)
            is_open = law.name == "general" or (law.name == "moments" and not law.has_moment(highest))
            condition = None if law.tail_index is None else law.tail_index > highest
            if is_open or (condition is not None and condition.free_symbols):
                self.findings.provisos.append(Proviso(sentences.FINITE(k=highest, name=label), condition, names))

    def limit(self) -> None:
        solved = self._solved
        self._formula(solved.limit.alpha)
        self.findings.statements.update(
            capacity=self.capacity, alpha=solved.alpha, beta=self._formula(solved.limit.beta)
        )
        self._moment_provisos(("alpha", "beta"), j=0, needed=2)

    def tail(self) -> None:
        tail = tail_of(self._moves, self._solved.problem.fast, self._core.value, self.distance)
        if isinstance(tail, str):
            self.findings.notes.append(f"tail_ratio and tail_power are not given: {tail}")
        else:
            self.findings.tail = tail
            if tail.no_ties != sympy.true:
                self.findings.provisos.append(Proviso(sentences.NO_TIE, tail.no_ties, ("tail_power",)))
            self.findings.statements.update(zip(TAIL_RESULTS, (tail.ratio, tail.power), strict=True))

    def _cumulants(self, names: Sequence[str], weight: int, offsets: Sequence[int]) -> None:
        """Of weight·i plus the phase's offset."""
        solved, algebra = self._solved, self._centre.algebra
        of_level = cumulant_coefficients(algebra, solved.solution.u, len(names), solved.reach.terms)
        of_phase = phase_cumulants(algebra, solved.solution.phases, weight, offsets) if any(offsets) else None
        for j, (name, coefficients) in enumerate(zip(names, of_level, strict=True), 1):
            growth, scalars = (j if weight else 0), [value * weight**j for value in coefficients]
            for k in range(len(scalars)):
                if of_phase and (value := of_phase[j, k - growth]) is not None:
                    scalars[k] += value * factorial(j)
            reach = within_moments(solved.reach, growth, solved.far_laws)
            self._series(name, -growth, scalars, reach)
            # The first term that is left out must be finite too, for the error to be of its order.
            self._moment_provisos((name,), growth, needed_moment(reach, growth, reach.terms if growth else 0))

    def level(self, order: int) -> None:
        """Its mean and variance, where they are not the cumulants of what is observed."""
        if not observes_level(self._core):
            level = self._moves.level
            self._cumulants([f"mean_{level}", f"covariance_{level}_{level}"][:order], 1, ())

    def cumulants(self, order: int) -> None:
        (weight,), offsets = self._core.observed
        names = [f"cumulant_{j}" for j in range(1, order + 1)]
        self._cumulants(names, weight, [offsets[phase] for phase in self._moves.origins])

    def _low_share(self, event: Event) -> Series | None:
        """What the low states add to the event's probability, if that is known."""
        solved, low, level = self._solved, self._moves.low, self._moves.level
        if event.first is None or solved.low_law is None or solved.solution.share is None:
            return None
        if event.first > low[-1].level + 1:
            return None
        algebra, changes = self._centre.algebra, []
        for state in low:
            phase = self._moves.origins[state.phase]
            holds = event.tests[phase].xreplace({level: sympy.Integer(state.level)}) is sympy.true
            changes.append(algebra.number(int(holds) - int(phase in event.phases)))
        return solved.solution.share * (solved.low_law * algebra.array((len(low), 1), changes)).map(algebra.scalar)

    def events(self, events: dict[str, Event | None]) -> None:
        solved, algebra = self._solved, self._centre.algebra
        for name, event in events.items():
            if event is None:
                self.findings.cautions.append(sentences.UNSETTLED_EVENT(name=name))
                continue
            places = ((k, 0) for k, phase in enumerate(self._moves.origins) if phase in event.phases)
            series = (solved.solution.phases * indicator(algebra, (self._moves.size, 1), places)).map(algebra.scalar)
            reach = within_moments(solved.reach, 0, solved.far_laws)
            if event.first != 0 and (low := self._low_share(event)) is not None:
                series += low
            elif event.first != 0:
                # The low states have a probability of order ε^α.
                terms = int(sympy.ceiling(solved.alpha)) if solved.alpha.is_number else 1
                error = solved.alpha if solved.alpha.is_number else sympy.Min(solved.alpha, 1, evaluate=False)
                reach = reach.cut(terms, error, sentences.LOW_EVENT(name=name))
            self._series(f"probability_{name}", 0, [series[0, k] for k in range(reach.terms)], reach)
            if isinstance(found := self.findings.statements.get(f"probability_{name}"), Expansion):
                self.findings.statements[f"r_{name}"] = found.terms[0][1]


def described(names: Sequence[str], core: Core, side: int) -> Iterator[str]:
    """What each result is."""
    for name in names:
        stem, _, rest = name.partition("_")
        if stem == "cumulant":
            yield sentences.CUMULANT(
                j=int(rest), what=sentences.OF_LEVEL if observes_level(core) else sentences.OF_OBSERVED
            )
        elif stem == "probability":
            yield sentences.PROBABILITY(name=rest)
        elif stem == "r":
            yield sentences.LIMIT_PROBABILITY(name=rest)
        elif stem in ("mean", "covariance"):
            yield sentences.CUMULANT(j=1 if stem == "mean" else 2, what=sentences.OF_LEVEL)
        elif stem == "tail":
            yield sentences.TAIL_RATIO if rest == "ratio" else sentences.TAIL_POWER
        elif stem == "capacity":
            yield (sentences.CAPACITY_BELOW if side > 0 else sentences.CAPACITY_ABOVE)(parameter=core.parameter)
        else:
            yield (sentences.SHAPE if stem == "alpha" else sentences.RATE)(scaled=EPSILON * core.levels[0])
