"""The limit that a claim states, and O-terms that are no plain powers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from ...symbolic.algebra import linear_root, vanishes
from ...symbolic.printing import text
from ..reading.names import Names
from ..reading.statements import Comparison
from ..reading.subject import UndecidedError
from ..reading.written import StatedLimit
from .limit_choice import check_allowed, is_reached, limit_of, model_limit
from .powers import SMALL, Limit, Powers

_LOGARITHM = sympy.Dummy("logarithm", positive=True)
# Stands for a logarithm once its growth has been accounted for. No two terms of an O-term are likely to cancel at it.
_ANY_SIZE = sympy.Integer(1009)
# O(x^∞) is judged as this power first, so that an early difference is named.
_ENDLESS_POWER = 4


def _distance(stated: StatedLimit) -> sympy.Expr:
    return 1 / stated.quantity if stated.target is sympy.oo else stated.quantity - stated.target


def _said(stated: StatedLimit) -> str:
    return f"{text(stated.quantity)} → {'∞' if stated.target is sympy.oo else text(stated.target)}"


def _is_along(stated: StatedLimit, limit: Limit) -> bool:
    distance = Powers(limit.applied(_distance(stated)))
    if not 0 < distance.first < sympy.oo:
        return False
    _, leading = next(distance.terms(distance.first))
    return not (stated.side * leading).is_negative


def _paths(names: Names, stated: StatedLimit) -> Iterator[Limit]:
    distance, loads = _distance(stated), names.subject.model._load_symbols
    symbols = stated.quantity.free_symbols
    for symbol in sorted(symbols, key=lambda symbol: (symbol not in loads, symbol.name)):
        for side in [stated.side] if stated.side else [1, -1]:
            value = linear_root(sympy.numer(sympy.together(distance - side * SMALL)), symbol)
            if value is not None and (len(symbols) == 1 or symbol in loads):
                yield Limit(symbol, value, side * distance, is_usual=False)


def _stated(names: Names, stated: Sequence[StatedLimit]) -> Limit:
    own = model_limit(names)
    if own and all(_is_along(each, own) for each in stated):
        return own
    said = " and ".join(map(_said, stated))
    if names.remainders:
        raise UndecidedError(f"it speaks of {said}, and the result is known only as a series as {own}")
    paths = (path for path in _paths(names, stated[0]) if all(_is_along(each, path) for each in stated))
    if path := next((path for path in paths if is_reached(names, path)), None):
        return path
    raise UndecidedError(f"no way to let {said} was found that leaves the model valid and stable")


def _without_logarithms(argument: sympy.Expr, is_little: bool, limit: Limit) -> tuple[sympy.Expr, bool, bool]:
    """A sum of powers is O(x log x) just if it is O(x), and O(x / log x) just if it is o(x).

    The last item says whether the O-term covers x log x as well.
    """
    growing = [part for part in argument.atoms(sympy.log) if Powers(limit.applied(part.args[0])).first != 0]
    if not growing:
        return argument, is_little, False
    slow = argument.xreplace(dict.fromkeys(growing, _LOGARITHM))
    # As a power series in x, and its leading coefficient as one in 1 / log x.
    powers = Powers(limit.applied(slow))
    if powers.first is sympy.oo:
        raise UndecidedError("the logarithms in the O-term may cancel")
    _, leading = next(powers.terms(powers.first))
    growth = -Powers(leading.xreplace({_LOGARITHM: 1 / SMALL})).first
    covers = bool(growth > 1 or (growth == 1 and not is_little))
    return slow.xreplace({_LOGARITHM: _ANY_SIZE}), bool(growth < 0 or (is_little and growth == 0)), covers


def arms_of(order: sympy.Expr) -> list[sympy.Expr]:
    """The formulas of which an order is the least."""
    if (least := next(iter(order.atoms(sympy.Min)), None)) is None:
        return [order]
    return [arm for part in least.args for arm in arms_of(order.xreplace({least: part}))]


def is_same_order(stated: sympy.Expr, true: sympy.Expr, cap: sympy.Expr) -> bool:
    """Wherever either is below `cap`."""
    arms = [[arm for arm in arms_of(order) if (arm >= cap) is not sympy.true] for order in (stated, true)]
    return all(any(vanishes(arm - other) for other in others) for own, others in (arms, arms[::-1]) for arm in own)


def _capped(argument: sympy.Expr) -> sympy.Expr:
    """x^min(2, α) as x²."""
    exponents = (power.exp for power in argument.atoms(sympy.Pow))
    least = [part for exponent in exponents for part in exponent.atoms(sympy.Min)]
    return argument.xreplace({part: next((x for x in part.args if x.is_Rational), part) for part in least})


def _symbolic_order(comparison: Comparison, limit: Limit) -> sympy.Expr | None:
    if all(argument == _capped(argument) for _, argument, _ in comparison.orders):
        return None
    (holder, argument, is_little), *others = comparison.orders
    if others or is_little or holder != 1:
        raise UndecidedError("an exponent with symbols can be judged only in one O-term that is added to a side")
    factors = (factor.as_base_exp() for factor in sympy.Mul.make_args(argument))
    return sympy.Add(*(Powers(limit.applied(base)).first * exponent for base, exponent in factors))


def _telling(argument: sympy.Expr, names: Names) -> sympy.Expr:
    """What names the limit: the powers in an O-term, and if it has none, what makes its logarithm large."""
    logarithms = sorted(argument.atoms(sympy.log), key=str)
    powers = argument.xreplace(dict.fromkeys(logarithms, _ANY_SIZE))
    if powers.free_symbols or not argument.free_symbols:
        return powers
    own = model_limit(names)
    return powers if own and argument.has(own.parameter) else 1 / logarithms[0].args[0]


def in_its_limit(names: Names, comparison: Comparison) -> tuple[Comparison, Limit]:
    """The limit in which to judge, and the comparison with O-terms that are powers in it."""
    power = _ENDLESS_POWER if comparison.has_endless_order else 1
    orders = [(holder, _capped(argument) ** power, little) for holder, argument, little in comparison.orders]
    if comparison.stated_limits:
        limit = _stated(names, comparison.stated_limits)
    else:
        limit = limit_of(names, [_telling(argument, names) for _, argument, _ in orders])
    check_allowed(names, limit)
    plain = [(holder, *_without_logarithms(argument, little, limit)) for holder, argument, little in orders]
    return replace(
        comparison,
        orders=[order[:3] for order in plain],
        symbolic_order=_symbolic_order(comparison, limit),
        covers_logarithm=bool(plain) and all(order[3] for order in plain),
    ), limit
