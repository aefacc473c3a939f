"""Phase-type laws, the hyperexponential among them."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property
from itertools import combinations_with_replacement
from math import comb, factorial
from typing import Any

import mpmath
import numpy as np
import sympy
from flint import arb_mat

from ...symbolic.algebra import exact_algebra
from ...symbolic.evaluation import to_mpf
from ...symbolic.threads import serial
from .balls import ball, in_mpmath
from .base import AGE, Law, Piece
from .integrals import ServiceIntegral

# An exact integral solves a linear system with one unknown for each monomial in the phases.
_MOST_MONOMIALS = {"numbers": 170, "symbols": 45}


class PhaseSurvival(sympy.Function):
    """α exp(Tx) Tᵐ e, as a function of (x, m, α, T by rows)."""

    def fdiff(self, argindex: int = 1) -> sympy.Expr:
        x, m, *rest = self.args
        return PhaseSurvival(x, m + 1, *rest) if argindex == 1 else super().fdiff(argindex)

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.fdiff() * self.args[0].diff(symbol)

    @serial
    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        x, m, start, rates = self.args
        if self.free_symbols:
            return None
        with mpmath.workprec(prec + 20):
            survival = _evaluator(start, sympy.ImmutableMatrix(len(start), len(start), rates), int(m))
            return sympy.Float(survival(to_mpf(x)), precision=prec)


def _evaluator(start: Any, rates: sympy.ImmutableMatrix, m: int) -> Callable[[Any], Any]:
    column = rates**m * sympy.ones(rates.rows, 1)

    def balls(matrix: Any) -> arb_mat:
        return arb_mat([[ball(entry) for entry in row] for row in matrix])

    return in_mpmath(lambda x: (balls([start]) * (balls(rates.tolist()) * x).exp() * balls(column.tolist()))[0, 0])


class PhaseType(Law):
    """The time until absorption from the initial row `start`, with the rates `rates` among the phases."""

    def __init__(
        self, name: str, start: tuple[sympy.Expr, ...], matrix: sympy.ImmutableMatrix, /, **parameters: Any
    ) -> None:
        super().__init__(name, **parameters)
        self._start, self._rates, self._size = start, matrix, len(start)
        self._algebra = exact_algebra(start, matrix)
        self._columns = [self._algebra.ones(self._size)]
        self._means: dict[int, dict[tuple[int, ...], Any]] = {}

    @cached_property
    def _row(self) -> Any:
        return self._algebra.matrix(sympy.Matrix([self._start]))

    @cached_property
    def _mean_times(self) -> Any:
        return self._algebra.matrix(-self._rates).right_inverse()

    def _moment(self, k: int) -> sympy.Expr:
        while len(self._columns) <= k:
            self._columns.append(self._mean_times * self._columns[-1])
        return self._algebra.expr(self._algebra.scalar(self._row * self._columns[k]) * factorial(k))

    def _pieces(self) -> list[Piece]:
        if self._rates.is_diagonal():
            formula = sympy.Add(*(p * sympy.exp(self._rates[i, i] * AGE) for i, p in enumerate(self._start)))
        else:
            formula = PhaseSurvival(AGE, 0, sympy.Tuple(*self._start), sympy.Tuple(*self._rates))
        return [(sympy.S.Zero, sympy.oo, formula)]

    def _evaluator(self, m: int, piece: int) -> Callable[[Any], Any]:
        return _evaluator(self._start, self._rates, m)

    def _monomial_integrals(self, degree: int) -> dict[tuple[int, ...], Any]:
        """∫ Π yᵢ dx for y = exp(Tx)e. Differentiating each product gives a linear system, since y(0) = e."""
        if degree not in self._means:
            algebra, rates = self._algebra, self._algebra.matrix(self._rates).rows()
            monomials = {key: k for k, key in enumerate(combinations_with_replacement(range(self._size), degree))}
            system = [[algebra.number(0)] * len(monomials) for _ in monomials]
            for key, row in zip(monomials, system, strict=True):
                for i, times in Counter(key).items():
                    rest = key[: key.index(i)] + key[key.index(i) + 1 :]
                    for j, rate in enumerate(rates[i]):
                        row[monomials[tuple(sorted((*rest, j)))]] -= rate * times
            inverse = algebra.array(
                (len(system), len(system)), [entry for row in system for entry in row]
            ).right_inverse()
            self._means[degree] = dict(zip(monomials, (inverse * algebra.ones(len(monomials))).entries(), strict=True))
        return self._means[degree]

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> sympy.Expr:
        algebra, degree = self._algebra, sum(exponents)
        most = _MOST_MONOMIALS["symbols" if self.free_symbols else "numbers"]
        if upper is not sympy.oo or comb(self._size + degree - 1, degree) > most:
            return ServiceIntegral.of(self, exponents, upper)
        polynomial, row = {(): algebra.number(1)}, self._row
        for exponent in exponents:
            for _ in range(exponent):
                product: dict[tuple[int, ...], Any] = {}
                for key, value in polynomial.items():
                    for i, entry in enumerate(row.entries()):
                        longer = tuple(sorted((*key, i)))
                        product[longer] = value * entry + product.get(longer, 0)
                polynomial = product
            row = row * algebra.matrix(self._rates)
        integrals = self._monomial_integrals(degree)
        return algebra.expr(sum(value * integrals[key] for key, value in polynomial.items()))

    @cached_property
    def _arrays(self) -> tuple[Any, Any]:
        return np.array(self._floats(*self._start)), np.reshape(self._floats(*self._rates), self._rates.shape)

    def sf(self, x: Any) -> Any:
        from scipy.linalg import expm

        (start, rates), x = self._arrays, np.asarray(x, dtype=float)
        if self._rates.is_diagonal():
            return np.exp(x[..., None] * np.diag(rates)) @ start
        # Far out S is below every double, and squaring towards it would overflow.
        x = np.minimum(x, 2000 * np.linalg.solve(-rates, np.ones(self._size)).max())
        parts = np.array_split(x.ravel(), 1 + x.size * self._size**2 // 10**6)
        values = [expm(part[:, None, None] * rates).sum(axis=2) @ start if part.size else part for part in parts]
        return np.clip(np.concatenate(values), 0, 1).reshape(x.shape)

    def sample(self, rng: np.random.Generator, size: int) -> Any:
        start, rates = self._arrays
        speeds = -np.diag(rates)
        thresholds = np.cumsum(rates / speeds[:, None] + np.eye(self._size), axis=1)
        times, running, phases = np.zeros(size), np.arange(size), rng.choice(self._size, size, p=start)
        while running.size:
            times[running] += rng.standard_exponential(running.size) / speeds[phases]
            phases = (rng.random(running.size)[:, None] >= thresholds[phases]).sum(axis=1)
            running, phases = running[phases < self._size], phases[phases < self._size]
        return times
