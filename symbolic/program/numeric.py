"""A program run in floating point of any precision."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress

import mpmath
import sympy

from ..errors import InputError
from ..matrices import SingularError
from .steps import Assign, Search, Solve, Step, compute, eliminate

_MOST_STEPS = 400
Point = list[mpmath.mpf]


class Run:
    """The values of a program's scalars at `inputs`, which are exact, in arithmetic of `digits` digits."""

    def __init__(self, inputs: Mapping[sympy.Basic, sympy.Expr], digits: int) -> None:
        # A context of its own leaves the caller's precision alone, in every thread.
        self.context = mpmath.MPContext()
        self.context.dps = self._digits = digits
        self._inputs = inputs
        self._constants: dict[sympy.Expr, mpmath.mpf] = {}
        self.values: dict[sympy.Symbol, mpmath.mpf] = {}

    def __call__(self, expr: sympy.Expr) -> mpmath.mpf:
        try:
            return compute(expr, self.values, self._leaf)
        except ZeroDivisionError:
            raise InputError("a formula divides by zero at these values") from None

    def _leaf(self, expr: sympy.Expr) -> mpmath.mpf:
        if expr in self._constants:
            return self._constants[expr]
        # SymPy would take long over a large formula under a root.
        if expr.is_Pow and expr.exp.is_Rational and expr not in self._inputs and (base := self(expr.base)) > 0:
            return base ** self(expr.exp)
        computed = {s: sympy.Float(self.values[s], self._digits) for s in expr.free_symbols if s in self.values}
        number = expr.xreplace({**self._inputs, **computed}).evalf(self._digits)
        if not (number.is_Number and number.is_finite):
            raise InputError(f"{str(expr)[:80]} is not a finite real number at these values")
        value = self.context.mpf(sympy.Float(number, self._digits))
        if not computed:
            self._constants[expr] = value
        return value

    def perform(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if isinstance(step, Assign):
                self.values[step.symbol] = self(step.expr)
            elif isinstance(step, Solve):
                self._solve(step)
            else:
                self._search(step)

    def _solve(self, system: Solve) -> None:
        rows = [[self(entry) for entry in row] for row in system.rows]
        try:
            solution, spare = self._eliminated(rows)
        except SingularError:
            raise InputError(f"the equations for {system.symbols[0]} are singular at these values") from None
        if any(abs(rest) > self._noise * (1 + max(map(abs, solution))) for rest in spare):
            raise InputError(f"the equations for {system.symbols[0]} have no solution at these values")
        self.values.update(zip(system.symbols, solution, strict=True))

    @property
    def _noise(self) -> mpmath.mpf:
        return self.context.mpf(10) ** (-2 * self._digits // 3)

    def _eliminated(self, rows: list[Point]) -> tuple[Point, Point]:
        scales = (max(map(abs, row[:-1])) or 1 for row in rows)
        scaled, noise = [[entry / scale for entry in row] for row, scale in zip(rows, scales, strict=True)], self._noise
        return eliminate(scaled, lambda entry: abs(entry) - noise)

    def _search(self, search: Search) -> None:
        def drifts(point: Point) -> Point:
            self.values.update(zip(search.symbols, point, strict=True))
            self.perform(search.steps)
            return [self(drift) for drift in search.drifts]

        if search.closed:
            drifts([self(form) for form in search.closed])
        elif (point := self._rest(drifts, [self(value) for value in search.start])) is None:
            raise InputError(f"no stable root {', '.join(map(str, search.symbols))} was found at these values")
        else:
            drifts(point)

    def _slopes(self, drifts: Callable[[Point], Point], point: Point, here: Point, scale: mpmath.mpf) -> mpmath.matrix:
        gap = self.context.sqrt(self.context.eps) * (scale or 1)
        moved = (drifts([x + gap * (k == j) for k, x in enumerate(point)]) for j in range(len(point)))
        return self.context.matrix([[(a - b) / gap for a, b in zip(there, here, strict=True)] for there in moved]).T

    def _rest(self, drifts: Callable[[Point], Point], point: Point) -> Point | None:
        """Implicit Euler steps along the flow. They lengthen while it stays nearly linear, and end as Newton's."""
        context, here = self.context, drifts(point)
        scale, rounding = context.norm(point), 1e6 * context.eps
        slopes = self._slopes(drifts, point, here, scale)
        damping = 8 * context.mnorm(slopes, 1) or context.one
        for _ in range(_MOST_STEPS):
            matrix, slight = damping * context.eye(len(point)) - slopes, 1e-6 * context.mnorm(slopes, 1)
            step, trial, there = context.zeros(len(point), 1), point, None
            # A step longer than the time in which the flow leaves an unstable zero would lead back to that zero.
            if context.det(matrix) > 0:
                step = context.lu_solve(matrix, here)
                trial = [x + change for x, change in zip(point, step, strict=True)]
                if context.norm(step) <= rounding * scale and damping < slight:
                    growth = max(value.real for value in context.eig(slopes)[0])
                    return None if growth > slight else [x if abs(x) > rounding * scale else 0 * x for x in trial]
                with suppress(InputError):
                    there = drifts(trial)
            if there is None or (
                context.norm(context.matrix(there) - damping * step) > context.norm(here) / 5
                and context.norm(step) > context.sqrt(rounding) * scale
            ):
                damping = max(4 * damping, slight / 1000)
                continue
            damping *= 1e-10 if damping < slight else 0.25
            point, here, scale = trial, there, max(scale, context.norm(trial))
            slopes = self._slopes(drifts, point, here, scale)
        return None
