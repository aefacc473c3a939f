"""The named laws that have a density."""

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
import sympy
from flint import fmpq_poly

from ...symbolic.algebra import RATIONALS
from .balls import ball, in_mpmath
from .base import AGE, Law, Piece
from .integrals import scaled_integral

ZERO, ONE = sympy.S.Zero, sympy.S.One
# Past this degree an Erlang law's integral is a fraction of tens of thousands of digits.
_LARGEST_ERLANG_DEGREE = 2000


def _unless_whole(shape: sympy.Expr) -> sympy.Expr | None:
    return None if shape.is_integer else shape


class Gamma(Law):
    """Also the exponential and Erlang laws."""

    def __init__(self, name: str, shape: sympy.Expr, rate: sympy.Expr) -> None:
        super().__init__(name, **({} if name == "exponential" else {"shape": shape}), rate=rate)
        self._shape, self._rate = shape, rate

    @property
    def roughness(self) -> sympy.Expr | None:
        return _unless_whole(self._shape) if self.name == "gamma" else None

    def _moment(self, k: int) -> sympy.Expr:
        return sympy.Mul(*(self._shape + i for i in range(k))) / self._rate**k

    def breakpoints(self, reach: Any = sympy.oo) -> tuple[sympy.Expr, ...]:
        """None, which is known without SymPy's slow incomplete gamma function."""
        return ()

    def _pieces(self) -> list[Piece]:
        # Evaluated, a whole or half-whole shape would be written out as a sum of that many terms.
        tail = sympy.uppergamma(self._shape, self._rate * AGE, evaluate=self._shape in (sympy.S.Half, 1, 2, 3))
        return [(ZERO, sympy.oo, tail / sympy.gamma(self._shape))]

    def _evaluator(self, m: int, piece: int) -> Callable[[Any], Any]:
        if m:
            return super()._evaluator(m, piece)
        return in_mpmath(lambda x: (x * ball(self._rate)).gamma_upper(ball(self._shape), regularized=1))

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        degree, weight = sum(exponents), sum(i * k for i, k in enumerate(exponents))
        if not (self._shape.is_Integer and (int(self._shape) - 1) * degree <= _LARGEST_ERLANG_DEGREE):
            return scaled_integral(Gamma("gamma", self._shape, ONE), 1 / self._rate, exponents, upper)
        # At rate 1 each derivative of S is a polynomial times e⁻ˣ.
        factor = fmpq_poly([RATIONALS.number(1 / sympy.factorial(i)) for i in range(int(self._shape))])
        integrand = fmpq_poly([1])
        for exponent in exponents:
            integrand, factor = integrand * factor**exponent, factor.derivative() - factor
        # The antiderivative is −P(x) exp(−degree · x), where degree · P − P′ is the integrand.
        coefficients: list[Any] = [0]
        for i, value in reversed(list(enumerate(integrand.coeffs()))):
            coefficients.append((value + (i + 1) * coefficients[-1]) / degree)
        total = RATIONALS.expr(coefficients[-1])
        if upper is not sympy.oo:
            end = upper * self._rate
            at_end = sympy.Add(*(RATIONALS.expr(c) * end**i for i, c in enumerate(reversed(coefficients))))
            total -= at_end * sympy.exp(-degree * end)
        return total * self._rate ** (weight - 1)

    def sf(self, x: Any) -> Any:
        from scipy.special import gammaincc

        shape, rate = self._floats(self._shape, self._rate)
        return np.exp(-rate * np.asarray(x)) if shape == 1 else gammaincc(shape, rate * np.asarray(x))

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        shape, rate = self._floats(self._shape, self._rate)
        if shape == 0.5:
            return rng.standard_normal(size) ** 2 / (2 * rate)
        return rng.standard_gamma(shape, size) / rate


class Uniform(Law):
    def __init__(self, low: sympy.Expr, high: sympy.Expr) -> None:
        super().__init__("uniform", low=low, high=high)
        self._low, self._high = low, high

    def _moment(self, k: int) -> sympy.Expr:
        return sympy.Add(*(self._low**i * self._high ** (k - i) for i in range(k + 1))) / (k + 1)

    def _pieces(self) -> list[Piece]:
        falling = self._low, self._high, (self._high - AGE) / (self._high - self._low)
        return [falling] if self._low == 0 else [(ZERO, self._low, ONE), falling]

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        if len(exponents) > 2:
            return ZERO
        (k, slopes), width = (*exponents, 0)[:2], self._high - self._low
        flat = ZERO if slopes else self._low if upper is sympy.oo else sympy.Min(self._low, upper)
        left = ZERO if upper is sympy.oo else sympy.Max(0, sympy.Min(1, (self._high - upper) / width))
        return flat + (-1) ** slopes * width ** (1 - slopes) * (1 - left ** (k + 1)) / (k + 1)

    def sf(self, x: Any) -> Any:
        low, high = self._floats(self._low, self._high)
        return np.clip((high - np.asarray(x)) / (high - low), 0, 1)

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        low, high = self._floats(self._low, self._high)
        return rng.uniform(low, high, size)


