"""The four single-station systems."""

from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar

import sympy

from ..symbolic.algebra import exact_algebra
from ..symbolic.errors import InputError
from .chain import Chain, Limit, Transition
from .generators import checked_map, checked_mmpp
from .journey import Journey
from .laws import as_law
from .model import Model
from .values import brief, scalar, vector


def _check_load(load: sympy.Expr, capacity: Any, name: str) -> None:
    if (load - capacity).is_nonnegative:
        raise InputError(f"the system is not stable: {name} is {brief(load)}, and must be below {brief(capacity)}")


@dataclass(frozen=True)
class MapGiInf(Model):
    """Infinitely many servers, fed by the MAP (N·D0, N·D1). It is stationary, or seen at `time` after an empty start.

    >>> MapGiInf([[-3, 1], [1, -1]], [[2, 0], [0, 0]], {"law": "exponential", "rate": 1}).free_symbols
    {N}
    """

    kind = "map-gi-inf"
    _scalar_keys = ("N", "time")
    _limit_key = "N"
    _notation = MappingProxyType({"cumulant": "K_{#}", "factorial_cumulant": "K_{[#]}"})
    # As for an `InfiniteServer`, of which this is the case with one node.
    gaps: ClassVar[None] = None
    weights: ClassVar[tuple[int]] = (1,)

    D0: Any
    D1: Any
    service: Any
    N: Any = None
    time: Any = None

    def __post_init__(self) -> None:
        hidden, arrivals = checked_map(self.D0, self.D1)
        service, time = as_law(self.service, "service"), None if self.time is None else scalar(self.time, "time")
        if time is None and not service.has_moment(1):
            raise InputError("there is no stationary law: the service time's mean, its first moment, is infinite")
        self._store(D0=hidden, D1=arrivals, service=service, N=scalar(self.N, "N"), time=time)

    @property
    def journey(self) -> Journey:
        return Journey.through(self.service)


@dataclass(frozen=True)
class Retrial(Model):
    """One exponential server of rate `mu`, with an orbit in which each customer retries at the rate `sigma`.

    Arrivals form an MMPP with the generator `Q` and the rates `rho`·`rates`. Negative arrivals, at the rate `gamma`,
    remove the customer in service.
    """

    kind = "retrial"
    _scalar_keys = ("mu", "gamma", "sigma", "rho")
    _limit_key = "rho"
    Q: Any
    rates: Any
    mu: Any = None
    gamma: Any = None
    sigma: Any = None
    rho: Any = None

    def __post_init__(self) -> None:
        generator, rates = checked_mmpp(self.Q, self.rates)
        scalars = {key: scalar(getattr(self, key), key, zero=key == "gamma") for key in self._scalar_keys}
        self._store(Q=generator, rates=rates, **scalars)
        if self.rho.is_number and not self.Q.free_symbols:
            algebra = exact_algebra(self.Q)
            shares = algebra.matrix_expr(algebra.stationary(algebra.matrix(self.Q)))
            _check_load(self.rho, (self.mu + self.gamma) / shares.dot(self.rates), "rho")

    @property
    def _load_symbols(self) -> set[sympy.Symbol]:
        return sympy.numer(self.rho).free_symbols

    def as_chain(self) -> Chain:
        """The same system as a chain under heavy load. Its level is the orbit, and its idle phases come first."""
        taken = {
            symbol.name for symbol in sympy.Tuple(self.Q, self.rates, self.mu, self.gamma, self.sigma).free_symbols
        }
        if clash := taken & {"i", "rho"} or {symbol.name for symbol in self.rho.free_symbols} & {"i"}:
            raise InputError(f"the name '{min(clash)}' is taken in a retrial queue; give that symbol another")
        rho = self.rho if self.rho.is_Symbol and self.rho.name == "rho" else sympy.Symbol("rho")
        idle, busy = ([f"{server} {k}" for k in range(1, self.Q.rows + 1)] for server in ("idle", "busy"))
        transitions = []
        for k, rate in enumerate(self.rates):
            transitions += [
                Transition(idle[k], busy[k], rho * rate),
                Transition(busy[k], busy[k], rho * rate, jump=1),
                Transition(idle[k], busy[k], self.sigma * sympy.Symbol("i"), jump=-1),
                Transition(busy[k], idle[k], self.mu + self.gamma),
                *(Transition(at[k], at[m], self.Q[k, m]) for at in (idle, busy) for m in range(len(at)) if m != k),
            ]
        limit = Limit("heavy-load", "rho", value=None if self.rho == rho else self.rho)
        return Chain([*idle, *busy], [move for move in transitions if move.rate != 0], limit, title=self.title)


@dataclass(frozen=True)
class ProcessorSharing(Model):
    """M/G/1 with egalitarian processor sharing, and a job of size `u`.

    The job finds the queue stationary, or with jobs of the remaining sizes `present`; () is an empty queue.
    """

    kind = "processor-sharing"
    _scalar_keys = ("arrival_rate", "u")
    _limit_key = "u"
    # The sojourn time is scaled by √u.
    _epsilon_power = sympy.S.Half
    arrival_rate: Any = None
    service: Any = None
    u: Any = None
    present: Any = None

    def __post_init__(self) -> None:
        service, rate = as_law(self.service, "service"), scalar(self.arrival_rate, "arrival_rate")
        if not service.has_moment(1):
            raise InputError("the system is not stable: the service time's mean, its first moment, is infinite")
        _check_load(rate * service.moment(1), sympy.S.One, "the load, arrival_rate times the mean service time,")
        present = None if self.present is None else tuple(scalar(x, "present") for x in vector(self.present, "present"))
        self._store(arrival_rate=rate, service=service, u=scalar(self.u, "u"), present=present)

    @property
    def _load_symbols(self) -> set[sympy.Symbol]:
        return self.arrival_rate.free_symbols

    @property
    def _has_open_tail(self) -> bool:
        return self.service.name == "moments"


@dataclass(frozen=True)
class BatchPoisson(Model):
    """One server with a fixed service time, fed by Poisson batches of the size `batch` at the load `rho`."""

    kind = "batch-poisson"
    _scalar_keys = ("rho",)
    _limit_key = "rho"
    _notation = MappingProxyType({"moment": r"\mathsf{M}(Q^{#})", "moment_1": r"\mathsf{M}(Q)"})
    batch: Any
    rho: Any = None

    def __post_init__(self) -> None:
        batch, rho = as_law(self.batch, "batch"), scalar(self.rho, "rho")
        if batch.name == "moments":
            if (batch.moment(1) - 1).is_negative:
                raise InputError(
                    f"batch: a batch has at least 1 customer, so its mean cannot be {brief(batch.moment(1))}"
                )
        elif not batch.is_step:
            raise InputError(f"batch: sizes are whole numbers, so the law cannot be {batch.name}")
        elif batch.name != "geometric":
            for size, _ in batch.atoms():
                if size.is_integer is False or size.is_zero:
                    raise InputError(f"batch: sizes are whole numbers from 1 up, and one is {brief(size)}")
        _check_load(rho, sympy.S.One, "rho")
        self._store(batch=batch, rho=rho)

    @property
    def _load_symbols(self) -> set[sympy.Symbol]:
        return sympy.numer(self.rho).free_symbols
