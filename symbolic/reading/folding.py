"""From a syntax tree to SymPy."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from .. import limits
from ..errors import InputError
from . import arithmetic, functions
from .numbers import decimal_number
from .source import Misread, located
from .tree import (
    Applied,
    Call,
    Constant,
    Derived,
    Group,
    Name,
    Negative,
    Node,
    Number,
    Order,
    Power,
    Product,
    Reciprocal,
    Relation,
    Sum,
    Total,
)

Multiply = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]
_CONSTANTS = {"pi": sympy.pi, "e": sympy.E}
_TRUTHS = {"True": sympy.true, "False": sympy.false}
ROOT_VARIABLE = "x"


@contextmanager
def _at(node: Node) -> Iterator[None]:
    try:
        yield
    except Misread:
        raise
    except InputError as error:
        raise Misread(str(error), node.position) from None


def _arguments(node: Call, count: int, form: str) -> tuple[Node, ...]:
    if len(node.arguments) != count:
        raise InputError(f"write {form}")
    return node.arguments


def _items(node: Node) -> tuple[Node, ...]:
    items = node.items if isinstance(node, Group) else (node,)
    limits.ARGUMENTS.check(len(items))
    return items


@dataclass(frozen=True)
class _Folder:
    named: Callable[[str], sympy.Expr]
    multiply: Multiply | None
    special: Callable[[Node], sympy.Expr | None] | None
    elsewhere: sympy.Expr | None

    def value(self, node: Node) -> sympy.Expr:
        with _at(node):
            given = self.special(node) if self.special else None
            return self._value(node) if given is None else given

    def _value(self, node: Node) -> sympy.Expr:
        match node:
            case Number(text):
                return decimal_number(text)
            case Name(name):
                return self.named(name)
            case Constant(name) if name in _CONSTANTS:
                return _CONSTANTS[name]
            case Sum(terms):
                return arithmetic.add([self.value(term) for term in terms])
            case Negative(operand):
                return -self.value(operand)
            case Product(factors):
                return self._product([self.value(factor) for factor in factors])
            case Reciprocal(operand):
                return self._power(self.value(operand), sympy.S.NegativeOne)
            case Power(base, exponent):
                return self._power(self.value(base), self.value(exponent))
            case Call(function) if function not in functions.CONDITIONS:
                return self._call(node)
            case Applied(name, arguments, primes) if arguments:
                return sympy.Function(name + "'" * primes)(*map(self.value, arguments))
            case Applied(name):
                raise InputError(f"{name} is a function, and needs its argument")
            case Derived():
                raise InputError("a derivative cannot stand here")
            case Total():
                raise InputError("a sum needs a first and a last index here, as in \\sum_{k=1}^{3}")
            case Order():
                raise InputError("an O-term cannot stand here")
            case Group():
                raise InputError("a list cannot stand here; a decimal takes a point, as in 0.5")
            case _:
                return functions.piecewise([(sympy.S.One, self.condition(node)), (sympy.S.Zero, sympy.true)])

    def _product(self, factors: list[sympy.Expr]) -> sympy.Expr:
        if self.multiply is None or all(factor.is_commutative for factor in factors):
            return arithmetic.multiply(factors)
        multiply = self.multiply
        return reduce(lambda left, right: arithmetic.checked(multiply(left, right)), factors)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
        if not exponent.is_commutative:
            raise InputError("an exponent must be a scalar")
        if base.is_commutative or self.multiply is None:
            return arithmetic.power(base, exponent)
        if not (exponent.is_Integer and exponent > 0):
            raise InputError("a vector or matrix has only whole positive powers, and a matrix also the power -1")
        limits.EXPONENT.check(int(exponent))
        return self._product([base] * int(exponent))

    def _call(self, node: Call) -> sympy.Expr:
        match node.function:
            case "if":
                test, then, otherwise = _arguments(node, 3, "if(condition, value, other value)")
                return self._choice([(then, test), (otherwise, Constant("True"))])
            case "indicator":
                (test,) = _arguments(node, 1, "indicator(condition)")
                return self._choice([(Number("1"), test), (Number("0"), Constant("True"))])
            case "Piecewise":
                limits.ARGUMENTS.check(len(node.arguments))
                return self._choice([_items(branch) for branch in node.arguments])
            case "hyper":
                upper, lower, argument = _arguments(node, 3, "hyper((a, …), (b, …), z)")
                lists = [[self.value(item) for item in _items(group)] for group in (upper, lower)]
                return functions.hypergeometric(lists[0], lists[1], self.value(argument))
            case "CRootOf":
                polynomial, index = _arguments(node, 2, "CRootOf(polynomial in x, index)")
                variable = sympy.Symbol(ROOT_VARIABLE)
                inner = replace(self, named=lambda name: variable if name == ROOT_VARIABLE else self.named(name))
                return functions.polynomial_root(inner.value(polynomial), variable, self.value(index))
            case function:
                return functions.call(function, [self.value(argument) for argument in node.arguments])

    def _choice(self, branches: list[tuple[Node, ...]]) -> sympy.Expr:
        """A branch that cannot be taken is not evaluated, so it may divide by zero."""
        taken = []
        for branch in branches:
            if len(branch) != 2:
                raise InputError("write Piecewise((value, condition), …, (value, True))")
            condition = self.condition(branch[1])
            if condition is not sympy.false:
                taken.append((self.value(branch[0]), condition))
            if condition is sympy.true:
                return functions.piecewise(taken)
        if not taken or sympy.Or(*(condition for _, condition in taken)) is not sympy.true:
            if self.elsewhere is None:
                raise InputError("the last branch must cover all other cases: (value, True)")
            return functions.piecewise([*taken, (self.elsewhere, sympy.true)])
        return functions.piecewise([*taken[:-1], (taken[-1][0], sympy.true)])

    def condition(self, node: Node) -> Any:
        with _at(node):
            limits.COMPARISONS.check(sum(len(part.signs) for part in node.walk() if isinstance(part, Relation)))
            match node:
                case Constant(name) if name in _TRUTHS:
                    return _TRUTHS[name]
                case Relation(sides, signs):
                    values = [self.value(side) for side in sides]
                    return sympy.And(*map(functions.compare, values, signs, values[1:]))
                case Call("Eq" | "Ne" as function):
                    sides = _arguments(node, 2, f"{function}(a, b)")
                    return self.condition(Relation(sides, ("=" if function == "Eq" else "!=",), position=node.position))
                case Call("Not"):
                    return sympy.Not(self.condition(*_arguments(node, 1, "not condition")))
                case Call("And" | "Or" as function, arguments):
                    limits.COMPARISONS.check(len(arguments))
                    return getattr(sympy, function)(*map(self.condition, arguments))
                case _:
                    raise InputError("expected a condition, such as n1 < 3")


def fold(
    tree: Node,
    values: Mapping[str, sympy.Expr] | Callable[[str], sympy.Expr],
    *,
    multiply: Multiply | None = None,
    special: Callable[[Node], sympy.Expr | None] | None = None,
    elsewhere: sympy.Expr | None = None,
    where: str = "",
    text: str | None = None,
) -> sympy.Expr:
    """The value of a tree, given the value of each name.

    `multiply` forms products that hold a vector or matrix, from left to right. `special` sees each node first and
    may give its value, which is how a caller treats O-terms or rounded decimals. A comparison is worth 1 or 0.
    Cases that leave something out take the value `elsewhere` there; without it they are refused.
    `where` and the formula's `text` go into errors.
    """
    with located(where, text):
        return _Folder(values if callable(values) else values.__getitem__, multiply, special, elsewhere).value(tree)


def fold_condition(tree: Node, values: Callable[[str], sympy.Expr], *, where: str = "") -> Boolean:
    with located(where):
        return _Folder(values, None, None, None).condition(tree)
