"""The stationary law of a large sparse chain, by refining a guess. Its error is absolute, so far tails are noise."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from ..models.tables import Floats
from ..symbolic.errors import TooLarge

MOST_REFINEMENTS = 12


def refined_law(moves: sparse.csr_array, law: Floats, direct: bool, accuracy: float) -> tuple[Floats, float]:
    """Refine a guess, with the imbalance taken in extended precision. The last change is the error."""
    if len(law) == 1:
        return np.ones(1), 0.0
    inflow = moves.T.tocsr().astype(np.longdouble)
    outflow = moves.astype(np.longdouble) @ np.ones(len(law))
    exits = outflow.astype(float)
    balance = (sparse.eye_array(len(law)) - moves.T @ sparse.diags_array(1 / exits)).tocsc()
    correct = _eliminating(balance) if direct else _iterating(balance)
    change = np.inf
    for _ in range(MOST_REFINEMENTS):
        law = law / law.sum()
        refined = law + correct((inflow @ law - outflow * law).astype(float)) / exits
        refined = np.maximum(refined / refined.sum(), 0)
        change, law = float(abs(refined - law).sum()), refined
        if change <= accuracy:
            break
    return law / law.sum(), change


def _eliminating(balance: sparse.csc_array) -> Callable[[Floats], Floats]:
    # A tiny shift makes the matrix regular without pinning a state, whose probability might underflow.
    shifted = balance + 1e-14 * sparse.eye_array(balance.shape[0], format="csc")
    return linalg.splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}).solve


def _iterating(balance: sparse.csc_array) -> Callable[[Floats], Floats]:
    matrix = balance.tocsr()

    def correct(imbalance: Floats) -> Floats:
        scale = abs(imbalance).max() or 1.0
        step, failed = linalg.bicgstab(matrix, imbalance / scale, rtol=1e-4, maxiter=3000)
        if failed:
            step, failed = linalg.lgmres(matrix, imbalance / scale, rtol=1e-4, maxiter=150)
        if failed:
            raise TooLarge(f"the balance equations of {len(step):,} states converge too slowly; simulate the system")
        return scale * step

    return correct
