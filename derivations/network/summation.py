"""Σ w(n) and each Σ nᵢ w(n) to a given precision, in ball arithmetic and with a proved bound on what is left out."""

from collections.abc import Iterator
from itertools import accumulate, count
from operator import mul

import sympy
from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from ...symbolic.errors import InputError
from ...symbolic.limits import NETWORK_STATES
from ...symbolic.progress import task
from .paths import along_axis
from .pieces import cutoff, leading_term, pieces
from .points import Evaluator, State, Variables, evaluator, moved
from .tails import TOTAL, Loads, falls_geometrically, level_ratio, through_total

_GUARD_BITS = 48
_FIRST_LEVELS = 64
# FLINT multiplies this many coefficients in the time that one state takes.
_PRODUCTS_PER_STATE = 64


def _step(load: Evaluator, state: State) -> arb | fmpq:
    value = load(state)
    if value < 0:
        raise InputError(f"a node's load is negative at {state}; write max(0, …) around what falls below 0")
    return value


def _is_complete(sums: list[arb], last: arb, level: int, ratio: float, bits: int) -> bool:
    """Whether all that follows `level`, whose weight is `last`, is below the precision of every sum."""
    if ratio >= 1:
        return False
    room = 1 - arb(ratio)
    rest = last * (level / room + 1 / room**2)
    return all(rest * 2**bits < total for total in sums)


def _by_states(variables: Variables, loads: Loads, bits: int) -> list[arb]:
    steps = [evaluator(load, variables, "a node's load") for load in loads]
    size = len(variables)
    sums = [arb(0)] * (size + 1)
    # Each state comes from one parent: the last node is filled first, so only the nodes up to `first` may grow.
    current: list[tuple[State, int, arb]] = [((0,) * size, size - 1, arb(1))]
    visited, next_test = 0, 8
    with task("Summing over states", NETWORK_STATES.most) as advance:
        for level in count():
            last = sum((weight for _, _, weight in current), arb(0))
            sums[0] += last
            for node in range(size):
                sums[node + 1] += sum(weight * state[node] for state, _, weight in current if state[node])
            if level >= next_test:
                next_test += level // 8
                if _is_complete(sums, last, level, level_ratio(variables, loads, level), bits):
                    break
            NETWORK_STATES.check(visited := visited + len(current))
            advance(len(current))
            moves = (
                (state, i, weight, _step(steps[i], state)) for state, first, weight in current for i in range(first + 1)
            )
            if not (current := [(moved(state, i, 1), i, w * load) for state, i, w, load in moves if not load == 0]):  # noqa: SIM201
                break
    return sums


def _products(load: Evaluator, length: int) -> Iterator[arb]:
    """1, ρ(0), ρ(0)ρ(1), …, up to the first zero."""
    weight = arb(1)
    for index in range(length):
        yield weight
        if (step := _step(load, (index,))) == 0:
            return
        weight *= step


