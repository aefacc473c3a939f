"""Laws whose survival function is a staircase, and the law known only by its moments."""

from bisect import bisect_left
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, NoReturn

import numpy as np
import sympy

from ...symbolic.algebra import exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.limits import TABLE_VALUES
from .base import Law, Piece, below

ZERO = sympy.S.Zero


class Table(Law):
    """Finitely many values, in ascending order if they are numbers. Also a fixed time, and a sample."""

    is_step = True

    def __init__(self, name: str, atoms: dict[sympy.Expr, sympy.Expr]) -> None:
        self._values, self._weights = tuple(atoms), tuple(atoms.values())
        table = {"values": self._values, "probabilities": self._weights}
        super().__init__(name, **({"value": self._values[0]} if name == "deterministic" else table))
        self._algebra = exact_algebra(self._values, self._weights)

    @cached_property
    def _exact(self) -> tuple[list[Any], list[Any]]:
        return [self._algebra.number(x) for x in self._values], [self._algebra.number(p) for p in self._weights]

    @cached_property
    def _tails(self) -> list[Any]:
        """S just below each value, and after the last."""
        if len(self._values) > 1 and not all(value.is_number for value in self._values):
            raise InputError("the service law's values must be numbers here, since the result depends on their order")
        return list(accumulate(reversed(self._exact[1]), initial=self._algebra.number(0)))[::-1]

    @cached_property
    def _positions(self) -> dict[sympy.Expr, int]:
        return {value: k for k, value in enumerate(self._values)}

    def _moment(self, k: int) -> sympy.Expr:
        return self._algebra.expr(sum(x**k * p for x, p in zip(*self._exact, strict=True)))

    def _pieces(self) -> list[Piece]:
        steps = zip(pairwise((ZERO, *self._values)), self._tails, strict=False)
        return [(low, high, self._algebra.expr(tail)) for (low, high), tail in steps if high != 0]

    def breakpoints(self, reach: Any = sympy.oo) -> tuple[sympy.Expr, ...]:
        return self._values[1:] if self._values[0] == 0 else self._values

    def atoms(self) -> tuple[tuple[sympy.Expr, sympy.Expr], ...]:
        return tuple(zip(self._values, self._weights, strict=True))

    def _passed(self, point: sympy.Expr, side: int) -> int:
        """How many values lie below `point`, or at it when it is approached from the right."""
        if point in self._positions:
            return self._positions[point] + (side > 0)
        return bisect_left(self._values, True, key=lambda value: below(point, value))

    def derivative(self, m: int, point: sympy.Expr, side: int) -> sympy.Expr:
        return ZERO if m else self._algebra.expr(self._tails[self._passed(point, side)])

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        if any(exponents[1:]):
            return ZERO
        (k,), passed = exponents, len(self._values) if upper is sympy.oo else self._passed(upper, -1)
        steps = zip(pairwise([0, *self._exact[0][:passed]]), self._tails, strict=False)
        whole = self._algebra.expr(
            sum(((high - low) * tail**k for (low, high), tail in steps), self._algebra.number(0))
        )
        if passed == len(self._values):
            return whole
        return (
            whole + (upper - (self._values[passed - 1] if passed else 0)) * self._algebra.expr(self._tails[passed]) ** k
        )

    @cached_property
    def _arrays(self) -> tuple[Any, Any]:
        return np.array(self._floats(*self._values)), np.array(self._floats(*map(self._algebra.expr, self._tails)))

    def sf(self, x: Any) -> Any:
        values, tails = self._arrays
        return tails[np.searchsorted(values, x, side="right")]

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        values, tails = self._arrays
        return values[np.searchsorted(-tails[1:], -rng.random(size))]


class Geometric(Law):
    """On 1, 2, 3, …."""

    is_step = True

    def __init__(self, mean: sympy.Expr) -> None:
        super().__init__("geometric", mean=mean)
        self._mean = mean

    def _moment(self, k: int) -> sympy.Expr:
        # The factorial moments are i! m (m − 1)ⁱ⁻¹.
        stirling = sympy.functions.combinatorial.numbers.stirling
        terms = (stirling(k, i) * sympy.factorial(i) * (self._mean - 1) ** (i - 1) for i in range(1, k + 1))
        return self._mean * sympy.Add(*terms)

    def _pieces(self) -> NoReturn:
        raise InputError("the geometric law has endlessly many jumps, so this needs a number at which to stop")

    def breakpoints(self, reach: Any = sympy.oo) -> tuple[sympy.Expr, ...]:
        if reach is sympy.oo or getattr(reach, "free_symbols", None):
            self._pieces()
        TABLE_VALUES.check(int(reach), "the geometric law's jumps")
        return tuple(map(sympy.Integer, range(1, int(reach) + 1)))

    def derivative(self, m: int, point: sympy.Expr, side: int) -> sympy.Expr:
        return ZERO if m else self.survival(point if side > 0 else sympy.ceiling(point) - 1)

    def survival(self, x: sympy.Expr) -> sympy.Expr:
        return (1 - 1 / self._mean) ** sympy.floor(x)

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        if any(exponents[1:]):
            return ZERO
        ratio = (1 - 1 / self._mean) ** exponents[0]
        if upper is sympy.oo:
            return 1 / (1 - ratio)
        return (1 - ratio ** sympy.floor(upper)) / (1 - ratio) + (upper - sympy.floor(upper)) * ratio ** sympy.floor(
            upper
        )

    def sf(self, x: Any) -> Any:
        (mean,) = self._floats(self._mean)
        return (1 - 1 / mean) ** np.floor(x)

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        (mean,) = self._floats(self._mean)
        return rng.geometric(1 / mean, size).astype(float)


class Moments(Law):
    """Any law with these first moments."""

    def __init__(self, moments: tuple[sympy.Expr, ...]) -> None:
        super().__init__("moments", moments=moments)
        self._moments = moments

    def has_moment(self, k: int) -> bool:
        return k <= len(self._moments)

    def _moment(self, k: int) -> sympy.Expr:
        return self._moments[k - 1]

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        """Moments do not determine ∫Sᵏ, so it stays a symbol."""
        if any(exponents[1:]) or upper is not sympy.oo:
            self._pieces()
        return sympy.Symbol(f"S_{exponents[0]}")

    def _pieces(self) -> NoReturn:
        raise InputError("this needs the whole law, and only its moments are given")

    def sf(self, x: Any) -> NoReturn:
        self._pieces()
