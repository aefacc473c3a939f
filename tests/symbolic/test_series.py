from math import comb

import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from asymq.symbolic.algebra import RATIONALS
from asymq.symbolic.cumulants import cumulants_from_factorial, cumulants_from_moments, moments_from_cumulants
from asymq.symbolic.matrices import SingularError
from asymq.symbolic.series import Series
from asymq.symbolic.solver import Elimination, Solver, UnsolvableError

ONE = fmpq(1)
X = Series.polynomial({(1,): ONE})
GRID = [(i, j) for i in range(4) for j in range(4)]
rationals = st.builds(fmpq, st.integers(-9, 9), st.integers(1, 5))


@given(st.lists(rationals, min_size=15, max_size=15))
def test_log_undoes_exp_in_two_variables(values):
    series = Series.polynomial(dict(zip(GRID[1:], values, strict=True)))
    back = series.exp(ONE).log()
    assert [back[power] or 0 for power in GRID[1:]] == values


def test_quotient_and_composition_match_sympy():
    x = sympy.Symbol("x")
    inner = Series.polynomial({(1,): fmpq(2), (2,): fmpq(-1, 3)})
    ours = X.exp(ONE).compose(inner) / Series.polynomial({(0,): fmpq(3), (1,): ONE})
    expected = sympy.series(sympy.exp(2 * x - x**2 / 3) / (3 + x), x, 0, 6).removeO()
    assert [RATIONALS.expr(ours[k,]) for k in range(6)] == [expected.coeff(x, k) for k in range(6)]


def test_solver_finds_the_catalan_numbers():
    solver = Solver()
    tree = solver.unknown({(0,): ONE})
    solver.solve([X * tree * tree - tree], [(k,) for k in range(1, 30)], Elimination(RATIONALS, [None], [None]))
    assert [tree[k,] for k in range(30)] == [comb(2 * k, k) // (k + 1) for k in range(30)]


def test_each_power_costs_two_evaluations_after_the_first():
    solver, calls = Solver(), []
    unknown = solver.unknown({(0,): ONE})
    counted = Series(lambda power: calls.append(power) or unknown[power], unknown)
    solver.solve([counted - X.exp(ONE)], [(k,) for k in range(1, 11)], Elimination(RATIONALS, [None], [None]))
    assert len(calls) == 2 * 10 + 1


def test_solver_reports_what_it_cannot_solve():
    solver = Solver()
    unknown = solver.unknown({(0,): ONE})
    with pytest.raises(UnsolvableError):
        solver.solve([unknown - X, unknown + X], [(1,)], Elimination(RATIONALS, [None], [None, None]))
    with pytest.raises(SingularError):
        solver.solve([X], [(1,)], Elimination(RATIONALS, [None], [None]))
    with pytest.raises(LookupError, match="before it is solved"):
        unknown[5,]


@given(st.lists(rationals, min_size=1, max_size=8))
def test_moments_and_cumulants_are_inverse(cumulants):
    assert cumulants_from_moments(RATIONALS, moments_from_cumulants(RATIONALS, cumulants)) == cumulants


def test_poisson_moments_and_cumulants():
    assert moments_from_cumulants(RATIONALS, [ONE] * 7) == [sympy.bell(k).p for k in range(1, 8)]
    for mean in sympy.Symbol("m"), sympy.Rational(2, 7):
        assert cumulants_from_factorial([mean, *[sympy.S.Zero] * 4]) == [mean] * 5
    assert cumulants_from_factorial([sympy.S.One] * 6) == [sympy.bell(k) for k in range(1, 7)]
