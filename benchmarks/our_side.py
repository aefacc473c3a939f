"""One workload by asymq. `peers.py` runs it in a fresh process."""

import sys

import numpy as np
import workloads as given

from asymq.approximations import distribution
from asymq.derivations import derive
from asymq.models import MapGiInf, ProcessorSharing, Retrial, law
from asymq.reference import exact, simulate, sojourn_cumulants

LEVELS = np.arange(250)


def _first_paper() -> MapGiInf:
    return MapGiInf(given.D0, given.D1, law("gamma", shape=given.SERVICE_SHAPE, rate=given.SERVICE_RATE), given.SCALE)


def chi() -> None:
    model = MapGiInf(given.D0, given.D1, law("exponential", rate=1))
    given.report(lambda: derive(model, order=10), lambda found: [str(found[f"chi_{k}"].expr) for k in range(1, 11)])


def symbolic_chi() -> None:
    model = MapGiInf([["-a-p", "p"], ["q", "-b-q"]], [["a", 0], [0, "b"]], law("exponential", rate=1))
    given.report(
        lambda: derive(model, order=8),
        lambda found: [str(found[f"chi_{k}"].expr.subs(given.SYMBOL_VALUES)) for k in range(1, 9)],
    )


def orbit() -> None:
    model = Retrial(given.MMPP_GENERATOR, given.MMPP_RATES, mu=1, gamma=0, sigma=1, rho=given.MMPP_FACTOR)
    given.report(lambda: exact(model), lambda table: [table.mean(), float(table.cdf(0))])


def _sojourn_variance(name: str, **parameters: int) -> None:
    given.report(
        lambda: sojourn_cumulants(ProcessorSharing(given.SHARING_RATE, law(name, **parameters), given.SHARING_JOB)),
        lambda cumulants: float(cumulants[1]),
    )


def exponential_variance() -> None:
    _sojourn_variance("exponential", rate=1)


def deterministic_variance() -> None:
    _sojourn_variance("deterministic", value=1)


def best() -> None:
    given.report(lambda: distribution(_first_paper(), "best").cdf(LEVELS), np.ndarray.tolist)


def exact_law() -> None:
    given.report(lambda: exact(_first_paper()).cdf(LEVELS), np.ndarray.tolist)


def simulation() -> None:
    given.report(
        lambda: simulate(_first_paper()),
        lambda table: {"customers": table.sampling.customers, "cdf": table.cdf(LEVELS).tolist(), "band": table.error},
    )


if __name__ == "__main__":
    globals()[sys.argv[1]]()
