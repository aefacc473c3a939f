"""From a model and the name of a method to a distribution."""

from concurrent.futures import Executor
from dataclasses import replace
from numbers import Integral

from ..models.model import Model, require_model
from ..symbolic.errors import InputError, suggestion, warn
from ..symbolic.limits import SERIES_ORDER
from ..symbolic.threads import serial
from .estimate import Approximation, distance, doubt_from
from .frozen import Distribution, frozen
from .kinds import kind_of

METHODS = ("best", "series", "paper", "diffusion", "exact", "simulation")
USUAL_SERIES_ORDER = 4
# The papers take an approximation as usable up to a distance of 0.03 to 0.05.
_USABLE = 0.05


def parse_method(written: str) -> tuple[str, int | None]:
    """The name and the order in "series:6"."""
    name, colon, order = str(written).strip().lower().partition(":")
    if name not in METHODS:
        raise InputError(f"unknown method '{name[:40]}'; {suggestion(name[:40], METHODS)}")
    if colon and not (name in ("series", "paper") and order.isdecimal() and len(order) < 9):
        raise InputError(f"only 'series' and 'paper' take an order, as in series:6, and '{written}' is neither")
    return name, int(order) if colon else None


def _asymptotic(model: Model, method: str, order: int | None, terms: int | None, node: int | None) -> Approximation:
    if names := sorted(symbol.name for symbol in model.free_symbols):
        raise InputError(f"a numerical law needs a value for {', '.join(names)}")
    kind, index = kind_of(model), model._node_index(node)
    if kind.marginal:
        if method in ("series", "diffusion"):
            raise InputError(
                f"a {model.kind} has no small parameter, and so no {method}; use the method 'best' or 'exact'"
            )
        return kind.marginal(model, index)
    module = kind.module()
    if method == "best":
        return module.best(model)
    if method == "diffusion":
        if not hasattr(module, "diffusion"):
            raise InputError(f"the diffusion approximation is for a chain with one level, not for a {model.kind} model")
        found = module.diffusion(model)
    elif method == "paper":
        if order not in (None, 2) and not kind.paper_has_orders:
            raise InputError(f"the paper's approximation of a {model.kind} model has no order; use the method 'series'")
        found = module.paper(model, order)
    else:
        if not isinstance(order := USUAL_SERIES_ORDER if order is None else order, Integral) or order < 2:
            raise InputError(f"a series needs a whole order from 2 up, not {order!r}")
        SERIES_ORDER.check(int(order))
        found = module.series(model, order, terms)
    # The best form is much nearer to the true law, so the distance from it is nearly the error.
    best = module.best(model).table
    is_whole = best.is_whole and found.table.ppf(1) >= best.ppf(1)
    table = replace(found.table, doubt=doubt_from(found.table, [best], own=True), is_whole=bool(is_whole))
    return replace(found, table=table).with_error(distance(found.table, best) + best.error)


def approximate(
    model: Model,
    method: str,
    *,
    order: int | None = None,
    terms: int | None = None,
    node: int | None = None,
    **sampling: object,
) -> Approximation:
    """`distribution` without the warnings of the asymptotic methods, which are left in `cautions`."""
    require_model(model)
    method, attached = parse_method(method)
    order = attached if order is None else order
    given = {name for name, value in {"order": order, "terms": terms, **sampling}.items() if value is not None}
    takes = {"series": {"order", "terms"}, "paper": {"order"}, "simulation": set(sampling)}.get(method, set())
    notices = tuple(f"the method '{method}' does not use {name}" for name in sorted(given - takes))
    if not model.free_symbols:
        notices += kind_of(model).notices(model)
    if method in ("exact", "simulation"):
        # The solvers are heavy, and no asymptotic method may lean on them.
        from ..reference import exact, simulate

        if method == "exact":
            return Approximation(exact(model, node=node), "numerical solution, with no expansion", notices)
        table = simulate(model, node=node, **{name: sampling[name] for name in given & takes})  # pyright: ignore
        return Approximation(table, "independent runs of the system itself", notices)
    found = _asymptotic(model, method, order, terms, node)
    notices += found.cautions
    if (error := found.table.error) > _USABLE:
        notices += (f"the parameters are outside the range of '{method}': its cdf may be off by {error:.2g}",)
    return replace(found, cautions=notices)


@serial
def distribution(
    model: Model,
    method: str = "best",
    *,
    order: int | None = None,
    terms: int | None = None,
    node: int | None = None,
    seed: int | None = None,
    customers: int | None = None,
    executor: Executor | None = None,
) -> Distribution:
    """The law of the model's main quantity, as an object that behaves like a frozen `scipy.stats` law.

    `method` is "best", "series" (with `order` cumulants of `terms` terms), "paper", "diffusion", "exact" or
    "simulation" (with `seed`, `customers` and `executor`). `node`, from 1, chooses a network's queue. Outside its range
    a method warns.

    >>> from asymq.models import load
    >>> law = distribution(load("moiseev", values={"N": 100}))
    >>> round(float(law.cdf(99)), 3), bool(law.error_estimate < 1e-3)
    (0.5, True)
    """
    found = approximate(
        model, method, order=order, terms=terms, node=node, seed=seed, customers=customers, executor=executor
    )
    for caution in found.cautions:
        warn(caution)
    return frozen(found.table, method, found.form)
