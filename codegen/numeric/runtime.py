"""Arithmetic that keeps a formula accurate to about 13 digits, even next to the capacity.

Each formula first runs in doubles that carry a bound on their rounding. Wherever that bound shows cancellation,
it runs again in pairs of doubles, which hold 32 digits.
"""

import functools as _functools
import inspect as _inspect
import math as _math
import warnings as _warnings
from collections.abc import Callable as _Callable
from fractions import Fraction as _Fraction
from typing import Any as _Any

import numpy as _np

# A block's temporaries stay in the processor's cache.
_BLOCK = 12000
_TOLERATED_GROWTH = 2000


class _Number:
    value: _Any
    powers: dict[int, _Any]

    def __sub__(self: _Any, other: _Any) -> _Any:
        return self + -other

    def __rsub__(self: _Any, other: _Any) -> _Any:
        return -self + other

    def __truediv__(self: _Any, other: _Any) -> _Any:
        return self * (other if isinstance(other, _Number) else _Pair(float(other))) ** -1

    def __rtruediv__(self: _Any, other: _Any) -> _Any:
        return self**-1 * other

    def __pow__(self: _Any, exponent: int) -> _Any:
        """Powers are kept, since a formula takes many of one base."""
        if exponent == 1:
            return self
        if exponent not in self.powers:
            half = exponent // 2
            self.powers[exponent] = self.reciprocal() if exponent == -1 else self**half * self ** (exponent - half)
        return self.powers[exponent]


class _Bounded(_Number):
    """`value`, whose rounding error is about one unit of `size`; of the value itself if `size` is None.

    An argument or a constant is `value + rest` exactly. Anything computed has None for `rest`.
    """

    def __init__(self, value: _Any, size: _Any = None, rest: float | None = None) -> None:
        self.value, self.size, self.rest, self.powers = value, size, rest, {}

    @_functools.cached_property
    def sign(self) -> int:
        """0 unless all the values have one sign."""
        array = _np.asarray(self.value)
        return 1 if array.min() >= 0 else -1 if array.max() <= 0 else 0

    @_functools.cached_property
    def magnitude(self) -> _Any:
        return abs(self.value) if self.size is None else self.size

    def __neg__(self) -> "_Bounded":
        return _Bounded(-self.value, self.size, self.rest and -self.rest)

    def __add__(self, other: _Any) -> "_Bounded":
        other = _bounded(other)
        value = self.value + other.value
        if self.rest is not None and other.rest is not None:
            return _Bounded(value + (self.rest + other.rest) if self.rest or other.rest else value)
        if self.size is None and other.size is None and self.sign == other.sign != 0:
            return _Bounded(value)
        return _Bounded(value, self.magnitude + other.magnitude)

    def __mul__(self, other: _Any) -> "_Bounded":
        other = _bounded(other)
        sizes = [a.size * abs(b.value) for a, b in ((self, other), (other, self)) if a.size is not None]
        return _Bounded(self.value * other.value, sum(sizes[1:], sizes[0]) if sizes else None)

    __radd__, __rmul__ = __add__, __mul__

    def reciprocal(self) -> "_Bounded":
        value = 1 / self.value
        return _Bounded(value, None if self.size is None else self.size * value * value)


def _bounded(number: _Any) -> _Bounded:
    if isinstance(number, _Bounded):
        return number
    return _Bounded(number.value, None, number.rest) if isinstance(number, _Pair) else _Bounded(float(number), None, 0)


def _value(number: _Any) -> _Any:
    return number.value if isinstance(number, _Number) else float(number)


def _halves(x: _Any) -> tuple[_Any, _Any]:
    """Dekker's split, after which products are exact."""
    scaled = 134217729.0 * x
    high = scaled - (scaled - x)
    return high, x - high


class _Pair(_Number):
    """`value + rest`, the second too small to change the first."""

    def __init__(self, value: _Any, rest: _Any = 0.0) -> None:
        self.value = value + rest
        self.rest, self.powers = rest - (self.value - value), {}

    def __neg__(self) -> "_Pair":
        return _Pair(-self.value, -self.rest)

    def __add__(self, other: _Any) -> _Any:
        if isinstance(other, _Bounded):
            return NotImplemented
        other = other if isinstance(other, _Pair) else _Pair(float(other))
        total = self.value + other.value
        part = total - self.value
        return _Pair(total, (self.value - (total - part)) + (other.value - part) + self.rest + other.rest)

    def __mul__(self, other: _Any) -> _Any:
        if isinstance(other, _Bounded):
            return NotImplemented
        other = other if isinstance(other, _Pair) else _Pair(float(other))
        product, (a, b), (c, d) = self.value * other.value, _halves(self.value), _halves(other.value)
        return _Pair(
            product, a * c - product + a * d + b * c + b * d + self.value * other.rest + self.rest * other.value
        )

    __radd__, __rmul__ = __add__, __mul__

    def reciprocal(self) -> "_Pair":
        guess = _np.divide(1, self.value)
        return _Pair(guess, (1 - self * _Pair(guess)).value * guess)


@_functools.cache
def _number(digits: str) -> _Pair:
    exact = _Fraction(digits)
    return _Pair(float(exact), float(exact - _Fraction(float(exact))))


