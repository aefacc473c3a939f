"""What a derivation or a solver may ask of a law on [0, ∞), whose survival function is S."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
import sympy

from ...symbolic.display import Displayed
from ...symbolic.errors import InputError
from ...symbolic.threads import serial_members

AGE = sympy.Symbol("x")
# S is `formula`, in AGE, between `low` and `high`.
Piece = tuple[sympy.Expr, sympy.Expr, sympy.Expr]
# By name. The catalogue fills it, since it imports every law, and a law must be able to make itself again.
BUILDERS: dict[str, Callable[..., "Law"]] = {}


def built(name: str, /, **parameters: Any) -> "Law":
    """The law with a name and keys that are known to be right. Pickles name this function."""
    return BUILDERS[name](**parameters)


@serial_members
class Law(Displayed, ABC):
    """A service time or a batch size. Make one with `law`."""

    is_step = False

    def __init_subclass__(cls) -> None:
        serial_members(cls)

    def __init__(self, name: str, **parameters: Any) -> None:
        self.name = name
        self._parameters = parameters

    @property
    def parameters(self) -> Mapping[str, Any]:
        """`law(name, **parameters)` makes the same law."""
        return dict(self._parameters)

    @cached_property
    def free_symbols(self) -> set[sympy.Symbol]:
        parts = (value if isinstance(value, tuple) else (value,) for value in self._parameters.values())
        return {symbol for part in parts for entry in part for symbol in entry.free_symbols}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and (self.name, self._parameters) == (other.name, other._parameters)

    def __hash__(self) -> int:
        return hash((self.name, *self._parameters.values()))

    def __repr__(self) -> str:
        shown = (f"{len(v)} entries" if isinstance(v, tuple) and len(v) > 8 else v for v in self._parameters.values())
        return f"{self.name}({', '.join(f'{key}={value}' for key, value in zip(self._parameters, shown, strict=True))})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(built, self.name, **self._parameters), ()

    @property
    def tail_index(self) -> sympy.Expr | None:
        """The a for which S falls like x⁻ᵃ; None if it falls faster than every power."""
        return None

    @property
    def roughness(self) -> sympy.Expr | None:
        """The least a that is no whole number and for which S has a term xᵃ at an end of a piece; None if smooth."""
        return None

    def has_moment(self, k: int) -> bool:
        return self.tail_index is None or not (self.tail_index - k).is_nonpositive

    def moment(self, k: int) -> sympy.Expr:
        """The exact k-th moment."""
        if not self.has_moment(k):
            lack = "is not given" if self.tail_index is None else "is infinite"
            raise InputError(f"moment {k} of the {self.name} law {lack}")
        return self._moment(k) if k else sympy.S.One

    @abstractmethod
    def _moment(self, k: int) -> sympy.Expr: ...

    @abstractmethod
    def _pieces(self) -> list[Piece]:
        """The stretches on which S is smooth, from 0 to where it reaches 0."""

    def survival(self, x: sympy.Expr) -> sympy.Expr:
        """S(x), for x ≥ 0."""
        branches = [
            (formula.xreplace({AGE: x}), True if high is sympy.oo else x < high) for _, high, formula in self._pieces()
        ]
        return sympy.Piecewise(*branches, (0, True))

    def breakpoints(self, reach: Any = sympy.oo) -> tuple[sympy.Expr, ...]:
        """The points above 0 at which S or a derivative may jump. An endless list of them is cut after `reach`."""
        return tuple(high for _, high, _ in self._pieces() if high is not sympy.oo)

    def _piece_at(self, point: sympy.Expr, side: int) -> sympy.Expr:
        for low, high, formula in self._pieces():
            if point == (low if side > 0 else high):
                return formula
        if point == self._pieces()[-1][1]:
            return sympy.S.Zero
        for _, high, formula in self._pieces():
            if point != high and (high is sympy.oo or below(point, high)):
                return formula
        return sympy.S.Zero

    def derivative(self, m: int, point: sympy.Expr, side: int) -> sympy.Expr:
        """S⁽ᵐ⁾ at `point`, from the left if `side` is −1 and from the right if it is +1."""
        formula = self._piece_at(point, side).diff(AGE, m)
        value = formula.subs(AGE, point)
        return sympy.limit(formula, AGE, point, "+" if side > 0 else "-") if value.has(sympy.nan, sympy.zoo) else value

    def integral(self, exponents: tuple[int, ...], upper: sympy.Expr = sympy.oo) -> sympy.Expr:
        """∫ Π (S⁽ⁱ⁾)^exponents[i] dx from 0 to `upper`, over the smooth pieces. A divergent one is an error."""
        while not exponents[-1]:
            exponents = exponents[:-1]
        degree, weight = sum(exponents), sum(i * exponent for i, exponent in enumerate(exponents))
        if upper is sympy.oo and self.tail_index is not None and (self.tail_index * degree + weight - 1).is_nonpositive:
            raise InputError(f"the integral of S^{degree} diverges for the {self.name} law")
        rough = self.roughness if weight > 1 else None
        if rough is not None and rough.is_number and sum(k * max(0, i - rough) for i, k in enumerate(exponents)) >= 1:
            raise InputError(f"an integral of the derivatives of S diverges for the {self.name} law")
        if exponents == (1,) and upper is sympy.oo:
            return self.moment(1)
        if weight == 1 and not self.is_step:
            return self._change_of_power(degree, upper) / degree
        return self._integral(exponents, upper)

    def _change_of_power(self, k: int, upper: sympy.Expr) -> sympy.Expr:
        """How much Sᵏ changes within the smooth pieces."""
        ends = [sympy.S.Zero, *(p for p in self.breakpoints() if upper is sympy.oo or below(p, upper)), upper]
        at_end = (sympy.S.Zero if high is sympy.oo else self.derivative(0, high, -1) for high in ends[1:])
        at_start = (self.derivative(0, low, +1) if low else self._at_zero() for low, _ in pairwise(ends))
        return sympy.Add(*(end**k - start**k for start, end in zip(at_start, at_end, strict=True)))

    def _at_zero(self) -> sympy.Expr:
        return sympy.S.One

    @abstractmethod
    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        """A closed form, or else a `ServiceIntegral`."""

    def _evaluator(self, m: int, piece: int) -> Callable[[Any], Any]:
        """S⁽ᵐ⁾ on one piece, in mpmath."""
        return sympy.lambdify(AGE, self._pieces()[piece][2].diff(AGE, m), "mpmath")

    def _floats(self, *values: sympy.Expr) -> list[float]:
        if self.free_symbols:
            names = ", ".join(sorted(symbol.name for symbol in self.free_symbols))
            raise InputError(f"this needs numbers, and the {self.name} law depends on {names}")
        return [float(value) for value in values]

    @abstractmethod
    def sf(self, x: Any) -> Any:
        """S in floating point, for an array of x ≥ 0."""

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        """Independent draws. By default S is inverted by bisection, on a logarithmic scale."""
        wanted, low, high = rng.random(size), np.full(size, -80.0), np.full(size, 120.0)
        for _ in range(48):
            middle = (low + high) / 2
            above = self.sf(np.exp(middle)) > wanted
            low, high = np.where(above, middle, low), np.where(above, high, middle)
        return np.exp(high)

    def atoms(self) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
        """The values that have a probability of their own, each with it."""
        drops = ((p, self.derivative(0, p, -1) - self.derivative(0, p, +1)) for p in self.breakpoints())
        return tuple((point, drop) for point, drop in drops if drop != 0)


def below(first: sympy.Expr, second: sympy.Expr) -> bool:
    if (is_below := (second - first).is_positive) is None:
        raise InputError(f"the result depends on whether {first} is below {second}; give them values")
    return is_below
