"""The two references, for a model of any kind. Each solver is imported when it is first needed."""

from concurrent.futures import Executor
from importlib import import_module
from numbers import Real
from types import ModuleType

import mpmath

from ..models.model import Model, require_model
from ..models.tables import Table
from ..symbolic.errors import InputError, warn
from ..symbolic.limits import CUSTOMERS, REPLICATIONS
from ..symbolic.threads import serial
from .floats import fraction, require_values
from .simulators.replication import replicate

# Each module in kinds/ has `TOLERANCE`, `solve(model, node, tolerance)`, `simulator(model, node)` and
# `precise_values(model, order, digits)`.
_MODULES = {
    "map-gi-inf": "map_gi_inf",
    "infinite-server": "infinite_server",
    "retrial": "retrial",
    "processor-sharing": "processor_sharing",
    "batch-poisson": "batch_poisson",
    "network": "network",
    "chain": "chain",
}


@serial
def exact(model: Model, *, node: int | None = None, tolerance: float | None = None) -> Table:
    """The model's law, solved numerically with no expansion.

    The table's `error` estimates the error of its cdf. The solver aims at `tolerance`, by default 1e-8 (1e-6 for
    processor sharing), and warns when it falls short. `node`, counted from 1, chooses the queue of a network.

    >>> from asymq.models import BatchPoisson, law
    >>> round(exact(BatchPoisson(law("deterministic", value=1), 0.5)).mean(), 9)
    0.25
    """
    module, index = _prepare(model, node)
    if tolerance is None:
        tolerance = module.TOLERANCE
    table = module.solve(model, index, min(fraction(tolerance, "tolerance"), 1e-2))
    if not table.error <= tolerance:
        warn(f"the exact solver reached an error of {table.error:.1e} in the cdf, not the {tolerance:.1e} it aimed at")
    return table


@serial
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
    module, index = _prepare(model, node)
    _require_count(seed, "seed", 0)
    _require_count(replications, "replications", 8)
    REPLICATIONS.check(replications)
    fraction(confidence, "confidence")
    system = module.simulator(model, index)
    effort: int = max(system.usual_effort, 100 * replications) if customers is None else customers
    _require_count(effort, "customers", 100 * replications)
    CUSTOMERS.check(int(effort))
    return replicate(system, int(seed), int(effort), int(replications), float(confidence), executor)


def precise_values(model: Model, order: int, digits: int) -> dict[str, mpmath.mpf]:
    """The leading terms of the model's results, by a route of their own. Not every result has one."""
    return _module(model).precise_values(model, order, digits)


def _module(model: Model) -> ModuleType:
    return import_module(f".kinds.{_MODULES[model.kind]}", __package__)


def _prepare(model: Model, node: int | None) -> tuple[ModuleType, int]:
    """The model's module, and the node counted from 0."""
    require_model(model)
    require_values(model.free_symbols)
    return _module(model), model._node_index(node)


def _require_count(value: object, name: str, least: int) -> None:
    if not isinstance(value, Real) or not least <= float(value) < float("inf") or float(value) % 1:
        raise InputError(f"{name} must be a whole number of at least {least:,}, not {value!r}")
