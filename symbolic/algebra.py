"""The arithmetic a derivation runs in. SymPy expressions are made only on the way in and out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly

from .coefficients import Coefficient, Scalar
from .fractions import Fraction, FractionField
from .matrices import FloatMatrix, FractionMatrix, Matrix, RationalMatrix, Shape
from .notation import IMAGINARY

_MOST_TERMS_FACTORED = 3000


class Scalars(ABC):
    """Scalars that add, multiply and divide with the ordinary operators, and are false when zero."""

    @abstractmethod
    def number(self, expr: sympy.Expr | int) -> Scalar:
        """A SymPy expression or an integer as a scalar."""

    @abstractmethod
    def expr(self, scalar: Scalar) -> sympy.Expr:
        """A scalar as a SymPy expression."""

    @abstractmethod
    def scalar(self, product: Coefficient) -> Scalar:
        """The value of a row times a column."""


class Algebra(Scalars):
    """Scalars, and explicit matrices of them."""

    exact = True

    @abstractmethod
    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        """A matrix of this algebra's scalars, given row by row."""

    def matrix(self, matrix: sympy.MatrixBase) -> Matrix:
        return self.array(matrix.shape, [self.number(entry) for entry in matrix.flat()])

    def matrix_expr(self, matrix: Matrix) -> sympy.ImmutableMatrix:
        return sympy.ImmutableMatrix(*matrix.shape, [self.expr(entry) for entry in matrix.entries()])

    def ones(self, size: int) -> Matrix:
        return self.array((size, 1), [self.number(1)] * size)

    def scalar(self, product: Matrix) -> Scalar:
        (entry,) = product.entries()
        return entry

    def stationary(self, generator: Matrix) -> Matrix:
        """The row x with x·generator = 0 and x·e = 1. Raises `SingularError` unless there is just one."""
        size = generator.shape[0]
        # The last column is minus the sum of the others, so the normalisation takes its place.
        bordered = [entry for row in generator.rows() for entry in (*row[:-1], self.number(1))]
        return self.array((1, size), self.array((size, size), bordered).right_inverse().rows()[-1])


class Rationals(Algebra):
    def number(self, expr: sympy.Expr | int) -> fmpq:
        return fmpq(expr.numerator, expr.denominator)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        return sympy.Rational.from_coprime_ints(int(scalar.numerator), int(scalar.denominator))

    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        return RationalMatrix.of(shape, scalars)


RATIONALS = Rationals()


class Floats(Algebra):
    exact = False

    def number(self, expr: sympy.Expr | int) -> float:
        return expr.numerator / expr.denominator if isinstance(expr, int | sympy.Rational) else float(expr)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        return sympy.Float(scalar)

    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        return FloatMatrix(np.array(scalars, dtype=float).reshape(shape))


