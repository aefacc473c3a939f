"""Whether a line is a linear consequence of the balance equations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import sympy
from sympy.logic.boolalg import Boolean

from .equations import Balance, decided, turning_point
from .span import multipliers
from .terms import Form, Point, Probability, Transform, as_expr, collected, linear_form

# Past these a line is left to the solver.
_MOST_CASES, _MOST_EQUATIONS, _HIGHEST_MOMENT = 600, 120, 4
Values = dict[sympy.Symbol, sympy.Expr]


@dataclass(frozen=True)
class Case:
    """Values of a line's levels: each a number, or `far` plus a count that is free. `facts` is what they satisfy."""

    values: Values
    facts: tuple[Boolean, ...] = ()

    @property
    def counts(self) -> set[sympy.Symbol]:
        return {symbol for value in self.values.values() for symbol in value.atoms(sympy.Dummy)}

    @property
    def lowest(self) -> Values:
        zero = dict.fromkeys(self.counts, sympy.S.Zero)
        return {variable: value.xreplace(zero) for variable, value in self.values.items()}


def cases(balance: Balance, variables: Sequence[sympy.Symbol], reach: int, condition: Boolean) -> list[Case] | None:
    """They cover all levels at which `condition` holds. `reach` is how far a line looks from its variables."""
    far = max(balance.turn, *balance.ceilings.values(), turning_point([condition], variables)) + reach + 1
    if (far + 1) ** len(variables) > _MOST_CASES:
        return None
    fixed = {}
    for fact in sympy.And.make_args(condition):
        if isinstance(fact, sympy.Eq) and fact.lhs in variables and not fact.rhs.has(*variables):
            fixed[fact.lhs] = [fact.rhs]
    choices = [
        fixed.get(variable) or [far + sympy.Dummy(integer=True, nonnegative=True), *map(sympy.Integer, range(far))]
        for variable in variables
    ]
    chosen = (dict(zip(variables, values, strict=True)) for values in product(*choices))
    met = ((values, condition.xreplace(values)) for values in chosen)
    return [Case(values, tuple(sympy.And.make_args(facts))) for values, facts in met if facts is not sympy.false]


def reach_of(expr: sympy.Expr, variables: Sequence[sympy.Symbol]) -> int:
    shifts = (
        level.as_coeff_Add()[0] for term in expr.atoms(Probability) for level in term.levels if level.free_symbols
    )
    return int(max((abs(shift) for shift in shifts), default=0)) + turning_point([expr], variables)


def nearby(balance: Balance, form: Form, facts: Sequence[Boolean], *, is_wide: bool) -> list[Form]:
    """The equations of the states in `form`, and with `is_wide` of all phases at their levels."""
    terms = [unknown for unknown in form if isinstance(unknown, Probability)]
    points = list(dict.fromkeys(term.levels for term in terms))
    states = product(range(len(balance.core.phases)), points) if is_wide else ((t.phase, t.levels) for t in terms)
    found = [balance.in_state(phase, point, facts) for phase, point in states]
    return found + [balance.across(point[0], facts) for point in points if len(point) == 1]


def follows(balance: Balance, form: Form, case: Case, is_thorough: bool) -> bool:
    """The wider search is not worth its time for a line that the solver has refuted."""
    form = balance.reachable({unknown: decided(part, case.facts) for unknown, part in form.items()})
    if any(part.has(sympy.zoo, sympy.nan) for part in form.values()):
        return False
    for is_wide in (False, True) if is_thorough else (False,):
        forms = nearby(balance, form, case.facts, is_wide=is_wide)
        if len(forms) <= _MOST_EQUATIONS and multipliers(form, forms, case.counts) is not None:
            return True
    return False


def normalisation(balance: Balance) -> Form:
    orders, ones = (0,) * len(balance.levels), (sympy.S.One,) * len(balance.levels)
    total: Form = {Transform.of(phase, orders, ones): sympy.S.One for phase in range(len(balance.core.phases))}
    return total | {sympy.S.One: sympy.S.NegativeOne}


def follows_in_moments(balance: Balance, form: Form) -> bool:
    """From the transformed equations and their derivatives at z = 1, and from the probabilities' adding up to 1."""
    z = tuple(sympy.Dummy() for _ in balance.levels)
    top = 1 + max((sum(term.orders) for term in form if isinstance(term, Transform)), default=0)
    orders = [each for each in product(range(top + 1), repeat=len(z)) if sum(each) <= top] if len(z) <= 3 else []
    if top > _HIGHEST_MOMENT or len(orders) * len(balance.core.phases) > _MOST_EQUATIONS:
        return False
    if (equations := balance.transformed(z)) is None:
        return False
    ones = (sympy.S.One,) * len(z)
    forms = [normalisation(balance)]
    for equation, order in product(equations, orders):
        for variable, count in zip(z, order, strict=True):
            equation = equation.diff(variable, count) if count else equation
        forms.append(linear_form(equation.xreplace(dict(zip(z, ones, strict=True)))) or {})
    lows = collected(term for each in (form, *forms) for term in each.items())
    forms += nearby(balance, lows, (), is_wide=False)
    return multipliers(form, forms) is not None


