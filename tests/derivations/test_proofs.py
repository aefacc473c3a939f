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
    """Each term in turn is made half as large again. That leaves a lone term equal to 0, which gets another value."""
    for side, other in ("left", line.right), ("right", line.left):
        whole = sympy.S(getattr(line, side))
        if other == 0 and not whole.is_Add:
            yield replace(line, **{side: whole + 1})
        elif whole != 0:
            yield from (replace(line, **{side: whole + term / 2}) for term in sympy.Add.make_args(whole))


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


def exactly_solved(found):
    """The exact equations alone, with the exact solution as their witness; and the mean of exp(−sV(u))."""
    present, image = found.model.present, sum(c / (q - r) for c, r in MODES)
    shifted = sympy.exp(-2 * u) + sum(2 * c * (sympy.exp(r * u) - sympy.exp(-2 * u)) / (2 + r) for c, r in MODES)
    if present is None:
        mean = 1 / (1 + 2 * s * sum(c * (sympy.exp(r * u) - 1) / r for c, r in MODES))
    else:
        mean = sympy.Mul(*(g(u - size) / g(u) for size in present)) / g(u)
    exact = {"v": (mean, g(u)), "k": shifted, "r": shifted, "G": image, "beta": 2 / (2 + q)}
    exact["T"] = 2 * image - sum(2 * c / ((q - r) * (q + 2)) for c, r in MODES) - 1 / (q + 2)

    def solved(item):
        if isinstance(item, Line):
            is_exact = item.label in ("branching", "start", "empty", "stationary", "transform")
            return replace(item, within=None) if is_exact else Let((), "", label=item.label)
        is_open = isinstance(item, Let) and item.of and item.unknowns[0].name in exact
        return replace(item, witness=exact[item.unknowns[0].name]) if is_open else item

    return rewritten(found, solved), mean


@pytest.mark.parametrize("present", [None, (), (R(1, 2), 2, 2)])
def test_sharing(present):
    found = derive_quietly(ProcessorSharing(1, law("exponential", rate=2), present=present), order=2)
    solved, mean = exactly_solved(found)
    assert unnoticed(found) == set()
    assert faults(solved, {u: R(3), s: R(1, 3), q: R(5)}) == []
    step = sympy.Float("1e-9", 60)
    below, above = (sympy.log(mean.xreplace({u: 3, s: x})) for x in (-step, step))
    cumulants = [float((below - above) / (2 * step)), float((below + above) / step**2)]
    assert cumulants == pytest.approx(sojourn_cumulants(replace(found.model, u=3)), rel=1e-8)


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
    assert faults(found) == []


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
        lambda: Network(2, ["a", 1], ["min(n1, 2)", 3], "1/2", routing=TANDEM, bypass=TANDEM, capacity=[3, 4]),
    ],
)
def test_networks(network):
    found = derive_quietly(network())
    assert unnoticed(found) == set()
    assert pickle.loads(pickle.dumps(found)).proof == found.proof


def test_a_network_without_a_product_form():
    found = derive_quietly(replace(load("evdokimovich"), service=["1 + a*n2", 2]))
    assert {"one-order", "other-order"} <= {item.label for item in found.proof.items if isinstance(item, Line)}
    # The paths part at the empty state, where nobody bypasses a node. The tests above cover the terms of a bypass.
    assert {line.label for line in unnoticed(found)} == {"traffic", "misses", "joins", "leaves"}


@pytest.mark.parametrize(("name", "terms"), [("moiseev", 2), ("fedorova", 1), ("chain-collisions", 2)])
def test_the_other_kinds(name, terms):
    found = derive_quietly(load(name), order=2, terms=terms)
    # A chain's Kolmogorov equations need the exact law; chain/test_written.py supplies it.
    exact = substitution(found, {}, {}).unchecked if name.startswith("chain") else ()
    found = rewritten(
        found, lambda item: Let((), "", label=item.label) if isinstance(item, Line) and item in exact else item
    )
    assert unnoticed(found) == set()
