import sympy
from hypothesis import given
from hypothesis import strategies as st

from asymq.derivations.network.growth import bounds
from asymq.derivations.network.pieces import pieces
from asymq.derivations.network.tails import level_ratio

n, m = sympy.symbols("n1 n2")
lines = st.builds(lambda a, b: sympy.Rational(a, 2) * n + b, st.integers(-3, 3), st.integers(-9, 9))
positive = st.recursive(
    st.sampled_from([n + 1, 2 * n + 5, sympy.Rational(2, 3), sympy.exp(-n), 2**n, sympy.log(n + 2), n**2 + 1]),
    lambda inner: (
        st.builds(sympy.Add, inner, inner)
        | st.builds(sympy.Mul, inner, inner)
        | st.builds(sympy.Pow, inner, st.sampled_from([-1, 2, sympy.S.Half]))
        | st.builds(
            lambda choose, a, b: choose(a, b, evaluate=False), st.sampled_from([sympy.Min, sympy.Max]), inner, inner
        )
    ),
    max_leaves=4,
)


@given(positive, st.sampled_from([1, 7, 60]))
def test_bounds_hold_from_the_start_on(formula, start):
    low, high = bounds(formula, n, start)
    for count in (start, start + 1, 3 * start):
        assert low * (1 - 1e-14) <= float(formula.subs(n, count)) <= high * (1 + 1e-14)


def test_bounds_close_in_on_the_limit():
    low, high = bounds((n + sympy.sqrt(n)) / (2 * n + 1) + n**3 * sympy.exp(-n), n, 10**8)
    assert 0.499 < low <= 0.5 <= high < 0.501


@given(lines, lines, lines)
def test_pieces_agree_with_the_formula_at_every_count(a, b, c):
    formula = sympy.Max(a, sympy.Min(b, c)) + sympy.Piecewise((n, a < b), (abs(c), True))
    parts = pieces(formula, n)
    assert not any(part.has(sympy.Min, sympy.Max, sympy.Piecewise) for _, part in parts)
    for count in range(0, 40, 3):
        part = [part for start, part in parts if start <= count][-1]
        assert part.subs(n, count) == formula.subs(n, count)


def test_the_level_ratio_bounds_the_weights():
    # Each is p(n)/p(0), with the ratios of neighbours as loads.
    for weight in ((1 + n * m) / 3**n / 4**m, (n + m + 1) / 2**n / 3**m, 1 / sympy.Integer(2) ** (n * m + n + m)):
        loads = tuple(sympy.simplify(weight.subs(x, x + 1) / weight) for x in (n, m))
        levels = [sum(weight.subs({n: k, m: total - k}) for k in range(total + 1)) for total in (36, 37)]
        assert levels[1] / levels[0] <= level_ratio((n, m), loads, 36) < 1


def test_a_negative_base_alternates():
    assert bounds(2 + (-1) ** n, n, 5) == (1, 3)
