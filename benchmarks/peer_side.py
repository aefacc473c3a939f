"""One workload by a peer. `peers.py` runs it in the peers' own environment."""

import bisect
import random
import sys
import time

import numpy as np
import sympy
import workloads as given


def _exact(rows: list[list[float]]) -> sympy.Matrix:
    return sympy.Matrix([[sympy.Rational(str(entry)) for entry in row] for row in rows])


def chi() -> None:
    from asymptotics import AlgebraicEquation

    x, eps = sympy.symbols("x eps")
    polynomial = (_exact(given.D0) + (1 + eps) * _exact(given.D1) - x * sympy.eye(3)).det(method="berkowitz").expand()
    equation = AlgebraicEquation(str(polynomial), dependent="x", small_param="eps")
    roots = (equation.expand_regular(order=0, root_index=index)[0].solution for index in range(3))
    vanishing = next(index for index, root in enumerate(roots) if root == 0)
    given.report(
        lambda: equation.expand_regular(order=10, root_index=vanishing),
        lambda series: [str(series[k].solution * sympy.factorial(k)) for k in range(1, 11)],
    )


def symbolic_chi() -> None:
    a, b, p, q, x = sympy.symbols("a b p q x", positive=True)
    eigenvalue = ((a + b) * x - p - q + sympy.sqrt(((a - b) * x - p + q) ** 2 + 4 * p * q)) / 2

    def work() -> list[sympy.Expr]:
        series = sympy.series(eigenvalue, x, 0, 9).removeO()
        return [sympy.factor(series.coeff(x, k) * sympy.factorial(k)) for k in range(1, 9)]

    values = {symbol: given.SYMBOL_VALUES[symbol.name] for symbol in (a, b, p, q)}
    given.report(work, lambda found: [str(chi.subs(values)) for chi in found])


def orbit() -> None:
    from line_solver.api.qsys.retrial import qsys_bmapphnn_retrial

    arrivals = np.diag(given.MMPP_RATES) * given.MMPP_FACTOR
    process = {"D0": np.array(given.MMPP_GENERATOR) - arrivals, "D1": arrivals}
    service = {"beta": np.ones(1), "S": -np.ones((1, 1))}
    given.report(
        lambda: qsys_bmapphnn_retrial(process, service, 1, {"alpha": 1.0}),
        lambda found: [float(found.L_orbit), float(found.P_empty_orbit)],
    )


def _sojourn_variance(*service: object) -> None:
    from line_solver.api.qsys.mg1ps import qsys_mg1_ps

    given.report(
        lambda: qsys_mg1_ps(given.SHARING_RATE, *service, x=[given.SHARING_JOB]),
        lambda found: float(found["varCond"][0]),
    )


def exponential_variance() -> None:
    _sojourn_variance([1.0], [[-1.0]])


def deterministic_variance() -> None:
    _sojourn_variance(lambda s: np.exp(-s), 1.0)


def simulation() -> None:
    import ciw

    rates = np.hstack([np.array(given.D0) * (1 - np.eye(3)), given.D1]) * given.SCALE
    totals, thresholds = rates.sum(axis=1).tolist(), np.cumsum(rates, axis=1).tolist()

    class Arrivals(ciw.dists.Distribution):
        phase = 0

        def sample(self, t: float | None = None, ind: object = None) -> float:
            elapsed, event = 0.0, 0
            while event < 3:
                elapsed += random.expovariate(totals[self.phase])
                event = bisect.bisect(thresholds[self.phase], random.random() * totals[self.phase])
                self.phase = event % 3
            return elapsed

    def work() -> dict[int, float]:
        ciw.seed(0)
        service = ciw.dists.Gamma(given.SERVICE_SHAPE, 1 / given.SERVICE_RATE)
        network = ciw.create_network(
            arrival_distributions=[Arrivals()], service_distributions=[service], number_of_servers=[float("inf")]
        )
        run = ciw.Simulation(network, tracker=ciw.trackers.SystemPopulation())
        run.simulate_until_max_customers(given.PEER_CUSTOMERS)
        return run.statetracker.state_probabilities(observation_period=(20, run.current_time))

    given.report(work, lambda law: np.cumsum([law.get(n, 0) for n in range(250)]).tolist())


def shortest_queue() -> None:
    import rmftool

    count, load = given.SHORTEST_LEVELS, given.SHORTEST_LOAD

    def work() -> tuple:
        process = rmftool.DDPP()
        for k, unit in enumerate(np.eye(count)):
            process.add_transition(unit, lambda x, k=k: load * ((x[k - 1] ** 2 if k else 1) - x[k] ** 2))
            process.add_transition(-unit, lambda x, k=k: x[k] - (x[k + 1] if k + 1 < count else 0))
        process.set_initial_state(np.zeros(count))
        return process.meanFieldExpansionSteadyState(order=2)

    given.report(work, lambda found: [float(np.sum(term)) for term in found[:3]], time.process_time)


def general_retrial() -> None:
    from most_queue.theory.retrial.mg1 import MG1RetrialCalc

    def work() -> float:
        queue = MG1RetrialCalc(given.CLOCK_RETRY)
        queue.set_sources(given.CLOCK_RATE)
        queue.set_servers([1, 3, 15])
        return queue.get_orbit_mean()

    given.report(work, float, time.process_time)


def _erlang_retrial(servers: int, sizes: list[float]) -> None:
    from line_solver.api.qsys.retrial import qsys_bmapphnn_retrial

    arrivals = np.diag(given.MMPP_RATES) * given.CLOCK_FACTOR * servers / np.dot(sizes, range(1, len(sizes) + 1))
    process = {"D0": np.array(given.MMPP_GENERATOR) - arrivals}
    process |= {f"D{size}": share * arrivals for size, share in enumerate(sizes, 1)}
    service = {"beta": np.array([1.0, 0]), "S": np.array([[-2.0, 2], [0, -2]])}
    given.report(
        lambda: qsys_bmapphnn_retrial(process, service, servers, {"alpha": given.CLOCK_RETRY}),
        lambda found: float(found.L_orbit),
        time.process_time,
    )


def modulated_retrial() -> None:
    _erlang_retrial(1, [1])


def batch_retrial() -> None:
    _erlang_retrial(3, [0.5, 0.5])


if __name__ == "__main__":
    globals()[sys.argv[1]]()