class Lognormal(Law):
    def __init__(self, mu: sympy.Expr, sigma: sympy.Expr) -> None:
        super().__init__("lognormal", mu=mu, sigma=sigma)
        self._mu, self._sigma = mu, sigma

    def _moment(self, k: int) -> sympy.Expr:
        return sympy.exp(k * self._mu + k**2 * self._sigma**2 / 2)

    def _pieces(self) -> list[Piece]:
        return [(ZERO, sympy.oo, sympy.erfc((sympy.log(AGE) - self._mu) / (sympy.sqrt(2) * self._sigma)) / 2)]

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        if exponents == (2,) and upper is sympy.oo:
            # The mean of the smaller of two draws.
            return self._moment(1) * sympy.erfc(self._sigma / 2)
        return scaled_integral(Lognormal(ZERO, self._sigma), sympy.exp(self._mu), exponents, upper)

    def sf(self, x: Any) -> Any:
        from scipy.special import ndtr

        mu, sigma = self._floats(self._mu, self._sigma)
        with np.errstate(divide="ignore"):
            return ndtr((mu - np.log(x)) / sigma)

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        mu, sigma = self._floats(self._mu, self._sigma)
        return rng.lognormal(mu, sigma, size)


class Weibull(Law):
    def __init__(self, shape: sympy.Expr, scale: sympy.Expr) -> None:
        super().__init__("weibull", shape=shape, scale=scale)
        self._shape, self._scale = shape, scale

    @property
    def roughness(self) -> sympy.Expr | None:
        return _unless_whole(self._shape)

    def _moment(self, k: int) -> sympy.Expr:
        return self._scale**k * sympy.gamma(1 + k / self._shape)

    def _pieces(self) -> list[Piece]:
        return [(ZERO, sympy.oo, sympy.exp(-sympy.Pow(AGE / self._scale, self._shape, evaluate=self._scale == 1)))]

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        # SymPy would take apart a root such as 2^(10000/12345), at great length.
        is_plain = not self._shape.is_Rational or self._shape.p < 100
        if len(exponents) == 1 and upper is sympy.oo and is_plain:
            return self._moment(1) * sympy.Integer(exponents[0]) ** (-1 / self._shape)
        return scaled_integral(Weibull(self._shape, ONE), self._scale, exponents, upper)

    def sf(self, x: Any) -> Any:
        shape, scale = self._floats(self._shape, self._scale)
        with np.errstate(over="ignore"):
            return np.exp(-((np.asarray(x) / scale) ** shape))

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        shape, scale = self._floats(self._shape, self._scale)
        return scale * rng.weibull(shape, size)


class Pareto(Law):
    def __init__(self, shape: sympy.Expr, scale: sympy.Expr) -> None:
        super().__init__("pareto", shape=shape, scale=scale)
        self._shape, self._scale = shape, scale

    @property
    def tail_index(self) -> sympy.Expr:
        return self._shape

    def _moment(self, k: int) -> sympy.Expr:
        return self._shape * self._scale**k / (self._shape - k)

    def _pieces(self) -> list[Piece]:
        return [
            (ZERO, self._scale, ONE),
            (self._scale, sympy.oo, sympy.Pow(AGE / self._scale, -self._shape, evaluate=False)),
        ]

    def derivative(self, m: int, point: sympy.Expr, side: int) -> sympy.Expr:
        if self._piece_at(point, side) == 1:
            return ZERO if m else ONE
        return sympy.ff(-self._shape, m) * (point / self._scale) ** -self._shape / point**m

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        weight = sum(i * k for i, k in enumerate(exponents))
        decay = self._shape * sum(exponents) + weight - 1
        if upper is sympy.oo:
            flat, falling = self._scale, 1 / decay
        else:
            flat, end = sympy.Min(self._scale, upper), sympy.Max(1, upper / self._scale)
            falling = sympy.log(end) if decay == 0 else (1 - end**-decay) / decay
        slopes = prod(sympy.ff(-self._shape, i) ** k for i, k in enumerate(exponents))
        return (ZERO if weight else flat) + slopes * self._scale ** (1 - weight) * falling

    def sf(self, x: Any) -> Any:
        shape, scale = self._floats(self._shape, self._scale)
        return np.maximum(np.asarray(x) / scale, 1) ** -shape

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        shape, scale = self._floats(self._shape, self._scale)
        return scale * (1 + rng.pareto(shape, size))
