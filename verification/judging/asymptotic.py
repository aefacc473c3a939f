"""Claims with an O-term, and claims about results that are series."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy

from ...symbolic.notation import EPSILON, Named
from ...symbolic.printing import text
from ...symbolic.words import Words
from ..kinds.kind import PIECEWISE
from ..lines import Line
from ..reading.statements import Comparison
from ..reading.subject import UndecidedError
from .computed import names_computed, rests_on
from .identity import Finding, Reach, Test, weakest
from .instances import own_instances
from .powers import SMALL, Limit, Powers
from .stated_limits import in_its_limit, is_same_order

# A formula with endlessly many powers and no O-term is compared this far, or up to its smallest summand.
_POWERS_OF_AN_ENDLESS_FORMULA = 3


class MoreTermsError(Exception):
    """The series must be derived again with `terms` terms. If that gives no more, `reason` is why.

    `is_bounded` says that the one who asks will stop by itself.
    """

    def __init__(self, terms: int, reason: str, *, is_bounded: bool = False) -> None:
        self.terms, self.reason, self.is_bounded = terms, reason, is_bounded


@dataclass(frozen=True)
class _Judge:
    test: Test
    comparison: Comparison
    limit: Limit
    # How many powers to compare beyond those of which a formula with no O-term speaks.
    further: int = 0

    @property
    def unknowns(self) -> dict[Any, sympy.Expr]:
        holders = (holder for holder, _, _ in self.comparison.orders if holder != 1)
        return dict.fromkeys([*holders, *self.test.names.remainders], sympy.S.Zero)

    def small(self, expr: sympy.Expr) -> Words:
        # Explicit matrices may bring the limit's symbol in again.
        return self.test.normal(self._with_true_poles(self.limit.applied(expr))).map(self.limit.applied)

    def _with_true_poles(self, expr: sympy.Expr) -> sympy.Expr:
        """A denominator may vanish in the limit only by the equation of a root, which the algebra does not know."""
        names, poles = self.test.names, {}
        for base in {power.base for power in expr.atoms(sympy.Pow) if power.exp.is_negative and power.has(SMALL)}:
            end = base.xreplace({SMALL: sympy.S.Zero})
            is_opaque = end.is_commutative and (end.has(sympy.CRootOf) or names_computed(names, end))
            if is_opaque and not end.has(sympy.zoo, sympy.nan, *self.unknowns) and self._vanishes(end):
                poles[base] = base - end
        return expr.xreplace(poles)

    def _vanishes(self, expr: sympy.Expr) -> bool:
        return self.test.settle(Words.of(expr), {}, keep=(self.limit.parameter,)).holds

    def first(self, words: Words) -> sympy.Expr:
        return min((Powers(part.xreplace(self.unknowns)).first for part in words.terms.values()), default=sympy.oo)

    def sensitivity(self, difference: Words, unknown: sympy.Expr) -> sympy.Expr:
        return self.first(difference.map(lambda part: part.diff(unknown)))

    def terms(self, words: Words, up_to: Any) -> Iterator[tuple[sympy.Rational, Words]]:
        by_power: dict[sympy.Rational, dict[Any, sympy.Expr]] = defaultdict(dict)
        for word, part in words.terms.items():
            for power, coefficient in Powers(part, up_to).terms(up_to):
                by_power[power][word] = coefficient
        return ((power, Words(by_power[power])) for power in sorted(by_power))

    def reach(self, difference: Words) -> tuple[sympy.Expr, bool]:
        """The order up to which the claim speaks, and whether that power itself is included."""
        orders = [
            (self.first(self.small(argument)) + (0 if holder == 1 else self.sensitivity(difference, holder)), little)
            for holder, argument, little in self.comparison.orders
        ]
        if orders:
            if min(orders)[0] is sympy.oo:
                raise UndecidedError("the O-term is zero")
            return min(orders)
        sides = (self.comparison.right, self.comparison.left)
        stated = next((side for side in sides if not side.has(*self.test.names.remainders)), None)
        parts = [Powers(part) for part in self.small(stated).terms.values()] if stated is not None else []
        if parts and all(part.last is not None for part in parts):
            return max(part.last for part in parts if part.last is not None), True
        firsts = [first for side in sides if (first := self.first(self.small(side))) is not sympy.oo]
        summands = (self.first(self.small(part)) for part in sympy.Add.make_args(stated or sympy.S.Zero) if part != 0)
        usual = min(firsts, default=sympy.S.Zero) + _POWERS_OF_AN_ENDLESS_FORMULA - 1
        return max([usual, *(first for first in summands if first is not sympy.oo)]), True

    def is_empty(self, order: sympy.Expr, inclusive: bool) -> bool:
        """Whether the O-term covers all that is written. Its author then surely meant another limit."""
        firsts = [self.first(self.small(side)) for side in (self.comparison.left, self.comparison.right)]
        return sympy.oo not in firsts and bool(min(firsts) > order if inclusive else min(firsts) >= order)

    def barrier(self, difference: Words) -> sympy.Expr:
        """The true order of the error, where it is worse than the next power."""
        remainders = self.test.names.remainders.items()
        worse = [(rest, own.order) for rest, own in remainders if (own.order >= own.formal) is not sympy.true]
        return sympy.Min(sympy.oo, *(order + self.sensitivity(difference, rest) for rest, order in worse))

    def check_symbolic_order(self, order: sympy.Expr, barrier: sympy.Expr) -> None:
        if (stated := self.comparison.symbolic_order) is not None and not is_same_order(stated, barrier, order):
            raise UndecidedError("the O-term's exponent holds symbols, and is not that of the series' true error")

    def right_lines(self, up_to: sympy.Expr) -> tuple[Line, ...]:
        """The left side's own series, through the power that differs."""
        zeros = self.unknowns | dict.fromkeys(self.test.names.slacks, sympy.S.Zero)
        known = self.small(self.comparison.left).map(lambda part: part.xreplace(zeros))
        series = sympy.Add(
            *(self.test.written(part) * self.limit.power(power) for power, part in self.terms(known, up_to))
        )
        lines = [Line((series + sympy.Function("o")(self.limit.power(up_to)),), ())]
        if self.limit.shown == EPSILON != self.limit.parameter and not self.test.names.matrices:
            lines.append(Line((Named("epsilon"), self.test.names.distance()), ("=",)))
        return tuple(lines)

    def finding(self) -> Finding:
        names, power_text = self.test.names, lambda power: text(self.limit.power(power))
        difference = self.small(self.comparison.left - self.comparison.right)
        (order, inclusive), barrier = self.reach(difference), self.barrier(difference)
        order += self.further
        filled = dict(self.unknowns)
        for rest, own in names.remainders.items():
            start = max(own.formal, own.order) if own.order.is_Rational else own.formal
            filled[rest] = sympy.S.Zero if own.order is sympy.oo else rest * SMALL**start
        past = f"the series holds only up to an error of order {power_text(barrier)}, and later terms are formal"
        findings = [self.test.settle(Words(), {})]
        for power, coefficient in self.terms(difference.map(lambda part: part.xreplace(filled)), order):
            if power == order and not inclusive:
                break
            if (barrier > power) is sympy.false and coefficient.expr().has(*names.remainders):
                return Finding("undecided", past)
            if coefficient.expr().has(*names.remainders):
                more = sympy.floor(order - power) + 1 if inclusive else sympy.ceiling(order - power)
                raise MoreTermsError(names.terms + int(more), f"the term in {power_text(power)} cannot be derived")
            valid = [] if (barrier > power) in (sympy.true, sympy.false) else [barrier > power]
            keep = (self.limit.parameter,)
            found = self.test.settle(coefficient, self.comparison.roundings, keep=keep, conditions=valid)
            if found.verdict == "refuted":
                if (barrier > power) is sympy.false:
                    return Finding("undecided", past)
                self.check_symbolic_order(order, barrier)
                return self.refuted(found, power, coefficient, barrier)
            findings.append(found)
        self.check_symbolic_order(order, barrier)
        found = self.upheld(weakest(findings), order, inclusive, barrier, past)
        if found.holds and self.comparison.has_endless_order:
            if barrier is not sympy.oo or self.test.normal(difference.map(lambda part: part.xreplace(filled)).expr()):
                return Finding("undecided", f"it agrees up to O({power_text(order)}); later powers were not compared")
            found = replace(found, reason=f"every power agrees: {weakest(findings).reason}")
        return replace(found, reach=Reach(self.limit, order, inclusive, barrier))

    def refuted(self, found: Finding, power: sympy.Expr, coefficient: Words, barrier: sympy.Expr) -> Finding:
        assert found.instance
        exact = dict.fromkeys([*self.comparison.roundings, *self.test.names.slacks], sympy.S.Zero)
        excess = self.test.written((-coefficient).map(lambda part: part.xreplace(exact)))
        term = text(self.limit.power(power))
        case = {
            f"error in the coefficient of {term}" if power else "error in the constant term": found.instance.value(
                excess
            )
        }
        details = {"counterexample": found.instance.shown_for(excess) | case, "right": self.right_lines(power)}
        details["difference"] = excess * self.limit.power(power)
        reason = (
            "the constant term is the first that differs" if power == 0 else f"the first power that differs is {term}"
        )
        return Finding("refuted", reason, found.instance, details, Reach(self.limit, power, True, barrier, -excess))

    def upheld(self, found: Finding, order: sympy.Expr, inclusive: bool, barrier: sympy.Expr, past: str) -> Finding:
        term = text(self.limit.power(order))
        reaches = barrier > order if inclusive else barrier >= order
        if (stated := self.comparison.symbolic_order) is not None:
            term, reaches = text(self.limit.power(stated)), sympy.true
        if reaches is sympy.false:
            return Finding("undecided", f"the terms agree, but {past}")
        if self.comparison.orders and self.is_empty(order, inclusive):
            raise UndecidedError(f"as {self.limit}, the O-term covers every term that is written, so none is tested")
        proviso = "" if reaches is sympy.true else f", provided that {text(reaches)}"
        if proviso:
            found = found.with_details(conditions=(text(reaches),))
        if self.comparison.orders:
            verdict = "checked" if proviso else found.verdict
            return replace(
                found, verdict=verdict, reason=f"up to {'o' if inclusive else 'O'}({term}){proviso}: {found.reason}"
            )
        return replace(found, verdict="checked", reason=f"the terms agree up to o({term}){proviso}")


