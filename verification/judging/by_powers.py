"""Two sides, compared power by power in a limit."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.notation import EPSILON, Named
from ...symbolic.printing import text
from ...symbolic.words import Words
from ..lines import Line
from ..reading.statements import Comparison
from ..reading.subject import UndecidedError
from .computed import names_computed
from .identity import Finding, Reach, Test, weakest
from .powers import SMALL, Limit, Powers, terms_of
from .stated_limits import arms_of, is_same_order

# A formula with endlessly many powers and no O-term is compared this far, or up to its smallest summand.
_POWERS_OF_AN_ENDLESS_FORMULA = 3
_MOST_TERMS_FOR_A_DIVISOR = 5


class MoreTermsError(Exception):
    """The series must be derived again with `terms` terms. If that gives no more, `reason` is why."""

    def __init__(self, terms: int, reason: str) -> None:
        self.terms, self.reason = terms, reason


def _reaches(barrier: sympy.Expr, order: sympy.Expr, inclusive: bool) -> Boolean:
    """Where an order with symbols just meets the stated one, the error may gain a logarithm."""
    arms = arms_of(barrier)
    return sympy.And(*(arm > order if inclusive or arm.free_symbols else arm >= order for arm in arms))


@dataclass(frozen=True)
class ByPowers:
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
            for power, coefficient in terms_of(part, up_to):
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

    def may_hold_logarithm(self, difference: Words, order: sympy.Expr) -> bool:
        """Whether the true error may be this power times a logarithm."""
        doubtful = ((rest, own) for rest, own in self.test.names.remainders.items() if own.may_hold_logarithm)
        return any(own.order + self.sensitivity(difference, rest) == order for rest, own in doubtful)

    def filled(self) -> dict[Any, sympy.Expr]:
        """Each series' rest as an unknown times its power."""
        filled = dict(self.unknowns)
        for rest, own in self.test.names.remainders.items():
            start = max(own.formal, own.order) if own.order.is_Rational else own.formal
            filled[rest] = sympy.S.Zero if own.order is sympy.oo else rest * SMALL**start
        return filled

    def check_divisors(self, filled: dict[Any, sympy.Expr]) -> None:
        """A series' rest may be far smaller than its bound, so a divisor must lead with a term that is known."""
        names, sides = self.test.names, sympy.Tuple(self.comparison.left, self.comparison.right)
        divisors = [power.base for power in sides.atoms(sympy.Pow) if not power.exp.is_nonnegative]
        divisors += [part.args[0] for part in sides.atoms(sympy.log)]
        for divisor in (each for each in divisors if each.has(*names.remainders)):
            for part in self.small(divisor).terms.values():
                powers = Powers(part.xreplace(filled))
                if powers.first is not sympy.oo and not next(powers.terms(powers.first))[1].has(*names.remainders):
                    continue
                reason = (
                    f"it divides by what is not known to differ from 0 in {names.terms} terms, or takes its logarithm"
                )
                if names.terms < _MOST_TERMS_FOR_A_DIVISOR:
                    raise MoreTermsError(names.terms + 1, reason)
                raise UndecidedError(reason)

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
        filled = self.filled()
        self.check_divisors(filled)
        difference = self.small(self.comparison.left - self.comparison.right)
        (order, inclusive), barrier = self.reach(difference), self.barrier(difference)
        order = (max(order, sympy.S.Zero) if self.comparison.is_exponent else order) + self.further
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
        if found.holds and not self.comparison.covers_logarithm and self.may_hold_logarithm(difference, order):
            return Finding("undecided", f"the terms agree, but the error may be {power_text(order)} times a logarithm")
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
        reaches = _reaches(barrier, order, inclusive)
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
