"""Where a chain whose rates do not depend on the level first lands on its way down, as a series in ε.

Levels are taken in blocks as high as the longest fall. With Aₖ the moves that go k − 1 blocks up, the matrix G of the
first passage one block down solves Σ AₖGᵏ = 0 and Ge = e. At the capacity two solutions of the first equation meet,
but the second keeps them apart, so G is regular in ε.
"""

from collections.abc import Callable, Sequence

import numpy as np
from flint import arb, ctx

from ....symbolic.balls import Balls, ImpreciseError
from ....symbolic.matrices import Matrix, SingularError
from ....symbolic.series import Series
from ....symbolic.solver import Elimination, Solver
from .generator import BY_EPSILON, ORIGIN, constant, indicator

_SWEEPS, _SETTLED, _NEWTON_STEPS = 20_000, 1e-9, 14


def _guess(blocks: Sequence[Matrix]) -> list[float]:
    """From a stochastic matrix, each sweep gives another, and they tend to G."""
    down, level, *up = (np.array([float(x) for x in block.entries()]).reshape(block.shape) for block in blocks)
    passage = np.full(down.shape, 1 / len(down))
    for _ in range(_SWEEPS):
        returns = level + sum(block @ np.linalg.matrix_power(passage, k) for k, block in enumerate(up, 1))
        # Averaging keeps a periodic chain from going round for ever.
        step = (np.linalg.solve(-returns, down) - passage) / 2
        passage += step
        if np.abs(step).max() < _SETTLED:
            return passage.ravel().tolist()
    raise SingularError


def _equation(balls: Balls, blocks: Sequence[Series], size: int) -> Callable[[Series], Series]:
    """Given Ge = e, the columns of the first equation sum to zero, so the second takes the place of the last."""
    kept = indicator(balls, (size, size), ((k, k) for k in range(size - 1)))
    summing = indicator(balls, (size, size), ((k, size - 1) for k in range(size)))

    def equation(passage: Series) -> Series:
        value = blocks[-1]
        for block in reversed(blocks[:-1]):
            value = value * passage + block
        return value * kept + passage * summing - constant(summing)

    return equation


def first_passage(balls: Balls, blocks: Sequence[Series], size: int, degree: int) -> Series:
    shape, zero = (size, size), indicator(balls, (size, size), ())
    frozen = [block[ORIGIN] or zero for block in blocks]
    equation, passage = _equation(balls, list(map(constant, frozen)), size), balls.array(shape, _guess(frozen))
    for _ in range(_NEWTON_STEPS):
        # Newton's step is the first power of a series that cancels the residual.
        solver = Solver()
        moved = solver.unknown({ORIGIN: passage})
        residual = Series.polynomial({BY_EPSILON: equation(constant(passage))[ORIGIN]})
        solver.solve([equation(moved) + residual], [BY_EPSILON], Elimination(balls, [shape], [shape]))
        length = max(x.abs_upper() for x in (moved[BY_EPSILON] or zero).entries())
        passage = balls.array(shape, [x.mid() for x in (passage + (moved[BY_EPSILON] or zero)).entries()])
        if length < arb(2) ** (40 - ctx.prec):
            break
    else:
        raise ImpreciseError
    solver = Solver()
    series = solver.unknown({ORIGIN: balls.array(shape, [arb(x, length) for x in passage.entries()])})
    powers = [(0, k) for k in range(1, degree + 1)]
    solver.solve([_equation(balls, blocks, size)(series)], powers, Elimination(balls, [shape], [shape]))
    return Series(lambda power: None if power[0] else series[power])
