"""The levels far above the fluid point, at a fixed value of the parameter: stability, and which moments are finite.

With the drift a(n) and the diffusion b(n), the probability of a high level n goes as exp(∫2a/b)/b. No series sees
that tail, since its weight is smaller than every power of ε. It can still make a moment infinite.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Context, Decimal
from typing import NamedTuple

import sympy

from ....models.chain import Core, Move
from ....symbolic.errors import InputError
from ....symbolic.record import Proviso
from . import sentences
from .conserved import Reduced
from .fluid import NEAR, Fluid
from .frozen import growth_rates
from .local import visited_phases
from .numbers import Decimals, decimals
from .pieces import Pieces
from .values import Values

_HEIGHTS, _DIGITS = (30, 60), 400
# A tail that falls faster than this power is as good as light.
_LIGHT = 1000


class Tail(NamedTuple):
    """The probability of the level n falls as n^−`power`. That is only a guide unless `is_sure`."""

    power: float
    is_sure: bool


def _along(move: Move, level: int) -> Move:
    batch = move.batch and replace(move.batch, direction=move.batch.direction[level : level + 1])
    return replace(move, jump=move.jump[level : level + 1], batch=batch)


def _rises(move: Move, level: int = 0) -> bool:
    return move.jump[level] > 0 or bool(move.batch and move.batch.direction[level] > 0)


class _Sampled(Decimals):
    """Puts the sample's values into the moments of batches."""

    def __init__(self, sample: Mapping[sympy.Symbol, sympy.Expr]) -> None:
        super().__init__(_DIGITS)
        self._sample = sample

    def number(self, expr: sympy.Expr) -> Decimal:
        return super().number(expr.xreplace(self._sample))


def frozen_rates(chain: Reduced, level: int, state: Mapping[sympy.Symbol, sympy.Expr]) -> tuple[Decimal, ...] | None:
    """The drift and diffusion of one level, its largest rate up, and its largest rate; None beyond the states."""
    core, numbers = chain.core, _Sampled(state)
    values = Values(numbers, {symbol: numbers.number(value) for symbol, value in state.items()})
    pieces = Pieces(set(state), lambda formula: int(values(formula).compare(0)))
    moves, rates = [], []
    for move in sorted(core.moves, key=lambda move: not _rises(move, level)):
        if pieces.holds(move.when) and (rate := values(pieces.smooth(move.rate))):
            if rate < 0:
                return None
            moves.append(_along(move, level))
            rates.append(rate)
    if any(values(bound) < 0 for bound in chain.bounds):
        return None
    visited = set(visited_phases(core, moves))
    kept = [(move, rate) for move, rate in zip(moves, rates, strict=True) if move.source in visited]
    if not (rising := [rate for move, rate in kept if _rises(move)]):
        return None
    return *growth_rates(numbers, core, *zip(*kept, strict=True)), max(rising), max(rates)


def _tail(chain: Reduced, level: int, state: Mapping[sympy.Symbol, sympy.Expr]) -> Tail | None:
    symbol = chain.core.levels[level]
    with decimals(_DIGITS):
        try:
            high = frozen_rates(chain, level, {**state, symbol: sympy.Integer(10) ** _HEIGHTS[1]})
            if high is None or high[2] * 10**6 < -high[0]:
                return None
            low = frozen_rates(chain, level, {**state, symbol: sympy.Integer(10) ** _HEIGHTS[0]})
        except (ArithmeticError, InputError):
            # Rates that overflow here, or phases that part, were met on the scale of the fluid point or matter nowhere.
            return None
        if low is None or min(low[1], high[1]) <= 0:
            return None
        drift, diffusion, _, largest = high
        growth = float(Context(prec=20).log10(diffusion / low[1])) / (_HEIGHTS[1] - _HEIGHTS[0])
        power = growth - float(2 * drift * 10 ** _HEIGHTS[1] / diffusion)
        # Where the phases alone set the diffusion, the level moves too far within one of them for it to be exact.
        is_sure = len(chain.core.levels) == 1 and (diffusion < largest * 10**12 or abs(power) > 10**12)
    # Along one of several levels the drift may point up, only because the others are held still.
    return Tail(power, is_sure) if power < _LIGHT and (is_sure or power > -_LIGHT) else None


def _suspects(core: Core, fluid: Fluid) -> Iterator[int]:
    if any(move.clock for move in core.moves):
        # The drift was followed far above the fluid point. The diffusion does not tell the tail under a general law.
        return
    for level, symbol in enumerate(core.levels):
        rates = (part for move in core.moves if _rises(move, level) for part in (move.rate, move.when))
        if any(rate.has(symbol) for rate in rates) or (len(core.levels) == 1 and not fluid.stability):
            yield level


def check_tails(chain: Reduced, fluid: Fluid, order: int) -> tuple[list[Proviso], list[str]]:
    """Refuse what is sure to be unstable or infinite. For what may be, give provisos and cautions."""
    core, scaling = chain.core, fluid.local.scaling
    has_value = core.value is not None and not core.value.free_symbols
    value = core.value if has_value and core.value is not None else scaling.approach.parameter(NEAR)
    size = sympy.Float(scaling.approach.distance(value).xreplace(fluid.sample)) ** -float(scaling.exponent)
    levels = {level: sympy.Rational(float(x * size)) for level, x in zip(core.levels, fluid.near, strict=True)}
    state = {**levels, **fluid.sample, core.parameter: value.xreplace(fluid.sample)}
    where = f"at {core.parameter} = {value}" if has_value else f"at every value of {core.parameter} near its limit"
    provisos, cautions = [], []
    for level in _suspects(core, fluid):
        if (tail := _tail(chain, level, state)) is None:
            continue
        symbol, other = core.levels[level], {s: v * (k + 9) / 8 for k, (s, v) in enumerate(fluid.sample.items())}
        if other and not ((moved := _tail(chain, level, state | other)) and abs(moved.power - tail.power) < 1e-6):
            if abs(tail.power) < _LIGHT:
                provisos.append(Proviso(sentences.POWER_TAIL(level=symbol, order=order)))
            continue
        # Moment j is finite if the power is above j + 1.
        infinite = next((j for j in range(order + 1) if tail.power < j + 1 + 1e-6), None)
        if infinite is not None and not tail.is_sure:
            cautions.append(sentences.DOUBTFUL_TAIL(level=symbol, order=max(infinite, 1)))
        elif infinite == 0:
            raise InputError(f"the chain is not stable {where}: at high levels it does not drift down")
        elif infinite is not None:
            advice = f"; ask for order {infinite - 1}" if infinite > 1 else ""
            raise InputError(
                f"cumulant {infinite} is infinite {where}: the tail of the level falls only as "
                f"{symbol}^−{tail.power:.4g}{advice}"
            )
    return provisos, cautions
