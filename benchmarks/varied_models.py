"""A seeded set of models of every kind, easy and hard, for measuring the error estimates."""

from collections.abc import Callable

import numpy as np

from asymq.derivations.dispatch import derive_quietly
from asymq.models import (
    BatchPoisson,
    Chain,
    InfiniteServer,
    Law,
    Limit,
    MapGiInf,
    Model,
    ProcessorSharing,
    Retrial,
    Transition,
    law,
    load,
)
from asymq.models.examples import bundled
from asymq.models.files import read_file
from asymq.symbolic import InputError

Random = np.random.Generator


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _between(rng: Random, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return _rounded(low * (high / low) ** rng.random())


def _generator(rng: Random, size: int, speed: float) -> np.ndarray:
    moves = np.array([[_between(rng, speed / 3, speed * 3) for _ in range(size)] for _ in range(size)])
    return moves - np.diag(moves.sum(axis=1))


def _service(rng: Random, least_tail: float) -> Law:
    choices = [
        lambda: law("exponential", rate=1),
        lambda: law("deterministic", value=1),
        lambda: law("gamma", shape=(shape := _between(rng, 0.2, 8)), rate=shape),
        lambda: law("uniform", low=_between(rng, 0.05, 0.9), high=1.5),
        lambda: law("lognormal", mu=-0.5, sigma=_between(rng, 0.3, 1.3)),
        lambda: law("weibull", shape=_between(rng, 0.5, 3), scale=1),
        lambda: law("pareto", shape=_between(rng, least_tail, 6), scale=0.5),
        lambda: law("hyperexponential", probabilities=[0.9, 0.1], rates=[2, _between(rng, 0.1, 1)]),
        lambda: law("table", values=[0.25, 1, 4], probabilities=[0.5, 0.4, 0.1]),
    ]
    return choices[rng.integers(len(choices))]()


def _infinite_server(rng: Random) -> Model:
    size, style = int(rng.integers(2, 6)), rng.choice(["modulated", "erlang", "general", "on-off"])
    arrivals = np.diag([_between(rng, 0.1, 5) for _ in range(size)])
    generator = _generator(rng, size, _between(rng, 0.02, 3))
    if style == "erlang":
        generator = size * (np.roll(np.eye(size), 1, axis=1) - np.eye(size))
        arrivals = size * np.eye(size, k=1 - size)
    elif style == "general":
        arrivals += np.minimum(generator, 9).clip(0) * rng.integers(0, 2, (size, size))
    elif style == "on-off":
        arrivals[1:] = 0
    time = _between(rng, 0.1, 3) if rng.random() < 0.15 else None
    return MapGiInf(generator - arrivals, arrivals, _service(rng, 1.3), N=_between(rng, 0.5, 300), time=time)


def _infinite_server_network(rng: Random) -> Model:
    size, stream = int(rng.integers(1, 4)), _infinite_server(rng)
    arrivals = {"gaps": _service(rng, 2.2)} if rng.random() < 0.5 else {"D0": stream.D0, "D1": stream.D1}
    routing = _between(rng, 0.3, 1) * np.eye(size, k=1)
    routing[-1, 0] = rng.choice([0, 0.25])
    weights = [*rng.choice([0, 1, 1, 2, 3], size - 1), 1]
    observe = " + ".join(f"({weight})*n{k}" for k, weight in enumerate(weights, 1))
    laws = [_service(rng, 2.2) for _ in range(size)]
    return InfiniteServer(laws, routing=routing, observe=observe, N=_between(rng, 2, 100), **arrivals)


def _retrial(rng: Random) -> Model:
    size = int(rng.integers(1, 4))
    rates = [_between(rng, 0.4, 2.5) for _ in range(size)]
    gamma, sigma = rng.choice([0, 0.5, 2]), _between(rng, 0.2, 10)
    model = Retrial(_generator(rng, size, _between(rng, 0.005, 3)), rates, mu=1, gamma=gamma, sigma=sigma)
    return model.with_values(rho=float(f"{float(derive_quietly(model)['S']) * (1 - _between(rng, 0.01, 0.6)):.4g}"))


def _sharing(rng: Random) -> Model:
    service = _service(rng, 2.2)
    present = None if rng.random() < 0.75 else [_between(rng, 0.2, 60) for _ in range(rng.integers(0, 8))]
    rate = _rounded(rng.uniform(0.1, 0.92) / float(service.moment(1)))
    return ProcessorSharing(rate, service, u=_between(rng, 2, 300), present=present)


def _batch(rng: Random) -> Model:
    sizes = np.unique(rng.integers(1, rng.choice([3, 8, 40]), 3))
    shares = rng.integers(1, 10, len(sizes))
    if rng.random() < 0.25:
        # One rare, large batch.
        sizes, shares = np.append(sizes, rng.integers(100, 1000)), np.append(shares * rng.integers(10, 1000), 1)
    table = law("table", values=sizes, probabilities=[f"{share}/{shares.sum()}" for share in shares])
    batch = table if rng.random() < 0.8 else law("geometric", mean=_between(rng, 1.2, 10))
    return BatchPoisson(batch, rho=round(1 - _between(rng, 0.01, 0.8), 3))


def _chain(rng: Random) -> Model:
    """A chain of the gallery, with its rates disturbed, at a random distance from its limit."""
    name = rng.choice([name for name in sorted(bundled()) if name.startswith("chain")])
    file = read_file(name)
    limit = file.model.limit
    values = {key: _rounded(float(value) * _between(rng, 0.8, 1.25)) for key, value in file.values.items()}
    model = load(name, values=values | {limit.parameter: limit.parameter})
    gap = _between(rng, 0.005, 0.6)
    if limit.regime == "large-scale":
        return model.with_values(**{limit.parameter: gap if limit.to == 0 else _rounded(1 / gap)})
    capacity = float(derive_quietly(model, order=1)["capacity"])
    return model.with_values(
        **{limit.parameter: float(f"{capacity * (1 - gap * np.sign(capacity - limit.value)):.4g}")}
    )


def _awkward_moves(rng: Random, heavy: bool) -> list[tuple[int, int, int, str]]:
    """Source, target, jump and rate, in the parameter p. Each family has a feature that no series sees."""
    slow, other, drop = _between(rng, 0.01, 2), _between(rng, 0.2, 4), -int(rng.integers(1, 4))
    arrival, retry = ("p", f"{other}*i") if heavy else (f"{_between(rng, 0.2, 0.7)}", "p*i")
    orbit = [(0, 1, 0, arrival), (0, 1, -1, retry), (1, 1, 1, arrival), (1, 0, 0, "1")]
    breakdowns = [*orbit, (1, 2, 1, f"{slow}/10"), (2, 2, 1, arrival), (2, 0, 0, f"{slow}")]
    losses = [*orbit, (0, 0, drop, f"{other}/20"), (1, 1, drop, f"{other}/20")]
    switching = [(0, 1, 0, f"{slow}"), (1, 0, 0, f"{slow}*{_between(rng, 0.3, 3)}")]
    if heavy:
        branching = [(0, 0, 1, f"p*i + {other}"), (0, 0, drop, "i")]
        bursts = [*switching, (0, 0, 1, "p"), (1, 1, 1, f"{other}*p"), (0, 0, -1, "1"), (1, 1, -1, "1")]
    else:
        branching = [(0, 0, 1, f"2*i + {_between(rng, 1e-6, 3)}"), (0, 0, -1, "i + p*i^2")]
        bursts = [*switching, (0, 0, 1, f"3*{other}"), (1, 1, 1, f"{other}/3"), (0, 0, -1, "p*i"), (1, 1, -1, "p*i")]
    forms = ["1", "1", "p", "i", "(1 + i)", "p*i"] if heavy else ["1", "1", "p", "i", "p*i", "p*i", "p*i^2"]
    pairs = [(0, 1), (1, 0), *rng.integers(0, 2, (3, 2)).tolist()]
    arbitrary = [
        (a, b, int(rng.choice([-2, -1, -1, 1, 2] + [0, 0] * (a != b))), f"{_between(rng, 0.2, 5)}*{rng.choice(forms)}")
        for a, b in pairs
    ]
    return [breakdowns, losses, branching, bursts, *[arbitrary] * 30][rng.integers(34)]


def _awkward_chain(rng: Random) -> Model:
    """Most arbitrary chains are outside the method, which is why so many of them are drawn."""
    heavy, gap = rng.random() < 0.5, _between(rng, 0.005, 0.8)
    moves = [Transition(a, b, rate, jump) for a, b, jump, rate in _awkward_moves(rng, heavy)]
    limit = Limit("heavy-load", "p") if heavy else Limit("large-scale", "p", 0)
    model = Chain(sorted({move.source for move in moves}), moves, limit)
    if not heavy:
        return model.with_values(p=gap)
    capacity = derive_quietly(model, order=1)["capacity"]
    return model.with_values(p=f"{float(capacity) * (1 - gap if 'below' in capacity.description else 1 + gap):.4g}")


KINDS: dict[str, Callable[[Random], Model]] = {
    "map-gi-inf": _infinite_server,
    "retrial": _retrial,
    "processor-sharing": _sharing,
    "batch-poisson": _batch,
    "chain": _chain,
    "awkward chain": _awkward_chain,
    "infinite-server": _infinite_server_network,
}


def varied_model(kind: str, seed: int, index: int) -> Model:
    """Draws again only where the draw is no stable model."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind), index])
    while True:
        try:
            model = KINDS[kind](rng)
            derive_quietly(model, order=1)
        except InputError:
            continue
        return model
