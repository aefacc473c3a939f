"""The number of customers in MAP/GI/∞ when the arrival process runs N times faster."""

from dataclasses import replace
from functools import partial
from math import floor, log10

import numpy as np
import sympy

from ...models import MapGiInf
from ...models.model import symbols_of
from ...symbolic.algebra import Algebra, Floats, exact_algebra
from ...symbolic.cumulants import cumulants_from_factorial
from ...symbolic.errors import InputError
from ...symbolic.limits import EXACT_STATES
from ...symbolic.matrices import FloatMatrix, Matrix
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ..conditions import open_conditions
from ..moments import moment_conditions
from . import sentences as say
from .any_size import SCALE, AnySize, integral_name, rate_name
from .factorial import Solution
from .outer import Screening, weight
from .proof.one_node import one_node_proof
from .reach import reach
from .service import service_factors


def _derive(
    model: MapGiInf, order: int, terms: int, algebra: Algebra, generator: Matrix, arrivals: Matrix
) -> Derivation:
    rates = (arrivals * algebra.ones(generator.shape[0])).entries()
    existing = reach([model.service], terms, poisson=algebra.exact and all(rate == rates[0] for rate in rates))
    variables = 1 if model.service.is_step else existing.terms
    factors = service_factors(model.service, model.time, order, existing.terms, variables)
    screening = Screening.of(algebra, generator, arrivals, variables)
    solution = Solution(screening, factors, *screening.eliminations(algebra))
    any_size = AnySize(factors, existing.terms)

    results = []
    for k, value in enumerate(map(algebra.expr, solution.rates), 1):
        description = say.GROWTH(k=k) if k > 1 else say.RATE
        names = dict.fromkeys((rate_name(k), f"chi_{k}"))
        results += [Result(name, value, description, general=partial(any_size.rate, k)) for name in names]
    integral = say.INTEGRAL if model.time is None else say.INTEGRAL_TO_TIME
    results += [
        Result(integral_name(power[0]), value, integral(k=power[0]))
        for power, value in factors.integrals.items()
        if not weight(power)
    ]
    factorial = solution.factorial_cumulants(existing.terms)
    for kind, table in ("factorial_cumulant", factorial), ("cumulant", list(map(cumulants_from_factorial, factorial))):
        for j in range(1, order + 1):
            # By Little's law the mean has no further terms, and no remainder.
            series = tuple((1 - m, row[j - 1]) for m, row in enumerate(table) if j > 1 or not m)
            expansion = Expansion(SCALE, sympy.oo, model.N, series, existing.error if j > 1 else None)
            description = say.CUMULANTS[kind](j=j)
            results.append(
                Result(f"{kind}_{j}", expansion.total(), description, expansion, partial(any_size.series, kind, j))
            )

    state, moments = (
        (say.STATIONARY, moment_conditions(model.service, 1)) if model.time is None else (say.EMPTY_START, [])
    )
    return Derivation(
        model,
        say.ONE_NODE_TITLE,
        order,
        terms,
        tuple(results),
        partial(one_node_proof, model, any_size, factors, existing.terms),
        any_size.definitions,
        assumptions=(say.MIXING, state),
        conditions=open_conditions(*moments, *existing.conditions),
        cautions=(existing.caution,) if existing.caution else (),
        notes=(existing.note,) if existing.note else (),
        provisos=tuple(Proviso(say.EXISTING(condition=needed), needed) for needed in existing.conditions),
    )


def derive(model: MapGiInf, order: int, terms: int) -> Derivation:
    EXACT_STATES.check(model.D0.rows)
    algebra = exact_algebra(model.D0, model.D1)
    arrivals = algebra.matrix(model.D1)
    return _derive(model, order, terms, algebra, algebra.matrix(model.D0) + arrivals, arrivals)


def _float_run(model: MapGiInf, order: int, terms: int, hidden: np.ndarray, arrivals: np.ndarray) -> Derivation:
    # Subtracting the arrivals from the diagonal would lose the digits of a slow switching rate.
    moves = (hidden + arrivals) * (1 - np.eye(len(hidden)))
    with np.errstate(over="ignore", invalid="ignore"):
        generator = FloatMatrix(moves - np.diag(moves.sum(axis=1)))
        return _derive(model, order, terms, Floats(), generator, FloatMatrix(arrivals))


def _coefficients(derivation: Derivation) -> np.ndarray:
    """Every computed number, with any symbols of the service law set to one value."""
    parts = [c for r in derivation.results for _, c in (r.expansion.terms if r.expansion else [(0, r.expr)])]
    return np.array([float(c.xreplace(dict.fromkeys(c.free_symbols, sympy.Integer(3)))) for c in parts])


def derive_in_floats(model: MapGiInf, order: int, terms: int) -> Derivation:
    """In doubles. A second run, with the states reversed and the last bits disturbed, measures the digits that hold."""
    if set(symbols_of((model.D0, model.D1))):
        raise InputError("floating point needs numbers in D0 and D1, and they hold symbols")
    matrices = [Floats().matrix(matrix).array for matrix in (model.D0, model.D1)]  # pyright: ignore
    noise = np.random.default_rng(0).uniform(-4, 4, (2, *model.D0.shape)) * np.finfo(float).eps
    disturbed = [(matrix * (1 + bits))[::-1, ::-1] for matrix, bits in zip(matrices, noise, strict=True)]
    try:
        derivation, control = (_float_run(model, order, terms, *pair) for pair in (matrices, disturbed))
        first, second = _coefficients(derivation), _coefficients(control)
    except ArithmeticError:
        raise InputError(f"floating point fails for this MAP at order {order}; derive it exactly") from None
    scale = np.maximum(abs(first), abs(second))
    loss = np.max(abs(first - second)[scale > 0] / scale[scale > 0]) if np.isfinite(scale).all() else 1.0
    digits = floor(-log10(max(loss, 1e-15))) - 1
    if digits < 3:
        raise InputError(f"floating point leaves no reliable digits for this MAP at order {order}; derive it exactly")
    caution = f"derived in floating point: about {digits} significant digits of each coefficient hold"
    return replace(derivation, cautions=(*derivation.cautions, caution), facts={"reliable_digits": digits})
