"""A law given by a formula for its survival function."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.core.relational import Relational

from ...symbolic.errors import InputError
from .base import AGE, Law, Piece
from .integrals import ServiceIntegral

# The functions whose singular points can be read off their arguments.
_UNDERSTOOD = (
    sympy.exp,
    sympy.log,
    sympy.erf,
    sympy.erfc,
    sympy.uppergamma,
    sympy.lowergamma,
    sympy.sin,
    sympy.cos,
    sympy.tanh,
    sympy.cosh,
    sympy.sinh,
    sympy.atan,
)
_SYMPY_GIVES_UP = (NotImplementedError, sympy.PoleError, ValueError, TypeError, RecursionError)
_SERIES_ORDER = 8
_SLACK = 1e-12


def _positive(formula: sympy.Expr) -> tuple[sympy.Expr, sympy.Symbol, dict[Any, Any]]:
    """The formula with its symbols taken as positive, the age among them, and the way back."""
    forth = {symbol: sympy.Dummy(symbol.name, positive=True) for symbol in {AGE, *formula.free_symbols}}
    return formula.xreplace(forth), forth[AGE], {dummy: symbol for symbol, dummy in forth.items()}


def _limit(formula: sympy.Expr, point: sympy.Expr, what: str) -> sympy.Expr:
    positive, x, back = _positive(formula)
    try:
        value = sympy.limit(positive, x, point)
    except _SYMPY_GIVES_UP:
        value = sympy.nan
    if value.has(sympy.nan, sympy.zoo, sympy.Limit, sympy.AccumBounds) or (
        value.has(sympy.oo) and value is not sympy.oo
    ):
        raise InputError(f"cannot work out {what} of the survival formula; give its symbols values, or simplify it")
    return value.xreplace(back)


def _elementary_tail(formula: sympy.Expr) -> sympy.Expr:
    """Put the leading term in place of each Γ(a, z) whose z grows, since SymPy gets limits of those wrong."""
    formula = formula.replace(sympy.erf, lambda z: 1 - sympy.erfc(z))
    formula = formula.replace(sympy.lowergamma, lambda a, z: sympy.gamma(a) - sympy.uppergamma(a, z, evaluate=False))
    for call in formula.atoms(sympy.erfc, sympy.uppergamma):
        z = call.args[-1]
        if z.has(AGE) and _limit(z, sympy.oo, "the tail") is sympy.oo:
            is_erfc = isinstance(call, sympy.erfc)
            leading = (
                sympy.exp(-(z**2)) / (z * sympy.sqrt(sympy.pi)) if is_erfc else z ** (call.args[0] - 1) * sympy.exp(-z)
            )
            formula = formula.xreplace({call: leading})
    return formula


def _switches(formula: sympy.Expr) -> list[sympy.Expr]:
    """The positive ages at which one of the formula's comparisons changes."""
    points = set()
    for test in formula.atoms(Relational):
        positive, x, back = _positive(test.lhs - test.rhs)
        try:
            roots = sympy.solve(positive, x)
        except _SYMPY_GIVES_UP:
            raise InputError(
                f"cannot find where {test} changes in the survival formula; compare x with a value"
            ) from None
        points |= {root.xreplace(back) for root in roots}
    if len(points) > 1 and not all(point.is_number for point in points):
        raise InputError("a survival formula with several pieces needs numbers for their ends")
    return sorted(points) if len(points) > 1 else list(points)


def _branch(formula: sympy.Expr, inside: sympy.Expr) -> sympy.Expr:
    """The smooth formula that holds around the age `inside`."""

    def holds(test: Any) -> bool:
        verdict = _positive(test.subs(AGE, inside))[0] if test is not sympy.true else test
        if verdict not in (sympy.true, sympy.false):
            raise InputError(f"cannot tell where {test} holds in the survival formula; give its symbols values")
        return bool(verdict)

    return formula.replace(sympy.Piecewise, lambda *cases: next((x for x, test in cases if holds(test)), sympy.S.Zero))


def _roughness(formula: sympy.Expr, point: sympy.Expr, side: int) -> list[sympy.Expr]:
    roots = (power.base for power in formula.atoms(sympy.Pow) if not (power.exp.is_Integer and power.exp > 0))
    cuts = (call.args[-1] for call in formula.atoms(sympy.log, sympy.uppergamma, sympy.lowergamma))
    if not any(part.has(AGE) and part.subs(AGE, point).is_zero for part in (*roots, *cuts)):
        return []
    unknown = InputError(f"cannot tell how smooth the survival formula is at {point}, so only 1 term can be given")
    near, x, back = _positive(formula.subs(AGE, point + side * AGE))
    try:
        terms = sympy.Add.make_args(near.series(x, 0, _SERIES_ORDER).removeO().expand())
    except _SYMPY_GIVES_UP:
        raise unknown from None
    powers = [term.as_coeff_exponent(x) for term in terms]
    fractional = [exponent.xreplace(back) for _, exponent in powers if not exponent.is_integer]
    if not fractional or any(coefficient.has(x) for coefficient, _ in powers):
        raise unknown
    return fractional


