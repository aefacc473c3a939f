"""Where a chain whose rates do not depend on the level first lands on its way down, as a series in ε.

Give each state the row f of the chances of the landings. One level higher that row is fS, where S says where the chain
comes back after it is lifted by a level from each landing. So f is harmonic if the equations of the transform hold with
the matrix S in place of exp(s). At the capacity two solutions meet, but the rows of f sum to 1, which keeps them apart,
so f is regular in ε. A series in ε is a row of blocks here, on which ε acts as a shift.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, reduce
from operator import add

import numpy as np
import sympy
from flint import arb, ctx
from scipy.optimize import root

from ....symbolic.algebra import Algebra, Floats
from ....symbolic.balls import Balls, ImpreciseError
from ....symbolic.matrices import Matrix
from ..clocks.clock import Clock
from ..clocks.uniformised import Uniformised, Unsettled
from .generator import Entry, Expander, Generator, indicator
from .moves import Moves, Step
from .stacked import Stack

_SWEEPS, _SETTLED, _NUDGE, _DOUBLE_BITS, _SPARE_BITS = 20_000, 1e-7, 1e-5, 46, 50
_STILL = Step(0, 0, 0)
# Multiplies on the right by a step's generating function at S, and by a power of ε.
Factor = Callable[[Step, int], Matrix]


class _Flows:
    """The generator of a stacked chain, applied to f as far as `terms` powers of ε."""

    def __init__(self, chain: Moves, expander: Expander, terms: int, bits: int) -> None:
        self._expander, self._terms, self._size, self._bits = expander, terms, chain.size, bits
        generator, algebra = Generator(chain, sympy.S.Zero, 0), expander.algebra
        self._plain, self._clocks = self._blocks((chain.size, chain.size), generator.plain), []
        for clock in chain.clocks:
            own, pace = len(clock.phases), self._pace(chain, clock)
            ticks = [entry._replace(rate=entry.rate / pace) for entry in generator.timed(clock)]
            self._clocks.append(
                (
                    Uniformised(clock.law, pace, algebra),
                    self._blocks((own, own), [*ticks, *(Entry(k, k, sympy.S.One, _STILL) for k in range(own))]),
                    self._blocks((own, chain.size), generator.rings(clock)),
                    indicator(algebra, (chain.size, own), zip(clock.phases, range(own), strict=True)),
                )
            )

    def _pace(self, chain: Moves, clock: Clock) -> sympy.Expr:
        """A rational rate above that at which any of the clock's phases is left."""
        rates = dict.fromkeys(clock.phases, 0.1 / float(clock.law.moment(1)))
        for step, rate in chain.timed(clock):
            rates[step.source] += float(self._expander.series(rate)[0, 0])
        return sympy.Rational(f"{1.1 * max(rates.values()):.3g}")

    def _blocks(self, shape: tuple[int, int], entries: Sequence[Entry]) -> dict[tuple[Step, int], Matrix]:
        groups = defaultdict(list, {_STILL: []})
        for entry in entries:
            groups[entry.step._replace(source=0, target=0, clock=None)].append(entry._replace(step=_STILL))
        series = {step: self._expander.matrix(shape, group) for step, group in groups.items()}
        blocks = {(step, k): own[0, k] for step, own in series.items() for k in range(self._terms) if own[0, k]}
        return blocks or {(_STILL, 0): indicator(self._expander.algebra, shape, ())}

    def _factor(self, lift: Matrix) -> Factor:
        algebra, size = self._expander.algebra, lift.shape[0]

        @cache
        def factor(step: Step, power: int) -> Matrix:
            shift = power * size // self._terms
            result = indicator(algebra, lift.shape, ((k, k + shift) for k in range(size - shift)))
            if step.batch:
                chances = (self._expander.series(1 / step.batch.moment(1))[0, k] for k in range(self._terms))
                ending = reduce(add, (factor(_STILL, k) * x for k, x in enumerate(chances) if x is not None))
                result = result * ending * (factor(_STILL, 0) - lift + ending * lift).right_inverse()
            return _times(result, lift, step.jump + step.direction)

        return factor

    def __call__(self, chances: Matrix, lift: Matrix) -> Matrix:
        factor = self._factor(lift)

        def applied(blocks: dict[tuple[Step, int], Matrix], rows: Matrix) -> Matrix:
            return reduce(
                add, (b * rows if key == (_STILL, 0) else b * rows * factor(*key) for key, b in blocks.items())
            )

        flows = applied(self._plain, chances)
        for rate, tick, rings, placed in self._clocks:
            flows += placed * rate(lambda rows, tick=tick: applied(tick, rows), applied(rings, chances), self._bits)
        return flows


