"""MAP/GI/∞ in floats, with the factor N put into the rates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..models import Law, MapGiInf
from ..models.tables import Floats
from ..symbolic.errors import InputError
from .floats import to_array, to_float
from .markov import equilibrium, occupation
from .survival import Survival


@dataclass(frozen=True, eq=False)
class Arrivals:
    """`silent` holds the rates of the moves without an arrival, and has a zero diagonal."""

    silent: Floats
    arrivals: Floats
    service: Law
    time: float | None

    @classmethod
    def of(cls, model: MapGiInf) -> "Arrivals":
        if model.time is None and not model.service.has_moment(1):
            raise InputError("service: the first moment is infinite, so there is no stationary law; give a time")
        scale, silent = to_float(model.N), to_array(model.D0)
        np.fill_diagonal(silent, 0)
        time = None if model.time is None else to_float(model.time)
        return cls(scale * silent, scale * to_array(model.D1), model.service, time)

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
    def mean_number(self) -> float:
        if self.time is None:
            return self.rate * to_float(self.service.moment(1))
        return self.rate * Survival.of(self.service, self.time, 1e-16 / self.rate).area

    @cached_property
    def burstiness(self) -> float:
        """The most by which the expected number of arrivals depends on the starting phase."""
        others = np.delete(np.arange(len(self.theta)), np.argmax(self.theta))
        if not len(others):
            return 0.0
        times = occupation(self.generator[np.ix_(others, others)], self.generator[others, np.argmax(self.theta)])
        return float(np.ptp(np.append(times @ (self.arrivals.sum(axis=1) - self.rate)[others], 0)))

    def dependence(self, age: float) -> float:
        """How many of the customers older than `age` still come with each other, or with the phase."""
        return self.burstiness * float(self.service.sf(np.array(age)))
