"""Distributions that behave like frozen `scipy.stats` laws."""

from collections.abc import Callable
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..models.tables import ContinuousTable, Floats, Table
from ..symbolic.errors import InputError, warn
from ..symbolic.limits import LATTICE_POINTS
from .accuracy import Tails
from .saddle import NO_DIGIT

_MOST_LOST = 0.1


def _listed(values: Floats) -> str:
    return ", ".join(f"{value:.10g}" for value in values[:3]) + (", …" if len(values) > 3 else "")


def _values(func: Callable[[Any], Any], points: Floats) -> Floats:
    """SciPy takes a function of one number too, such as `math.sqrt`."""
    try:
        return np.broadcast_to(func(points), points.shape)
    except (TypeError, ValueError):
        return np.array([func(point) for point in points])


class Distribution:
    """A law, and how far to trust it.

    `error_estimate` estimates the Kolmogorov distance to the true law; for "simulation" it is a 99% confidence band.
    It is absolute. `sf_error`, `isf_error` and `ppf_error` are relative, and `sf`, `isf` and `ppf` warn where the tail
    probability has no correct digit.
    """

    def __init__(self, table: Table, method: str, description: str) -> None:
        self._table = table
        self.method, self.description, self.error_estimate = method, description, float(table.error)

    @cached_property
    def _tails(self) -> Tails:
        return Tails(self._table)

    def cdf(self, x: ArrayLike) -> Any:
        return self._table.cdf(x)

    def sf(self, x: ArrayLike) -> Any:
        """P(X > x). It is 0 only where no larger value is possible."""
        x = np.asarray(x, float)
        if (is_lost := self._tails.sf_error(x) > NO_DIGIT).any():
            warn(f"by '{self.method}', P(X > x) has no correct digit at x = {_listed(x[is_lost])}")
        return self._tails.sf(x)

    def sf_error(self, x: ArrayLike) -> Any:
        """An estimate of the relative error of `sf`: the truth may be larger or smaller by the factor 1 + error."""
        return self._tails.sf_error(np.asarray(x, float))

    def _checked(self, x: Floats, below: Floats, above: Floats) -> Floats:
        of_probability, of_quantile = self._tails.quantile_errors(x, below, above)
        if (is_lost := (of_probability > NO_DIGIT) & (of_quantile > 0)).any():
            where = _listed(np.asarray(x)[is_lost])
            warn(f"by '{self.method}', the quantile {where} is unreliable: the tail there has no correct digit")
        return x

    def ppf(self, q: ArrayLike) -> Any:
        q = np.asarray(q, float)
        return self._checked(self._tails.ppf(q), q, 1 - q)

    def isf(self, q: ArrayLike) -> Any:
        q = np.asarray(q, float)
        return self._checked(self._tails.isf(q), 1 - q, q)

    def ppf_error(self, q: ArrayLike) -> Any:
        """An estimate of the relative error of `ppf`: how far it moves within the error of the probability."""
        q = np.asarray(q, float)
        return self._tails.quantile_errors(self._tails.ppf(q), q, 1 - q)[1][()]

    def isf_error(self, q: ArrayLike) -> Any:
        """As `ppf_error`, for `isf`."""
        q = np.asarray(q, float)
        return self._tails.quantile_errors(self._tails.isf(q), 1 - q, q)[1][()]

    def median(self) -> float:
        return float(self.ppf(0.5))

    def interval(self, confidence: ArrayLike) -> tuple[Any, Any]:
        """The central interval that holds this share of the law."""
        return self.ppf((1 - np.asarray(confidence)) / 2), self.ppf((1 + np.asarray(confidence)) / 2)

    def support(self) -> tuple[float, float]:
        """The ends of the table. The true law has next to no mass beyond them, though `isf(0)` may be infinite."""
        points, _ = self._table._quadrature(1)
        return float(self._table.ppf(0)), max(float(np.ceil(points.max())), float(self._table.ppf(1)))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        """As in SciPy, `random_state` is a seed or a generator, and by default the one that `np.random.seed` sets."""
        if isinstance(random_state, Integral):
            source = np.random.RandomState(int(random_state))
        elif random_state is None or random_state is np.random:
            source = np.random
        else:
            source = random_state if hasattr(random_state, "random") else np.random.default_rng(random_state)
        return self._table.ppf(source.random(size))

    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **_accuracy: object,
    ) -> float:
        """The mean of `func` over lb ≤ x ≤ ub, or given that. SciPy's options of accuracy are not needed."""
        low, high = -np.inf if lb is None else lb, np.inf if ub is None else ub
        points, weights = self._nodes(low, high)
        inside = (low <= points) & (points <= high) & (weights > 0)
        points, weights = points[inside], weights[inside]
        if not len(points):
            return np.nan if conditional else 0.0
        total = weights @ (points if func is None else _values(func, points))
        return float(total / weights.sum() if conditional else total)

    def _nodes(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Points and their probabilities. A subclass sees that none stands for a stretch across `low` or `high`."""
        return self._table._quadrature(4)

    def moment(self, order: int) -> float:
        """Of the table, which is finite. If its doubtful end matters, the true moment may be far larger."""
        if self._tails.lost_share(order) > _MOST_LOST:
            warn(f"by '{self.method}', moment {order} is unreliable: it rests on a tail that has no correct digit")
        points, weights = self._table._quadrature(order)
        return float(weights @ points**order)

    def mean(self) -> float:
        return self._table.mean()

    def var(self) -> float:
        return self._table.var()

    def std(self) -> float:
        return self.var() ** 0.5

    def stats(self, moments: str = "mv") -> Any:
        """Any of the mean, variance, skewness and excess kurtosis, by their first letters."""
        mean, variance, third, fourth = self._table.cumulants(4)
        with np.errstate(all="ignore"):
            values = {"m": mean, "v": variance, "s": third / variance**1.5, "k": fourth / variance**2}
        chosen = tuple(float(value) for letter, value in values.items() if letter in moments)
        return chosen[0] if len(chosen) == 1 else chosen

    def cdf_interval(self, x: ArrayLike) -> tuple[Any, Any]:
        """For a simulation, the 99% confidence interval of the cdf at each x."""
        if self._table.sampling is None:
            raise InputError("only a simulation has confidence intervals; the other methods have error_estimate")
        low, high = self._table.sampling.interval(lambda table: table.cdf(x))
        return np.clip(low, 0, 1), np.clip(high, 0, 1)

    def __repr__(self) -> str:
        moments = f"mean {self.mean():.6g}, variance {self.var():.6g}"
        return f"<{self.description}: {moments}, error about {self.error_estimate:.1e}>"

    def _repr_markdown_(self) -> str:
        mantissa, exponent = f"{self.error_estimate:.1e}".split("e")
        return (
            rf"**{self.method}**: {self.description}" + "\n\n"
            rf"$$\mathsf{{E}}\,X = {self.mean():.6f}, \qquad \operatorname{{Var}} X = {self.var():.6f}, \qquad "
            rf"\sup_x |F(x) - F_{{\text{{true}}}}(x)| \approx {mantissa} \times 10^{{{int(exponent)}}}$$"
        )


class DiscreteDistribution(Distribution):
    """A law on the integers."""

    def pmf(self, k: ArrayLike) -> Any:
        return self._table.pmf(k)  # pyright: ignore[reportAttributeAccessIssue]

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Any:
        return np.asarray(super().rvs(size, random_state)).astype(np.int64)[()]

    def _nodes(self, low: float, high: float) -> tuple[Floats, Floats]:
        first, last = self.support()
        first, last = max(first, np.ceil(low)), min(last, np.floor(high))
        if last - first < LATTICE_POINTS.most:
            values = np.arange(int(first), int(last) + 1) if first <= last else np.arange(0)
            return values.astype(float), self.pmf(values)
        # Too many to list: each run of integers is weighed as a whole, at its middle.
        points = self._table._quadrature(1)[0]
        ends = np.unique([first - 1, *np.floor(points[(first <= points) & (points <= last)]), last])
        ends = np.unique(np.floor(np.interp(np.arange(8 * len(ends) - 7) / 8, np.arange(len(ends)), ends)))
        return (ends[:-1] + 1 + ends[1:]) / 2, np.diff(self.cdf(ends))


class ContinuousDistribution(Distribution):
    """A law of a time. It may have atoms, which `cdf` includes and `pdf` does not."""

    def pdf(self, x: ArrayLike) -> Any:
        return self._table.pdf(x)  # pyright: ignore[reportAttributeAccessIssue]

    def _nodes(self, low: float, high: float) -> tuple[Floats, Floats]:
        table = self._table
        assert isinstance(table, ContinuousTable)
        cuts = np.array(sorted(x for x in (low, high) if table.knots[0] < x < table.knots[-1] and x not in table.knots))
        places = np.searchsorted(table.knots, cuts)
        knots, cumulative = np.insert(table.knots, places, cuts), np.insert(table.cumulative, places, table.cdf(cuts))
        return ContinuousTable(knots, cumulative, error=0.0)._quadrature(4)


def frozen(table: Table, method: str, description: str) -> Distribution:
    return (ContinuousDistribution if isinstance(table, ContinuousTable) else DiscreteDistribution)(
        table, method, description
    )