def in_powers(expr: sympy.Expr, variables: Sequence[sympy.Symbol]) -> tuple[sympy.Expr, Point] | None:
    """With a symbol in place of each argument z, which all the transforms must share. A level may have z = 0."""
    terms = expr.atoms(Transform)
    arguments = [{term.z[k] for term in terms} - {sympy.S.Zero} for k in range(len(next(iter(terms)).z))]
    changes: dict[sympy.Expr, sympy.Expr] = {}
    z = tuple(sympy.Dummy(positive=True) for _ in arguments)
    for own, symbol in zip(arguments, z, strict=True):
        if len(own) > 1:
            return None
        for argument in own:
            is_exponential = isinstance(argument, sympy.exp)
            inner = argument.args[0] if is_exponential else argument
            free = [variable for variable in variables if inner.has(variable)]
            if len(free) != 1 or free[0] in changes or not sympy.expand(inner - inner.diff(free[0]) * free[0]).is_zero:
                return None
            changes[free[0]] = (sympy.log(symbol) if is_exponential else symbol) / inner.diff(free[0])
    expr = expr.replace(lambda part: isinstance(part, sympy.cos | sympy.sin), lambda part: part.rewrite(sympy.exp))
    expr = expr.xreplace(changes).replace(sympy.exp, lambda power: sympy.exp(sympy.expand(power)).expand())
    return (
        (expr, z)
        if all(own in (symbol, 0) for t in expr.atoms(Transform) for own, symbol in zip(t.z, z, strict=True))
        else None
    )


def _series(form: Form, z: Point) -> list[list[tuple[sympy.Expr, tuple[int, ...], sympy.Expr]]]:
    """The terms, as an unknown, a power of z and a coefficient. Those with another function of z make a line apart."""
    holders = {unknown: sympy.Dummy() for unknown in form if unknown != 1}
    numerator = sympy.numer(sympy.together(as_expr(form).xreplace(holders)))
    groups = defaultdict(list)
    for unknown, part in (
        linear_form(sympy.expand(numerator).xreplace({h: a for a, h in holders.items()})) or {}
    ).items():
        for term in sympy.Add.make_args(part):
            coefficient, rest = term.as_independent(*z, sympy.I, as_Add=False)
            powers = tuple(
                int(power) if (power := rest.as_powers_dict().get(x, sympy.S.Zero)).is_Integer else 0 for x in z
            )
            rest /= prod(x**power for x, power in zip(z, powers, strict=True))
            groups[rest].append((unknown, powers, coefficient))
    return list(groups.values())


def _coefficient(terms: list[tuple[sympy.Expr, tuple[int, ...], sympy.Expr]], point: Point) -> Form:
    """Of z^point."""
    found = []
    for unknown, powers, coefficient in terms:
        levels = tuple(level - power for level, power in zip(point, powers, strict=True))
        if not isinstance(unknown, Transform):
            found += [(unknown, coefficient)] if all(level == 0 for level in levels) else []
        elif all(level == 0 for level, z in zip(levels, unknown.z, strict=True) if z == 0):
            weight = prod(level**order for level, order in zip(levels, unknown.orders, strict=True))
            found.append((Probability(unknown.phase, *levels), coefficient * weight))
    return collected(found)


def follows_in_transforms(
    balance: Balance, expr: sympy.Expr, variables: Sequence[sympy.Symbol], *, is_thorough: bool
) -> bool:
    """Power by power of z, which needs no transform of the rates."""
    if all(z == 1 for term in expr.atoms(Transform) for z in term.z):
        return (form := linear_form(expr)) is not None and follows_in_moments(balance, form)
    powers = in_powers(expr, variables)
    if powers is None or (form := linear_form(powers[0])) is None:
        return False
    for terms in _series(form, powers[1]):
        exponents = [power for _, own, _ in terms for power in own]
        found = cases(balance, balance.levels, max(exponents) + balance.longest_jump, sympy.true)
        if found is None or min(exponents) < 0:
            return False
        if not all(
            follows(balance, _coefficient(terms, tuple(case.values.values())), case, is_thorough) for case in found
        ):
            return False
    return True


def open_cases(balance: Balance, expr: sympy.Expr, found: Sequence[Case], *, is_thorough: bool) -> Iterator[Case]:
    """Those in which a line in probabilities is not shown to hold."""
    form = linear_form(expr)
    for case in found:
        if form is None:
            yield case
            continue
        own = collected((unknown.xreplace(case.values), part.xreplace(case.values)) for unknown, part in form.items())
        if not (follows(balance, own, case, is_thorough) or (not case.values and follows_in_moments(balance, own))):
            yield case