def _as_powers(expr: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    """Split what is no sum or product into whole powers, so that e²ˣ and e⁻ˣ share one variable."""
    base, exponent = expr.as_base_exp()
    if exponent.is_Integer or base.is_Rational:
        return [(base, int(exponent))] if exponent.is_Integer else [(expr, 1)]
    parts = (term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(sympy.expand_mul(exponent)))
    # A decimal exponent such as 0.6272 would make a polynomial of a huge degree.
    return [
        (base ** (rest / multiple.q), multiple.p) if multiple.q <= 2 else (base ** (multiple * rest), 1)
        for multiple, rest in parts
    ]


def _collect_atoms(expr: sympy.Expr, atoms: set[sympy.Expr], seen: set[sympy.Expr]) -> None:
    if expr.is_Rational or expr in seen:
        return
    seen.add(expr)
    for part in expr.args if expr.is_Add or expr.is_Mul else (base for base, _ in _as_powers(expr)):
        if part == expr:
            atoms.add(expr)
        else:
            _collect_atoms(part, atoms, seen)


class RationalFunctions(Algebra):
    """Rational functions of `atoms`: symbols, and anything else that is not rational, such as π or √2.

    The atoms are taken as independent. So a zero here is a true zero, while √2·√2 − 2 vanishes only in `expr`.
    """

    def __init__(self, atoms: Iterable[sympy.Expr]) -> None:
        self.atoms = sorted(atoms, key=lambda atom: (sympy.default_sort_key(atom), type(atom).__name__))
        self.field = FractionField(len(self.atoms))
        self._known: dict[sympy.Expr, Fraction] = dict(zip(self.atoms, self.field.variables, strict=True))

    def number(self, expr: sympy.Expr | int) -> Fraction:
        if isinstance(expr, int) or expr.is_Rational:
            return self.field.constant(RATIONALS.number(expr))
        if expr not in self._known:
            if expr.is_Add:
                value = sum(map(self.number, expr.args), self.number(0))
            elif expr.is_Mul:
                value = prod(map(self.number, expr.args), start=self.number(1))
            elif (powers := _as_powers(expr)) != [(expr, 1)]:
                value = prod((self.number(base) ** power for base, power in powers), start=self.number(1))
            else:
                raise KeyError(f"{expr} is not among the atoms of this algebra")
            self._known[expr] = value
        return self._known[expr]

    def _polynomial(self, polynomial: fmpq_mpoly) -> sympy.Expr:
        terms = (
            sympy.Mul(RATIONALS.expr(value), *(a ** int(k) for a, k in zip(self.atoms, powers, strict=True) if k))
            for powers, value in polynomial.terms()
        )
        return sympy.Add(*terms)

    def expr(self, scalar: Scalar) -> sympy.Expr:
        if not isinstance(scalar, Fraction):
            return RATIONALS.expr(scalar)
        numerator = scalar.numerator
        content, factors = numerator.factor() if len(numerator) <= _MOST_TERMS_FACTORED else (1, [(numerator, 1)])
        below = [(self.field.factors[index], -power) for index, power in scalar.denominator.items()]
        return sympy.Mul(RATIONALS.expr(content), *(self._polynomial(f) ** int(k) for f, k in [*factors, *below]))

    def array(self, shape: Shape, scalars: Sequence[Scalar]) -> Matrix:
        return FractionMatrix(shape, [x if isinstance(x, Fraction) else self.field.constant(x) for x in scalars])


def exact_algebra(*sources: Any) -> Algebra:
    """The simplest exact algebra that holds the given expressions, matrices and sequences of expressions."""
    atoms: set[sympy.Expr] = set()
    seen: set[sympy.Expr] = set()
    for source in sources:
        flat = source.flat() if isinstance(source, sympy.MatrixBase) else source
        for expr in [flat] if isinstance(flat, sympy.Expr) else flat:
            _collect_atoms(expr, atoms, seen)
    return RationalFunctions(atoms) if atoms else RATIONALS


def factored(expr: sympy.Expr) -> sympy.Expr:
    """`expr` as one fraction in lowest terms, factored. Like `sympy.factor`, but quick."""
    algebra = exact_algebra(expr)
    return algebra.expr(algebra.number(expr))


def vanishes(expr: sympy.Expr) -> bool:
    """Whether `expr` is provably zero. Of transcendental functions, only the law of exponents is used."""
    algebra = exact_algebra(expr)
    value = algebra.number(expr)
    if not value or not isinstance(algebra, RationalFunctions):
        return not value
    if not any(atom in (IMAGINARY, sympy.I) or atom.is_Pow or atom.func is sympy.exp for atom in algebra.atoms):
        return False
    # Roots and the imaginary unit obey relations that SymPy applies as it rebuilds the numerator.
    numerator = algebra._polynomial(value.numerator).xreplace({IMAGINARY: sympy.I})
    algebra = exact_algebra(numerator)
    return not algebra.number(numerator)


def linear_root(expr: sympy.Expr, symbol: sympy.Symbol) -> sympy.Expr | None:
    """The value of `symbol` at which `expr` vanishes; None unless `expr` is of the first degree in it."""
    if not expr.is_polynomial(symbol) or (slope := factored(expr.diff(symbol))) == 0 or slope.has(symbol):
        return None
    return factored(-expr.xreplace({symbol: sympy.S.Zero}) / slope)
