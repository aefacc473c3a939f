"""A chain whose only phases are those of its stream.

To the leading order the stream acts through one function: the eigenvalue χ(z) of D + zD₁ that vanishes at 0. If z is
the mean of exp(jump·s) − 1 over its moves, χ(z) is a sum of powers of exp(s), as if the chain had no phases and some
moves with those weights as rates. The engine then solves that chain, with the derivatives of χ as symbols.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import factorial

import sympy

from .....models.chain import Move
from .....symbolic.algebra import factored, linear_root
from .....symbolic.formal import Fredholm
from .....symbolic.limits import WRITTEN_ORDER
from .....symbolic.notation import ONES, Bracket, Equation, Named, Row
from .....symbolic.relations import Relations
from .....symbolic.series import Series
from .....symbolic.solver import Solver
from .....symbolic.words import Words
from ..closed_form import leading_drifts
from ..fluid import ClosedForm, Fluid
from ..local import Local
from ..readout import quantities
from ..scaling import Scaled
from ..solved import Exactly
from .outline import ARRIVALS, GENERATOR, HIDDEN, STATIONARY, Forms, Outline

# Beyond these numbers of levels and this order, the formulas are too long to be of use.
_MOST_LEVELS, _HIGHEST_OF_SEVERAL = 4, 3


def _chi(k: int) -> Named:
    return Named(f"chi_{k}")


def _definitions(order: int) -> Iterator[Equation]:
    """V(z)(D + zD₁) = χ(z)V(z), power by power."""
    relations, solver = Relations(GENERATOR, STATIONARY), Solver()
    row, value = solver.unknown({(0,): Words.of(STATIONARY)}), solver.unknown({(0,): None})
    pencil = Series.polynomial({(0,): Words.of(GENERATOR), (1,): Words.of(ARRIVALS)})
    method = Fredholm(relations, lambda p: (Row(f"g_{p[0]}"), _chi(p[0]), sympy.Rational(1, factorial(p[0]))))
    solver.solve([row * pencil - value * row], [(k,) for k in range(1, order + 1)], method)
    yield Equation(GENERATOR, HIDDEN + ARRIVALS)
    yield from (
        Equation(STATIONARY * GENERATOR, sympy.S.Zero),
        Equation(Bracket(STATIONARY, ONES), sympy.S.One, "normalisation"),
    )
    for k, stage in enumerate(method.stages.values(), 1):
        yield from (stage.scalar, stage.equation, stage.normalisation) if k < order else [stage.scalar]


def _without_phases(outline: Outline, order: int) -> Local:
    core = outline.chain.core
    marks = [sympy.Dummy() for _ in core.levels]

    def marked(jump: tuple[int, ...]) -> sympy.Expr:
        return sympy.Mul(*map(pow, marks, jump))

    def change(move: Move) -> sympy.Expr:
        if move.batch is None:
            return marked(move.jump) - 1
        law, step = core.laws[move.batch.law], marked(move.batch.direction) - 1
        falling = (sympy.Poly(sympy.ff(marks[0], k), marks[0]).terms() for k in range(order + 1))
        moments = (sympy.Add(*(weight * law.moment(m) for (m,), weight in terms)) for terms in falling)
        return marked(move.jump) * sympy.Add(*(x * step**k / factorial(k) for k, x in enumerate(moments))) - 1

    # A rate is held under a name, so that only the marks are multiplied out.
    names = {sympy.Dummy(): rate for rate in outline.rates}
    parts = [(bool(move.stream), name * change(move)) for move, name in zip(outline.moves, names, strict=True)]
    plain, z = (sympy.Add(*(part for on_stream, part in parts if on_stream == flag)) for flag in (False, True))
    total = plain + outline.unit * sympy.Add(*(_chi(k) * z**k / factorial(k) for k in range(1, order + 1)))
    weights = defaultdict(list)
    for term in sympy.Add.make_args(sympy.expand(total)):
        weight, mark = term.as_independent(*marks, as_Add=False)
        weights[tuple(int(mark.as_powers_dict()[own]) for own in marks)].append(weight.xreplace(names))
    rates = {jump: factored(sympy.Add(*terms)) for jump, terms in weights.items() if any(jump)}
    moves = tuple(Move(0, 0, jump, None, rate, sympy.true, None, 0) for jump, rate in rates.items())
    return Local(replace(core, moves=moves), outline.scaling, (0,), moves, tuple(Scaled(0, m.rate) for m in moves), {})


def _fluid_point(local: Local) -> dict[sympy.Symbol, sympy.Expr] | None:
    """By elimination, while some equation is of the first degree in a level."""
    equations, point = leading_drifts(local), {x: x for x in local.scaling.positions}
    for x in local.scaling.positions:
        roots = ((k, linear_root(sympy.fraction(equation)[0], x)) for k, equation in enumerate(equations))
        if (found := next(((k, root) for k, root in roots if root is not None), None)) is None:
            return None
        del equations[found[0]]
        equations = [factored(equation.xreplace({x: found[1]})) for equation in equations]
        point = {key: factored(value.xreplace({x: found[1]})) for key, value in point.items()}
    return point


def in_cumulants(outline: Outline, observed: sympy.Expr, order: int, terms: int) -> Forms | None:
    """None if the fluid point has no rational formula. A series has a form only if it is one term long."""
    count, laws = len(outline.chain.core.levels), outline.chain.core.laws.values()
    order = min(order, WRITTEN_ORDER if count == 1 else _HIGHEST_OF_SEVERAL)
    if count > _MOST_LEVELS or not all(law.has_moment(max(order, 2)) for law in laws):
        return None
    local = _without_phases(outline, max(order, 2))
    if (point := _fluid_point(local)) is None:
        return None
    wanted = quantities(outline.chain, local, {}, observed, order, 1)
    solved = Exactly(outline.chain, Fluid(local, {}, (1.0,) * count, ClosedForm(point)), wanted, order, 1)
    results = {
        quantity.name: solved.coefficients(quantity)[0] * outline.meaning ** (quantity.first or 0)
        for quantity in wanted
        if quantity.first is None or terms == 1
    }
    return Forms(results, tuple(_definitions(max(order, 2))))
