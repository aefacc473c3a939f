"""Every kind of model has a written proof that holds, and in which a false equation does not go unnoticed."""

import pickle
from dataclasses import replace

import pytest
import sympy

from asymq.derivations.dispatch import derive_quietly
from asymq.models import BatchPoisson, Network, ProcessorSharing, law, load
from asymq.reference import sojourn_cumulants
from asymq.symbolic.notation import Named
from asymq.symbolic.proof import Let, Line
from asymq.symbolic.proof_check import faults, substitution

R = sympy.Rational
u, s, q = map(Named, "usq")
TANDEM = [[0, 1], [0, 0]]


def rewritten(derivation, change):
    proof = derivation.proof
    parts = {part: tuple(map(change, getattr(proof, part))) for part in ("setting", "claim", "argument")}
    return derivation._amended(build_proof=lambda: replace(proof, **parts))


def false_versions(line):
    """Each term in turn is made half as large again."""
    for side in ("left", "right"):
        whole = sympy.S(getattr(line, side))
        for term in sympy.Add.make_args(whole):
            if term != 0:
                yield replace(line, **{side: whole + term / 2})


def unnoticed(derivation, points=({},), witnesses=None):
    """The false versions that pass at every point. They are all put into one proof, since each is checked alone."""
    proof, witnesses = derivation.proof, witnesses or {}
    assert all(faults(derivation, point, witnesses) == [] for point in points)
    planted = [false for item in proof.items if isinstance(item, Line) for false in false_versions(item)]
    spoiled = derivation._amended(build_proof=lambda: replace(proof, argument=(*proof.argument, *planted)))
    assert planted
    return set(planted).difference(*(substitution(spoiled, point, witnesses).false for point in points))


# Exponential sizes of rate 2, and arrivals of rate 1. Differentiating the branching equation once more leaves
# g″ = (s − 1)g′ + 2s·g, with g(0) = 1 and g′(0) = s.
ROOTS = [(s - 1 + sign * sympy.sqrt((s - 1) ** 2 + 8 * s)) / 2 for sign in (1, -1)]
MODES = [((s - other) / (root - other), root) for root, other in zip(ROOTS, ROOTS[::-1], strict=True)]


def g(length):
    return sum(weight * sympy.exp(root * length) for weight, root in MODES)


def sharing(present):
    """With the exact solution as the witness of the exact equations."""
    found = derive_quietly(ProcessorSharing(1, law("exponential", rate=2), present=present), order=2)
    shifted = sympy.exp(-2 * u) + sum(2 * c * (sympy.exp(r * u) - sympy.exp(-2 * u)) / (2 + r) for c, r in MODES)
    image = sum(c / (q - r) for c, r in MODES)
    if present is None:
        mean = 1 / (1 + 2 * s * sum(c * (sympy.exp(r * u) - 1) / r for c, r in MODES))
        image = 2 * image - sum(2 * c / ((q - r) * (q + 2)) for c, r in MODES) - 1 / (q + 2)
    else:
        mean = sympy.Mul(*(g(u - size) / g(u) for size in present)) / g(u)
    exact = {"v": (mean, g(u)), "k": shifted, "r": shifted, "T": image, "beta": 2 / (2 + q)}

    def solved(item):
        is_open = isinstance(item, Let) and item.of and item.unknowns[0].name in exact
        return replace(item, witness=exact[item.unknowns[0].name]) if is_open else item

    return found, rewritten(found, solved), mean


@pytest.mark.parametrize("present", [None, (), (R(1, 2), 2, 2)])
def test_sharing(present):
    found, solved, mean = sharing(present)
    assert unnoticed(solved, [{u: R(3), s: R(1, 3), q: R(5)}]) == set()
    assert {line.label for line in substitution(found, {}, {}).unchecked} == {"branching", "start", "transform"}
    cumulants = [(-1) ** j * sympy.log(mean.subs(u, 3)).diff(s, j).subs(s, 0) for j in (1, 2)]
    assert list(map(float, cumulants)) == pytest.approx(sojourn_cumulants(replace(found.model, u=3)), rel=1e-8)


@pytest.mark.parametrize(
    ("service", "present", "order"),
    [
        (law("moments", moments=["b1", "b2"]), None, 2),
        (law("pareto", shape=1.5, scale=1), (1,), 1),
        (law("erlang", shape=2, rate=3), (1, 2), 6),
    ],
)
def test_sharing_at_the_edges(service, present, order):
    found = derive_quietly(ProcessorSharing("lam", service, present=present), order=order)
    assert [fault for fault in faults(found) if "has no witness" not in fault] == []


@pytest.mark.parametrize(
    ("batch", "rho", "order"), [(law("geometric", mean="m"), "rho", 2), (law("deterministic", value=3), 0.6, 5)]
)
def test_batches(batch, rho, order):
    idle = dict.fromkeys((Named(name, integer=True) for name in "QA"), sympy.S.Zero)
    assert unnoticed(derive_quietly(BatchPoisson(batch, rho), order=order), [{}, idle]) == set()


@pytest.mark.parametrize(
    "network",
    [
        lambda: load("evdokimovich"),
        lambda: replace(load("evdokimovich"), service=["1 + a*n2", 2]),
        lambda: Network(2, ["a", 1], ["min(n1, 2)", 3], "1/2", routing=TANDEM, bypass=TANDEM, capacity=[3, 4]),
    ],
)
def test_networks(network):
    found = derive_quietly(network())
    assert unnoticed(found) == set()
    assert pickle.loads(pickle.dumps(found)).proof == found.proof


@pytest.mark.parametrize("name", ["moiseev", "fedorova", "chain-collisions", "chain-retrial"])
def test_the_other_kinds(name):
    found = derive_quietly(load(name), order=2, terms=2)
    # Kolmogorov's equations need the exact law; chain/test_written.py supplies it.
    exact = substitution(found, {}, {}).unchecked
    found = rewritten(found, lambda item: Let((), "") if isinstance(item, Line) and item in exact else item)
    assert unnoticed(found) == set()
