"""The balance equations at one level, for a law that falls by about the same factor from each level to the next.

Let P(n + 1) = exp(−s) P(n) in all, and let the row v hold the phases' shares. With the rates frozen at n, the balance
says v G(n, s) = 0 for the tilted generator G. The root s = 0 is divided out, by asking that no probability flows
across the cut above n.
"""

from typing import NamedTuple

import numpy as np

from ....models.tables import Floats
from .walk import Integers, Walk

_NEWTON_STEPS, _BISECTIONS = 40, 24
_BATCH_ENTRIES = 4_000_000


class Around(NamedTuple):
    """For each knot and each offset: the total probability over the knot's, the families' rates, and the shares."""

    ratios: Floats
    rates: Floats
    shares: Floats


class Tilted:
    """The equations of a walk among some of its phases. `gates` are those of the levels in question."""

    def __init__(self, walk: Walk, phases: Integers, gates: Floats) -> None:
        self.gains = walk.gains[:, phases][:, :, phases] * gates[:, None, None]
        self.exits, self.typical_jump = self.gains.sum(axis=2), walk.typical_jump
        self.offsets, self._arriving = -walk.jumps[::-1], walk.chances[:, ::-1]
        # The chance that a move from each offset crosses the cut, with the sign of its direction.
        up, down = np.cumsum(self._arriving, axis=1), np.cumsum(self._arriving[:, ::-1], axis=1)[:, ::-1]
        self._crossing = np.where(self.offsets > 0, -down, np.pad(up[:, :-1], ((0, 0), (1, 0))))
        self._groups = np.equal.outer(walk.origins[phases], np.unique(walk.origins[phases])).astype(float)
        self.steepest = min(40.0, 400 / walk.reach)

    def size_of(self, change: Floats) -> Floats:
        """Of a change of the shares. Those of a clock's stages may be large and cancel, so they count as one."""
        return abs(change @ self._groups).sum(axis=1) + abs(change).sum(axis=1) / 1000

    def frozen(self, rates: Floats, tilts: Floats, shares: Floats) -> Around:
        return Around(np.exp(-np.outer(tilts, self.offsets)), rates[:, None], shares[:, None])

    def _generators(self, rates: Floats, arriving: Floats) -> Floats:
        found, diagonal = np.tensordot(arriving, self.gains, 1), np.arange(self.exits.shape[1])
        found[:, diagonal, diagonal] -= rates @ self.exits
        return found

    def step(self, rates: Floats, shares: Floats, around: Around, hold_tilt: bool = False) -> tuple[Floats, Floats]:
        """Newton's change of the tilt and of the shares, if each knot's neighbours change as it does."""
        count, size = shares.shape
        if count > 1 and count * size**2 > _BATCH_ENTRIES:
            halves = slice(count // 2), slice(count // 2, None)
            parts = [self.step(rates[k], shares[k], Around(*(part[k] for part in around)), hold_tilt) for k in halves]
            return np.concatenate([part[0] for part in parts]), np.vstack([part[1] for part in parts])
        flows = (around.ratios[..., None] * around.rates).transpose(0, 2, 1)
        near = np.broadcast_to(around.shares, (count, len(self.offsets), size))

        def sums(factors: Floats | float) -> Floats:
            inflow = (flows * (self._arriving * factors)) @ near
            flux = ((flows * (self._crossing * factors)) @ near * self.exits).sum(axis=(1, 2))
            return np.column_stack([inflow.reshape(count, -1) @ self.gains.reshape(-1, size), flux])

        outflow = shares * (rates @ self.exits)
        residual = np.column_stack([sums(1.0), shares.sum(axis=1) - 1])
        residual[:, :size] -= outflow
        # One balance follows from the flux once the neighbours are right. Until then the last unknown takes its defect.
        slopes = np.zeros((count, size + 2, size + 2))
        slopes[:, :size, :size] = self._generators(rates, (flows * self._arriving).sum(axis=2))
        slopes[:, :size, size + 1], slopes[:, size + 1, :size] = 1, abs(outflow) + 1e-200
        if hold_tilt:
            slopes[:, size, size], residual[:, size] = 1, 0
        else:
            slopes[:, :size, size] = (flows * self._crossing).sum(axis=2) @ self.exits
            slopes[:, size, : size + 1] = sums(-1.0 * self.offsets)
        systems = np.nan_to_num(slopes.transpose(0, 2, 1))
        try:
            change = -np.linalg.solve(systems, residual[..., None])[..., 0]
        except np.linalg.LinAlgError:
            change = -(np.linalg.pinv(systems) @ residual[..., None])[..., 0]
        return change[:, size], change[:, :size]

    def at_rest(self, rates: Floats) -> Floats:
        """The shares without a tilt."""
        shares = np.full((len(rates), self.exits.shape[1]), 1 / self.exits.shape[1])
        # The second step finds the digits of a share that is tiny, because its phase is left very fast.
        for _ in range(2):
            shares += self.step(rates, shares, self.frozen(rates, np.zeros(len(rates)), shares), hold_tilt=True)[1]
        return shares

    def drift(self, rates: Floats, shares: Floats) -> Floats:
        return (rates * (shares @ self.exits.T)) @ (self._arriving @ -self.offsets)

    def diffusion(self, rates: Floats, shares: Floats) -> Floats:
        """The second derivative at s = 0 of the eigenvalue, whose first is the drift."""
        first, second = (rates * (self._arriving @ (-self.offsets) ** power) for power in (1, 2))
        moved = np.einsum("km,kmn->kn", shares, np.tensordot(first, self.gains, 1))
        forcing, systems = self.drift(rates, shares)[:, None] * shares - moved, self._generators(rates, rates)
        systems[..., -1], forcing[:, -1] = 1, 0
        try:
            response = np.linalg.solve(systems.transpose(0, 2, 1), forcing[..., None])[..., 0]
        except np.linalg.LinAlgError:
            response = np.einsum("km,kmn->kn", forcing, np.linalg.pinv(systems))
        return (second * (shares @ self.exits.T) + 2 * first * (response @ self.exits.T)).sum(axis=1)

    def _newton(self, rates: Floats, tilts: Floats, shares: Floats, steps: int) -> tuple[Floats, Floats, np.ndarray]:
        """Also whether each has reached a root with no negative probability."""
        tilts, shares, is_done = tilts.copy(), shares.copy(), np.zeros(len(tilts), bool)
        for _ in range(steps):
            if not len(k := np.flatnonzero(~is_done & (abs(tilts) < self.steepest))):
                break
            by_tilt, by_shares = self.step(rates[k], shares[k], self.frozen(rates[k], tilts[k], shares[k]))
            size = np.nan_to_num(abs(by_tilt) * self.typical_jump + self.size_of(by_shares), nan=np.inf)
            damping = 1 / np.maximum(size, 1)
            tilts[k] += np.nan_to_num(by_tilt * damping)
            shares[k] += np.nan_to_num(by_shares * damping[:, None])
            is_done[k] = size < 1e-9
        # A wrong root may differ only in the sign of a rare phase's share, so no more than rounding is allowed.
        return tilts, shares, is_done & ((shares @ self._groups).min(axis=1) > -1e-15 * abs(shares).sum(axis=1))

    def _leading_mode(self, rates: Floats, tilts: Floats) -> tuple[Floats, Floats]:
        arriving = rates * (np.exp(-np.outer(tilts, self.offsets)) @ self._arriving.T)
        values, rows = np.linalg.eig(np.nan_to_num(self._generators(rates, arriving)).transpose(0, 2, 1))
        knots, top = np.arange(len(rates)), np.real(values).argmax(axis=1)
        rows = rows[knots, :, top]
        return np.real(values[knots, top]), np.real(rows / rows.sum(axis=1, keepdims=True))

    def _bisected(self, rates: Floats, sides: Floats) -> tuple[Floats, Floats]:
        """The leading eigenvalue is convex in s, so it is negative just between its two roots."""
        low, high = np.full(len(rates), np.log(1e-9)), np.full(len(rates), np.log(self.steepest) + 1e-9)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_inside = self._leading_mode(rates, sides * np.exp(middle))[0] < 0
            low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
        tilts = sides * np.exp(high)
        shares = self._leading_mode(rates, tilts)[1]
        finer, finer_shares, is_root = self._newton(rates, tilts, shares, 6)
        return np.where(is_root, finer, tilts), np.where(is_root[:, None], finer_shares, shares)

    def roots(self, rates: Floats, is_reducible: bool) -> tuple[Floats, Floats]:
        """The tilt and the shares at each knot. Newton's method would not notice a phase that is left for good."""
        rates, back = np.unique(rates, axis=0, return_inverse=True)
        resting = self.at_rest(rates)
        tilts, shares, is_root = self._newton(
            rates, np.zeros(len(rates)), resting, 0 if is_reducible else _NEWTON_STEPS
        )
        if not is_root.all():
            sides = np.where(self.drift(rates, resting) < 0, 1.0, -1.0)
            tilts[~is_root], shares[~is_root] = self._bisected(rates[~is_root], sides[~is_root])
        return tilts[back.ravel()], np.nan_to_num(shares[back.ravel()])
