"""A chain with one free level, and the levels at which its rates, guards and events change their formulas."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, count, product

import sympy
from sympy.logic.boolalg import Boolean

from ....models.chain import Core, Move
from ....symbolic.algebra import factored
from ....symbolic.errors import InputError
from ....symbolic.notation import Named
from ..large.conserved import Reduced
from ..large.pieces import is_smooth
from ..large.scaling import Approach
from ..roots import factors_in, linear_zeros

_MOST_SIZES = 12


class UnfitError(InputError):
    """Why the expansion about a critical level does not apply. It may not be known yet that there is such a level."""

    def __init__(self, cause: str, *, is_located: bool = False) -> None:
        super().__init__(cause)
        self.is_located = is_located


def _branches(expr: sympy.Basic) -> set[sympy.Expr]:
    """The smooth formulas that `expr` may follow."""
    if is_smooth(expr):
        return {expr}
    if isinstance(expr, sympy.Piecewise):
        return set().union(*(_branches(piece.args[0]) for piece in expr.args))
    if isinstance(expr, sympy.sign | sympy.Heaviside):
        return {sympy.S.NegativeOne, sympy.S.Zero, sympy.S.One}
    parts = [_branches(part) for part in expr.args]
    if isinstance(expr, sympy.Min | sympy.Max):
        return set().union(*parts)
    if isinstance(expr, sympy.Abs):
        return {side * part for part in parts[0] for side in (1, -1)}
    return {expr.func(*choice) for choice in product(*parts)}


def _switches(formula: sympy.Basic) -> Iterator[tuple[sympy.Expr, str]]:
    """What vanishes where `formula` switches, and how it is compared with 0. A kink is continuous, and has ""."""
    for test in formula.atoms(sympy.Rel):
        yield test.lhs - test.rhs, test.rel_op
    for kink in formula.atoms(sympy.Min, sympy.Max):
        yield from ((one - other, "") for one, other in combinations(kink.args, 2))
    for step in formula.atoms(sympy.Abs, sympy.sign, sympy.Heaviside):
        yield step.args[0], "" if isinstance(step, sympy.Abs) else "=="


@dataclass(frozen=True)
class Line:
    """In `chain` every guard is explicit, and each rounded constant is the constant plus or minus a name.

    `fractions` defines those names, which lie in [0, 1). If signed rates stand for a batch, they have the first
    `matched` of its moments.
    """

    chain: Reduced
    approach: Approach
    fractions: dict[sympy.Symbol, sympy.Expr]
    matched: int = 0

    @property
    def core(self) -> Core:
        return self.chain.core

    @property
    def level(self) -> sympy.Symbol:
        return self.core.levels[0]

    @property
    def named_level(self) -> Named:
        """The level in a sentence, where it is no symbol of the model."""
        return Named(self.level.name, integer=True)

    @property
    def position(self) -> sympy.Symbol:
        """The argument of the limit's density."""
        taken = {symbol.name for symbol in self.chain.whole.free_symbols}
        return sympy.Symbol(next(name for k in count() if (name := "x" + "_" * k) not in taken))

    def valued(self, expr: sympy.Expr) -> sympy.Expr:
        return expr if self.core.value is None else expr.xreplace({self.core.parameter: self.core.value})

    @cached_property
    def thresholds(self) -> dict[sympy.Expr, set[int]]:
        """Each has the sides (−1, 1) whose formulas hold at the threshold itself; 0 if one holds only there."""
        core, level, found = self.core, self.level, {sympy.S.Zero: {1}}
        formulas = {part for move in core.moves for part in (move.rate, move.when)}.union(*core.events.values())
        switches = {switch for formula in formulas for switch in _switches(formula)}
        for whole, relation in sorted(switches, key=str):
            for branch in filter(lambda branch: branch.has(level), map(factored, _branches(whole))):
                if not branch.is_rational_function(level) or any(len(f) > 2 for f, _ in factors_in(branch, level)):
                    raise UnfitError(
                        f"a rate or a condition switches where {branch} = 0, which is not linear in {level}"
                    )
                for zero in linear_zeros(branch, level):
                    falls = factored(branch.diff(level).xreplace({level: zero})).could_extract_minus_sign()
                    sides = {"": (), "==": (0,), "!=": (0,)}.get(
                        relation, (1 if (relation in (">=", "<")) != falls else -1,)
                    )
                    found.setdefault(sympy.expand(zero), set()).update(sides)
        return found

    def is_whole(self, expr: sympy.Expr, *, given_parameter: bool) -> bool:
        """Whether `expr` is a whole number, if the parameter is one where `given_parameter`."""
        expr = sympy.expand(expr.xreplace(self.fractions))
        whole = [*expr.atoms(sympy.floor, sympy.ceiling), *([self.core.parameter] if given_parameter else [])]
        return bool(expr.xreplace({part: sympy.Dummy(integer=True) for part in whole}).is_integer)


def _sizes(core: Core, move: Move) -> Iterator[Move]:
    """A batch with a few sizes, as one move for each."""
    law = move.batch and core.laws[move.batch.law]
    if not (move.batch and law and law.name == "table" and len(law.atoms()) <= _MOST_SIZES):
        yield move
        return
    for size, share in law.atoms():
        jump = tuple(step + int(size) * way for step, way in zip(move.jump, move.batch.direction, strict=True))
        yield replace(move, jump=jump, batch=None, rate=move.rate * share)


def _guard(core: Core, move: Move) -> Boolean:
    """Which sizes of a batch are disabled near 0 does not matter to the limit, but that none moves below it does."""
    changes = zip(core.levels, move.jump, move.batch.direction, strict=True) if move.batch else ()
    return sympy.And(move.enabled(core.levels), *(level >= 0 for level, step, way in changes if min(step, way) < 0))


def line_of(chain: Reduced, approach: Approach) -> Line:
    whole, core, moves = chain.whole, chain.core, []
    for full, move in zip(whole.moves, core.moves, strict=True):
        levels = (reading.formula(core.levels, move.source) for reading in chain.readings)
        fixed = dict(zip(whole.levels, levels, strict=True))
        for sized, own in zip(_sizes(whole, full), _sizes(core, move), strict=True):
            moves.append(replace(own, when=sympy.S(_guard(whole, sized).xreplace(fixed))))
    formulas = sympy.Tuple(*(part for move in moves for part in (move.rate, move.when)), *core.events.values())
    steps = [
        step for step in formulas.atoms(sympy.floor, sympy.ceiling, sympy.Mod) if step.has(core.parameter, *core.levels)
    ]
    put, fractions = {}, {}
    for k, step in enumerate(sorted(steps, key=str), 1):
        if step.has(*core.levels) or isinstance(step, sympy.Mod) or not is_smooth(step.args[0]):
            raise UnfitError(f"{str(step)[:60]} has steps at every scale")
        name, side = Named(f"phi_{k}"), 1 if isinstance(step, sympy.ceiling) else -1
        put[step], fractions[name] = step.args[0] + side * name, side * (step - step.args[0])
    plain = replace(
        core,
        moves=tuple(replace(move, rate=move.rate.xreplace(put), when=move.when.xreplace(put)) for move in moves),
        events={name: tuple(test.xreplace(put) for test in tests) for name, tests in core.events.items()},
    )
    return Line(replace(chain, core=plain), approach, fractions)