class _Node:
    """Multiplies by the generating function of one node's weights, cut at `length` terms."""

    def __init__(self, load: sympy.Expr, n: sympy.Symbol, length: int) -> None:
        self.length = length
        self.start, tail = pieces(load, n)[-1]
        step = evaluator(load, (n,), "a node's load")
        # A geometric tail is a recurrence, which takes linear time.
        self.geometric = geometric = not tail.has(n) and cutoff(load, n) is None and self.start < length
        weights = list(_products(step, self.start + 1 if geometric else length))
        self.first, self.ratio = (weights.pop(), arb(step((self.start,)))) if geometric else (arb(0), arb(0))
        self.head = arb_poly(weights)
        NETWORK_STATES.check(length * (1 + len(weights) // _PRODUCTS_PER_STATE))

    def _geometric(self, series: arb_poly) -> arb_poly:
        padded = series.coeffs() + [arb(0)] * (self.length - series.length())
        return arb_poly(list(accumulate(padded, lambda before, term: before * self.ratio + term)))

    def times(self, series: arb_poly, *, counted: bool = False) -> arb_poly:
        """With `counted`, each weight is multiplied by its count."""
        product = series * (self.head.derivative().left_shift(1) if counted else self.head)
        if self.geometric:
            rest = self._geometric(series)
            if counted:
                rest = rest * self.start + self._geometric(rest).left_shift(1) * self.ratio
            product += rest.left_shift(self.start) * self.first
        return product.truncate(self.length)


def _by_convolution(variables: Variables, loads: Loads, shared: sympy.Expr, own: Loads, bits: int) -> list[arb]:
    length = _FIRST_LEVELS
    while True:
        common = list(_products(evaluator(shared, (TOTAL,), "a node's load"), length))
        total, moments = arb_poly([1]), []
        for h, n in zip(own, variables, strict=True):
            node = _Node(h, n, len(common))
            moments = [*map(node.times, moments), node.times(total, counted=True)]
            total = node.times(total)
        sums = [sum(map(mul, common, part.coeffs()), arb(0)) for part in (total, *moments)]
        level = length - 1
        if total.length() < length:
            return sums
        if _is_complete(sums, common[level] * total[level], level, level_ratio(variables, loads, level), bits):
            return sums
        length *= 2


def _power_decay(variables: Variables, loads: Loads) -> sympy.Rational | None:
    """s, if a single node's weights fall like n⁻ˢ and its load ends as a rational function over the rationals."""
    n, *others = variables
    if others or cutoff(loads[0], n) is not None:
        return None
    tail = pieces(loads[0], n)[-1][1]
    lead = leading_term(tail, n)
    plain = lead and all(sympy.Poly(part, *variables).domain.is_Numerical for part in sympy.fraction(tail))
    return lead[2] if lead and plain and lead[:2] == (1, 0) else None


def _power_tail(above: fmpq_poly, below: fmpq_poly, degree: int, start: int, terms: int) -> arb:
    """Σ kᵈ w(k)/w(start) over k ≥ start, for ρ = above/below = 1 − s/k + ….

    The sum telescopes for U = P(k)/k^terms with U(k) − ρ(k)U(k + 1) = kᵈ + e(k), and |e| bounds the relative error.
    """
    k = fmpq_poly([0, 1])
    here, there = (k + 1) ** terms * below, above * k**terms
    residual, value = k**degree * k**terms * here, fmpq(0)
    for power in range(terms + degree + 1, -1, -1):
        image = k**power * here - (k + 1) ** power * there
        coefficient = residual[image.degree()] / image.leading_coefficient()
        residual -= coefficient * image
        value += coefficient * fmpq(start) ** (power - terms)
    *lower, leading = (abs(c) * fmpq(start) ** i for i, c in enumerate(below.coeffs()))
    most = sum((abs(c) * fmpq(start) ** i for i, c in enumerate(residual.coeffs())), fmpq(0))
    error = arb(most / (fmpq(start) ** (2 * terms) * (leading - sum(lower))))
    return value / (1 + arb(0, error.abs_upper())) if leading > sum(lower) else arb.nan()


def _by_telescoping(n: sympy.Symbol, load: sympy.Expr, decay: sympy.Rational, bits: int) -> list[arb]:
    settled, tail = pieces(load, n)[-1]
    parts = (sympy.Poly(part, n).all_coeffs()[::-1] for part in sympy.fraction(tail))
    above, below = (fmpq_poly([fmpq(c.p, c.q) for c in part]) for part in parts)
    terms = bits // 3
    start = max(settled, 4 * terms)
    while True:
        NETWORK_STATES.check(start)
        *head, last = _products(evaluator(load, (n,), "a node's load"), start + 1)
        sums = [
            sum(weight * k**degree for k, weight in enumerate(head))
            + last * _power_tail(above, below, degree, start, terms)
            for degree in range(2 if decay > 2 else 1)
        ]
        if all(total.is_finite() and total.rel_accuracy_bits() >= bits for total in sums):
            return sums
        start *= 2


def _summed(variables: Variables, loads: Loads, bits: int) -> list[arb]:
    if (decay := _power_decay(variables, loads)) is not None and decay > 1:
        return _by_telescoping(variables[0], loads[0], decay, bits)
    finite = all(cutoff(along_axis(loads, variables, node), n) is not None for node, n in enumerate(variables))
    if not (finite or falls_geometrically(variables, loads)):
        raise InputError("the sum over the network's states is not known to converge at these values")
    split = through_total(variables, loads)
    return _by_convolution(variables, loads, *split, bits) if split else _by_states(variables, loads, bits)


def state_sums(variables: Variables, loads: Loads, bits: int) -> list[arb]:
    """Σ w(n), then Σ nᵢ w(n) for each node; the latter are left out when they diverge."""
    working = bits + _GUARD_BITS
    for _ in range(4):
        with ctx.workprec(working):
            sums = _summed(variables, loads, bits + 2)
        if all(total.rel_accuracy_bits() > bits for total in sums):
            return sums
        working *= 2
    raise InputError("cannot find the digits of a sum over the network's states: its rates cancel almost exactly")
