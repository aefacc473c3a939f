"""What the stationary law of a chain satisfies: balance in a state, across a level, and in transform."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import product

import sympy
from sympy.logic.boolalg import Boolean

from ....models.chain import Core, Move
from .terms import Form, Point, Probability, Transform, collected


def turning_point(parts: Sequence[sympy.Basic], variables: Sequence[sympy.Symbol]) -> int:
    """The last whole value of a variable at which a comparison or a kink in `parts` changes."""
    edges = [rel.lhs - rel.rhs for part in parts for rel in part.atoms(sympy.Rel)]
    edges += [
        a - b for part in parts for kink in part.atoms(sympy.Min, sympy.Max) for a, b in product(kink.args, repeat=2)
    ]
    return max((int(sympy.ceiling(root)) for root in _roots(edges, variables)), default=0)


def _roots(formulas: Sequence[sympy.Expr], variables: Sequence[sympy.Symbol]) -> Iterator[sympy.Expr]:
    for formula, variable in product(formulas, variables):
        slope = formula.diff(variable)
        if (
            slope.is_Rational
            and slope != 0
            and (root := -formula.xreplace({variable: sympy.S.Zero}) / slope).is_Rational
        ):
            yield max(root, sympy.S.Zero)


def _slack(relation: sympy.Basic) -> tuple[sympy.Expr, bool] | None:
    """What an inequality says is not negative, and whether it is positive too."""
    if not isinstance(relation, sympy.Ge | sympy.Gt | sympy.Le | sympy.Lt):
        return None
    return relation.gts - relation.lts, isinstance(relation, sympy.Gt | sympy.Lt)


def _implies(fact: sympy.Basic, relation: sympy.Basic) -> bool:
    known, wanted = _slack(fact), _slack(relation)
    if not (known and wanted):
        return fact == relation
    room = sympy.expand(wanted[0] - known[0])
    return bool(room.is_positive or (room.is_nonnegative and (known[1] or not wanted[1])))


def decided(expr: sympy.Expr, facts: Sequence[Boolean]) -> sympy.Expr:
    """With each comparison and kink that the facts, or the symbols' signs, settle."""

    def holds(relation: Boolean) -> bool:
        return relation is sympy.true or any(_implies(fact, relation) for fact in facts)

    def chosen(kink: sympy.Expr) -> sympy.Expr:
        order = sympy.Le if isinstance(kink, sympy.Min) else sympy.Ge
        return next((a for a in kink.args if all(a == b or holds(order(a, b)) for b in kink.args)), kink)

    expr = expr.xreplace({kink: chosen(kink) for kink in expr.atoms(sympy.Min, sympy.Max)})
    relations = expr.atoms(sympy.Rel)
    return expr.xreplace(
        {rel: sympy.true for rel in relations if holds(rel)} | {rel: sympy.false for rel in relations if holds(~rel)}
    )


