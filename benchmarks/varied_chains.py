"""The chains among the varied models. Each function draws one of a few systems, with its parameters."""

from random import Random
from typing import Any

from varied_parts import (
    TIMES,
    Keys,
    batch_law,
    load,
    map_of,
    mean_rate,
    mmpp,
    spread,
    square_root_load,
    time_law,
    typed,
)

IDLE_BUSY = {"phases": ["idle", "busy"]}


def move(jump: Any, rate: Any = None, phases: str = "", **keys: Any) -> Keys:
    """`phases` is "from to"."""
    ends = dict(zip(("from", "to"), phases.split(), strict=False))
    return {"jump": jump, **({} if rate is None else {"rate": rate}), **ends, **keys}


def _chain(moves: list[Keys], parameter: str, value: float, limit: Keys, keys: Keys) -> Keys:
    return {"transitions": moves, "limit": {"parameter": parameter, **limit}, **keys, "values": {parameter: value}}


def large(size: float, moves: list[Keys], **keys: Any) -> Keys:
    return _chain(moves, "N", size, {"regime": "large-scale", "to": "inf"}, keys)


def slow(sigma: float, moves: list[Keys], **keys: Any) -> Keys:
    return _chain(moves, "sigma", sigma, {"regime": "large-scale", "to": 0}, keys)


def heavy(lam: float, moves: list[Keys], **keys: Any) -> Keys:
    return _chain(moves, "lam", typed(lam), {"regime": "heavy-load"}, keys)


def _orbit(lam: Any, sigma: Any, joins: float = 1) -> list[Keys]:
    """One server and its orbit, without the end of service."""
    return [move(0, lam, "idle busy"), move(-1, f"{sigma}*i", "idle busy"), move(1, f"{joins}*{lam}", "busy busy")]


def one_level(rng: Random) -> Keys:
    lam, sigma, size, other = spread(rng, 0.4, 0.85), spread(rng, 0.005, 0.3), spread(rng, 5, 300), spread(rng, 0.1, 1)
    served = move(0, 1, "busy idle")
    collisions = [move(2, lam / 2, "busy idle"), move(1, "sigma*i", "busy idle")]
    failures = [move(1, typed(other / 10), "busy down"), move(1, lam, "down down"), move(0, 1, "down idle")]
    systems = [
        slow(sigma, [*_orbit(lam, "sigma", rng.choice((0.7, 1))), served], **IDLE_BUSY),
        slow(sigma, [*_orbit(2 * lam, "sigma"), served, move(-1, f"{other}*sigma*i", "busy busy")], **IDLE_BUSY),
        slow(sigma, [*_orbit(lam / 2, "sigma")[:2], served, *collisions], **IDLE_BUSY),
        slow(sigma, [*_orbit(lam, "sigma"), served, *failures], phases=["idle", "busy", "down"]),
        slow(sigma / 2, [move(1, typed(1.2 + other)), move(-1, "1 + sigma*i")]),
        large(size, [move(1, rng.choice(("N^2/(N + i)", "N*exp(-i/N)", f"N + {lam}*i"))), move(-1, "i")]),
        large(size, [move(1, f"{typed(1.3 + other)}*N"), move(-1, f"min(i, N) + {lam}*max(i - N, 0)")]),
        large(size, [move(1, f"{other}*N + i"), move(-1, f"{lam}*i + i^2/N")]),
    ]
    return rng.choice(systems)


def two_levels(rng: Random) -> Keys:
    size, a, b = spread(rng, 4, 30), spread(rng, 0.7, 2), spread(rng, 0.2, 0.6)
    keys = {"levels": ["i", "k"], "observe": rng.choice(("i", "k", "i + k"))}
    comes, passes, leaves = {"i": 1}, {"i": -1, "k": 1}, {"k": -1}
    orbits = [
        *_orbit(typed(b * 0.7), "sigma"),
        move(0, 0.3, "idle busy"),
        move({"k": -1}, f"{a}*sigma*k", "idle busy"),
        move({"k": 1}, 0.3, "busy busy"),
        move(0, 1, "busy idle"),
    ]
    returns = [move({"i": -1}, "i"), move(passes, f"{b}*i"), move({"i": 1, "k": -1}, f"{a}*k")]
    sharing = [move({"i": -1}, f"i*N/(N + k) + {b}*i"), move({"k": 1}, f"{a}*N"), move(leaves, "k + i*k/N")]
    systems = [
        large(size, [move(comes, "N^2/(N + k)"), move(passes, f"{a}*i"), move(leaves, "k")], **keys),
        large(size, [move(comes, "N"), *returns], **keys),
        large(size, [move({"i": 1, "k": 1}, "N"), move({"i": -1}, "i"), move(leaves, f"{a}*k")], **keys),
        large(size, [move(comes, "N"), *sharing], **keys),
        slow(typed(0.5 / size), orbits, **keys, **IDLE_BUSY),
    ]
    return rng.choice(systems)


