"""Which limit a claim's O-terms speak of."""

from collections.abc import Iterator, Sequence

import sympy

from ...symbolic.algebra import factored, linear_root
from ...symbolic.notation import EPSILON
from ...symbolic.printing import text
from ..reading.names import Names
from ..reading.subject import UndecidedError
from .instances import is_admissible, own_instances
from .powers import SMALL, Limit, Powers
from .samples import satisfies

_NEAR, _NEAR_FOR_A_SHAPE = sympy.Rational(1, 10**9), sympy.Rational(1, 200)


def is_reached(names: Names, limit: Limit) -> bool:
    """Whether the model stays valid and stable on the way."""
    known = limit.parameter in names.subject.model.free_symbols or names.matrices
    # A law's shape has bounds of its own, so it is tried less far.
    is_shape = any(law.parameters.get("shape") == limit.parameter for law in names.subject.model._laws.values())
    near = limit.value.xreplace({SMALL: _NEAR_FOR_A_SHAPE if is_shape else _NEAR})
    return not known or is_admissible(names, limit.parameter, near)


def check_allowed(names: Names, limit: Limit) -> None:
    """A formula that is stated for u ≤ 1 cannot be judged as u → ∞."""
    if own := [condition for condition in names.restrictions if condition.has(limit.parameter)]:
        near = [condition.xreplace({limit.parameter: limit.value}).xreplace({SMALL: _NEAR}) for condition in own]
        instances = own_instances(names, sympy.Tuple(*near), (limit.parameter,))
        if not any(satisfies(near, dict(instance.values)) for instance in instances):
            raise UndecidedError(f"the condition {' and '.join(map(text, own))} keeps it from the limit {limit}")


def _is_uniform(names: Names, limit: Limit) -> bool:
    """The rest of a series stays bounded as a symbol of another key moves, if the limit is an ordinary point for it."""
    if not names.remainders:
        return True
    if factored(limit.value).xreplace({SMALL: sympy.S.Zero}) in (0, sympy.zoo):
        return False
    series = [result.expansion for result in names.results.values() if result.expansion]
    return all(Powers(limit.applied(each.terms[0][1])).first == 0 for each in series)


def model_limit(names: Names) -> Limit | None:
    """Where the model's parameter is no symbol, a symbol in its distance from the limit moves in its place."""
    if (name := names.subject.parameter_name) is None:
        return None
    shown = 1 / names.expansion().variable if names.expansion().limit is sympy.oo else EPSILON
    parameter, distance = names.lookup(name), names.distance()
    if parameter.is_Symbol:
        return Limit.of(distance, parameter, shown)
    elsewhere = names.subject.given({name: name}).model.free_symbols
    equation = sympy.numer(sympy.together(distance - SMALL))
    for symbol in sorted(distance.free_symbols, key=lambda symbol: (symbol in elsewhere, symbol.name)):
        if (value := linear_root(equation, symbol)) is not None:
            limit = Limit(symbol, value, shown, is_usual=False)
            if (symbol not in elsewhere or _is_uniform(names, limit)) and is_reached(names, limit):
                return limit
    return None


def _limits_in(symbol: sympy.Symbol, argument: sympy.Expr) -> Iterator[Limit]:
    """Those that O(argument) may mean, the likeliest first: O(x) is x → 0, O(1/x) is x → ∞, O(1 − x) is x → 1."""
    ends = Limit(symbol, SMALL, symbol, is_usual=False), Limit(symbol, 1 / SMALL, 1 / symbol, is_usual=False)
    at_zero, at_infinity = (Powers(end.applied(argument)).first for end in ends)
    if at_zero > 0:
        yield ends[0]
    for factor in sympy.Mul.make_args(factored(argument)):
        base = factor.as_base_exp()[0]
        if base.is_Add and (root := linear_root(base, symbol)) is not None:
            for side in (-1, 1):
                yield Limit(symbol, root + side * SMALL, side * (symbol - root), is_usual=False)
    if at_infinity:
        yield ends[1]
    if at_zero < 0:
        yield ends[0]


def limit_of(names: Names, arguments: Sequence[sympy.Expr]) -> Limit:
    """The model's own limit, unless the O-terms neither fall nor grow in it, as O(rho^2) does not under heavy load."""
    symbols = sympy.Tuple(*arguments).free_symbols
    if EPSILON in symbols:
        return Limit(EPSILON, SMALL, EPSILON)
    own = model_limit(names)
    if own and (not symbols or any(Powers(own.applied(argument)).first for argument in arguments)):
        return own
    if not symbols:
        raise UndecidedError("no limit is named; an O-term must hold the one symbol that tends to it")
    if names.remainders:
        where = f"as {own}" if own else f"in the limit of {names.subject.parameter_name}"
        raise UndecidedError(
            f"the result is known only as a series {where}, and O({text(arguments[0])}) speaks of another limit; "
            "for a bounded rest write O(1)"
        )
    symbols = symbols & names.subject.model._load_symbols or symbols
    if len(symbols) > 1:
        raise UndecidedError("it is not clear which symbol in the O-term tends to its limit; leave just one in it")
    (symbol,) = symbols
    limits = (limit for argument in arguments if argument.has(symbol) for limit in _limits_in(symbol, argument))
    if limit := next((limit for limit in limits if is_reached(names, limit)), None):
        return limit
    raise UndecidedError(f"no limit of {symbol} that the O-term may mean was found to leave the model valid and stable")
