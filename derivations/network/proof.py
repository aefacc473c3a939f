"""The steps from a network's rates to its stationary law, written out for any number of nodes."""

from collections.abc import Iterable, Iterator

import sympy

from ...models import Network
from ...symbolic.notation import IDENTITY, ONES, At, Bracket, Column, Named, Row, Square
from ...symbolic.proof import Heading, Item, Let, Line, Proof
from . import sentences as say
from .findings import Findings
from .normalisation import Group
from .paths import Witness, coupled_pairs
from .witnesses import STATE, UNKNOWN, Witnesses

_I, _J, _E_I, _E_J, _LAW = map(Named, ("i", "j", "e_i", "e_j", "p"))
_GAMMA_I, _F_I, _MU_I, _NU_I, _LAMBDA_I, _RHO_I, _RHO_J = map(
    Named, ("gamma_i", "f_i", "mu_i", "nu_i", "lambda_i", "rho_i", "rho_j")
)
_GAMMA, _LAMBDA, _X = map(Row, ("gamma", "lambda", "x"))
_F, _P, _Q, _PSI, _B = map(Square, ("F", "P", "Q", "Psi", "B"))
_PHI, _ALPHA = Column("phi"), Column("alpha")
_ABOVE = STATE + _E_I
_DEPARTURE = At(_MU_I, _ABOVE) + At(_NU_I, _ABOVE)
_ORDERS = At(_RHO_J, _ABOVE) * At(_RHO_I, STATE), At(_RHO_I, STATE + _E_J) * At(_RHO_J, STATE)


def _setting(network: Network, findings: Findings, known: Witnesses) -> Iterator[Item]:
    (i, j), n = known.pair, STATE
    counts = network.state if network.nodes <= 4 else [network.state[0], "…", network.state[-1]]
    vectors = sympy.ImmutableMatrix([known.state]), known.unit(i), known.unit(j), i + 1, j + 1
    text = say.STATE(n=n, counts=counts, unit=_E_I, i=_I)
    yield Let((n, _E_I, _E_J, _I, _J, *network.state), text, witness=(*vectors, *known.state))
    functions = {"gamma": _GAMMA_I, "f": _F_I, "mu": _MU_I, "nu": _NU_I}
    rates = (known.function(rate[i]) for rate in (network.arrival, network.joining, network.service, network.reneging))
    text = say.RATES(i=_I, **{slot: At(function, n) for slot, function in functions.items()})
    yield Let(tuple(functions.values()), text, (n,), tuple(rates))
    yield Let((_GAMMA, _F, _P, _Q), say.ROUTES(P=_P, Q=_Q, gamma=_GAMMA, F=_F, n=n), witness=known.routes())
    yield Let((ONES, IDENTITY), say.UNITS(e=ONES, I=IDENTITY), (n,))
    traffic = findings.formulas.traffic[i] if findings.formulas else UNKNOWN
    yield Let(_LAMBDA_I, "", (n,), known.function(traffic))
    yield Let(_LAMBDA, say.SENT(row=_LAMBDA, entry=At(_LAMBDA_I, n)), witness=known.traffic())
    yield Line(_LAMBDA, _GAMMA + _LAMBDA * _F * _P + _LAMBDA * (IDENTITY - _F) * _Q, "traffic")
    yield Let((_RHO_I, _RHO_J), say.LOADS(i=_I), (n,), (known.function(known.loads[i]), known.function(known.loads[j])))
    yield Line(At(_RHO_I, n), At(_LAMBDA_I, n) * At(_F_I, n) / _DEPARTURE, "load")


def _has_symbols(witness: Witness) -> bool:
    return bool((witness.left - witness.right).free_symbols)


def _claim(findings: Findings, known: Witnesses) -> Iterator[Item]:
    if findings.product_form:
        text = say.INVARIANT if findings.groups is None else say.ERGODIC
        yield Let(_LAW, text(p=At(_LAW, STATE)), (STATE,), known.law())
        yield Line(At(_LAW, _ABOVE), At(_RHO_I, STATE) * At(_LAW, STATE), "product")
    elif findings.witness:
        yield say.NO_PRODUCT_MOSTLY if _has_symbols(findings.witness) else say.NO_PRODUCT


