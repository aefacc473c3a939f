"""Running a derivation exactly or in doubles, and measuring the digits that hold where doubles were used."""

from collections.abc import Callable
from dataclasses import replace
from math import floor, log10

import numpy as np
import sympy

from ...models import InfiniteServer, MapGiInf
from ...models.model import symbols_of
from ...symbolic.algebra import Algebra, Floats, exact_algebra
from ...symbolic.errors import InputError
from ...symbolic.limits import EXACT_STATES
from ...symbolic.matrices import FloatMatrix, Matrix
from ...symbolic.record import Derivation, Result
from . import sentences as say

# A MAP in some arithmetic: the algebra, the generator, and the rates of the moves that bring a customer.
Rates = tuple[Algebra, Matrix, Matrix]
_MOST_DIGITS, _FEWEST_DIGITS = 13, 3


def exact_rates(model: MapGiInf | InfiniteServer) -> Rates:
    EXACT_STATES.check(model.D0.rows)
    algebra = exact_algebra(model.D0, model.D1)
    arrivals = algebra.matrix(model.D1)
    return algebra, algebra.matrix(model.D0) + arrivals, arrivals


def _with_digits(derivation: Derivation, digits: int, caution: str) -> Derivation:
    facts = {"reliable_digits": min(digits, derivation.facts.get("reliable_digits", digits))}
    return derivation._amended(cautions=(*derivation.cautions, caution), facts=facts)


def _float_run(run: Callable[[Rates], Derivation], hidden: np.ndarray, arrivals: np.ndarray) -> Derivation:
    # Subtracting the arrivals from the diagonal would lose the digits of a slow switching rate.
    moves = (hidden + arrivals) * (1 - np.eye(len(hidden)))
    with np.errstate(over="ignore", invalid="ignore"):
        return run((Floats(), FloatMatrix(moves - np.diag(moves.sum(axis=1))), FloatMatrix(arrivals)))


def _coefficients(derivation: Derivation) -> np.ndarray:
    """Every computed number, with any symbols of the service law set to one value."""
    parts = [c for r in derivation.results for _, c in (r.expansion.terms if r.expansion else [(0, r.expr)])]
    return np.array([float(c.xreplace(dict.fromkeys(c.free_symbols, sympy.Integer(3)))) for c in parts])


def in_floats(model: MapGiInf | InfiniteServer, order: int, run: Callable[[Rates], Derivation]) -> Derivation:
    """In doubles. A second run, with the states reversed and the last bits disturbed, measures the digits that hold."""
    if set(symbols_of((model.D0, model.D1))):
        raise InputError("floating point needs numbers in D0 and D1, and they hold symbols")
    matrices = [Floats().matrix(matrix).array for matrix in (model.D0, model.D1)]  # pyright: ignore
    noise = np.random.default_rng(0).uniform(-4, 4, (2, *model.D0.shape)) * np.finfo(float).eps
    disturbed = [(matrix * (1 + bits))[::-1, ::-1] for matrix, bits in zip(matrices, noise, strict=True)]
    try:
        derivation, control = (_float_run(run, *pair) for pair in (matrices, disturbed))
        first, second = _coefficients(derivation), _coefficients(control)
    except ArithmeticError:
        raise InputError(f"floating point fails for this MAP at order {order}; derive it exactly") from None
    scale = np.maximum(abs(first), abs(second))
    loss = np.max(abs(first - second)[scale > 0] / scale[scale > 0]) if np.isfinite(scale).all() else 1.0
    digits = floor(-log10(max(loss, 1e-15))) - 1
    if digits < _FEWEST_DIGITS:
        raise InputError(f"floating point leaves no reliable digits for this MAP at order {order}; derive it exactly")
    caution = say.FLOATS(digits=digits)
    return _with_digits(derivation, digits, caution)


def _compared(fine: Derivation, coarse: Derivation) -> tuple[Derivation, int]:
    """The derivation with what is only noise put to 0, and the digits in which the two tables agree."""

    def number(value: sympy.Expr) -> float:
        return float(value.xreplace(dict.fromkeys(value.free_symbols, sympy.Rational(3, 7))))

    loss, results = 10.0**-_MOST_DIGITS, []
    scale = max(abs(number(result.expansion.terms[0][1])) for result in fine.results if result.expansion)
    for result, control in zip(fine.results, coarse.results, strict=True):
        if result.expansion and control.expansion and result.expr.has(sympy.Float):
            terms = dict(result.expansion.terms)
            for power, other in control.expansion.terms:
                if terms.get(power, sympy.S.Zero).has(sympy.Float):
                    size, change = abs(number(terms[power])), abs(number(terms[power] - other))
                    if size < 1e-14 * scale or (size < 1e-9 * scale and change > size / 2):
                        terms[power] = sympy.S.Zero
                    else:
                        # The two tables share some of their rounding, which their difference does not show.
                        loss = max(loss, 3 * change / size)
            series = replace(result.expansion, terms=tuple(terms.items()))
            result = Result(result.name, series.total(), result.description, series)
        results.append(result)
    return fine._amended(results=tuple(results)), floor(-log10(loss))


def from_tables(fine: Derivation, coarse: Derivation) -> Derivation:
    """The first of two derivations whose integrals come from tables of different fineness."""
    derivation, digits = _compared(fine, coarse)
    if digits < _FEWEST_DIGITS:
        advice = "ask for fewer terms" if fine.terms > 1 else "use the exact law or a simulation"
        raise InputError(f"these laws leave no reliable digits of the integrals in floating point; {advice}")
    return _with_digits(derivation, digits, say.DOUBLES(digits=digits))
