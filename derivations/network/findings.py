"""From a network to all that can be said of it: its formulas, condition (8), global balance and the sums."""

from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import sympy
from flint import ctx

from ...models import Network
from ...symbolic.errors import InputError
from ...symbolic.limits import NETWORK_TERMS
from . import sentences as say
from .convergence import ergodicity_series
from .formulas import Formulas, departures_of, routes_of, solve
from .instance import PRECISION, Instance, OutsideTheoremError
from .normalisation import Group, groups
from .paths import Witness, decide
from .points import State, state_text

_BALANCED_STATES = 16


@dataclass
class Findings:
    """`groups` is None unless the stationary law is known."""

    formulas: Formulas | None
    product_form: bool | None = None
    witness: Witness | None = None
    balanced_states: int = 0
    converges: bool | None = None
    groups: list[Group] | None = None
    assumptions: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    witness_facts: dict[str, Any] | None = None


def _instances(network: Network, formulas: Formulas | None) -> list[Instance]:
    """With free symbols, two arbitrary choices: what fails for either fails for almost all values near it."""
    symbols = sorted(network.free_symbols, key=str)
    small = {symbol: sympy.Rational(101, int(sympy.prime(200 + 7 * k))) for k, symbol in enumerate(symbols)}
    choices = [small, {symbol: 1 / value for symbol, value in small.items()}] if symbols else [{}]
    routes, departures, loads = routes_of(network), departures_of(network), formulas and formulas.loads
    return [Instance(network.state, routes, departures, loads, values) for values in choices]


def _record_witness(findings: Findings, witness: Witness) -> None:
    i, j = (node + 1 for node in witness.nodes)
    left, right = str(witness.left), str(witness.right)
    findings.product_form, findings.witness = False, witness
    findings.witness_facts = {"state": list(witness.state), "nodes": [i, j], "left": left, "right": right}
    generic = ", unless the symbols make these equal" if (witness.left - witness.right).free_symbols else ""
    findings.cautions.append(
        f"no product form, so no p0 or means: at {state_text(witness.state)}, load_{j}(n + e_{i})*load_{i}(n) is "
        f"{left} but load_{i}(n + e_{j})*load_{j}(n) is {right}{generic}; {say.EXACT_HINT}"
    )


def _probed_states(instance: Instance) -> list[State]:
    """Telling states, at each of which the loads are found to be defined."""
    nodes = range(instance.size)
    states = list(dict.fromkeys([*islice(instance.telling_states(nodes), _BALANCED_STATES), *instance.edge_states()]))
    for state in states:
        for node in nodes:
            instance.solved_load(node, state)
    return states


def _examine(network: Network, findings: Findings) -> None:
    """Decide condition (8), and test the product form in the balance equations of single states."""
    probed: dict[Instance, list[State]] = {}
    faults = []
    for instance in _instances(network, findings.formulas):
        # An arbitrary value may stop a server, as 0.1 does in floor(c). Only a fault of every choice is the model's.
        try:
            probed[instance] = _probed_states(instance)
        except (OutsideTheoremError, InputError) as fault:
            faults.append(fault)
    if not probed:
        raise faults[0]
    instances = list(probed)
    instance, states = instances[0], probed[instances[0]]
    verdict = decide(findings.formulas and findings.formulas.loads, network.state, instances)
    if isinstance(verdict, Witness):
        _record_witness(findings, verdict)
    elif not verdict:
        findings.cautions.append(say.UNPROVED)
    elif all(map(instance.is_balanced, states)):
        findings.product_form, findings.balanced_states = True, len(states)
    else:
        findings.cautions.append(say.UNBALANCED)


def _normalise(network: Network, formulas: Formulas, findings: Findings) -> None:
    found = groups(network.state, tuple(formulas.loads))
    for group in found:
        place = say.place(group.nodes)
        if not group.convergence.reason:
            if group.sums[0].free_symbols:
                findings.assumptions.append(say.SUM_ASSUMED(place=place))
                continue
            findings.cautions.append(say.SUM_UNDECIDED(place=place))
            return
    falls = {n: group.convergence for group in found for n in group.variables}
    entering, joining = (
        [f * x for f, x in zip(network.joining, v, strict=True)] for v in (network.arrival, formulas.traffic)
    )
    converges = ergodicity_series(falls, network.state, entering, joining, departures_of(network))
    findings.converges = None if findings.assumptions else converges
    if not converges:
        findings.cautions.append(say.NOT_ERGODIC(why=say.SERIES_UNDECIDED if converges is None else say.SERIES_DIVERGE))
        return
    findings.groups = found
    for group in found:
        findings.assumptions += group.convergence.assumptions
        if not group.convergence.has_mean:
            findings.cautions.append(say.INFINITE_MEAN(place=say.place(group.nodes), decay=group.convergence.decay))


def investigate(network: Network) -> Findings:
    findings = Findings(solve(network))
    if findings.formulas is None:
        findings.cautions.append(say.NO_FORMULAS(most=f"{NETWORK_TERMS.most:,}"))
    try:
        with ctx.workprec(PRECISION):
            _examine(network, findings)
    except OutsideTheoremError as outside:
        findings.product_form = False
        findings.witness_facts = {"state": list(outside.state), "nodes": [outside.node + 1], "reason": outside.reason}
        where = state_text(outside.state)
        findings.cautions.append(say.OUTSIDE(where=where, reason=outside.reason))
    if findings.product_form and findings.formulas:
        _normalise(network, findings.formulas, findings)
    return findings
