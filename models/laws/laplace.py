"""The Laplace transform B(s) = E exp(−sT) of any law, and its derivatives."""

from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import acb, ctx
from sympy.core.symbol import Str

from ...symbolic.algebra import exact_algebra, factored
from ...symbolic.errors import InputError
from ...symbolic.evaluation import to_mpf
from ...symbolic.threads import serial
from .base import Law
from .continuous import Gamma, Pareto, Uniform
from .discrete import Geometric, Table
from .integrals import grid, packed, unpacked
from .phase_type import PhaseType

_S = sympy.Dummy("s")
# Past these sizes a closed form is longer than it is useful.
_MOST_STAGES, _MOST_ATOMS = 64, 6
_GUARD_BITS = 30


def is_open(law: Law) -> bool:
    """Whether the law stands for many laws, so that its transform has no value."""
    return law.name in ("general", "moments")


def phase_form(law: Law) -> tuple[sympy.Matrix, sympy.Matrix] | None:
    """The initial row and the rates among the phases, if the law is of phase type."""
    if isinstance(law, PhaseType):
        return sympy.Matrix([law._start]), sympy.Matrix(law._rates)
    if not (isinstance(law, Gamma) and law._shape.is_Integer and law._shape <= _MOST_STAGES):
        return None
    size = int(law._shape)
    return sympy.eye(size)[0, :], sympy.Matrix(size, size, lambda i, k: law._rate * (int(k == i + 1) - int(k == i)))


@lru_cache(maxsize=64)
def _closed_form(law: Law, k: int) -> sympy.Expr | None:
    if isinstance(law, Gamma):
        return (-1) ** k * sympy.rf(law._shape, k).expand(func=True) * _gamma_factor(law, k)
    if isinstance(law, Table) and len(law.atoms()) <= _MOST_ATOMS:
        return sympy.Add(*(p * (-x) ** k * sympy.exp(-_S * x) for x, p in law.atoms()))
    if not isinstance(law, PhaseType | Uniform | Geometric):
        return None
    if k:
        return factored(_closed_form(law, k - 1).diff(_S))  # pyright: ignore[reportOptionalMemberAccess]
    if isinstance(law, Uniform):
        return (sympy.exp(-_S * law._low) - sympy.exp(-_S * law._high)) / (_S * (law._high - law._low))
    if isinstance(law, Geometric):
        return 1 / (1 + law.moment(1) * (sympy.exp(_S) - 1))
    start, rates = sympy.Matrix([law._start]), law._rates
    algebra = exact_algebra(start, rates, _S)
    times = algebra.matrix(_S * sympy.eye(rates.rows) - rates).right_inverse() * algebra.ones(rates.rows)
    return algebra.expr(1 - algebra.number(_S) * algebra.scalar(algebra.matrix(start) * times))


def _gamma_factor(law: Gamma, k: int) -> sympy.Expr:
    # Two different bases keep SymPy from merging the powers, so every derivative holds the same root.
    return (1 + _S / law._rate) ** -law._shape / (law._rate + _S) ** k


@lru_cache(maxsize=256)
def _closed_function(law: Law, k: int) -> Any:
    return sympy.lambdify(_S, _closed_form(law, k), "mpmath")


def needs_quadrature(law: Law) -> bool:
    """Whether each value of the transform is a numerical integral."""
    return not isinstance(law, Table | Pareto) and _closed_form(law, 0) is None


@lru_cache(maxsize=64)
def decay_rate(law: Law) -> float:
    """B(s) is known for Re s above minus this. With numbers only."""
    if isinstance(law, Geometric):
        return float(-sympy.log(1 - 1 / law.moment(1)))
    if isinstance(law, PhaseType):
        return -np.linalg.eigvals(np.array(law._rates, dtype=float)).real.max()
    return float(law._rate) if isinstance(law, Gamma) else np.inf if isinstance(law, Table | Uniform) else 0


def _exponential_integral(order: mpmath.mpf, x: mpmath.mpc) -> mpmath.mpc:
    """FLINT is far faster than mpmath at a complex argument, and says how many bits cancellation has left."""
    for factor in (2, 4, 8):
        with ctx.workprec(factor * mpmath.mp.prec):
            value = acb(mpmath.mpc(x)).expint(acb(mpmath.mpc(order)))
            if value.rel_accuracy_bits() >= mpmath.mp.prec:
                result = mpmath.mpc(value.real.mid(), value.imag.mid())
                return result if result.imag else result.real
    return mpmath.expint(order, x)