class Formula(Law):
    def __init__(self, formula: sympy.Expr) -> None:
        formula = formula.xreplace({symbol: AGE for symbol in formula.free_symbols if symbol.name == AGE.name})
        super().__init__("survival", formula=formula)
        if not formula.has(AGE):
            raise InputError("formula must give P(time > x) as a function of x")
        cases = formula.replace(sympy.Abs, lambda x: sympy.Piecewise((x, x >= 0), (-x, True)))
        cases = cases.replace(lambda e: isinstance(e, sympy.Min | sympy.Max), lambda e: e.rewrite(sympy.Piecewise))
        ends = [sympy.S.Zero, *_switches(cases), sympy.oo]
        middles = (
            (low + high) / 2 if high is not sympy.oo else 2 * low if low else sympy.S.One
            for low, high in pairwise(ends)
        )
        pieces = [(*span, _branch(cases, middle)) for span, middle in zip(pairwise(ends), middles, strict=True)]
        self._parts = pieces[:-1] if pieces[-1][2] == 0 else pieces
        for _, _, part in self._parts:
            for call in part.atoms(sympy.Function):
                if call.has(AGE) and not isinstance(call, _UNDERSTOOD):
                    raise InputError(f"formula: {call.func} of x cannot be used in a survival function")
        if not self._parts:
            raise InputError("formula is 0 at every age")
        if not self.free_symbols:
            self._check_shape()

    @cached_property
    def free_symbols(self) -> set[sympy.Symbol]:
        return self._parameters["formula"].free_symbols - {AGE}

    def _check_shape(self) -> None:
        ends = np.array([float(point) for point in self.breakpoints()])
        ages = np.unique([*np.geomspace(1e-9, 1e9, 4000), *ends * (1 - 1e-9), *ends * (1 + 1e-9)])
        values = self._raw_values(ages)
        for is_bad, what in (
            (np.isnan(values), "is not a real number"),
            ((values < -_SLACK) | (values > 1 + _SLACK), "is outside [0, 1]"),
            (np.diff(values, prepend=2) > _SLACK, "increases"),
        ):
            if is_bad.any():
                raise InputError(f"formula is no survival function: it {what} near x = {ages[is_bad.argmax()]:.4g}")
        if self._parts[-1][1] is sympy.oo and _limit(_elementary_tail(self._parts[-1][2]), sympy.oo, "the limit") != 0:
            raise InputError("formula is no survival function: it does not fall to 0")

    def _pieces(self) -> list[Piece]:
        return self._parts

    def _at_zero(self) -> sympy.Expr:
        return _limit(self._parts[0][2], sympy.S.Zero, "the value at 0")

    @cached_property
    def tail_index(self) -> sympy.Expr | None:  # pyright: ignore[reportIncompatibleMethodOverride]
        _, end, formula = self._parts[-1]
        if end is not sympy.oo:
            return None
        index = _limit(-sympy.log(_elementary_tail(formula)) / sympy.log(AGE), sympy.oo, "the tail")
        if index is sympy.oo:
            return None
        if not self.free_symbols:
            with mpmath.workdps(1000):
                far = mpmath.mpf(10) ** 100
                slope = mpmath.log(self._functions[-1][3](far) / self._functions[-1][3](2 * far), 2)
            if not abs(slope - float(index)) < 0.1:
                raise InputError("cannot work out the tail of the survival formula; simplify it")
        return index

    @cached_property
    def roughness(self) -> sympy.Expr | None:  # pyright: ignore[reportIncompatibleMethodOverride]
        ends = [(formula, *end) for low, high, formula in self._parts for end in ((low, 1), (high, -1))]
        exponents = [
            a for formula, point, side in ends if point is not sympy.oo for a in _roughness(formula, point, side)
        ]
        return sympy.Min(*exponents) if exponents else None

    def has_moment(self, k: int) -> bool:
        if self.tail_index == k and _limit(AGE**k * _elementary_tail(self._parts[-1][2]), sympy.oo, "the tail") == 0:
            raise InputError(f"moment {k} of the survival formula is on the border of divergence, and is not computed")
        return super().has_moment(k)

    def _moment(self, k: int) -> sympy.Expr:
        return k * ServiceIntegral.of(self, (1,), sympy.oo, power=k - 1)

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        return ServiceIntegral.of(self, exponents, upper)

    @cached_property
    def _functions(self) -> list[tuple[Any, ...]]:
        return [
            (*self._floats(low, high), sympy.lambdify(AGE, formula, ["scipy", "numpy"]), self._evaluator(0, k))
            for k, (low, high, formula) in enumerate(self._parts)
        ]

    def _raw_values(self, x: Any) -> Any:
        values = np.zeros(x.shape)
        for low, high, quick, careful in self._functions:
            ages = np.maximum(x[inside := (low <= x) & (x < high)], 1e-300)
            with np.errstate(all="ignore"):
                found = np.array(np.broadcast_to(quick(ages), ages.shape), dtype=float)
            # An overflow inside the formula, as in ∞/∞, is no fault of the law.
            for k in np.flatnonzero(~np.isfinite(found)):
                value = careful(mpmath.mpf(ages[k]))
                found[k] = np.nan if mpmath.im(value) else float(mpmath.re(value))
            values[inside] = found
        return values

    def sf(self, x: Any) -> Any:
        return np.clip(self._raw_values(np.atleast_1d(np.asarray(x, dtype=float))), 0, 1).reshape(np.shape(x))
