import pickle
import random
from types import SimpleNamespace

import mpmath
import pytest
import sympy

from asymq.symbolic import InputError
from asymq.symbolic.conditions import minimal
from asymq.symbolic.notation import EPSILON, IDENTITY, ONES, At, Bracket, Column, Equation, Named, Row, Square
from asymq.symbolic.program import Formula, Linear, Program, Root
from asymq.symbolic.proof import Let, Line, Proof
from asymq.symbolic.proof_check import faults
from asymq.symbolic.record import Derivation, Result
from asymq.symbolic.text import Text

lam, mu = sympy.symbols("lam mu")
x, y, s = Named("x"), Named("y"), Named("s")
r, A, B, H, g = Row("r"), Square("A"), Square("B"), Row("H"), Column("g")
SAY = Text("So", "Итак")
# The M/M/1 retrial queue at a frozen rate x of retrials.
MATRICES = (
    Formula(A, sympy.Matrix([[-lam, lam], [mu, -mu]])),
    Formula(B, sympy.Matrix([[-1, 1], [0, 0]])),
    Formula(g, sympy.Matrix([0, lam])),
)
PHASES = Linear((r,), (Equation(r * (A + x * B), 0), Equation(Bracket(r, ONES), 1)), {r: (1, 2)})
DRIFT = Bracket(r, g) - x * (1 - Bracket(r, g) / lam)
POINT = lam**2 / (mu - lam)


def retrial(closed=None):
    return Program((*MATRICES, Root((x,), (DRIFT,), (0,), (PHASES,), closed)))


def test_a_root_is_found_to_any_precision_through_a_linear_system():
    draw = random.Random(1).randint
    for digits in (10, 30, 80):
        at = {lam: sympy.Rational(draw(1, 990), 1000), mu: 1}
        found = sympy.Float(retrial().number(x, at, digits), digits + 5)
        assert abs(found / POINT.subs(at) - 1) < 10**-digits


def test_an_unstable_model_has_no_root():
    with pytest.raises(InputError):
        retrial().number(x, {lam: 2, mu: 1})


@pytest.mark.parametrize(("start", "end"), [("0", 1), ("1.9", 1), ("2.1", 3), ("50", 3)])
def test_the_root_is_where_the_flow_ends(start, end):
    root = Root((x,), (-(x - 1) * (x - 2) * (x - 3),), (sympy.Rational(start),))
    assert mpmath.almosteq(Program((root,)).number(x, {}), end)


def test_a_root_in_two_unknowns_and_a_root_at_zero():
    program = Program((Root((x, y), (1 - x - x * y, x - y - y**3), (0, 0)),))
    a, b = (program.number(name, {}) for name in (x, y))
    assert a > 0 and abs(1 - a - a * b) < 1e-14 and abs(a - b - b**3) < 1e-14
    assert Program((Root((x,), (-x - x**2,), (1,)),)).number(x + 1, {}) == 1


def test_closed_forms():
    program = retrial((POINT,))
    assert sympy.simplify(program.expand(Bracket(r, g)) - lam**2 / mu) == 0
    assert sympy.simplify(program.expand(Bracket(r, A + mu * IDENTITY, ONES)) - mu) == 0
    assert retrial().expand(Bracket(r, g)).free_symbols == {lam, mu, x}
    assert program.number(Bracket(r, g) - lam**2 / mu, {lam: 1, mu: 3}) == 0


def test_a_result_is_expanded_only_on_request_and_is_stored_unexpanded():
    calls = []
    result = Result.stated("busy", "", Bracket(r, g), retrial((POINT,)), lambda: calls.append(1) or lam**2 / mu)
    assert result.free_symbols == {lam, mu} and result.expansion is None
    stored = pickle.loads(pickle.dumps(result))
    assert not calls
    assert result.expr == stored.expr == lam**2 / mu and calls == [1]


def checked(*argument):
    program = retrial()
    proof = Proof.written([], [], [*program.definitions, Let((s, EPSILON), SAY), *argument])
    results = (Result.stated("point", "", x, program),)
    model = SimpleNamespace(free_symbols={lam, mu})
    return faults(Derivation(model, "", 1, 1, results, lambda: proof, conditions=(lam < mu,)))


def test_the_check_passes_true_lines_and_finds_false_ones():
    series = Let(H, SAY, of=(s,), witness=r * (1 + x * s + x**2 * s**2 / 2))
    slope = (At(H, s, by=(1,)), x * At(H, s))
    assert checked(Line(x, POINT), Line(r * (A + x * B), 0), series, Line(*slope, within=s**2)) == []
    assert checked(Line(x, POINT + sympy.Rational(1, 10**30), "near")) == ["(near) is false"]
    assert checked(Line(r * A, 0, "row")) == ["(row) is false"]
    assert checked(series, Line(*slope, "order", within=s**3)) == ["(order) is false"]
    assert checked(series, Line(*slope, "both", within=s**3 + EPSILON**2)) == ["(both) is false"]


def test_the_check_finds_what_is_undefined_or_unchecked():
    assert checked(Line(y, 1), Formula(y, 1)) == ["y is used before it is defined"]
    assert checked(Text("By {@none}", "По {@none}")) == ["no equation has the label none"]
    assert checked("So") == ["'So' has no Russian"]
    (fault,) = checked(Let(H, SAY, of=(s,)), Line(At(H, s), r, "bare"))
    assert fault == "(bare) cannot be evaluated: H has no witness"


def test_minimal_conditions_say_the_same():
    draw, symbols = random.Random(2), sympy.symbols("a b c")
    for _ in range(15):
        forms = [sum(draw.randint(-2, 3) * a * draw.choice([1, *symbols]) for a in symbols) for _ in range(3)]
        conditions = [form > 0 for form in (*forms, forms[0] * forms[1], forms[0] + symbols[0]) if form != 0]
        fewer = minimal(conditions)
        assert len(fewer) < len(conditions)
        for _ in range(20):
            at = {a: sympy.Rational(draw.randint(1, 300), 101) for a in symbols}
            assert all(c.subs(at) for c in conditions) == all(c.subs(at) for c in fewer)
