"""The tail P(i = n) ~ C n^power ratio^n, fitted to the exact solver's law."""

import numpy as np

from ...models.tables import Floats
from ...reference.chain import JointLaw
from .measured import Measured

TAIL = "tail_ratio", "tail_power"
# Shares of the solved range. Its top is bent by the cut, and its bottom by the other modes.
_WINDOWS = (0.35, 0.8), (0.2, 0.5)
_CORRECTIONS, _FEWEST_LEVELS = 3, 60
_SMALLEST, _ROUNDING = 1e-280, 1e-10


def _fit(law: Floats, window: tuple[float, float]) -> tuple[float, float]:
    levels = np.arange(*(int(share * len(law)) for share in window))
    x = levels / levels[-1]
    columns = np.column_stack([x, np.log(x), *(x**-k for k in range(_CORRECTIONS + 1))])
    slope, power, *_ = np.linalg.lstsq(columns, np.log(law[levels]))[0]
    return float(np.exp(slope / levels[-1])), float(power)


def fitted_tail(solved: JointLaw) -> dict[str, Measured]:
    """The error is the gap between the fits to two ranges. Empty if the law is too short, or skips levels."""
    law = np.bincount(solved.levels[:, 0], solved.probabilities).astype(float)
    law = law[: np.flatnonzero(law > _SMALLEST)[-1] + 1]
    if len(law) < _FEWEST_LEVELS or not law[int(_WINDOWS[1][0] * len(law)) :].all():
        return {}
    far, near = (_fit(law, window) for window in _WINDOWS)
    return {name: Measured(a, abs(a - b) + _ROUNDING) for name, a, b in zip(TAIL, far, near, strict=True)}
