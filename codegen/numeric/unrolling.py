"""A program as a list of assignments. Its linear systems are eliminated here, so that no target needs a solver."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import mpmath
import sympy

from ...symbolic.errors import InputError
from ...symbolic.matrices import SingularError
from ...symbolic.program.numeric import Run
from ...symbolic.program.steps import Assign, Search, Solve, Step, eliminate
from ...symbolic.record import Derivation
from ...symbolic.samples import sample

_SAMPLES, _DIGITS = 4, 60
_CANCELLED = 1e-40


@dataclass(frozen=True)
class Rest:
    """`symbols` are where the flow with these `drifts` comes to rest. `steps` lead to the drifts."""

    symbols: tuple[sympy.Symbol, ...]
    start: tuple[sympy.Expr, ...]
    steps: tuple[Assign, ...]
    drifts: tuple[sympy.Expr, ...]


class _Traced:
    """A formula with its values at the samples. A difference or a quotient gets a name."""

    def __init__(self, owner: "Unrolling", expr: sympy.Expr, values: Sequence[mpmath.mpf]) -> None:
        self._owner, self.expr, self.values = owner, expr, values

    def __bool__(self) -> bool:
        return any(self.values)

    def __mul__(self, other: "_Traced") -> "_Traced":
        values = [a * b for a, b in zip(self.values, other.values, strict=True)]
        return _Traced(self._owner, self.expr * other.expr, values)

    def __truediv__(self, other: "_Traced") -> "_Traced":
        values = [a / b for a, b in zip(self.values, other.values, strict=True)]
        return _Traced(self._owner, self._owner.named(self.expr / other.expr), values)

    def __sub__(self, other: "_Traced") -> "_Traced":
        values = [a - b for a, b in zip(self.values, other.values, strict=True)]
        # What cancels at every sample is zero identically.
        if all(abs(value) <= _CANCELLED * abs(a) for value, a in zip(values, self.values, strict=True)):
            return _Traced(self._owner, sympy.S.Zero, [0 * value for value in values])
        return _Traced(self._owner, self._owner.named(self.expr - other.expr), values)


def _merit(entry: _Traced) -> float:
    """The pivots are fixed once for all values of the symbols, so one that changes its sign is the last resort."""
    least = float(min(map(abs, entry.values)))
    keeps_sign = len({value > 0 for value in entry.values}) == 1
    return least / (1 + least) + (keeps_sign and least > 0)


class Unrolling:
    """Collects the `lines` of some steps. `symbols` are all those that the steps read."""

    def __init__(self, derivation: Derivation, symbols: Iterable[sympy.Symbol]) -> None:
        self._derivation, self._symbols = derivation, list(symbols)
        self.lines: list[Assign | Rest] = []
        self._names: dict[sympy.Expr, sympy.Symbol] = {}

    def named(self, expr: sympy.Expr) -> sympy.Expr:
        if not expr.is_Atom and expr not in self._names:
            self._names[expr] = sympy.Dummy("t")
            self.lines.append(Assign(self._names[expr], expr))
        return self._names.get(expr, expr)

    def _runs(self, steps: Sequence[Step]) -> list[Run]:
        runs, refusal = [], None
        for seed in range(5 * _SAMPLES):
            try:
                (run := Run(sample(self._derivation, {}, self._symbols, seed), _DIGITS)).perform(steps)
                runs.append(run)
            except InputError as error:
                refusal = error
            if len(runs) == _SAMPLES:
                return runs
        raise InputError(f"the result cannot be written as code: {refusal}")

    def unroll(self, steps: Sequence[Step]) -> None:
        has_systems = any(not isinstance(step, Assign) for step in steps)
        self._add(steps, self._runs(steps) if has_systems else [])

    def _add(self, steps: Sequence[Step], runs: Sequence[Run]) -> None:
        for step in steps:
            if isinstance(step, Assign):
                self.lines.append(step)
            elif isinstance(step, Solve):
                self._solve(step, runs)
            else:
                self._search(step, runs)

    def _solve(self, system: Solve, runs: Sequence[Run]) -> None:
        rows = [[_Traced(self, self.named(x), [run(x) for run in runs]) for x in row] for row in system.rows]
        try:
            solution, _ = eliminate(rows, _merit)
        except SingularError:
            raise InputError(f"the equations for {system.symbols[0]} are singular") from None
        self.lines += (Assign(symbol, value.expr) for symbol, value in zip(system.symbols, solution, strict=True))

    def _search(self, search: Search, runs: Sequence[Run]) -> None:
        if search.closed:
            self.lines += map(Assign, search.symbols, search.closed)
        else:
            inner = Unrolling(self._derivation, self._symbols)
            inner._add(search.steps, runs)
            steps = tuple(line for line in needed(inner.lines, search.drifts) if isinstance(line, Assign))
            self.lines.append(Rest(search.symbols, search.start, steps, search.drifts))
        self._add(search.steps, runs)


def formulas_of(line: Assign | Rest) -> list[sympy.Expr]:
    if isinstance(line, Assign):
        return [line.expr]
    return [*line.start, *(step.expr for step in line.steps), *line.drifts]


def assigned(line: Assign | Rest) -> tuple[sympy.Symbol, ...]:
    return (line.symbol,) if isinstance(line, Assign) else line.symbols


def read_by(line: Assign | Rest) -> set[sympy.Symbol]:
    """The symbols from outside the line."""
    own = {*line.symbols, *(step.symbol for step in line.steps)} if isinstance(line, Rest) else set()
    return set().union(*(formula.free_symbols for formula in formulas_of(line))) - own


def needed(lines: Sequence[Assign | Rest], exprs: Iterable[sympy.Basic]) -> list[Assign | Rest]:
    wanted, kept = set().union(*(expr.free_symbols for expr in exprs)), []
    for line in reversed(lines):
        if wanted.intersection(assigned(line)):
            wanted |= read_by(line)
            kept.append(line)
    return kept[::-1]