def _in_place(x: _Any, coefficients: list[_Any]) -> _Any:
    total = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        if not isinstance(coefficient, float) or coefficient:
            total += coefficient
        total *= x
    total += coefficients[0]
    return total


def _horner(x: _Any, *coefficients: _Any) -> _Any:
    """coefficients[0] + coefficients[1]·x + …"""
    if not (isinstance(x, _Bounded) and x.size is None):
        return _functools.reduce(lambda total, coefficient: total * x + coefficient, coefficients[::-1])
    terms = [_bounded(coefficient) for coefficient in coefficients]
    value = _in_place(x.value, [term.value for term in terms])
    signs = {term.sign * x.sign**k * (term.size is None) for k, term in enumerate(terms) if coefficients[k] != 0}
    return _Bounded(value, None if signs in ({1}, {-1}) else _in_place(x.magnitude, [t.magnitude for t in terms]))


def _erfcx(x: float) -> float:
    """exp(x²)·erfc(x); for a large x, by its asymptotic series."""
    if not x > 10:
        return _np.exp(x * x) * _math.erfc(x)
    total = _functools.reduce(lambda rest, odd: 1 - rest * odd / (2 * x * x), range(29, 0, -2), 1.0)
    return total / (x * _math.sqrt(_math.pi))


_SPECIAL = {"gamma": _math.gamma, "erf": _math.erf, "erfc": _math.erfc, "erfcx": _erfcx}


def _call(name: str, *arguments: _Any) -> _Any:
    """A function is good to a double only, except for the square root."""
    special = _np.vectorize(_SPECIAL[name], otypes=[float]) if name in _SPECIAL else None
    value = (special or getattr(_np, name))(*map(_value, arguments))
    if bounded := [x for x in arguments if isinstance(x, _Bounded)]:
        growths = [_np.fmax(x.size / abs(x.value), 1) for x in bounded if x.size is not None]
        return _Bounded(value * 1.0, abs(value * 1.0) * sum(growths) if growths else None)
    if name == "sqrt":
        return _Pair(value, _np.nan_to_num((arguments[0] - _Pair(value) * _Pair(value)).value / (2 * value)))
    return _Pair(value * 1.0)


def _evaluate(formula: _Callable[..., _Any], columns: list[_Any]) -> tuple[_Any, _Any]:
    """The values, and by how much cancellation has magnified the rounding of doubles at the worst point."""
    values, suspects, growth = _np.empty(len(columns[0])), [_np.zeros(0, int)], 0.0
    for start in range(0, len(values), _BLOCK):
        found = _bounded(formula(*(_Bounded(x[start : start + _BLOCK], None, 0) for x in columns)))
        values[start : start + _BLOCK] = found.value
        if found.size is not None:
            growths = found.size / abs(found.value)
            suspects.append(start + _np.flatnonzero(growths > _TOLERATED_GROWTH))
            growth = _np.fmax.reduce(growths, initial=growth)
    doubtful = _np.concatenate(suspects)
    for start in range(0, len(doubtful), _BLOCK):
        part = doubtful[start : start + _BLOCK]
        better = _value(formula(*(_Pair(x[part]) for x in columns)))
        values[part] = _np.where(_np.isfinite(better), better, values[part])
    return values, growth


def _within_range(formula: _Callable[..., _Any], columns: list[_Any]) -> tuple[_Any, _Any, bool]:
    """As `_evaluate`, and whether a step overflowed. High powers may need the wider exponents of long doubles."""
    faults: list[str] = []
    with _np.errstate(all="ignore", over="call", under="call", call=lambda fault, _: faults.append(fault)):
        values, growth = _evaluate(formula, columns)
        if faults:
            faults.clear()
            values, growth = _evaluate(formula, [column.astype(_np.longdouble) for column in columns])
    return values, growth, "overflow" in faults


def _accurate(holds: _Callable[..., _Any] | None = None, *, algebraic: bool = True) -> _Callable[..., _Any]:
    """Make a formula take numbers and arrays. Where `holds` is false the result is NaN, with a warning."""

    def decorate(formula: _Callable[..., _Any]) -> _Callable[..., _Any]:
        signature = _inspect.signature(formula)

        @_functools.wraps(formula)
        def function(*args: _Any, **kwargs: _Any) -> _Any:
            arrays = _np.broadcast_arrays(*(_np.asarray(x, dtype=float) for x in signature.bind(*args, **kwargs).args))
            if not arrays:
                return _value(formula())
            columns = [array.ravel() for array in arrays]
            values, growth, overflowed = _within_range(formula, columns)
            with _np.errstate(all="ignore"):
                inside = holds(*columns) if holds else True
            if not _np.all(inside):
                values = _np.where(inside, values, _np.nan)
                _warnings.warn(f"{formula.__name__}: NaN where its assumptions fail", RuntimeWarning, stacklevel=2)
            elif overflowed or not _np.isfinite(values).all():
                _warnings.warn(f"{formula.__name__}: a step is not finite at some points", RuntimeWarning, stacklevel=2)
            elif growth > 1e4 and not algebraic:
                lost = f"{formula.__name__}: cancellation may have cost {min(_math.log10(growth), 16):.0f} of 16 digits"
                _warnings.warn(lost, RuntimeWarning, stacklevel=2)
            return values.reshape(arrays[0].shape)[()]

        return function

    return decorate
