from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from asymq.approximations import compare, distribution
from asymq.approximations.reproduction import reproductions
from asymq.models import load
from asymq.symbolic import AsymqWarning, InputError


def test_the_tolerance_holds_from_the_value_found():
    model = load("likhtsinder")
    found = compare(model, "rho", [0.99, 0.8, 0.9], methods=["paper", "best"], tolerance=0.03)
    assert [point.value for point in found.points] == [0.8, 0.9, 0.99] and found.holds_from["best"] == 0.8

    def gap(rho):
        at, x = model.with_values(rho=rho), np.arange(3000)
        return abs(distribution(at, "paper").cdf(x) - distribution(at, "exact").cdf(x)).max()

    assert gap(found.holds_from["paper"]) <= 0.03 < gap(round(found.holds_from["paper"] - 0.003, 4))


def test_an_executor_gives_the_same_distances():
    arguments, options = (load("chain-retrial", values={"lam": "lam"}), "lam", [0.5, 0.6]), {"methods": ["series:3"]}
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        pooled = compare(*arguments, **options, executor=pool)
    assert [p.distances for p in pooled.points] == [p.distances for p in compare(*arguments, **options).points]


def test_a_method_that_does_not_apply_is_reported_and_the_rest_go_on(tmp_path):
    model = load("yashkov", values={"service": {"law": "pareto", "shape": 3.5, "scale": 1}})
    with pytest.warns(AsymqWarning, match="series:4 at u = 20.*moment 4"):
        found = compare(model, "u", [20], tolerance=0.5)
    assert list(found.points[0].distances) == ["paper", "best"] and found.holds_from["series:4"] is None
    assert len(found.plot(tmp_path / "laws.png").axes) == 2 and (tmp_path / "laws.png").read_bytes()[1:4] == b"PNG"
    with pytest.raises(InputError, match="saved as"):
        found.plot(tmp_path / "laws.doc")


def test_the_papers_tables_are_recomputed_and_the_misses_named():
    infinite_server, retrial = reproductions()
    gaussian = [point.distances["paper:2"] for point in infinite_server.points]
    assert gaussian == pytest.approx([0.233, 0.098, 0.057, 0.030, 0.016], abs=1e-3)
    assert ("N = 10", "paper:3") in infinite_server.missed() and ("N = 10", "paper:2") not in infinite_server.missed()
    assert [point.distances["paper"] for point in retrial.points] == pytest.approx(retrial.printed["paper"], abs=0.009)
    assert len(retrial.figure().axes) == 2
