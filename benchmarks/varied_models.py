"""Seeded models of every kind, near to and moderately far from their limits.

They were written from the documentation, without a look at the approximations, and no model is dropped for its result.
Each is stable by its own balance of flows. Keep it so: a range that is tuned to the estimator measures nothing.
"""

from collections.abc import Callable
from random import Random

import varied_chains as chains
from varied_parts import TIMES, Keys, batch_law, load, map_of, mean_rate, mmpp, spread, time_law, typed

from asymq import models


def _map_gi_inf(rng: Random) -> Keys:
    return map_of(rng, spread(rng, 0.3, 3)) | {"service": time_law(rng, spread(rng, 0.5, 3)), "N": spread(rng, 3, 300)}


def _slow_map(rng: Random) -> Keys:
    """The phase changes from about once in three services to ten times in one."""
    size = spread(rng, 10, 150)
    return map_of(rng, spread(rng, 0.3, 10) / size) | {"service": time_law(rng, 1), "N": size}


def _transient(rng: Random) -> Keys:
    return rng.choice((_map_gi_inf, _map_gi_inf, _slow_map))(rng) | {"time": spread(rng, 0.2, 4)}


def _retrial(rng: Random) -> Keys:
    stream, mu = mmpp(rng, spread(rng, 0.1, 3)), spread(rng, 0.5, 2)
    gamma = typed(mu * rng.choice((0, 0.1, 0.3, 1)))
    capacity = (mu + gamma) / mean_rate(stream)
    return stream | {"mu": mu, "gamma": gamma, "sigma": spread(rng, 0.2, 5), "rho": typed(load(rng) * capacity)}


def _sharing(rng: Random) -> Keys:
    keys = {"arrival_rate": round(rng.uniform(0.2, 0.8), 2), "service": time_law(rng, 1), "u": spread(rng, 5, 200)}
    if rng.random() < 0.25:
        keys["present"] = [round(spread(rng, 0.5, 5) * 2) / 2 for _ in range(rng.randint(0, 4))]
    return keys


def _batch_poisson(rng: Random) -> Keys:
    return {"batch": batch_law(rng)[0], "rho": typed(load(rng, 0.5, 0.99))}


def _network(rng: Random) -> Keys:
    """Two nodes with feedback. The law is that of the first."""
    arrival, onward, back = spread(rng, 0.5, 8), rng.choice((0.3, 0.6, 1)), rng.choice((0, 0.2, 0.4))
    traffic, servers = arrival / (1 - onward * back), rng.choice((1, 1, 2, 5, 10))
    rate = typed(traffic / load(rng, 0.4, 0.9) / servers)
    keys = {
        "nodes": 2,
        "arrival": [arrival, 0],
        "routing": [[0, onward], [back, 0]],
        "service": [f"{rate}*min(n1, {servers})", typed(traffic * onward / rng.uniform(0.2, 0.5))],
    }
    impatient = {"reneging": [f"{typed(rate * spread(rng, 0.05, 1))}*max(n1 - {servers}, 0)", 0]}
    bounded = {"capacity": [servers + rng.randint(5, 40), rng.randint(3, 10)], "bypass": keys["routing"]}
    return keys | rng.choice(({}, impatient, bounded))


def _nodes(rng: Random, count: int) -> Keys:
    routing = [[rng.choice((0.4, 0.7, 1)) if to == node + 1 else 0 for to in range(count)] for node in range(count)]
    has_feedback = rng.random() < 0.25
    routing[-1][0] = 0.25 if has_feedback else 0
    families = ("exponential", "erlang") if has_feedback else TIMES
    levels = [f"n{node + 1}" for node in range(count)]
    return {
        "service": [time_law(rng, spread(rng, 0.5, 2), families) for _ in levels],
        "routing": routing,
        "observe": rng.choice((levels[-1], levels[-1], " + ".join(levels), f"n1 + 2*{levels[-1]}")),
    }


def _tandem(rng: Random) -> Keys:
    return map_of(rng, spread(rng, 0.1, 3)) | _nodes(rng, rng.choice((2, 2, 3))) | {"N": spread(rng, 4, 100)}


def _renewal(rng: Random) -> Keys:
    nodes = _nodes(rng, 2) if rng.random() < 0.25 else {"service": time_law(rng, spread(rng, 0.5, 2))}
    return {"gaps": time_law(rng, 1, (*TIMES[1:], "lognormal", "weibull")), **nodes, "N": spread(rng, 4, 80)}


KINDS: dict[str, tuple[str, Callable[[Random], Keys]]] = {
    "map-gi-inf": ("MapGiInf", _map_gi_inf),
    "slow-map": ("MapGiInf", _slow_map),
    "transient": ("MapGiInf", _transient),
    "retrial": ("Retrial", _retrial),
    "processor-sharing": ("ProcessorSharing", _sharing),
    "batch-poisson": ("BatchPoisson", _batch_poisson),
    "network": ("Network", _network),
    "tandem": ("InfiniteServer", _tandem),
    "renewal": ("InfiniteServer", _renewal),
    "chain-one-level": ("Chain", chains.one_level),
    "chain-two-levels": ("Chain", chains.two_levels),
    "chain-finite-source": ("Chain", chains.finite_source),
    "chain-counters": ("Chain", chains.counters),
    "chain-streams": ("Chain", chains.streams),
    "chain-batches": ("Chain", chains.batches),
    "chain-general-times": ("Chain", chains.general_times),
    "chain-heavy-load": ("Chain", chains.heavy_load),
    "chain-boundary": ("Chain", chains.boundary),
    "chain-critical": ("Chain", chains.critical),
}


def recipe(kind: str, seed: int, index: int) -> Keys:
    """The arguments of the model's class, with the values of a chain's symbols under `values`."""
    return KINDS[kind][1](Random(f"{kind} {seed} {index}"))


def varied_model(kind: str, seed: int, index: int) -> models.Model:
    keys = recipe(kind, seed, index)
    values = keys.pop("values", {})
    return getattr(models, KINDS[kind][0])(**keys).with_values(**values)
