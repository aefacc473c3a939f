import numpy as np
import pytest
from scipy import stats

from asymq.reference import ContinuousTable, LatticeTable


def test_a_lattice_table_far_from_zero_is_the_law_it_holds():
    law = stats.binom(60, 0.25, loc=10**9)
    table = LatticeTable(law.pmf(10**9 + np.arange(61)), 10**9, error=0.0)
    x = 10**9 + np.array([-5, 0, 3.5, 15, 40, 60, 99])
    assert table.pmf(x) == pytest.approx(law.pmf(x), rel=1e-12, abs=0)
    assert table.cdf(x) == pytest.approx(law.cdf(x), rel=1e-12, abs=0)
    assert table.sf(x) == pytest.approx(law.sf(x), rel=1e-12, abs=0)
    assert table.ppf([0.01, 0.5, 0.99]).tolist() == law.ppf([0.01, 0.5, 0.99]).tolist()
    assert table.cumulants(4) == pytest.approx([10**9 + 15, 11.25, 5.625, -1.40625], rel=1e-11)
    assert table.cdf([-np.inf, np.inf]).tolist() == [0, 1]
    assert np.isnan([table.cdf(np.nan), table.ppf(1.5)]).all()


def test_a_continuous_table_has_atoms_and_a_density():
    place = 0.1 + 0.2
    table = ContinuousTable(np.array([0, place, place, 1]), np.array([0, 0.15, 0.65, 1]), error=0.0)
    assert table.cdf([-np.inf, 0.2, 0.3 - 1e-12, 0.3, 0.5, np.inf]) == pytest.approx([0, 0.1, 0.15, 0.65, 0.75, 1])
    assert table.pdf([-1, 0.1, 0.9, 2]) == pytest.approx([0, 0.5, 0.5, 0])
    assert table.ppf([0.1, 0.4, 0.75]) == pytest.approx([0.2, 0.3, 0.5])
    assert np.concatenate(table.atoms()) == pytest.approx([0.3, 0.5])
    assert table.cumulants(2) == pytest.approx([0.4, 1 / 6 + 0.045 - 0.16])
