"""`to_numpy` beside plain `lambdify` of the same result of order 8, on a million points."""

import sys
import timeit

import numpy as np
import sympy

from asymq.codegen import to_numpy
from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, MapGiInf, ProcessorSharing, law, load

TARGET, POINTS = 3, 10**6
MODULATED = MapGiInf([["-a-p", "p"], ["q", "-1-q"]], [["a", 0], [0, 1]], law("exponential", rate=1), N=100)
# Each result with its number of terms. Every symbol is drawn from (0, 1).
RESULTS = {
    "Batches, `cumulant_8`(ρ)": (load("likhtsinder"), "cumulant_8", 1),
    "Geometric batches, `moment_8`(m, ρ)": (BatchPoisson(law("geometric", mean="1 + m")), "moment_8", 1),
    "Processor sharing, `cumulant_8`(λ, u)": (
        ProcessorSharing(service=law("erlang", shape=2, rate=2)),
        "cumulant_8",
        2,
    ),
    "Retrial queue, `cumulant_8`(ρ), 6 terms": (load("fedorova"), "cumulant_8", 6),
    "Two-state MMPP, `cumulant_8`(a, p, q)": (MODULATED, "cumulant_8", 1),
}


def main() -> int:
    print("| Result | `lambdify` | `to_numpy` | Ratio |\n|---|---|---|---|")
    slowest = float("inf")
    for label, (model, name, terms) in RESULTS.items():
        derivation = derive_quietly(model, order=8, terms=terms)
        symbols = sorted(derivation[name].expr.free_symbols, key=str)
        points = np.random.default_rng(0).random((len(symbols), POINTS))
        functions = sympy.lambdify(symbols, derivation[name].expr), to_numpy(derivation, name)
        if not np.median(abs(functions[0](*points) / functions[1](*points) - 1)) < 1e-12:
            raise ArithmeticError(f"{label}: the two functions disagree")
        plain, ours = (min(timeit.repeat(lambda f=f, x=points: f(*x), number=1, repeat=5)) for f in functions)
        slowest = min(slowest, plain / ours)
        print(f"| {label} | {1000 * plain:.0f} ms | {1000 * ours:.0f} ms | {plain / ours:.1f}× |", flush=True)
    return int(slowest < TARGET)


if __name__ == "__main__":
    sys.exit(main())
