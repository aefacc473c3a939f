"""Reading a user's formula or number. No text is ever evaluated as code."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Rational, Real
from typing import Any

import sympy

from .. import limits
from ..errors import InputError, warn
from . import arithmetic, functions
from .folding import fold
from .numbers import DECIMAL, MINUS_SIGNS, decimal_number
from .source import Misread, located, shown
from .tree import Call, Name, Negative, Node, Number, Power, Relation
from .vocabulary import Statement, Vocabulary


def _check_text(text: str) -> None:
    limits.FORMULA_LENGTH.check(len(text))
    if not text.strip():
        raise InputError("the formula is empty")


def parse(
    text: str,
    names: Collection[str],
    *,
    latex: bool = False,
    spellings: Mapping[str, str | Iterable[str]] | None = None,
    functions: Collection[str] = (),
    where: str = "",
) -> Node:
    """The syntax tree of a formula in which every name is one of `names`.

    `spellings` gives a name's LaTeX forms where they do not follow from the name, as `M(Q)` for `cumulant_1`.
    `functions` are names that take arguments and primes.
    """
    from .latex import parse_latex_formula
    from .plain import parse_plain

    with located(where, text):
        _check_text(text)
        if latex:
            return parse_latex_formula(text, Vocabulary(names, spellings or {}, functions))
        return parse_plain(text, names, is_open=False, functions=functions)


def read_statements(text: str, vocabulary: Vocabulary, *, latex: bool, where: str = "") -> list[Statement]:
    """The formulas in a text, each with the conditions and the limit that are stated beside it."""
    from .latex import parse_latex_statements

    if not latex:
        return [Statement(parse(text, vocabulary.names, functions=vocabulary.functions, where=where))]
    with located(where, text):
        _check_text(text)
        return parse_latex_statements(text, vocabulary)


def _warn_of_lookalikes(tree: Node, known: Collection[str], where: str) -> None:
    prefix = f"{where}: " if where else ""
    for node in tree.walk():
        match node:
            case Power(Name("e"), Number() | Negative(Number())):
                pass
            case Power(Name("e")) if "e" not in known:
                warn(f"{prefix}'e' is read as a symbol; for the exponential function write exp(…)")
            case Call("gamma") if "gamma" in known:
                warn(f"{prefix}gamma(…) is read as the Gamma function; for a product write gamma*(…)")


def read_formula(
    text: str, *, where: str = "", known: Collection[str] = (), value_of: Callable[[str], sympy.Expr] = sympy.Symbol
) -> sympy.Expr:
    """A plain-text formula. Each name stands for `value_of(name)`; a name in `known` hides the constant `pi`.

    >>> read_formula("0.97*λ^2 / (1 - E)")
    97*lambda**2/(100*(1 - E))
    """
    with located(where, text):
        _check_text(text)
        if DECIMAL.fullmatch(number := text.strip().translate(MINUS_SIGNS)):
            return decimal_number(number)
        from .plain import parse_plain

        tree = parse_plain(text, known, is_open=True)
        if isinstance(tree, Relation) and "=" in tree.signs and "==" not in text:
            raise Misread("give the right-hand side alone; a comparison is written ==", max(text.find("="), 0))
    _warn_of_lookalikes(tree, known, where)
    return fold(tree, value_of, where=where, text=text)


def _decimal(text: str) -> sympy.Expr:
    if not DECIMAL.fullmatch(text):
        raise InputError(f"{shown(text)} is not a finite number")
    return decimal_number(text)


def _exact_float(number: sympy.Float) -> sympy.Expr:
    """The shortest decimal that a double stands for, or else all the digits that the number holds."""
    double = float(number)
    # Two Floats are equal only if their precisions are.
    is_double = math.isfinite(double) and sympy.Float(double) == number
    return _decimal(repr(double) if is_double else str(number))


def _exact_expr(expr: sympy.Expr) -> sympy.Expr:
    if expr.is_Rational or expr.is_Symbol:
        return expr
    expr = expr.xreplace({number: _exact_float(number) for number in expr.atoms(sympy.Float)})
    if expr in (sympy.oo, -sympy.oo) or expr.has(sympy.nan, sympy.zoo):
        raise InputError(f"{shown(str(expr))} is not finite")
    if expr.has(sympy.I) or (expr.is_number and expr.is_extended_real is False):
        raise InputError(f"{shown(str(expr))} is not real")
    return expr


def to_expr(value: Any, *, where: str = "") -> sympy.Expr:
    """A number, formula or SymPy expression, made exact. A float stands for the decimal that it prints as.

    >>> to_expr(0.97), to_expr("1/3")
    (97/100, 1/3)
    """
    if isinstance(value, str):
        return read_formula(value, where=where)
    if isinstance(value, sympy.Rational):
        return value
    with located(where):
        if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
            value = value[()]
        if isinstance(value, sympy.Expr) and not value.is_Matrix:
            return _exact_expr(value)
        if isinstance(value, Integral) and not isinstance(value, bool):
            return sympy.Integer(int(value))
        if isinstance(value, Rational) and not isinstance(value, bool):
            return sympy.Rational(int(value.numerator), int(value.denominator))
        if isinstance(value, Real | Decimal) and not isinstance(value, bool):
            return _decimal(str(value))
        kind = {"dict": "table", "bool": "truth value", "NoneType": "missing value"}.get(type(value).__name__)
        raise InputError(f"expected a number or a formula, not a {kind or type(value).__name__}")


def substitute(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr], *, where: str = "") -> sympy.Expr:
    """`expr.xreplace(values)` under the reader's limits, so that a^b with a = b = 9^9 is refused and not computed."""

    def rebuilt(part: Any) -> Any:
        if part in values:
            return values[part]
        if not part.free_symbols & values.keys():
            return part
        if isinstance(part, sympy.Piecewise):
            tests = [(branch.expr, rebuilt(branch.cond)) for branch in part.args]
            last = next((k for k, (_, test) in enumerate(tests) if test is sympy.true), len(tests))
            return functions.piecewise([(rebuilt(e), test) for e, test in tests[: last + 1] if test is not sympy.false])
        name = type(part).__name__
        is_guarded = name in functions.SPELLINGS and isinstance(part, sympy.Expr) and name != "hyper"
        if not (is_guarded or part.is_Add or part.is_Mul or part.is_Pow or not isinstance(part, sympy.Expr)):
            return part.subs(values, simultaneous=True)
        arguments = [rebuilt(argument) for argument in part.args]
        if part.is_Add or part.is_Mul:
            return arithmetic.add(arguments) if part.is_Add else arithmetic.multiply(arguments)
        if part.is_Pow:
            return arithmetic.power(*arguments)
        return functions.call(name, arguments) if is_guarded else part.func(*arguments)

    with located(where):
        return rebuilt(expr)
