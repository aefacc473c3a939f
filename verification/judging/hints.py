"""What helps the author of a refuted formula: a simple ratio or difference, and a case in which it is right."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from ...symbolic.algebra import factored, linear_root, vanishes
from ...symbolic.evaluation import evaluate
from ...symbolic.notation import Column, Operand, Row
from ..lines import Line
from ..reading.names import Names
from .computed import names_computed, root_equations
from .instances import is_admissible

_SIMPLE_OPERATIONS = 14
_SPECIAL_OPERATIONS = 2
_SHOWN_DIGITS = 12
_LONGEST_DENOMINATOR = 10**20
_LONGEST_EXACT = 10**6


def simple(expr: sympy.Expr | None) -> sympy.Expr | None:
    return expr if expr is not None and expr.count_ops() <= _SIMPLE_OPERATIONS else None


def simple_ratio(printed: sympy.Expr, right: sympy.Expr) -> sympy.Expr | None:
    if not (printed.is_commutative and right.is_commutative) or vanishes(right) or vanishes(printed):
        return None
    ratio = factored(printed / right)
    # The ratio of two long numbers says nothing.
    return None if any(number.q > 10**4 for number in ratio.atoms(sympy.Rational)) else simple(ratio)


def right_formula(quantity: sympy.Expr, value: sympy.Expr, names: Names) -> tuple[Line, ...]:
    """A number also as a decimal; a result for any size in the derivation's own vectors, with their equations."""
    result = names.results.get(quantity.name) if quantity.is_Symbol else None
    if names.matrices and result and result.general is not None and not result.expansion:
        vectors = result.general.atoms(Row, Column) - set(names.system.operands.values() if names.system else ())
        definitions = names.subject.derivation(names.orders[result.name], names.terms).definitions
        own = (Line((each.left, each.right), ("=",)) for each in definitions if vectors and each.left.has(*vectors))
        return Line((quantity, result.general), ("=",)), *own
    if names_computed(names, value):
        equations = (Line((left, sympy.S.Zero), ("=",)) for left in root_equations(names)[1])
        return Line((quantity, value), ("=",)), *equations
    if value.free_symbols or value.is_Integer or value.has(AppliedUndef) or value.has(sympy.I):
        return (Line((quantity, value), ("=",)),)
    decimal = sympy.Float(evaluate(value, _SHOWN_DIGITS), _SHOWN_DIGITS)
    if any(number.q > _LONGEST_DENOMINATOR for number in value.atoms(sympy.Rational)):
        return (Line((quantity, decimal), ("≈",)),)
    return (Line((quantity, value, decimal), ("=", "≈")),)


def _roots(difference: sympy.Expr) -> Iterator[tuple[sympy.Symbol, sympy.Expr]]:
    numerator = sympy.fraction(factored(difference))[0] if difference.is_commutative else sympy.S.One
    for factor in sympy.Mul.make_args(numerator):
        base = factor.as_base_exp()[0] if factor.is_Pow else factor
        for symbol in sorted(base.free_symbols, key=str, reverse=True):
            plain = not isinstance(symbol, Operand | sympy.Dummy) and simple(base)
            if plain and (root := linear_root(base, symbol)) is not None:
                yield symbol, root


def special_case(difference: sympy.Expr, names: Names) -> Line | None:
    """An admissible value of one symbol at which the difference vanishes."""
    roots = [root for root in _roots(difference) if root[1].count_ops() <= _SPECIAL_OPERATIONS]
    roots.sort(key=lambda root: root[1].count_ops())
    return next((Line(root, ("=",)) for root in islice(roots, 6) if is_admissible(names, *root)), None)


def in_decimals(details: Mapping[str, Any]) -> dict[str, Any]:
    """The right formula of a result that is known only as a decimal, without the long fractions that stood for it."""

    def short(side: sympy.Expr) -> sympy.Expr:
        long = (number for number in side.atoms(sympy.Rational) if number.q > _LONGEST_EXACT)
        return side.xreplace({number: sympy.Float(number, _SHOWN_DIGITS) for number in long})

    lines = (replace(line, sides=tuple(map(short, line.sides))) for line in details.get("right", ()))
    return {**details, "right": tuple(lines)}
