"""A network, customer by customer: each is followed from node to node until it joins a queue or leaves."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, chain
from math import inf
from typing import Any

import numpy as np
import sympy

from ...models import Network
from ..network_rates import SLACK, formula_groups, invalid
from .run import Histogram, Run, Simulator, stages

State = tuple[int, ...]
REMEMBERED_STATES = 50_000
MOST_BYPASSES = 100_000
FOR_EVER = 1e200


@dataclass(frozen=True, eq=False)
class NetworkSimulator(Simulator):
    usual_effort = 1_280_000

    model: Network
    node: int

    def run(self, rng: np.random.Generator, customers: int) -> Run:
        draws = chain.from_iterable(iter(lambda: rng.random(4096).tolist(), None))
        path, tables = _Rules(self.model).path(draws), []
        for transitions in stages(customers):
            times: dict[int, float] = defaultdict(float)
            for _, (state, stay) in zip(range(transitions), path, strict=False):
                times[state[self.node]] += stay
            seen = Histogram()
            seen.add(0, np.bincount(list(times), list(times.values())).astype(float))
            tables.append(seen.table())
        return Run.of_halves(tables[1], tables[2], customers)


class _Rules:
    """The model's formulas as running sums, checked and remembered for each state."""

    def __init__(self, model: Network) -> None:
        self.size = size = len(model.state)
        groups = formula_groups(model)

        def rows(key: str, width: int, most: float) -> list[Callable[[State], list[float]]]:
            return [_row(key, model, groups[key][k : k + width], most) for k in range(0, len(groups[key]), width)]

        [self.arrival], self.service = rows("arrival", size, inf), rows("service", 1, inf)
        self.join, self.routing, self.bypass = rows("join", 1, 1), rows("routing", size, 1), rows("bypass", size, 1)

    def path(self, draws: Iterator[float]) -> Iterator[tuple[State, float]]:
        """From the empty network, each state in turn and its mean holding time."""
        size, state = self.size, (0,) * self.size
        events = lru_cache(REMEMBERED_STATES)(self._events)
        while True:
            rates = events(state)
            if not rates[-1]:
                yield state, FOR_EVER
                continue
            yield state, 1 / rates[-1]
            node = bisect_right(rates, next(draws) * rates[-1], 0, 2 * size - 1)
            if node >= size:
                node -= size
                state = (*state[:node], state[node] - 1, *state[node + 1 :])
                node = bisect_right(self.routing[node](state), next(draws))
            bypasses = 0
            while node < size and next(draws) >= self.join[node](state)[0]:
                node, bypasses = bisect_right(self.bypass[node](state), next(draws)), bypasses + 1
                if bypasses > MOST_BYPASSES:
                    raise invalid("bypass", state)
            if node < size:
                state = (*state[:node], state[node] + 1, *state[node + 1 :])

    def _events(self, state: State) -> list[float]:
        """An arrival at each node, then a departure from each."""
        *arrivals, total = self.arrival(state)
        departures = (rate(state)[0] if queue else 0.0 for rate, queue in zip(self.service, state, strict=True))
        return [*arrivals, *accumulate(departures, initial=total)]


def _row(key: str, model: Network, formulas: list[Any], most: float) -> Callable[[State], list[float]]:
    function = None if all(formula.is_number for formula in formulas) else sympy.lambdify(model.state, formulas, "math")

    def running_sums(state: State) -> list[float]:
        try:
            values = [float(value) for value in (function(*map(float, state)) if function else formulas)]
        except (ArithmeticError, ValueError, TypeError):
            raise invalid(key, state) from None
        if min(values) < -SLACK or not sum(values) < most + SLACK:
            raise invalid(key, state)
        return list(accumulate(max(value, 0.0) for value in values))

    if function:
        return lru_cache(REMEMBERED_STATES)(running_sums)
    constant = running_sums((0,) * len(model.state))
    return lambda state: constant
