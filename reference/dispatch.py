"""The two references, for a model of any kind. Each solver is imported when it is first needed."""

from concurrent.futures import Executor
from numbers import Integral, Real

from ..models import BatchPoisson, Chain, MapGiInf, Model, Network, ProcessorSharing, Retrial
from ..models.tables import Table
from ..symbolic.errors import InputError, warn
from ..symbolic.limits import CUSTOMERS, REPLICATIONS
from .floats import fraction, require_values
from .simulators.run import Simulator


def exact(model: Model, *, node: int | None = None, tolerance: float | None = None) -> Table:
    """The model's law, solved numerically with no expansion.

    The table's `error` bounds the error of its cdf. The solver aims at `tolerance`, by default 1e-8 (1e-6 for processor
    sharing), and warns when it falls short. `node`, counted from 1, chooses the queue of a network.

    >>> from asymq.models import BatchPoisson, law
    >>> round(exact(BatchPoisson(law("deterministic", value=1), 0.5)).mean(), 9)
    0.25
    """
    model, index = _prepare(model, node)
    if tolerance is None:
        tolerance = 1e-6 if isinstance(model, ProcessorSharing) else 1e-8
    table = _solve(model, index, min(fraction(tolerance, "tolerance"), 1e-2))
    if not table.error <= tolerance:
        warn(f"the exact solver reached an error of {table.error:.1e} in the cdf, not the {tolerance:.1e} it aimed at")
    return table


def simulate(
    model: Model,
    *,
    seed: int = 0,
    node: int | None = None,
    customers: int | None = None,
    replications: int = 32,
    confidence: float = 0.99,
    executor: Executor | None = None,
) -> Table:
    """The model's law, estimated from independent simulations of the system.

    `customers` is the effort in all (transitions, for a chain or a network); the default takes a few seconds. The true
    cdf is within the table's `error` of its cdf with probability `confidence`, and its `sampling` gives intervals.
    The result depends on `seed`, but not on `executor`, which runs the replications.
    """
    from .simulators.replication import replicate

    model, index = _prepare(model, node)
    _require_count(seed, "seed", 0)
    _require_count(replications, "replications", 8)
    REPLICATIONS.check(replications)
    fraction(confidence, "confidence")
    system = _simulator(model, index)
    if customers is None:
        customers = max(system.usual_effort, 100 * replications)
    _require_count(customers, "customers", 100 * replications)
    CUSTOMERS.check(int(customers))
    return replicate(system, int(seed), int(customers), int(replications), float(confidence), executor)


def _solve(model: Model, node: int, tolerance: float) -> Table:
    if isinstance(model, Chain):
        from .chain_rates import ChainRates
        from .solvers import chain

        return chain.solve(ChainRates.of(model), tolerance)
    if isinstance(model, MapGiInf):
        from .arrivals import Arrivals
        from .solvers import map_gi_inf

        return map_gi_inf.solve(Arrivals.of(model), tolerance)
    if isinstance(model, ProcessorSharing):
        from .sharing import Sharing
        from .solvers import sojourn

        return sojourn.solve(Sharing.of(model), tolerance)
    if isinstance(model, BatchPoisson):
        from .solvers import batch

        return batch.solve(model, tolerance)
    from .solvers import network

    assert isinstance(model, Network)
    return network.solve(model, node, tolerance)


def _simulator(model: Model, node: int) -> Simulator:
    from .simulators import batch, chain, map_gi_inf, network, sojourn

    if isinstance(model, Chain):
        return chain.ChainSimulator.of(model)
    if isinstance(model, MapGiInf):
        return map_gi_inf.InfiniteServerSimulator.of(model)
    if isinstance(model, ProcessorSharing):
        return sojourn.SharingSimulator.of(model)
    if isinstance(model, BatchPoisson):
        return batch.BatchSimulator.of(model)
    assert isinstance(model, Network)
    return network.NetworkSimulator(model, node)


def _prepare(model: Model, node: int | None) -> tuple[Model, int]:
    """The model to work on, and the node counted from 0."""
    if not isinstance(model, Model):
        raise InputError(f"expected a model, not {type(model).__name__}; asymq.models.load reads one from a file")
    require_values(model.free_symbols)
    if not isinstance(model, Network):
        if node is not None:
            raise InputError(f"node applies only to a network, not to a {model.kind} model")
        return (model.as_chain() if isinstance(model, Retrial) else model), 0
    count = len(model.state)
    if node is None and count == 1:
        return model, 0
    if not isinstance(node, Integral) or not 1 <= int(node) <= count:
        raise InputError(f"choose the network's node, from 1 to {count}" + ("" if node is None else f", not {node!r}"))
    return model, int(node) - 1


def _require_count(value: object, name: str, least: int) -> None:
    if not isinstance(value, Real) or not least <= float(value) < float("inf") or float(value) % 1:
        raise InputError(f"{name} must be a whole number of at least {least:,}, not {value!r}")
