"""A network's findings as a `Derivation`."""

from collections.abc import Iterator

import sympy

from ...models import Network
from ...symbolic.record import Derivation, Proviso, Result
from . import sentences as say
from .findings import Findings, investigate
from .flows import Walk
from .normalisation import Group
from .proof import proof


def _stationary_results(nodes: int, groups: list[Group]) -> Iterator[Result]:
    yield Result("p0", sympy.Mul(*(group.empty() for group in groups)), say.EMPTY)
    means = dict.fromkeys(range(nodes), sympy.S.Zero)
    for group in groups:
        means = {node: mean for node, mean in means.items() if node not in group.nodes} | group.means()
    for node in sorted(means):
        yield Result(f"mean_{node + 1}", means[node], say.MEAN(i=node + 1))


def _walk_results(walk: Walk) -> Iterator[Result]:
    for i, formula in enumerate(walk.misses, 1):
        yield Result(f"phi_{i}", formula, say.MISSES(i=i))
    for i, row in enumerate(walk.joins, 1):
        for j, formula in enumerate(row, 1):
            yield Result(f"psi_{i}_{j}", formula, say.JOINS(i=i, j=j))
    for i, formula in enumerate(walk.leaves, 1):
        yield Result(f"alpha_{i}", formula, say.LEAVES(i=i))
    for i, row in enumerate(walk.passes, 1):
        for j, formula in enumerate(row, 1):
            yield Result(f"beta_{i}_{j}", formula, say.PASSES(i=i, j=j))


def _results(network: Network, findings: Findings) -> Iterator[Result]:
    if findings.groups is not None:
        yield from _stationary_results(network.nodes, findings.groups)
    if formulas := findings.formulas:
        for i, formula in enumerate(formulas.traffic, 1):
            yield Result(f"traffic_{i}", formula, say.TRAFFIC(i=i))
        for i, formula in enumerate(formulas.loads, 1):
            yield Result(f"load_{i}", formula, say.LOAD(i=i))


def _provisos(findings: Findings) -> Iterator[Proviso]:
    groups = findings.groups or []
    means = tuple(f"mean_{node + 1}" for group in groups for node in group.nodes)
    for assumption in dict.fromkeys(findings.assumptions):
        if assumption != say.POSITIVE_SYMBOLS:
            yield Proviso(assumption, results=("p0", *means))
    for group in groups:
        if (decay := group.convergence.decay) is not None and decay.free_symbols:
            yield Proviso(say.FINITE_MEANS, sympy.Gt(decay, 2), ("p0", *means))


def derive(model: Network, order: int, terms: int) -> Derivation:
    """Nothing is expanded here, so `order` and `terms` change nothing."""
    findings = investigate(model)
    facts = {"product_form": findings.product_form, "witness": findings.witness_facts}
    facts |= {"series_converge": findings.converges, "balanced_states": findings.balanced_states}
    conditions = (condition for group in findings.groups or () for condition in group.convergence.conditions)
    walks = tuple(_walk_results(findings.formulas.walk)) if findings.formulas and findings.formulas.walk else ()
    long_walk = findings.formulas and not walks
    return Derivation(
        model=model,
        title=say.TITLE if model.title in ("", None, say.TITLE) else model.title,
        order=order,
        terms=terms,
        results=(*_results(model, findings), *walks),
        build_proof=lambda: proof(model, findings, (result.name for result in walks)),
        assumptions=tuple(dict.fromkeys((*say.ASSUMPTIONS, *findings.assumptions))),
        conditions=tuple(dict.fromkeys(conditions)),
        provisos=tuple(_provisos(findings)),
        cautions=tuple(findings.cautions),
        notes=(say.LONG_WALK,) if long_walk else (),
        facts=facts,
    )