def _walks(known: Witnesses) -> Iterator[Item]:
    misses, joins, leaves, passes = known.walk()
    yield Heading(say.WALKS)
    yield Let((_PHI, _PSI), say.WALK(i=_I, j=_J, phi=_PHI, Psi=_PSI), witness=(misses, joins))
    yield Line(_PHI, (IDENTITY - _F) * (ONES - _Q * ONES + _Q * _PHI), "misses")
    yield Line(_PSI, _F + (IDENTITY - _F) * _Q * _PSI, "joins")
    yield Let((_ALPHA, _B), say.DEPARTING(alpha=_ALPHA, B=_B), witness=(leaves, passes))
    yield from (Line(_ALPHA, ONES - _P * ONES + _P * _PHI, "leaves"), Line(_B, _P * _PSI, "passes"))
    yield from (Heading(say.FLOWS), say.JOINING(Psi=_PSI, phi=ONES - _PHI))
    yield Line(_LAMBDA * _F, _GAMMA * _PSI + _LAMBDA * _F * _B, "joining")
    yield Line(Bracket(_LAMBDA, _F, _ALPHA), Bracket(_GAMMA, ONES - _PHI), "leaving")


def _counterexample(witness: Witness) -> Iterator[Item]:
    first, second = (node + 1 for node in witness.nodes)
    yield say.WITNESS(first=first, second=second, i=_I, j=_J, state=witness.state, n=STATE)
    yield from (Line(_ORDERS[0], witness.left, "one-order"), Line(_ORDERS[1], witness.right, "other-order"))
    yield say.DIFFER_MOSTLY if _has_symbols(witness) else say.DIFFER


def _balance(network: Network, known: Witnesses) -> Iterator[Item]:
    law = At(_LAW, STATE)
    yield from (say.PAIR(i=_I, j=_J), Line(*_ORDERS, "paths"))
    yield say.SUBSTITUTED if coupled_pairs(known.loads, network.state) else say.UNCOUPLED
    yield Heading(say.BALANCE)
    yield Let(_X, say.DEPARTURES(i=_I, x=_X, flow=At(_LAW, _ABOVE) * _DEPARTURE, n=STATE), witness=known.departures())
    yield from (Line(_X, law * _LAMBDA * _F, "departures"), say.PARTIAL)
    yield Line(_X, law * _GAMMA * _PSI + _X * _B, "node")
    yield Line(Bracket(_X, _ALPHA), law * Bracket(_GAMMA, ONES - _PHI), "outside")
    yield say.SUMMED(i=_I, above=_ABOVE, n=STATE)


def _sums(groups: list[Group]) -> Iterator[Item]:
    totals = [Named(f"Z_{group.nodes[0] + 1}") for group in groups]
    rest = say.OTHERS_EMPTY if groups[1:] else say.ALL_STATES
    yield Heading(say.NORMALISATION)
    for total, group in zip(totals, groups, strict=True):
        place = say.place(group.nodes)
        reason, weight = group.convergence.reason or say.ASSUMED, At(_LAW, STATE) / Named("p0")
        yield Let(total, say.TOTAL(place=place, reason=reason, weight=weight, rest=rest), shown=group.sums[0])
    yield from (say.THEREFORE, Line(Named("p0"), 1 / sympy.Mul(*totals), "empty"), say.MEANS)


def proof(network: Network, findings: Findings, aside: Iterable[str]) -> Proof:
    known = Witnesses(network, findings)
    argument = [*_walks(known), Heading(say.PATHS, ("paths", "one-order", "other-order"))]
    if findings.product_form:
        argument += _balance(network, known)
    else:
        argument += _counterexample(findings.witness) if findings.witness else [say.SILENT]
    if findings.witness:
        # The argument typesets what that caution says.
        aside = (*aside, findings.cautions[-1])
    if findings.groups is not None:
        argument += _sums(findings.groups)
    return Proof.written(
        _setting(network, findings, known), _claim(findings, known), argument, formal=False, aside=aside
    )
