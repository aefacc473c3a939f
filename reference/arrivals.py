"""An infinite-server system in floats, with the factor N put into the arrivals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..models import InfiniteServer, Law, MapGiInf
from ..models.journey import Journey
from ..models.presence import Presence, visits
from ..models.survival import Survival
from ..models.tables import Floats
from ..symbolic.errors import InputError
from .floats import to_array, to_float
from .markov import equilibrium, occupation
from .moments import moment


@dataclass(frozen=True, eq=False)
class Markovian:
    """A MAP. `silent` holds the rates of the moves without an arrival, and has a zero diagonal."""

    silent: Floats
    arrivals: Floats

    @staticmethod
    def of(model: MapGiInf | InfiniteServer) -> "Markovian":
        scale, silent = to_float(model.N), to_array(model.D0)
        np.fill_diagonal(silent, 0)
        return Markovian(scale * silent, scale * to_array(model.D1))

    @cached_property
    def generator(self) -> Floats:
        rates = self.silent + self.arrivals
        np.fill_diagonal(rates, 0)
        return rates - np.diag(rates.sum(axis=1))

    @cached_property
    def theta(self) -> Floats:
        return equilibrium(self.generator)

    @cached_property
    def rate(self) -> float:
        return float(self.theta @ self.arrivals.sum(axis=1))

    @cached_property
    def burstiness(self) -> float:
        """The most by which the expected number of arrivals depends on the starting phase."""
        others = np.delete(np.arange(len(self.theta)), np.argmax(self.theta))
        if not len(others):
            return 0.0
        times = occupation(self.generator[np.ix_(others, others)], self.generator[others, np.argmax(self.theta)])
        return float(np.ptp(np.append(times @ (self.arrivals.sum(axis=1) - self.rate)[others], 0)))


@dataclass(frozen=True, eq=False)
class Renewal:
    """Independent gaps, each a draw of `gaps` divided by `speed`. `burstiness` is as for a MAP."""

    gaps: Law
    speed: float
    rate: float
    burstiness: float

    @staticmethod
    def of(gaps: Law, speed: float) -> "Renewal":
        mean = to_float(moment(gaps, 1))
        # Lorden's bound. With an infinite variance there is none, and a large number stands in for it.
        burstiness = to_float(moment(gaps, 2)) / mean**2 if gaps.has_moment(2) else 1e4 * (1 + speed / mean)
        return Renewal(gaps, speed, speed / mean, burstiness)


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The stream, what its customers do, and the weight of each node. `time` follows an empty start."""

    stream: Markovian | Renewal
    journey: Journey
    weights: tuple[int, ...]
    time: float | None = None

    @staticmethod
    def at_one_node(model: MapGiInf) -> "Arrivals":
        if model.time is None and not model.service.has_moment(1):
            raise InputError("service: the first moment is infinite, so there is no stationary law; give a time")
        time = None if model.time is None else to_float(model.time)
        return Arrivals(Markovian.of(model), Journey.through(model.service), (1,), time)

    @staticmethod
    def in_network(model: InfiniteServer) -> "Arrivals":
        """The nodes that lead to no observed one are left out."""
        nodes = model.journey.upstream([k for k, weight in enumerate(model.weights) if weight])
        stream = Markovian.of(model) if model.gaps is None else Renewal.of(model.gaps, to_float(model.N))
        return Arrivals(stream, model.journey.within(nodes), tuple(model.weights[k] for k in nodes))

    @property
    def rate(self) -> float:
        return self.stream.rate

    @cached_property
    def classes(self) -> NDArray[np.int64]:
        """The weights, other than 0, that a customer can have."""
        return np.unique([weight for weight in self.weights if weight])

    @cached_property
    def members(self) -> Floats:
        """Entry [k, c] is 1 if node k has the weight of class c."""
        return np.equal.outer(self.weights, self.classes).astype(float)

    @cached_property
    def means(self) -> Floats:
        """The mean number of customers at each node."""
        if self.time is None:
            return self.rate * visits(self.journey) * [to_float(moment(law, 1)) for law in self.journey.laws]
        return self.rate * np.array([Survival.of(self.journey.laws[0], self.time, 1e-16 / self.rate).area])

    @cached_property
    def mean_number(self) -> float:
        return float(self.means.sum())

    def presence(self, dependence: float, tolerance: float) -> Presence:
        """Up to the age past which at most `dependence` customers still come with each other, or with the phase."""
        level = dependence / self.stream.burstiness if self.stream.burstiness > dependence else 1.0
        return Presence.of(self.journey, level, tolerance, self.time)