def finite_source(rng: Random) -> Keys:
    size, lam, other = round(spread(rng, 10, 300)), spread(rng, 0.3, 3), spread(rng, 0.5, 3)
    retrials = [
        move(0, f"{lam}*(N - i)/N", "idle busy"),
        move(-1, f"{other}*i/N", "idle busy"),
        move(1, f"{lam}*(N - i - 1)/N", "busy busy"),
        move(0, 1, "busy idle"),
    ]
    systems = [
        large(size, [move(1, f"{lam}*(N - i)"), move(-1, "i")]),
        large(size, [move(1, f"{typed(1.3 + lam)}*(N - i)"), move(-1, "N")]),
        large(size, [move(1, f"(N - i)*({typed(lam / 10)} + {other}*i/N)"), move(-1, "i")]),
        large(size, retrials, **IDLE_BUSY),
    ]
    return rng.choice(systems)


def counters(rng: Random) -> Keys:
    """A retrial queue with several servers, and perhaps waiting places or impatience."""
    servers, places = rng.randint(2, 6), rng.choice((0, 0, 1, 2))
    lam, top = typed(servers * rng.uniform(0.6, 0.9)), servers + places
    moves = [
        move({"n": 1}, lam),
        move({"i": 1}, lam, when=f"n == {top}"),
        move({"n": 1, "i": -1}, "sigma*i"),
        move({"n": -1}, f"min(n, {servers})"),
        *rng.choice(([], [move({"i": -1}, f"{spread(rng, 0.05, 0.5)}*sigma*i", when=f"n == {top}")])),
    ]
    return slow(spread(rng, 0.005, 0.3), moves, counters={"n": top}, observe=rng.choice(("i", "i", "i + n")))


def streams(rng: Random) -> Keys:
    lam, sigma = spread(rng, 0.4, 0.8), spread(rng, 0.005, 0.2)
    keys = {"streams": {"calls": rng.choice((mmpp, map_of))(rng, spread(rng, 0.05, 2), lam)}}
    orbit = [move(0, None, "idle busy", on="calls"), move(1, None, "busy busy", on="calls")]
    systems = [
        slow(sigma, [move(1, on="calls"), move(-1, "sigma*i")], **keys),
        slow(sigma / 2, [move(1, on="calls"), move(-1, f"{typed(lam / 2)} + sigma*i")], **keys),
        slow(sigma, [*orbit, move(-1, "sigma*i", "idle busy"), move(0, 1, "busy idle")], **keys, **IDLE_BUSY),
    ]
    return rng.choice(systems)


def batches(rng: Random) -> Keys:
    (size, mean), scale = batch_law(rng), spread(rng, 4, 100)
    lam, keys = typed(rng.uniform(0.4, 0.8) / mean), {"laws": {"size": size}}
    orbit = [move("size", lam), move(-1, "sigma*i", "idle busy"), move(0, 1, "busy idle")]
    calls = {"calls": mmpp(rng, spread(rng, 0.2, 2))}
    systems = [
        large(scale, [move("size", "N"), move(-1, "i")], **keys),
        slow(typed(1 / scale), [move("size", on="calls"), move(-1, "sigma*i")], streams=calls, **keys),
        slow(typed(1 / scale), orbit, **keys, **IDLE_BUSY),
        large(scale, [move("size", "N"), move(-1, "i"), move(-2, "i*(i - 1)/N")], **keys),
    ]
    return rng.choice(systems)


def general_times(rng: Random) -> Keys:
    lam, sigma, keys = spread(rng, 0.4, 0.85), spread(rng, 0.01, 0.3), {"laws": {"time": time_law(rng, 1, TIMES[1:])}}
    served = move(0, None, "busy idle", after="time")
    feedback = [served | {"probability": 0.8}, served | {"jump": 1, "probability": 0.2}]
    impatient = move(-1, f"{spread(rng, 0.1, 1)}*sigma*i", "busy busy")
    systems = [
        slow(sigma, [*_orbit(lam, "sigma"), served], **keys, **IDLE_BUSY),
        slow(sigma, [*_orbit(typed(0.8 * lam), "sigma"), *feedback], **keys, **IDLE_BUSY),
        slow(sigma, [*_orbit(typed(1.5 * lam), "sigma"), served, impatient], **keys, **IDLE_BUSY),
        heavy(load(rng, most=0.97), [*_orbit("lam", spread(rng, 0.3, 3)), served], **keys, **IDLE_BUSY),
        heavy(load(rng, most=0.97), [move(1, "lam"), move(-1, after="time")], **keys),
    ]
    return rng.choice(systems)


