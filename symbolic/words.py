"""Linear combinations of products of vectors and matrices of any size."""

from collections.abc import Callable, Mapping
from functools import reduce
from math import prod
from operator import mul
from typing import Any, Literal

import sympy

from .algebra import vanishes
from .coefficients import Coefficient
from .errors import InputError
from .notation import IDENTITY, Bracket, Column, Operand, Row

Word = tuple[Operand, ...]
Kind = Literal["scalar", "row vector", "column vector", "matrix"]

_PRODUCTS = {
    ("row vector", "matrix"),
    ("row vector", "column vector"),
    ("matrix", "matrix"),
    ("matrix", "column vector"),
    ("column vector", "row vector"),
}


class ShapeError(InputError):
    """Vectors and matrices are combined in a way that has no meaning."""


def _kind(word: Word) -> Kind:
    if not word:
        return "scalar"
    if isinstance(word[0], Row):
        return "row vector"
    return "column vector" if isinstance(word[-1], Column) else "matrix"


def _close(word: Word) -> tuple[Word, sympy.Expr]:
    """Take the scalar out of a product: the run from a row to the next column, if there is one."""
    word = tuple(factor for factor in word if factor != IDENTITY) or word[:1]
    start = None
    for position, factor in enumerate(word):
        if isinstance(factor, Row):
            start = position
        elif isinstance(factor, Column) and start is not None:
            return word[:start] + word[position + 1 :], Bracket(*word[start : position + 1])
    return word, sympy.S.One


class Words:
    """`Σ coefficient · word`, all words of one kind. The coefficients are SymPy scalars and may hold `Bracket`s."""

    def __init__(self, terms: Mapping[Word, sympy.Expr] | None = None) -> None:
        self.terms = {word: coefficient for word, coefficient in (terms or {}).items() if coefficient != 0}

    @staticmethod
    def word(word: Word) -> "Words":
        rest, scalar = _close(word)
        return Words({rest: scalar})

    @staticmethod
    def of(value: Coefficient) -> "Words":
        """From an integer, or a SymPy expression in the objects of `notation`."""
        if isinstance(value, Words):
            return value
        if isinstance(value, int):
            return Words({(): sympy.Integer(value)})
        if isinstance(value, Operand):
            return Words({(value,): sympy.S.One})
        if value.is_commutative:
            return Words({(): value})
        if value.is_Add:
            return sum(map(Words.of, value.args), Words())
        if value.is_Mul:
            return prod(map(Words.of, value.args), start=Words.of(1))
        if value.is_Pow and value.exp.is_Integer and value.exp > 0:
            return prod([Words.of(value.base)] * int(value.exp), start=Words.of(1))
        return Words({(): value.func(*(Words.of(argument).scalar() for argument in value.args))})

    @property
    def kind(self) -> Kind | None:
        """None for zero, which is of every kind."""
        return next((_kind(word) for word in self.terms), None)

    def scalar(self) -> sympy.Expr:
        if self.kind not in ("scalar", None):
            raise ShapeError(f"a {self.kind} stands where a scalar is needed")
        return self.terms.get((), sympy.S.Zero)

    def expr(self) -> sympy.Expr:
        return sympy.Add(*(sympy.Mul(coefficient, *word) for word, coefficient in self.terms.items()))

    def map(self, function: Callable[[sympy.Expr], sympy.Expr]) -> "Words":
        """Apply a function to each coefficient."""
        return Words({word: function(coefficient) for word, coefficient in self.terms.items()})

    def __add__(self, other: Coefficient) -> "Words":
        other = Words.of(other)
        if self.terms and other.terms and self.kind != other.kind:
            raise ShapeError(f"a {other.kind} is added to a {self.kind}")
        return Words(self.terms | {word: self.terms.get(word, 0) + value for word, value in other.terms.items()})

    def __neg__(self) -> "Words":
        return self.map(lambda coefficient: -coefficient)

    def __sub__(self, other: Coefficient) -> "Words":
        return self + -Words.of(other)

    def __mul__(self, other: Coefficient) -> "Words":
        other = Words.of(other)
        kinds = self.kind, other.kind
        if not {"scalar", None} & set(kinds) and kinds not in _PRODUCTS:
            raise ShapeError(f"a {self.kind} is multiplied by a {other.kind}")
        terms: dict[Word, list[sympy.Expr]] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                word, scalar = _close(left + right)
                terms.setdefault(word, []).append(sympy.Mul(a, b, scalar))
        return Words({word: sympy.Add(*parts) for word, parts in terms.items()})

    def __truediv__(self, other: Coefficient) -> "Words":
        return self * (1 / Words.of(other).scalar())

    def __bool__(self) -> bool:
        return not all(vanishes(coefficient) for coefficient in self.terms.values())

    def __repr__(self) -> str:
        return f"Words({self.expr()})"