class Balance:
    """Each form is zero in the stationary law. A comparison that cannot be settled stays in it as a case."""

    def __init__(self, core: Core) -> None:
        self.core, self.levels = core, core.levels
        self._flows = {
            move: sympy.Piecewise((move.rate, move.enabled(core.levels)), (0, True)) for move in set(core.moves)
        }
        self.longest_jump = max((abs(step) for move in core.moves for step in move.jump), default=0)
        # Beyond this level every rate keeps one formula.
        self.turn = turning_point(list(self._flows.values()), self.levels)

    @property
    def obstacle(self) -> str:
        """Why the chain has no finite balance equations in its probabilities alone."""
        if any(move.clock for move in self.core.moves):
            return "with a general time the balance equations need its age"
        return (
            "with a batch of any size the balance equations are endless"
            if any(m.batch for m in self.core.moves)
            else ""
        )

    def flow(self, move: Move, point: Point, facts: Sequence[Boolean] = ()) -> sympy.Expr:
        if any(level.is_negative for level in point):
            return sympy.S.Zero
        return decided(self._flows[move].xreplace(dict(zip(self.levels, point, strict=True))), facts)

    @cached_property
    def ceilings(self) -> dict[int, int]:
        """The highest value of each level that has one: no move leads past it."""
        factors = [
            factor.as_base_exp()[0]
            for move in self.core.moves
            for factor in sympy.Mul.make_args(sympy.factor(move.rate))
        ]
        found = {}
        for k, level in enumerate(self.levels):
            rises = [
                move for move in self.core.moves if move.jump[k] > 0 or (move.batch and move.batch.direction[k] > 0)
            ]
            edges = [rel.lhs - rel.rhs for move in rises for rel in self._flows[move].atoms(sympy.Rel)]
            roots = {int(root) + shift for root in _roots([*factors, *edges], [level]) for shift in (0, 1)}
            for top in sorted(roots) if not any(move.batch for move in rises) else ():
                points = ((move, top - back) for move in rises for back in range(move.jump[k]))
                if (self.core.start.levels[k] <= top) is sympy.true and all(
                    self.flow(move, (*self.levels[:k], sympy.Integer(at), *self.levels[k + 1 :])) == 0
                    for move, at in points
                ):
                    found[k] = top
                    break
        return found

    def is_possible(self, point: Point) -> bool:
        is_above = any((point[k] - top).is_positive for k, top in self.ceilings.items())
        return not (is_above or any(level.is_negative for level in point))

    def reachable(self, form: Form) -> Form:
        return {a: c for a, c in form.items() if not isinstance(a, Probability) or self.is_possible(a.levels)}

    def in_state(self, phase: int, point: Point, facts: Sequence[Boolean] = ()) -> Form:
        """The flow into a state less the flow out of it."""
        terms = []
        for move in self.core.moves:
            if move.source == phase:
                terms.append((Probability(phase, *point), -self.flow(move, point, facts)))
            if move.target == phase:
                origin = tuple(level - step for level, step in zip(point, move.jump, strict=True))
                terms.append((Probability(move.source, *origin), self.flow(move, origin, facts)))
        return self.reachable(collected(terms))

    def across(self, level: sympy.Expr, facts: Sequence[Boolean] = ()) -> Form:
        """With one level, the sum of all the equations up to it: the flow down over the cut less the flow up."""
        terms = []
        for move in self.core.moves:
            (step,) = move.jump
            for origin in (level - back for back in (range(step) if step > 0 else range(step, 0))):
                terms.append(
                    (Probability(move.source, origin), self.flow(move, (origin,), facts) * (-1 if step > 0 else 1))
                )
        return self.reachable(collected(terms))

    def _summed(self, move: Move, z: Point) -> sympy.Expr | None:
        """The sum of the move's flow times z^i P(i), if that flow is a polynomial but for a few low levels."""
        far = tuple(sympy.Dummy(integer=True, nonnegative=True) for _ in self.levels)
        usual = self.flow(move, tuple(part + self.turn + 1 for part in far))
        usual = usual.xreplace({part: level - self.turn - 1 for part, level in zip(far, self.levels, strict=True)})
        if usual.has(sympy.Piecewise) or not usual.is_polynomial(*self.levels):
            return None
        terms = sympy.Poly(usual, *self.levels).terms()
        total = sympy.Add(*(c * Transform.of(move.source, orders, z) for orders, c in terms))
        for k, at in product(range(len(z)), map(sympy.Integer, range(self.turn + 1))):
            point = (*(part + self.turn + 1 for part in far[:k]), at, *(part + self.turn + 1 for part in far[k + 1 :]))
            excess = sympy.expand(self.flow(move, point) - usual.xreplace(dict(zip(self.levels, point, strict=True))))
            if len(z) > 1 and (
                excess != 0 or move.when is not sympy.true or move.rate.has(sympy.Min, sympy.Max, sympy.Piecewise)
            ):
                return None
            total += excess * z[k] ** at * Probability(move.source, *point) if excess != 0 else 0
        return total

    def transformed(self, z: Point) -> list[sympy.Expr] | None:
        """For each phase, the sum of its equations times z^i."""
        sums = [sympy.S.Zero for _ in self.core.phases]
        for move in self.core.moves:
            if (flow := self._summed(move, z)) is None:
                return None
            sums[move.source] -= flow
            sums[move.target] += flow * sympy.Mul(*(part**step for part, step in zip(z, move.jump, strict=True)))
        return sums
