"""A network's findings as a `Derivation`."""

from collections.abc import Iterator

import sympy

from ...models import Network
from ...symbolic.record import Derivation, Proviso, Result
from .convergence import POSITIVE_SYMBOLS
from .findings import Findings, investigate
from .flows import Walk
from .normalisation import Group
from .proof import proof

_ASSUMPTIONS = (
    "the network starts empty, and rates and probabilities are in range at every state that it reaches",
    "reneging is a node's total rate, and a customer who reneges is routed like one who was served",
)


def _stationary_results(nodes: int, groups: list[Group]) -> Iterator[Result]:
    yield Result("p0", sympy.Mul(*(group.empty() for group in groups)), "probability that the network is empty")
    means = dict.fromkeys(range(nodes), sympy.S.Zero)
    for group in groups:
        means = {node: mean for node, mean in means.items() if node not in group.nodes} | group.means()
    for node in sorted(means):
        yield Result(f"mean_{node + 1}", means[node], f"mean number of customers at node {node + 1}")


def _walk_results(walk: Walk) -> Iterator[Result]:
    for i, formula in enumerate(walk.misses, 1):
        yield Result(f"phi_{i}", formula, f"probability that a customer sent to node {i} leaves unserved")
    for i, row in enumerate(walk.joins, 1):
        for j, formula in enumerate(row, 1):
            yield Result(f"psi_{i}_{j}", formula, f"probability that a customer sent to node {i} first joins node {j}")
    for i, formula in enumerate(walk.leaves, 1):
        yield Result(f"alpha_{i}", formula, f"probability that a customer departing from node {i} leaves the network")
    for i, row in enumerate(walk.passes, 1):
        for j, formula in enumerate(row, 1):
            yield Result(f"beta_{i}_{j}", formula, f"probability that one departing from node {i} next joins node {j}")


def _results(network: Network, findings: Findings) -> Iterator[Result]:
    if findings.groups is not None:
        yield from _stationary_results(network.nodes, findings.groups)
    if formulas := findings.formulas:
        for i, formula in enumerate(formulas.traffic, 1):
            yield Result(f"traffic_{i}", formula, f"rate at which customers are sent to node {i}")
        for i, formula in enumerate(formulas.loads, 1):
            yield Result(f"load_{i}", formula, f"load of node {i}")
        if formulas.walk:
            yield from _walk_results(formulas.walk)


def _provisos(findings: Findings) -> Iterator[Proviso]:
    groups = findings.groups or []
    means = tuple(f"mean_{node + 1}" for group in groups for node in group.nodes)
    for assumption in dict.fromkeys(findings.assumptions):
        if assumption != POSITIVE_SYMBOLS:
            yield Proviso(assumption, results=("p0", *means))
    for group in groups:
        if (decay := group.convergence.decay) is not None and decay.free_symbols:
            yield Proviso("the means are finite", sympy.Gt(decay, 2), ("p0", *means))


def derive(model: Network, order: int, terms: int) -> Derivation:
    """Nothing is expanded here, so `order` and `terms` change nothing."""
    findings = investigate(model)
    facts = {"product_form": findings.product_form, "witness": findings.witness_facts}
    facts |= {"series_converge": findings.converges, "balanced_states": findings.balanced_states}
    conditions = (condition for group in findings.groups or () for condition in group.convergence.conditions)
    long_walk = findings.formulas and not findings.formulas.walk
    return Derivation(
        model=model,
        title=model.title or "Open network with state-dependent routing, bypass and reneging",
        order=order,
        terms=terms,
        results=tuple(_results(model, findings)),
        build_proof=lambda: proof(model, findings),
        assumptions=tuple(dict.fromkeys((*_ASSUMPTIONS, *findings.assumptions))),
        conditions=tuple(dict.fromkeys(conditions)),
        provisos=tuple(_provisos(findings)),
        cautions=tuple(findings.cautions),
        notes=("phi, psi, alpha and beta are left out: their formulas are too long to read",) if long_walk else (),
        facts=facts,
    )
