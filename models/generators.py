"""Checks on the rate matrices of a Markov chain."""

from collections.abc import Collection, Mapping, Sequence

import sympy
from sympy.polys.matrices import DomainMatrix

from ..symbolic.errors import InputError, warn
from .rounding import NOISE, Printing, exact_sum
from .values import brief, nonnegative, square_rows, vector

Rows = list[list[sympy.Expr]]


def _is_negative(entry: sympy.Expr) -> bool:
    return entry.p < 0 if entry.is_Rational else bool(entry.is_negative)


def check_signs(rows: Rows, key: str, *, diagonal: bool) -> None:
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            if (diagonal or i != j) and _is_negative(entry):
                raise InputError(f"{key}: the rate in row {i + 1}, column {j + 1} is negative: {brief(entry)}")


def balance_rows(rows: Rows, beside: Rows, what: str) -> None:
    """Make each row, with the entries `beside` it, sum to zero, where only rounding is in the way."""
    whole = [row + more for row, more in zip(rows, beside, strict=True)]
    printing, repaired = Printing([entry for row in whole for entry in row], len(whole[0])), {}
    for i, row in enumerate(whole):
        if (miss := exact_sum(row)) == 0:
            continue
        # The diagonal of D0 is what the whole row cancels against.
        scale = abs(row[i])
        if not (miss.is_number and scale.is_number and abs(miss) <= NOISE * scale):
            if not printing.explains(miss, row, scale):
                why = "" if miss.free_symbols else ", which rounding does not explain"
                raise InputError(f"{what} is no generator: row {i + 1} sums to {brief(miss)} instead of 0{why}")
            repaired[i + 1] = abs(miss)
        rows[i][i] -= miss
    if repaired:
        which = f"row {next(iter(repaired))} misses" if len(repaired) == 1 else f"{len(repaired)} rows miss"
        worst = float(max(repaired.values()))
        warn(f"{what}: {which} zero by up to {worst:.2g}, as rounding allows; the diagonal was rebuilt")


def reachable(
    successors: Sequence[Collection[int]] | Mapping[int, Collection[int]], starts: Collection[int]
) -> set[int]:
    reached, frontier = set(starts), list(starts)
    while frontier:
        found = set(successors[frontier.pop()]) - reached
        reached |= found
        frontier += found
    return reached


def check_irreducible(successors: Sequence[Collection[int]], names: Sequence[str], what: str) -> None:
    everything = range(len(successors))
    predecessors: list[list[int]] = [[] for _ in everything]
    for source in everything:
        for target in successors[source]:
            predecessors[target].append(source)
    for edges, direction in (successors, 1), (predecessors, -1):
        if missed := set(everything) - reachable(edges, [0]):
            source, target = (names[0], names[min(missed)])[::direction]
            raise InputError(f"{what} is reducible: {source} never leads to {target}")


def check_irreducible_rates(matrices: Sequence[Rows], what: str) -> None:
    size = len(matrices[0])
    zero = sympy.S.Zero
    successors = [{j for rows in matrices for j, entry in enumerate(rows[i]) if entry is not zero} for i in range(size)]
    check_irreducible(successors, [f"state {k}" for k in range(1, size + 1)], what)


def _matrix(rows: list[list[sympy.Expr]]) -> sympy.ImmutableMatrix:
    """SymPy's own constructor would convert each rational there and back, which takes seconds for 500 states."""
    entries = {i: {j: entry for j, entry in enumerate(row) if entry} for i, row in enumerate(rows) if any(row)}
    return DomainMatrix(entries, (len(rows), len(rows)), sympy.EXRAW).to_Matrix().as_immutable()


def checked_map(D0: object, D1: object) -> tuple[sympy.ImmutableMatrix, sympy.ImmutableMatrix]:
    hidden, arrivals = square_rows(D0, "D0"), square_rows(D1, "D1")
    if len(hidden) != len(arrivals):
        raise InputError(f"D0 and D1 must have the same size, and they have {len(hidden)} and {len(arrivals)} rows")
    check_signs(hidden, "D0", diagonal=False)
    check_signs(arrivals, "D1", diagonal=True)
    balance_rows(hidden, arrivals, "D0 + D1")
    check_irreducible_rates([hidden, arrivals], "D0 + D1")
    if all(entry == 0 for row in arrivals for entry in row):
        raise InputError("D1 is zero, so nothing arrives")
    return _matrix(hidden), _matrix(arrivals)


def checked_mmpp(Q: object, rates: object) -> tuple[sympy.ImmutableMatrix, tuple[sympy.Expr, ...]]:
    generator, speeds = square_rows(Q, "Q"), vector(rates, "rates")
    if len(speeds) != len(generator):
        raise InputError(f"rates must have one entry for each of Q's {len(generator)} rows, not {len(speeds)}")
    check_signs(generator, "Q", diagonal=False)
    nonnegative(speeds, "rates")
    balance_rows(generator, [[] for _ in generator], "Q")
    check_irreducible_rates([generator], "Q")
    if all(speed == 0 for speed in speeds):
        raise InputError("rates are all zero, so nothing arrives")
    return _matrix(generator), speeds