def multiply(left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """The product of two SymPy expressions, with shapes checked and a row times a column made a scalar."""
    if left.is_commutative or right.is_commutative:
        return left * right
    return (Words.of(left) * Words.of(right)).expr()


def substitute(expr: sympy.Expr, values: Mapping[Any, Any]) -> Words:
    """Replace vectors, matrices and scalars by expressions or `Words`, inside brackets too."""
    if expr in values:
        return Words.of(values[expr])
    if not expr.args or not (expr.has(Operand) or expr.has(*values)):
        return Words.of(expr)
    parts = [substitute(argument, values) for argument in expr.args]
    if expr.is_Add:
        return sum(parts, Words())
    if expr.is_Mul or isinstance(expr, Bracket):
        return prod(parts, start=Words.of(1))
    return Words.of(expr.func(*(part.expr() for part in parts)))


def differentiate(expr: sympy.Expr, rates: Mapping[Any, Any]) -> Words:
    """The derivative of `expr`, given the derivative of each symbol or vector that varies."""
    if expr in rates:
        return Words.of(rates[expr])
    if not expr.has(*rates):
        return Words()
    if expr.is_Add:
        return sum((differentiate(term, rates) for term in expr.args), Words())
    if expr.is_Mul or isinstance(expr, Bracket):
        factors = [Words.of(factor) for factor in expr.args]
        leibniz = ([*factors[:k], differentiate(f, rates), *factors[k + 1 :]] for k, f in enumerate(expr.args))
        return sum((prod(term, start=Words.of(1)) for term in leibniz), Words())
    inner = [sympy.Dummy() for _ in expr.args]
    back = dict(zip(inner, expr.args, strict=True))
    chain_rule = (
        differentiate(back[x], rates) * Words.of(expr.func(*inner).diff(x).xreplace(back)).scalar()
        for x in inner
        if back[x].has(*rates)
    )
    return sum(chain_rule, Words())


def _gather(terms: Mapping[Word, sympy.Expr]) -> sympy.Expr:
    """Σ coefficient · (matrices), where an empty product is the identity."""
    return sympy.Add(*(sympy.Mul(value, *(word or (IDENTITY,))) for word, value in terms.items()))


def _collected_scalar(scalar: sympy.Expr) -> sympy.Expr:
    groups: dict[tuple[Operand, Operand], dict[Word, sympy.Expr]] = {}
    rest = []
    for term in sympy.Add.make_args(sympy.expand_mul(scalar, deep=False)):
        coefficient, bracket = term.as_independent(Bracket, as_Add=False)
        if isinstance(bracket, Bracket):
            group = groups.setdefault((bracket.args[0], bracket.args[-1]), {})
            group[bracket.args[1:-1]] = group.get(bracket.args[1:-1], 0) + coefficient
        else:
            rest.append(term)
    for (row, column), group in groups.items():
        common = group[max(group, key=len)]
        ratios = {word: value / common for word, value in group.items()}
        if len(group) > 1 and all(sympy.denom(ratio).is_Integer for ratio in ratios.values()):
            rest.append(common * Bracket(row, _gather(ratios), column))
        else:
            rest += [value * Bracket(row, *word, column) for word, value in group.items()]
    return sympy.Add(*rest)


def collected(words: Words) -> sympy.Expr:
    """The expression as a paper prints it, each vector once: θ(λI − D₁), or 2g(D₁ − λI)e."""
    if words.kind not in ("row vector", "column vector"):
        return _collected_scalar(words.scalar()) if words.kind == "scalar" else words.expr()
    is_row = words.kind == "row vector"
    groups: dict[Operand, dict[Word, sympy.Expr]] = {}
    for word, coefficient in words.terms.items():
        vector, matrices = (word[0], word[1:]) if is_row else (word[-1], word[:-1])
        groups.setdefault(vector, {})[matrices] = coefficient
    factors = {vector: group[()] if list(group) == [()] else _gather(group) for vector, group in groups.items()}
    return sympy.Add(*(vector * factor if is_row else factor * vector for vector, factor in factors.items()))


def instantiate(expr: sympy.Expr, values: Mapping[Any, Any]) -> Any:
    """Put explicit SymPy matrices and scalars into `expr`. The identity matrix and e need values too."""
    if expr in values:
        return values[expr]
    if not expr.has(Operand):
        return expr.xreplace(values)
    parts = [instantiate(argument, values) for argument in expr.args]
    if not parts:
        raise KeyError(f"{expr} has no value")
    if expr.is_Add:
        return sum(parts[1:], parts[0])
    if isinstance(expr, Bracket):
        return reduce(mul, parts)[0, 0]
    if expr.is_Mul:
        return prod(parts)
    return parts[0] ** parts[1] if expr.is_Pow else expr.func(*parts)