def heavy_load(rng: Random) -> Keys:
    """A rate grows with the level, so the limit is a gamma law."""
    rho, sigma, other = load(rng), spread(rng, 0.2, 5), spread(rng, 0.1, 0.6)
    orbit, served = _orbit("lam", sigma), move(0, 1, "busy idle")
    outgoing = [move(0, other, "idle out"), move(1, "lam", "out out"), move(0, spread(rng, 0.5, 2), "out idle")]
    two = [move({"n": 1}, "lam"), move({"i": 1}, "lam", when="n == 2"), move({"n": 1, "i": -1}, f"{sigma}*i")]
    systems = [
        heavy(rho / (joins := rng.choice((0.6, 1))), [*_orbit("lam", sigma, joins), served], **IDLE_BUSY),
        heavy(rho, [*orbit, served, move(1, other, "busy idle")], **IDLE_BUSY),
        heavy(rho, [*orbit, served, *outgoing], phases=["idle", "busy", "out"]),
        heavy(2 * rho, [*two, move({"n": -1}, "n")], counters={"n": 2}),
        heavy(rho, [move(1, f"{spread(rng, 0.3, 5)} + lam*i"), move(-1, "i")]),
    ]
    return rng.choice(systems)


def boundary(rng: Random) -> Keys:
    """Heavy load with bounded rates, so the low states shape the corrections."""
    rho, servers, group, other = load(rng), rng.randint(2, 12), rng.randint(2, 4), spread(rng, 0.1, 1)
    (size, mean), stream = batch_law(rng), mmpp(rng, spread(rng, 0.1, 2))
    names = [f"p{phase}" for phase in range(len(stream["rates"]))]
    modulated = [move(1, f"{rate}*lam", f"{name} {name}") for name, rate in zip(names, stream["rates"], strict=True)]
    for source, row in zip(names, stream["Q"], strict=True):
        modulated += [move(0, rate, f"{source} {to}") for to, rate in zip(names, row, strict=True) if rate > 0]
    working = [move(1, "lam"), move(-1, 1, "on on"), move(0, other, "off on")]
    systems = [
        heavy(rho * servers, [move(1, "lam"), move(-1, f"min(i, {servers})")]),
        heavy(rho / mean, [move("size", "lam"), move(-1, 1)], laws={"size": size}),
        heavy(rho / mean_rate(stream), [*modulated, move(-1, 1)], phases=names),
        heavy(rho * group / mean_rate(stream), [*modulated, move(-1, f"min(i, {group})")], phases=names),
        heavy(rho * group, [move(1, "lam"), move(-group, 1)]),
        heavy(rho, [*working, move(0, 2, "on off", when="i == 0")], phases=["on", "off"]),
        heavy(rho * other / (other + 0.05), [*working, move(0, 0.05, "on off")], phases=["on", "off"]),
    ]
    return rng.choice(systems)


def critical(rng: Random) -> Keys:
    """Erlang's three systems with square-root staffing, and one server with slow reneging at load 1."""
    size, theta, sigma = round(spread(rng, 10, 500)), spread(rng, 0.2, 3), spread(rng, 0.001, 0.1)
    any_load, stable = (f"N - ({square_root_load(rng, size, may)})*sqrt(N)" for may in (True, False))
    switching = [move(1, 0.5, "low low"), move(1, 1.5, "high high"), move(0, theta, "low high")]
    modulated = [*switching, move(0, theta, "high low"), move(-1, "1 + sigma*i")]
    systems = [
        large(size, [move(1, any_load, when="i < N"), move(-1, "i")]),
        large(size, [move(1, stable), move(-1, "min(i, N)")]),
        large(size, [move(1, any_load), move(-1, f"min(i, N) + {theta}*max(i - N, 0)")]),
        slow(sigma, [move(1, f"1 + ({round(rng.uniform(-1, 1), 1)})*sqrt(sigma)"), move(-1, "1 + sigma*i")]),
        slow(sigma, modulated, phases=["low", "high"]),
    ]
    return rng.choice(systems)