def laplace_value(law: Law, s: mpmath.mpc, k: int) -> mpmath.mpc:
    """B⁽ᵏ⁾(s) for Re s > 0, in mpmath's working precision. Cancellation may cost digits."""
    if isinstance(law, Table):
        return mpmath.fsum(to_mpf(p) * to_mpf(-x) ** k * mpmath.exp(-s * to_mpf(x)) for x, p in law.atoms())
    if isinstance(law, Pareto):
        shape, scale = to_mpf(law._shape), to_mpf(law._scale)
        return shape * (-scale) ** k * _exponential_integral(shape + 1 - k, s * scale)
    if _closed_form(law, k) is not None:
        return _closed_function(law, k)(s)
    # B(s) = 1 − s ∫ exp(−sx) S(x) dx, and S is what every law has.
    nodes = grid(law, sympy.oo, mpmath.mp.prec)
    lower = k * nodes.integral((1,), k - 1, s) if k else 1
    return (-1) ** k * (lower - s * nodes.integral((1,), k, s))


class Laplace(sympy.Expr):
    """B⁽ᵏ⁾(s) where it has no closed form. `evalf` gives it to any precision, unless the law is open."""

    is_commutative = True
    is_real = True

    def __new__(cls, name: Str, parameters: sympy.Tuple, order: sympy.Integer, argument: sympy.Expr) -> Any:
        # One form of the argument makes equal values the same object.
        argument = factored(argument)
        if argument == 0:
            return (-1) ** order * unpacked(name, parameters).moment(int(order))
        return super().__new__(cls, name, parameters, order, argument)

    @property
    def law(self) -> Law:
        return unpacked(*self.args[:2])

    @property
    def order(self) -> int:
        return int(self.args[2])

    @property
    def argument(self) -> sympy.Expr:
        return self.args[3]

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self.law.free_symbols | self.argument.free_symbols

    @property
    def is_number(self) -> bool:
        return not (self.free_symbols or is_open(self.law))

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        if symbol in self.law.free_symbols:
            return None
        return laplace(self.law, self.argument, self.order + 1) * self.argument.diff(symbol)

    def in_range(self, positive: sympy.Symbol) -> sympy.Expr:
        """What it may be at a positive argument, whatever the law, as `positive` runs over its values."""
        return (-1) ** self.order * positive if self.order else 1 / (1 + positive)

    def as_integral(self) -> sympy.Expr:
        """For printing, as in `laplace_value`."""
        x = sympy.Symbol(next(name for name in ("t", "t_0", "t_00") if name not in map(str, self.free_symbols)))
        slope = ((-x) ** self.order * sympy.exp(-self.argument * x)).diff(x)
        return int(self.order == 0) + sympy.Integral(slope * self.law.survival(x), (x, 0, sympy.oo))

    def _printed_integral(self, printer: Any) -> str:
        # To order the terms of a sum, SymPy would compute the integral.
        whole = self.as_integral()
        return printer._print_Add(whole, order="none") if whole.is_Add else printer._print(whole)

    def _sympystr(self, printer: Any) -> str:
        if not is_open(self.law):
            return f"({self._printed_integral(printer)})"
        return f"{self.law.parameters.get('transform', 'B')}{chr(39) * self.order}({printer._print(self.argument)})"

    def _latex(self, printer: Any) -> str:
        if not is_open(self.law):
            return rf"\left({self._printed_integral(printer)}\right)"
        name = printer._print(self.law.parameters.get("transform", sympy.Symbol("B")))
        marks = "'" * self.order if self.order < 4 else f"^{{({self.order})}}"
        return rf"{{{name}{marks}\left({printer._print(self.argument)}\right)}}"

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        if not self.is_number:
            return None
        with mpmath.workprec(prec + _GUARD_BITS):
            if (point := to_mpf(self.argument)) < 0:
                raise InputError(f"the transform of the {self.law.name} law is computed only at positive arguments")
            return sympy.Float(mpmath.re(laplace_value(self.law, point, self.order)), precision=prec)


def laplace(law: Law, s: sympy.Expr, k: int = 0) -> sympy.Expr:
    """B⁽ᵏ⁾(s), for s ≥ 0."""
    if s == 0:
        return (-1) ** k * law.moment(k)
    closed = _closed_form(law, k)
    return Laplace(*packed(law), sympy.Integer(k), s) if closed is None else closed.xreplace({_S: s})


def with_law(expr: sympy.Expr, old: Law, new: Law) -> sympy.Expr:
    """`expr` with the transform of `old` replaced by that of `new`."""
    parts = (part for part in expr.atoms(Laplace) if part.law == old)
    return expr.xreplace({part: laplace(new, with_law(part.argument, old, new), part.order) for part in parts})
