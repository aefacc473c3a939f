"""A network's transition rates in many states at once, from its routing, joining and bypass probabilities."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ..models import Network
from ..models.tables import Floats
from ..symbolic.errors import InputError
from .markov import occupation

States = NDArray[np.int64]
SLACK = 1e-12


def formula_groups(model: Network) -> dict[str, list[Any]]:
    """The model's formulas, flat, by the key that an error should name."""
    return {
        "arrival": list(model.arrival),
        "service": [served + reneged for served, reneged in zip(model.service, model.reneging, strict=True)],
        "join": list(model.joining),
        "routing": list(model.routing),
        "bypass": list(model.bypass),
    }


def invalid(key: str, state: Iterable[int]) -> InputError:
    problems = {
        "arrival": "a rate is negative or undefined",
        "service": "the rate of service and reneging is negative or undefined",
        "join": "a probability is not between 0 and 1",
        "routing": "a row has a negative or undefined entry, or sums to more than 1,",
        "bypass": "a row is not a set of probabilities, or a customer can bypass for ever,",
    }
    return InputError(f"{key}: {problems[key]} in state {tuple(map(int, state))}, which the network reaches")


class NetworkRates:
    """Where a moving customer ends up, given the state of all the others."""

    def __init__(self, model: Network) -> None:
        self.nodes = len(model.state)
        self._formulas: dict[str, Callable[..., list[Any]]] = {
            key: sympy.lambdify(model.state, formulas, ["scipy", "numpy"])
            for key, formulas in formula_groups(model).items()
        }
        formulas = sympy.Tuple(*(formula for group in formula_groups(model).values() for formula in group))
        cases = sympy.Tuple(*formulas.atoms(sympy.Rel, sympy.Min, sympy.Max))
        numbers = [int(min(abs(number), 2**53)) for number in cases.atoms(sympy.Rational)]
        # The counts around which a rate may change its form.
        self.thresholds = np.array([number + step for number in numbers for step in (-1, 0, 1)], dtype=np.int64)

    def around(self, states: States) -> tuple[Floats, Floats, dict[str, NDArray[np.bool_]]]:
        """The rates of n → n + eⱼ, and of n + eᵢ → n + eⱼ with j = nodes for leaving; and where each key is invalid.

        A fault is marked by state and mover: node i for a move out of n + eᵢ, and `nodes` for an arrival in n.
        """
        size = self.nodes
        with np.errstate(all="ignore"):
            arrival, join = self._values("arrival", states), self._values("join", states)
            routing, bypass = (self._values(key, states).reshape(-1, size, size) for key in ("routing", "bypass"))
            service = np.column_stack([self._values("service", states + step)[:, i] for i, step in self._steps()])
            passing = np.where(join[..., None] < 1, (1 - join[..., None]) * bypass, 0)
            lost = np.maximum(1 - join - passing.sum(axis=2), 0)
            ends = np.concatenate([np.eye(size) * join[:, None], lost[..., None]], axis=2)
            outcome = occupation(passing, join + lost) @ ends

            sent = np.concatenate([np.where(service[..., None] > 0, routing, 0), arrival[:, None]], axis=1)
            moving = np.column_stack([service > 0, arrival.any(axis=1)])
            sending = sent.any(axis=2)
            faults = {
                "arrival": np.pad(~_are_rates(arrival).all(axis=1, keepdims=True), ((0, 0), (size, 0))),
                "service": np.pad(~_are_rates(service), ((0, 0), (0, 1))),
                "routing": np.pad(~_are_probabilities(routing), ((0, 0), (0, 1))) & moving,
                "join": ~_are_probabilities(join[..., None]).all(axis=1, keepdims=True) & sending,
                "bypass": ~(_are_probabilities(bypass) | (join >= 1)).all(axis=1, keepdims=True) & sending,
            }
            faults["bypass"] |= ~np.isfinite(outcome.sum(axis=(1, 2)))[:, None] & sending
            rates = sent @ np.nan_to_num(outcome)
            rates[:, :size, size] += np.maximum(1 - sent[:, :size].sum(axis=2), 0)
            rates[:, :size] *= service[..., None]
        rates[_any(faults) | ~np.isfinite(rates).all(axis=2)] = 0
        return np.maximum(rates[:, size, :size], 0), np.maximum(rates[:, :size], 0), faults

    def flows(self, states: States, node: int) -> tuple[Floats, Floats]:
        """The inflow and the outflow of `node` in each state; NaN where the rates are invalid."""
        arrivals, _, faults = self.around(states)
        inflow, outflow = np.where(_any(faults)[:, -1], np.nan, arrivals[:, node]), np.zeros(len(states))
        for i, step in self._steps():
            busy = states[:, i] > 0
            _, transfers, faults = self.around(states[busy] - step)
            rates = np.where(_any(faults)[:, i, None], np.nan, transfers[:, i])
            if i == node:
                outflow[busy] = np.delete(rates, node, axis=1).sum(axis=1)
            else:
                inflow[busy] += rates[:, node]
        return inflow, outflow

    def _steps(self) -> list[tuple[int, States]]:
        return list(enumerate(np.eye(self.nodes, dtype=np.int64)))

    def _values(self, key: str, states: States) -> Floats:
        columns = self._formulas[key](*states.T.astype(float))
        values = np.empty((len(states), len(columns)))
        for k, column in enumerate(columns):
            values[:, k] = np.where(np.imag(column) == 0, np.real(column), np.nan)
        return values


def _any(faults: dict[str, NDArray[np.bool_]]) -> NDArray[np.bool_]:
    return np.stack(list(faults.values())).sum(axis=0).astype(bool)


def _are_rates(values: Floats) -> NDArray[np.bool_]:
    return (values >= -SLACK) & np.isfinite(values)


def _are_probabilities(rows: Floats) -> NDArray[np.bool_]:
    return (rows >= -SLACK).all(axis=-1) & (rows.sum(axis=-1) <= 1 + SLACK)
