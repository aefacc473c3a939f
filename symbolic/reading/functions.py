"""The functions a formula may call, each guarded like the arithmetic."""

from collections.abc import Callable, Sequence
from typing import Any

import sympy

from .. import limits
from ..errors import InputError
from .arithmetic import add, approximate, exponential, largest_coefficient, multiply, power, real
from .size import size_of

_TRIGONOMETRIC = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
_ELEMENTARY = (*_TRIGONOMETRIC, "floor", "ceiling", "sign", "erf", "erfc", "Abs", "Min", "Max")
# Their values, or the closed forms that SymPy gives them, grow with the size of their arguments.
_SPECIAL_OF_TWO = ("binomial", "uppergamma", "lowergamma", "expint", "besseli", "RisingFactorial", "FallingFactorial")
_SPECIAL = ("gamma", "factorial", "Ei", *_SPECIAL_OF_TWO)
_ARITY = dict.fromkeys([*_SPECIAL_OF_TWO, "root"], (2, 2)) | {
    "log": (1, 2),
    "Min": (2, limits.ARGUMENTS.most),
    "Max": (2, limits.ARGUMENTS.most),
}
CONDITIONS = ("And", "Or", "Not", "Eq", "Ne")
_STRUCTURED = ("Piecewise", "if", "indicator", "hyper", "CRootOf", *CONDITIONS)

SPELLINGS = {name: name for name in (*_ELEMENTARY, *_SPECIAL, *_STRUCTURED, "exp", "log", "sqrt", "root")} | {
    "ln": "log",
    "abs": "Abs",
    "min": "Min",
    "max": "Max",
    "ceil": "ceiling",
    "Gamma": "gamma",
    "arcsin": "asin",
    "arccos": "acos",
    "arctan": "atan",
    "piecewise": "Piecewise",
}


def _logarithm(argument: sympy.Expr, base: sympy.Expr | None = None) -> sympy.Expr:
    if base is not None:
        quotient = multiply([_logarithm(argument), power(_logarithm(base), sympy.S.NegativeOne)])
        return sympy.log(argument, base) if argument.is_Rational and base.is_Rational else quotient
    if argument.is_number and approximate(argument) <= 0:
        raise InputError("the logarithm of a number that is not positive is not a real number")
    return sympy.log(argument)


_OWN: dict[str, Callable[..., sympy.Expr]] = {
    "exp": exponential,
    "log": _logarithm,
    "sqrt": lambda argument: power(argument, sympy.S.Half),
    "root": lambda argument, index: power(argument, power(index, sympy.S.NegativeOne)),
}


def _check_special(arguments: Sequence[sympy.Expr]) -> None:
    sizes = [largest_coefficient(argument) for argument in arguments]
    limits.SPECIAL_ARGUMENT.check(max(sizes, default=0))


def call(function: str, arguments: Sequence[sympy.Expr]) -> sympy.Expr:
    """The value of a function of scalars."""
    least, most = _ARITY.get(function, (1, 1))
    limits.ARGUMENTS.check(len(arguments))
    if not least <= len(arguments) <= most:
        wanted = least if least == most else f"{least} to {most}"
        raise InputError(f"{function} takes {wanted} argument{'s' if most > 1 else ''}, not {len(arguments)}")
    if not all(argument.is_commutative for argument in arguments):
        raise InputError(f"{function} takes scalars, not vectors or matrices")
    limits.FUNCTION_NESTING.check(1 + max(size_of(argument).function_depth for argument in arguments))
    if function in _SPECIAL:
        _check_special(arguments)
        if len(arguments) == 2:
            # A whole argument k turns these into a sum or product of k terms in the other argument.
            for count, other in (arguments, arguments[::-1]):
                limits.NUMBER_DIGITS.check(int(largest_coefficient(count) * size_of(other).digits))
    if function in ("sinh", "cosh", "erf", "erfc") and arguments[0].is_number:
        _check_special(arguments)
    return real(_evaluated(_OWN.get(function) or getattr(sympy, function), *arguments), f"{function}(…)")


def _evaluated(function: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return function(*arguments)
    except InputError:
        raise
    except (ArithmeticError, TypeError, ValueError, RecursionError):
        raise InputError("a function has no real value at these arguments") from None


def compare(left: sympy.Expr, sign: str, right: sympy.Expr) -> Any:
    if sign == "≈":
        raise InputError("≈ cannot stand inside a formula")
    if not (left.is_commutative and right.is_commutative) or (left - right).has(sympy.Piecewise, sympy.hyper):
        raise InputError("only plain scalars can be compared here")
    if left.is_number and right.is_number:
        left, right = approximate(add([left, -right])), sympy.S.Zero
    return _evaluated(sympy.Rel, left, right, "==" if sign == "=" else sign)


def piecewise(branches: Sequence[tuple[sympy.Expr, Any]]) -> sympy.Expr:
    return real(_evaluated(sympy.Piecewise, *branches), "the choice")


def hypergeometric(upper: Sequence[sympy.Expr], lower: Sequence[sympy.Expr], argument: sympy.Expr) -> sympy.Expr:
    _check_special([*upper, *lower, argument])
    if any(part.has(sympy.hyper, sympy.Piecewise) for part in (*upper, *lower, argument)):
        raise InputError("hyper(…) takes plain scalars")
    if any(part.is_Integer and part <= 0 for part in lower):
        raise InputError("a lower parameter of hyper(…) is a pole")
    if len(upper) > len(lower) + 1 or (len(upper) > len(lower) and argument.is_number and abs(argument) >= 1):
        raise InputError("the series of hyper(…) does not converge geometrically")
    return _evaluated(real, sympy.hyper(upper, lower, argument), "hyper(…)")


def polynomial_root(polynomial: sympy.Expr, variable: sympy.Symbol, index: sympy.Expr) -> sympy.Expr:
    """The real root with this index, counted from 0 in ascending order."""
    if polynomial.free_symbols != {variable} or not polynomial.is_polynomial(variable):
        raise InputError(f"CRootOf takes a polynomial in {variable} with rational coefficients")
    limits.ROOT_DEGREE.check(size_of(polynomial).degree)
    limits.ROOT_DIGITS.check(int(size_of(polynomial).digits))
    poly = sympy.Poly(polynomial, variable)
    if not (poly.domain.is_ZZ or poly.domain.is_QQ) or poly.degree() < 1:
        raise InputError(f"CRootOf takes a polynomial in {variable} with rational coefficients")
    roots = poly.real_roots(radicals=False)
    if not (index.is_Integer and 0 <= index < len(roots)):
        raise InputError(f"CRootOf counts from 0, and this polynomial has {len(roots)} real roots")
    return roots[int(index)]
