"""p(0) and the means. Nodes whose loads do not depend on each other are summed apart."""

from dataclasses import dataclass

import sympy
from sympy.utilities.iterables import connected_components

from ...symbolic.algebra import factored
from . import sentences as say
from .closed_forms import finite_sums, series_sums, tidy
from .convergence import FINITE, UNDECIDED, Convergence, along_line
from .paths import along_axis, coupled_pairs
from .pieces import eventually, leading_term, pieces
from .points import Variables, at_state
from .state_sum import StateSum
from .tails import TOTAL, Loads, falls_geometrically, through_total


@dataclass(frozen=True)
class Group:
    """Nodes that are independent of the rest. `sums` is Σ w(n) over their states, then each finite Σ nᵢ w(n)."""

    nodes: tuple[int, ...]
    variables: Variables
    convergence: Convergence
    sums: tuple[sympy.Expr, ...]

    def empty(self) -> sympy.Expr:
        return tidy(1 / self.sums[0])

    def means(self) -> dict[int, sympy.Expr]:
        return {node: tidy(total / self.sums[0]) for node, total in zip(self.nodes, self.sums[1:], strict=False)}


def _atoms(variables: Variables, loads: Loads, convergence: Convergence) -> list[sympy.Expr]:
    return [StateSum(factor, variables, loads) for factor in (1, *(variables if convergence.has_mean else ()))]


def _single(n: sympy.Symbol, load: sympy.Expr, place: str) -> tuple[Convergence, list[sympy.Expr]]:
    convergence = along_line(load, n, place)
    if convergence is FINITE:
        closed = finite_sums((n,), (load,))
    else:
        closed = series_sums(n, load, with_mean=convergence.has_mean)
    return convergence, closed or _atoms((n,), (load,), convergence)


def _limit(expr: sympy.Expr, n: sympy.Symbol) -> sympy.Expr | None:
    lead = leading_term(eventually(pieces(expr, n)[-1][1], n), n)
    return None if lead is None or lead[1] > 0 else lead[0] if lead[1] == 0 else sympy.S.Zero


def _coupled(variables: Variables, loads: Loads, axes: list[Convergence]) -> Convergence:
    conditions = tuple(condition for axis in axes for condition in axis.conditions)
    assumptions = tuple(assumption for axis in axes for assumption in axis.assumptions)
    if all(axis.finite for axis in axes):
        return Convergence(FINITE.reason, finite=True, assumptions=assumptions)
    if sympy.Tuple(*loads).free_symbols <= set(variables):
        return Convergence(say.GEOMETRIC) if falls_geometrically(variables, loads) else UNDECIDED
    split = through_total(variables, loads)
    limits = [_limit(split[0], TOTAL), *map(_limit, split[1], variables)] if split else [None]
    if None in limits or any(axis.decay is not None for axis in axes):
        return UNDECIDED
    return Convergence(say.EACH_BELOW_ONE, conditions=conditions, assumptions=assumptions)


def _partial_fractions(shared: sympy.Expr, rates: Loads) -> list[sympy.Expr] | None:
    """For constant and distinct hᵢ: Π 1/(1 − hᵢz) = Σ cᵢ/(1 − hᵢz) leaves one series in the total for each node."""
    if not all(rate.is_Rational for rate in rates) or len(set(rates)) < len(rates):
        return None
    series = [series_sums(TOTAL, factored(shared * rate), with_mean=True) for rate in rates]
    if not all(series):
        return None
    shares = [sympy.Mul(*(a / (a - b) for b in rates if b != a)) for a in rates]
    terms = {a: share * sums[0] for a, share, sums in zip(rates, shares, series, strict=True) if sums}
    # Σ nᵢ w(n) is hᵢ times the derivative of the sum in hᵢ.
    moments = [
        share * sums[1] + sympy.Add(*((b * terms[a] + a * terms[b]) / (b - a) for b in rates if b != a))
        for a, share, sums in zip(rates, shares, series, strict=True)
        if sums
    ]
    return [sympy.Add(*terms.values()), *moments]


def _joint(nodes: tuple[int, ...], variables: Variables, loads: Loads) -> tuple[Convergence, list[sympy.Expr]]:
    if split := through_total(variables, loads):
        shares = [factored(h * (n + 1)) for h, n in zip(split[1], variables, strict=True)]
        if not sympy.Tuple(*shares).has(*variables):
            # By the multinomial theorem the total is a single node, and its customers are dealt out independently.
            whole = sympy.Add(*shares)
            convergence, (total, *moments) = _single(TOTAL, factored(split[0] * whole / (TOTAL + 1)), say.place(nodes))
            return convergence, [total, *(moment * share / whole for moment in moments for share in shares)]
    axes = [
        along_line(along_axis(loads, variables, i), n, say.place(nodes[i : i + 1])) for i, n in enumerate(variables)
    ]
    convergence = _coupled(variables, loads, axes)
    closed = None
    if all(axis is FINITE for axis in axes):
        closed = finite_sums(variables, loads)
    elif split and convergence.reason and not convergence.finite:
        closed = _partial_fractions(*split)
    return convergence, closed or _atoms(variables, loads, convergence)


def groups(variables: Variables, loads: Loads) -> list[Group]:
    """The groups of the nodes that are ever occupied. Condition (8) must hold."""
    origin = (0,) * len(variables)
    occupied = [node for node, load in enumerate(loads) if tidy(at_state(load, variables, origin)) != 0]
    unused = {n: sympy.S.Zero for node, n in enumerate(variables) if node not in occupied}
    kept = [factored(load.xreplace(unused)) if node in occupied else sympy.S.Zero for node, load in enumerate(loads)]
    found = []
    for members in connected_components((occupied, coupled_pairs(kept, variables))):
        nodes = tuple(sorted(members))
        own, ratios = tuple(variables[node] for node in nodes), tuple(kept[node] for node in nodes)
        convergence, sums = (
            _single(own[0], ratios[0], say.place(nodes)) if len(own) == 1 else _joint(nodes, own, ratios)
        )
        found.append(Group(nodes, own, convergence, tuple(sums)))
    return found
