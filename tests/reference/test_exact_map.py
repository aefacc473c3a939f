import numpy as np
import pytest
from scipy import integrate, linalg, stats

from asymq.models import Chain, Limit, MapGiInf, Transition, law
from asymq.reference import exact
from asymq.symbolic.errors import InputError

D0 = [[-6.5, 0.5, 0.97], [0.36, -1.9, 0.96], [0.19, 0.54, -0.85]]
D1 = [[5, 0, 0.03], [0.04, 0.5, 0.04], [0.01, 0.06, 0.05]]
LAWS = {
    "singular": law("gamma", shape=0.5, rate=0.5),
    "heavy": law("pareto", shape=1.1, scale=1),
    "kinked": law("uniform", low=1, high=2),
    "steps": law("table", values=[0.5, 1, 4], probabilities=[0.2, 0.5, 0.3]),
    "geometric": law("geometric", mean=2),
}


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("scale", [0.01, 10_000])
def test_a_poisson_stream_in_disguise_gives_a_poisson_law(name, scale):
    table = exact(MapGiInf([[-3, 1], [2, -4]], [[1, 1], [0.5, 1.5]], LAWS[name], scale))
    poisson = stats.poisson(2 * scale * float(LAWS[name].moment(1)))
    assert abs(table.cdf(table.values) - poisson.cdf(table.values)).max() <= table.error <= 1e-8


@pytest.mark.parametrize(
    ("silent", "arriving", "scale"),
    [
        (D0, D1, 30),
        ([[-3, 3, 0], [0, -3, 3], [0, 0, -3]], [[0, 0, 0], [0, 0, 0], [3, 0, 0]], 20),
        ([[-1.0001, 0.0001], [0.01, -90.01]], [[1, 0], [0, 90]], 1),
        ([[-100001, 100000, 0], [100000, -100005.001, 0.001], [0.002, 0, -0.102]], np.diag([1, 5, 0.1]), 3),
    ],
    ids=["bursty", "erlang", "rare-bursts", "stiff"],
)
def test_exponential_service_agrees_with_the_chain(silent, arriving, scale):
    phases = [f"p{k}" for k in range(len(silent))]
    moves = [Transition(phase, phase, "i*c", -1) for phase in phases]
    for jump, matrix in enumerate((silent, arriving)):
        for (j, k), rate in np.ndenumerate(np.array(matrix, dtype=float)):
            moves += [Transition(phases[j], phases[k], f"{scale}*{rate}", jump)] * int(rate > 0)
    truth = exact(Chain(phases, moves, Limit("large-scale", "c", to=0, value=1)))
    for tolerance in (1e-4, 1e-8):
        table = exact(MapGiInf(silent, arriving, law("exponential", rate=1), scale), tolerance=tolerance)
        assert abs(table.cdf(truth.values) - truth.cdf(truth.values)).max() <= table.error <= tolerance
    assert table.cumulants(3) == pytest.approx(truth.cumulants(3), rel=1e-7)


@pytest.mark.parametrize(("name", "time"), [("singular", None), ("singular", 0.7), ("steps", 2)])
def test_the_generating_function_solves_its_equation(name, time):
    service, z = LAWS[name], 0.4
    generator, arriving = 2 * (np.array(D0) + D1), 2 * np.array(D1)
    theta = linalg.null_space(generator.T)[:, 0]

    def slope(age, row):
        return -row @ (generator + (z - 1) * service.sf(max(age, 0)) * arriving)

    path = integrate.solve_ivp(slope, (time or 60, 0), theta / theta.sum(), "DOP853", rtol=1e-12, atol=1e-13)
    table = exact(MapGiInf(D0, D1, service, 2, time))
    assert table.probabilities @ z**table.values == pytest.approx(path.y[:, -1].sum(), abs=1e-9)


def test_an_infinite_mean_has_only_a_transient_law():
    service = law("pareto", shape=0.5, scale=1)
    assert exact(MapGiInf([[-1]], [[1]], service, 1, 9)).cumulants(2) == pytest.approx([5, 5])
    with pytest.raises(InputError, match=r"moment|mean"):
        exact(MapGiInf([[-1]], [[1]], service, 1))
