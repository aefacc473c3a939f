"""Random numbers, laws and streams for the varied models, with three digits, as a user would type them."""

from math import exp, gamma, log, sqrt
from random import Random
from typing import Any

import numpy as np

Keys = dict[str, Any]
TIMES = ("exponential", "deterministic", "erlang", "gamma", "hyperexponential", "uniform", "table")
# Their transforms need quadrature, which makes a chain's clock slow.
LONG_TIMES = ("lognormal", "weibull", "pareto")


def typed(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def spread(rng: Random, low: float, high: float) -> float:
    """Uniform on a logarithmic scale."""
    return typed(exp(rng.uniform(log(low), log(high))), 2)


def load(rng: Random, least: float = 0.6, most: float = 0.98) -> float:
    return 1 - spread(rng, 1 - most, 1 - least)


def time_law(rng: Random, mean: float, families: tuple[str, ...] = TIMES + LONG_TIMES) -> Keys:
    """Its mean is `mean` to three digits."""
    name = rng.choice(families)
    match name:
        case "exponential":
            keys = {"rate": typed(1 / mean)}
        case "deterministic":
            keys = {"value": typed(mean)}
        case "erlang" | "gamma":
            shape = rng.randint(2, 5) if name == "erlang" else rng.choice((0.5, 0.8, 1.5, 2.5))
            keys = {"shape": shape, "rate": typed(shape / mean)}
        case "hyperexponential":
            rare = rng.choice((0.05, 0.1, 0.2, 0.3))
            keys = {
                "probabilities": [typed(1 - rare), rare],
                "rates": [typed(2 * (1 - rare) / mean), typed(2 * rare / mean)],
            }
        case "uniform":
            width = rng.choice((0.25, 0.5, 1))
            keys = {"low": typed(mean * (1 - width)), "high": typed(mean * (1 + width))}
        case "table":
            step = typed(mean / 2)
            keys = {"values": [step, typed(2 * step, 4), typed(6 * step, 4)], "probabilities": [0.4, 0.5, 0.1]}
        case "lognormal":
            sigma = spread(rng, 0.3, 1.1)
            keys = {"mu": round(log(mean) - sigma**2 / 2, 3), "sigma": sigma}
        case "weibull":
            shape = rng.choice((0.7, 1.5, 2, 3))
            keys = {"shape": shape, "scale": typed(mean / gamma(1 + 1 / shape))}
        case _:
            shape = rng.choice((2.5, 3.5, 4.5, 6))
            keys = {"shape": shape, "scale": typed(mean * (shape - 1) / shape)}
    return {"law": name, **keys}


def batch_law(rng: Random) -> tuple[Keys, float]:
    """The law and its mean."""
    match rng.choice(("fixed", "geometric", "few", "rare and large")):
        case "fixed":
            return {"law": "deterministic", "value": (size := rng.randint(1, 5))}, size
        case "geometric":
            return {"law": "geometric", "mean": (mean := spread(rng, 1.2, 5))}, mean
        case "few":
            values, cuts = sorted(rng.sample(range(1, 9), 3)), sorted(rng.sample(range(1, 20), 2))
            chances = [cuts[0] / 20, (cuts[1] - cuts[0]) / 20, (20 - cuts[1]) / 20]
        case _:
            rare = rng.choice((0.01, 0.02, 0.05, 0.1))
            values, chances = [1, rng.randint(8, 30)], [typed(1 - rare), rare]
    return {"law": "table", "values": values, "probabilities": chances}, float(np.dot(values, chances))


def _balanced(moves: np.ndarray, others: np.ndarray) -> list[list[float]]:
    np.fill_diagonal(moves, 0)
    np.fill_diagonal(moves, -(moves + others).sum(axis=1))
    return moves.round(12).tolist()


def mean_rate(stream: Keys) -> float:
    arrivals = np.diag(stream["rates"]) if "Q" in stream else np.array(stream["D1"])
    generator = np.array(stream["Q"]) if "Q" in stream else np.array(stream["D0"]) + arrivals
    generator[:, 0] = 1
    return float(np.linalg.inv(generator)[0] @ arrivals.sum(axis=1))


def mmpp(rng: Random, switching: float, rate: float = 1) -> Keys:
    """Two or three phases, left at about `switching`. The mean rate is `rate`; a third are on-off sources."""
    size = rng.choice((2, 2, 3))
    moves = np.array([[spread(rng, switching / 3, switching * 3) for _ in range(size)] for _ in range(size)])
    rates = [spread(rng, 0.2, 2) for _ in range(size)]
    rates[0] = 0 if rng.random() < 1 / 3 else rates[0]
    stream = {"Q": _balanced(moves, np.zeros_like(moves)), "rates": rates}
    return stream | {"rates": [typed(each * rate / mean_rate(stream)) for each in rates]}


def map_of(rng: Random, switching: float, rate: float = 1) -> Keys:
    """An MMPP, a MAP whose arrivals may switch the phase too, or, if the phases are quick, Erlang gaps."""
    shape = rng.choice(("mmpp", "mmpp", "map", "erlang" if switching > 0.3 * rate else "map"))
    if shape == "erlang":
        size = rng.randint(2, 4)
        moves, arrivals = np.eye(size, k=1) * typed(size * rate), np.eye(size, k=1 - size) * typed(size * rate)
    else:
        stream = mmpp(rng, switching, rate)
        moves, arrivals = np.array(stream["Q"], float), np.diag(stream["rates"]).astype(float)
        if shape == "map":
            arrivals[-1, 0] = typed(min(switching, rate) * spread(rng, 0.2, 1))
    return {"D0": _balanced(moves, arrivals), "D1": arrivals.tolist()}


def square_root_load(rng: Random, servers: int, may_overload: bool) -> float:
    """Halfin and Whitt's β, for a load above one half."""
    beta = round(rng.uniform(-1.5, 1.5), 1) if may_overload else spread(rng, 0.2, 2)
    return min(beta, round(sqrt(servers) / 2, 1))