def _times(matrix: Matrix, factor: Matrix, count: int) -> Matrix:
    for _ in range(count):
        matrix = matrix * factor
    return matrix


class Passage:
    """`landings` are the rows of the stack in which the chain can come down."""

    def __init__(self, stack: Stack, landings: Sequence[int]) -> None:
        self._stack, self._landings, self._top = stack, landings, stack.chain(stack.from_top())
        self._shape = (len(stack.high), len(landings) - 1)

    def _flows(self, flows: _Flows, algebra: Algebra, free: np.ndarray) -> np.ndarray:
        """By power of ε, row and landing. `free` is f at the top in that form, without its last landing."""
        stack, terms, width = self._stack, len(free), len(self._landings)
        chances = np.zeros((terms, len(stack.states), width), dtype=free.dtype)
        chances[0, self._landings, range(width)] = 1
        chances[:, stack.low :, :-1], chances[:, stack.low :, -1] = free, -free.sum(axis=2)
        chances[0, stack.low :, -1] += 1
        above = [stack.rows[level + 1, phase] for level, phase in (stack.states[row] for row in self._landings)]
        zero = 0 * chances[0, above]
        lift = np.block([[chances[k - j, above] if k >= j else zero for k in range(terms)] for j in range(terms)])
        result = flows(*(algebra.array(x.shape, x.ravel().tolist()) for x in (np.hstack([*chances]), lift)))
        return np.array(result.entries(), dtype=free.dtype).reshape(-1, terms, width).swapaxes(0, 1)

    def _in_doubles(self, expander: Expander) -> tuple[np.ndarray, np.ndarray]:
        """f at the capacity, and the inverse of the equations' Jacobian."""

        def equations(chain: Moves) -> Callable[[np.ndarray], np.ndarray]:
            flows = _Flows(chain, expander, 1, _DOUBLE_BITS)
            shaped, low = (1, *self._shape), self._stack.low
            return lambda free: self._flows(flows, expander.algebra, free.reshape(shaped))[0, low:, :-1].ravel()

        # With exponential times, following the flow from any stochastic f leads to the right one.
        means = {None: 1} | {clock.name: clock.scale * clock.law.moment(1) for clock in self._top.clocks}
        plain = self._stack.chain(
            [(s._replace(clock=None), rate / means[s.clock]) for s, rate in self._top.slow.items()]
        )
        paces = np.zeros(len(self._stack.states))
        for step, rate in plain.slow.items():
            paces[step.source] += 2 * expander.series(rate)[0, 0]
        paces = paces[self._stack.low :].repeat(self._shape[1])
        free, residual = np.full(len(paces), 1 / len(self._landings)), equations(plain)
        for _ in range(_SWEEPS):
            free += (change := residual(free) / paces)
            if np.abs(change).max() < _SETTLED:
                break
        residual = equations(self._top)
        free = root(residual, free, tol=1e-12).x.reshape(self._shape)
        # Only the right solution is stochastic.
        if min(free.min(), 1 - free.sum(axis=1).max(), -np.abs(residual(free) / paces).max()) < -_SETTLED:
            raise Unsettled
        nudges = _NUDGE * np.eye(free.size)
        slopes = [(residual(free.ravel() + nudge) - residual(free.ravel() - nudge)) / (2 * _NUDGE) for nudge in nudges]
        if np.linalg.cond(np.array(slopes) / paces) > 1 / _SETTLED:
            raise Unsettled
        return free, np.linalg.inv(np.array(slopes))

    def flows(self, expander: Expander, terms: int) -> list[np.ndarray]:
        """For each power of ε, the rates from the low states to the landings, with the high levels cut out."""
        balls, stack, bits = expander.algebra, self._stack, ctx.prec - _SPARE_BITS
        assert isinstance(balls, Balls)
        start, inverse = self._in_doubles(expander.within(Floats()))
        free, flows = np.full((terms, *self._shape), arb(0)), _Flows(self._top, expander, terms, bits)
        free[0] += start
        # Each round gains the digits of the Jacobian in doubles.
        for _ in range(terms + bits // 10):
            residual = self._flows(flows, balls, free)[:, stack.low :, :-1]
            change = (residual.reshape(terms, -1) @ inverse).reshape(free.shape)
            free = np.vectorize(arb.mid)(free - change)
            error = max(abs(x).upper() for x in change.flat)
            if error < arb(2) ** (20 - bits) * max(1, *(abs(x) for x in free.flat)):
                break
        else:
            raise ImpreciseError
        whole = _Flows(stack.chain([*stack.from_low(), *stack.from_top()]), expander, terms, bits)
        return list(self._flows(whole, balls, free)[:, : stack.low] + arb(0, error + arb(2) ** -bits) * 2**10)
