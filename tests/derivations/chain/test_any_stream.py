"""Results in a stream's own matrices, and claims about them."""

import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import Chain
from asymq.symbolic.notation import IDENTITY, ONES, Named, Row, Square
from asymq.symbolic.words import instantiate
from asymq.verification import verify

R = sympy.Rational
D0, D1 = sympy.Matrix([[-7, 1, 0], [0, -4, 2], [3, 1, -5]]) / 9, sympy.Matrix([[5, 0, 1], [1, 1, 0], [0, 1, 0]]) / 9
SLOW = {"regime": "large-scale", "parameter": "sigma", "to": 0}


def solution(derivation, speed=1, **known):
    """The definitions are linear in their unknowns, one after another or together."""
    values = {Square("D_0"): D0 * speed, Square("D_1"): D1 * speed, Square("D"): (D0 + D1) * speed}
    values |= {ONES: sympy.ones(3, 1), IDENTITY: sympy.eye(3), **{Named(name): x for name, x in known.items()}}
    sides = sympy.Tuple(*(e.left - e.right for e in derivation.definitions))
    values |= {row: sympy.Matrix([sympy.symbols(f"{row.name}_:3")]) for row in sides.atoms(Row)}
    equations = [x for side in sides for x in sympy.flatten([instantiate(side, values)]) if x != 0]
    equations = [sympy.expand(x) for x in sympy.flatten([list(x) if x.is_Matrix else x for x in equations])]
    (found,) = sympy.solve([x for x in equations if x != 0], dict=True)
    return found


def test_a_tandem_with_thinning_and_batches_has_the_same_results_in_the_matrices():
    moves = [
        {"jump": {"i": "X"}, "on": "calls", "probability": 0.5},
        {"jump": {"k": 1}, "on": "calls", "probability": 0.25},
        {"jump": {"i": -1, "k": 1}, "rate": "2*i"},
        {"jump": {"k": -1}, "rate": "k"},
    ]
    stream, limit = (
        {"D0": D0 * sympy.Symbol("N"), "D1": D1 * sympy.Symbol("N")},
        {**SLOW, "parameter": "N", "to": "inf"},
    )
    keys = {"levels": ["i", "k"], "observe": "i + 2*k", "laws": {"X": {"law": "geometric", "mean": 3}}}
    derivation = derive_quietly(Chain((), moves, limit, streams={"calls": stream}, **keys).with_values(N=5), order=3)
    values = solution(derivation, speed=5)
    for name in "fluid_point", "covariance_i_k", "cumulant_3":
        assert derivation[name].general.xreplace(values) == derivation[name].expr


def test_the_equations_in_blocks_give_the_gaussian_limit_of_a_retrial_queue():
    moves = [
        {"from": "idle", "to": "busy", "on": "calls"},
        {"from": "idle", "to": "busy", "jump": -1, "rate": "sigma*i"},
        {"from": "busy", "to": "busy", "jump": 1, "on": "calls"},
        {"from": "busy", "to": "idle", "rate": 1},
    ]
    derivation = derive_quietly(Chain(["idle", "busy"], moves, SLOW, streams={"calls": {"D0": D0, "D1": D1}}), order=2)
    x = derivation["fluid_point"].expr.evalf(40)
    values = {Square("D_0"): D0, Square("D_1"): D1, ONES: sympy.ones(3, 1), IDENTITY: sympy.eye(3), Named("x"): x}
    values |= {Row(f"{stem}_{k}"): sympy.Matrix([sympy.symbols(f"{stem}{k}_:3")]) for stem in "rg" for k in (1, 2)}
    sides = [sympy.Matrix([instantiate(e.left - e.right, values)]) for e in derivation.definitions]
    for stage in sides[:4], sides[4:]:
        equations = [sympy.expand(entry) for side in stage for entry in side.xreplace(values)]
        unknowns = sorted(sympy.Tuple(*equations).free_symbols, key=str)
        matrix, right = sympy.linear_eq_to_matrix(equations, unknowns)
        found = (matrix.T * matrix).LUsolve(matrix.T * right)
        assert (matrix * found - right).norm() < 1e-25
        values |= dict(zip(unknowns, found, strict=True))
    variance = derivation["gaussian_variance"]
    assert float(values[variance.general]) == pytest.approx(float(variance), rel=1e-14)


FILE = """
model = "chain"
transitions = [{ jump = 1, on = "calls" }, { jump = -1, rate = "sigma*i" }]
limit = { regime = "large-scale", parameter = "sigma", to = 0 }
streams.calls = { D0 = [[-3, 1], [1, -2]], D1 = [[2, 0], [1, 0]] }
where = { L = "theta*D_1*e", g = "g*D = theta*(L*I - D_1)" }
[[claim]]
id = "it"
"""


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ('formula = "cumulant_2 = (L + g*(D_1 - L*I)*e)/sigma + O(1)"\nany_size = true', "proved"),
        ('formula = "fluid_point = 5/3"', "proved"),
        ('formula = "fluid_point = 5/3"\nany_size = true', "refuted"),
        ('formula = "gaussian_variance = L + 2*g*(D_1 - L*I)*e"', "refuted"),
        ('formula = "theta*D_0 = -theta*D_1"', "proved"),
    ],
)
def test_claims_in_the_matrices(tmp_path, claim, verdict):
    (path := tmp_path / "claims.toml").write_text(FILE + claim)
    assert [each.verdict for each in verify(path).verdicts] == [verdict]
