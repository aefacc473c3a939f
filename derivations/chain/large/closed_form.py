"""The fluid point as a formula. Its value at a sample picks the factor of each equation that vanishes there."""

from collections.abc import Sequence

import sympy

from ....symbolic.algebra import exact_algebra, factored, linear_root, vanishes
from ....symbolic.notation import EPSILON
from ..clocks.samples import with_sample_laws, with_transforms
from ..roots import Point, factors_in, real_zeros
from .fluid import ClosedForm
from .frozen import Frozen
from .local import Local
from .numbers import Exact
from .values import Values, ingredients

# Elimination stops before an equation passes this number of terms or this degree.
_MOST_TERMS, _HIGHEST_DEGREE = 300, 12


def leading_drifts(local: Local) -> list[sympy.Expr]:
    """The drift of each scaled level, with the phases averaged out."""
    written = {x: x for x in local.scaling.positions}
    steps = [step for jump in local.steps.values() for step in jump]
    timed = [source for timing in local.clocks for source in timing.sources(written, 1)]
    algebra = exact_algebra(written, ingredients([*local.leading, *steps], written, 0), timed)
    values = Values(Exact(algebra), {x: algebra.number(x) for x in written}, written)
    return [algebra.expr(drift) for drift in Frozen(local, values).drift]


def _share(polynomial: sympy.Expr, point: Point) -> float:
    """The size of a sum at `point`, beside that of its terms."""
    terms = [complex(with_sample_laws(term).xreplace(point)) for term in sympy.Add.make_args(polynomial)]
    return abs(sum(terms)) / (sum(map(abs, terms)) or 1)


def _vanishing_factor(expr: sympy.Expr, point: Point) -> sympy.Expr:
    powers = (part.as_base_exp() for part in sympy.Mul.make_args(expr))
    return min(
        (base for base, power in powers if base.is_Add and power.is_positive),
        key=lambda f: _share(f, point),
        default=expr,
    )


def _is_short(equation: sympy.Expr, unknowns: Sequence[sympy.Symbol]) -> bool:
    powers = (
        part.args[1] for part in equation.atoms(sympy.Pow) if part.args[0] in unknowns and part.args[1].is_Integer
    )
    return len(equation.args) <= _MOST_TERMS and max(powers, default=1) <= _HIGHEST_DEGREE


def _rational_zero(equations: Sequence[sympy.Expr], unknowns: Sequence[sympy.Symbol], point: Point) -> Point | None:
    """The nearest simple fractions, if they solve the equations exactly, as 4 solves √x = 2."""
    guess = {x: sympy.Rational(point[x]).limit_denominator(10**4) for x in unknowns}
    is_near = all(abs(guess[x] - point[x]) < 1e-9 * point[x] for x in unknowns)
    return guess if is_near and all(vanishes(equation.xreplace(guess)) for equation in equations) else None


def closed_form(local: Local, sample: Point, near: Sequence[float]) -> ClosedForm:
    unknowns = list(local.scaling.positions)
    point = {
        **sample,
        **{x: sympy.Float(value) for x, value in zip(unknowns, near, strict=True)},
        EPSILON: sympy.S.Zero,
    }
    equations = [_vanishing_factor(drift, point) for drift in leading_drifts(local)]
    coordinates: dict[sympy.Symbol, sympy.Expr] = {x: x for x in unknowns}
    while unknowns and all(_is_short(equation, unknowns) for equation in equations):
        ranked = sorted(equations, key=lambda equation: (len(equation.free_symbols & {*unknowns}), len(equation.args)))
        linear = (
            (equation, x, value)
            for equation in ranked
            for x in reversed(unknowns)
            if equation.has(x)
            and (value := linear_root(equation, x)) is not None
            and _share(sympy.expand_mul(equation.diff(x)), point) > 1e-9
        )
        if (step := next(linear, None)) is None:
            break
        equation, x, value = step
        equations.remove(equation)
        unknowns.remove(x)
        equations = [_vanishing_factor(factored(other.xreplace({x: value})), point) for other in equations]
        coordinates = {key: other.xreplace({x: value}) for key, other in coordinates.items()}
    if not sample and (guess := _rational_zero(equations, unknowns, point)):
        return ClosedForm({key: factored(value.xreplace(guess)) for key, value in coordinates.items()})
    root = None
    if len(unknowns) == 1 and equations[0].is_polynomial(*unknowns):
        zeros = real_zeros(factors_in(equations[0], *unknowns), with_transforms(sample, equations))
        root = min(zeros, key=lambda zero: abs(zero.value - point[unknowns[0]])).root
    if len(unknowns) <= 1:
        coordinates = {key: factored(value) for key, value in coordinates.items()}
    return ClosedForm(coordinates, tuple(unknowns), tuple(equations), root)