def _is_flat(test: Test, limit: Limit, exponential: sympy.Expr) -> bool:
    """Whether it falls faster than every power, at each instance."""
    exponent = Powers(limit.applied(exponential.args[0]))
    if exponent.first >= 0:
        return False
    _, rate = next(exponent.terms(exponent.first))
    rates = [instance.value(rate) for instance in own_instances(test.names, rate, (limit.parameter,))]
    return bool(rates) and all(value.is_negative for value in rates)


def _with_exponentials_joined(side: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
    """exp(λu)/exp(μu) may be small although neither factor is."""
    if not side.is_commutative or sum(part.has(parameter) for part in side.atoms(sympy.exp)) < 2:
        return side
    above, below = sympy.fraction(sympy.factor_terms(sympy.together(side)))
    below = sympy.factor_terms(below)
    return sympy.Add(*(sympy.powsimp(term / below, combine="exp") for term in sympy.Add.make_args(above.expand())))


def judge_series(test: Test, comparison: Comparison, further: int = 0) -> Finding:
    names, sides = test.names, sympy.Tuple(comparison.left, comparison.right)
    if comparison.has_valued_order:
        raise UndecidedError("the names in the O-term have values, so it speaks of no limit; leave one a symbol")
    comparison, limit = in_its_limit(names, comparison)
    is_series = any(result.expansion for result in names.results.values())
    if limit.is_usual and not (is_series or names.matrices or sides.has(limit.parameter)):
        raise UndecidedError(f"nothing in the claim changes as {limit}; put the symbol that moves into the O-term")
    if any(Powers(limit.applied(argument)).is_flat for _, argument, _ in comparison.orders if argument.is_commutative):
        raise UndecidedError(f"as {limit}, the O-term is no power")
    if rests_on(names, limit.parameter):
        raise UndecidedError(f"a limit in {limit.parameter} cannot be followed into a quantity with no closed form")
    # A denominator may vanish in the limit for these matrices and not for others.
    test = test.for_own_matrices(limit.parameter)
    in_matrices = names.matrices and not test.explicit and limit.parameter in names.subject.model.free_symbols
    in_matrices = in_matrices and names.system is not None and names.system.holds(names.subject.model, limit.parameter)
    if in_matrices or any(matrix.has(limit.parameter) for matrix in names.inverses):
        raise UndecidedError(f"a limit in {limit.parameter} cannot be followed into an inverse or an arbitrary matrix")
    holders = [holder for holder, _, _ in comparison.orders if holder != 1]
    if any(part.has(*holders) for part in sides.atoms(*PIECEWISE)):
        raise UndecidedError("an O-term cannot be followed through a formula with cases")
    left, right = (_with_exponentials_joined(side, limit.parameter) for side in sides)
    comparison = replace(comparison, left=left, right=right)
    flat = {part: sympy.S.Zero for part in sympy.Tuple(left, right).atoms(sympy.exp) if _is_flat(test, limit, part)}
    found = _Judge(test, comparison.substituted(flat), limit, further).finding()
    if flat and found.reach:
        found = replace(found, reach=replace(found.reach, flat=tuple(flat)))
    if flat and found.holds and comparison.orders:
        found = replace(found, verdict="checked", reason=f"{found.reason}; the O-term covers the exponentials")
    return found if limit.is_usual else replace(found, reason=f"as {limit}, {found.reason}")
