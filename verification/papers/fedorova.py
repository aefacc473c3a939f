"""The quantities in the proof of the retrial paper: each balance before it is solved, and the solution."""

from collections.abc import Callable
from functools import cache, partial

import sympy

from ...derivations.retrial.any_size import (
    AUXILIARY,
    CAPACITY,
    IDLE_TERMS,
    PHI,
    PHI_SLOPE,
    GammaLimit,
    W,
    transform_equations,
)
from ...derivations.retrial.equations import BUSY, GENERATOR, IDLE, RATES, RHO, STATIONARY, Move, balance
from ...symbolic.formal import isolate
from ...symbolic.notation import EPSILON, IMAGINARY, ONES, Named, Row
from ...symbolic.words import Words, differentiate, multiply, substitute

Lookup = Callable[[str], sympy.Expr]
_LEVEL = Named("i")
_ROWS = {name: Row(name) for name in ("F_0", "dF_0", "F_1", "f_0", "df_0", "f_1", "H_0", "dH_0", "H_1")}
_gamma_limit = cache(GammaLimit)


def _bound(value: Words, lookup: Lookup) -> sympy.Expr:
    """With the claim's own values for the scalars."""
    scalars = {symbol: lookup(symbol.name) for symbol in value.expr().atoms(Named) if symbol not in (PHI, PHI_SLOPE)}
    return substitute(value.expr(), scalars | {sympy.I: IMAGINARY}).expr()


def _level_balance(probability: Callable[[int, int], sympy.Expr], switching: list[sympy.Expr]) -> list[sympy.Expr]:
    def flow(move: Move, offset: int) -> sympy.Expr:
        return probability(move.source, offset) * move.rate * (_LEVEL + offset if move.per_customer else 1)

    return balance(switching, lambda move: flow(move, 0), lambda move: flow(move, -move.jump))


def _row(state: int, offset: int) -> Row:
    return Row(f"P_{state}" + {-1: "_before", 0: "", 1: "_after"}[offset])


def _row_balance(state: int, lookup: Lookup) -> sympy.Expr:
    return _bound(Words.of(_level_balance(_row, [_row(k, 0) * GENERATOR for k in (IDLE, BUSY)])[state]), lookup)


def _entry_balance(state: int, lookup: Lookup) -> sympy.Expr:
    def entry(k: int, offset: int) -> Named:
        return Named(_row(k, offset).name.lower())

    switching = [Named("q_nn") * entry(k, 0) + Named(f"switching_{k}") for k in (IDLE, BUSY)]
    return _bound(Words.of(_level_balance(entry, switching)[state].xreplace({RATES: Named("lambda_n")})), lookup)


def _transform_balance(state: int, values: dict[sympy.Expr, sympy.Expr]) -> Words:
    return substitute(transform_equations()[state].expr(), values)


def _unscaled(state: int, lookup: Lookup) -> sympy.Expr:
    rows = {Row("H_0(u)"): _ROWS["H_0"], Row("H_0'(u)"): _ROWS["dH_0"], Row("H_1(u)"): _ROWS["H_1"]}
    return _bound(_transform_balance(state, rows), lookup)


@cache
def _scaled(equation: int, expanded: bool) -> Words:
    """Equations 0 and 1 are the balances. Equation 2 is their sum, and 3 is that without its vanishing factor."""
    if equation == 3:
        return (_scaled(2, expanded) / (1 - sympy.exp(-sympy.I * W * EPSILON))).map(sympy.cancel)
    if equation == 2:
        return _gamma_limit().relations.reduce((_scaled(0, expanded) + _scaled(1, expanded)) * ONES)
    idle, slope, busy = (_ROWS[k] + int(expanded) * EPSILON * _ROWS[k.lower()] for k in ("F_0", "dF_0", "F_1"))
    rows = {Row("H_0(u)"): EPSILON * idle, Row("H_0'(u)"): slope, Row("H_1(u)"): busy}
    return _transform_balance(equation, rows | {RHO: CAPACITY - EPSILON, Named("u"): EPSILON * W})


def _power(equation: int, power: int) -> Words:
    expr = _scaled(equation, True).expr()
    return substitute((differentiate(expr, {EPSILON: 1}) if power else Words.of(expr)).expr(), {EPSILON: 0})


def _solution(name: str, lookup: Lookup) -> sympy.Expr:
    """F_0 stays arbitrary, and the free multiple of r in f_1 is the one in the claim's own v."""
    limit = _gamma_limit()
    order = limit.orders[name[-3] == "f"]
    centred = limit.relations.reduce(limit.auxiliary_side * limit.relations.inverse)
    values = {AUXILIARY: centred, Named("Psi(w)"): sympy.I * W * PHI * Named("ve"), IDLE_TERMS[0]: _ROWS["F_0"]}
    return _bound(substitute((order.slope if name[0] == "d" else order.busy).expr(), values), lookup)


def _last_equation(lookup: Lookup) -> sympy.Expr:
    solved = {_ROWS[name]: _solution(name, lookup) for name in ("dF_0", "F_1", "df_0", "f_1")}
    return _gamma_limit().relations.reduce(substitute(_bound(_power(3, 1), lookup), solved)).scalar()


def _differentiated(lookup: Lookup) -> sympy.Expr:
    rates = {lookup("w"): 1, PHI: PHI_SLOPE, _ROWS["F_0"]: _solution("dF_0", lookup)}
    return _gamma_limit().relations.reduce(differentiate(_last_equation(lookup), rates)).scalar()


def _limit_transform(lookup: Lookup, at: sympy.Expr) -> sympy.Expr:
    """The gamma transform whose shape and rate the derivation found."""
    return _gamma_limit().transform().xreplace({W: at, Named("alpha"): lookup("alpha"), Named("beta"): lookup("beta")})


NAMES: dict[str, Callable[[Lookup], sympy.Expr]] = {
    **{name: lambda _, row=row: row for name, row in _ROWS.items()},
    **{_row(*at).name: lambda _, at=at: _row(*at) for at in ((0, 0), (0, 1), (1, 0), (1, -1))},
    **{f"entry_balance_{k}": partial(_entry_balance, k) for k in (IDLE, BUSY)},
    **{f"row_balance_{k}": partial(_row_balance, k) for k in (IDLE, BUSY)},
    **{f"transform_balance_{k}": partial(_unscaled, k) for k in (IDLE, BUSY)},
    **{f"scaled_{k}": lambda lookup, k=k: _bound(_scaled(k, False), lookup) for k in range(4)},
    **{f"expanded_{k}": lambda lookup, k=k: _bound(_scaled(k, True), lookup) for k in (IDLE, BUSY)},
    **{f"power_{m}_{k}": lambda lookup, k=k, m=m: _bound(_power(k, m), lookup) for k in (0, 1, 3) for m in (0, 1)},
    **{f"solved_{name}": partial(_solution, name) for name in ("dF_0", "F_1", "df_0", "f_1")},
    "ve": lambda lookup: multiply(lookup("v"), ONES),
    "total": lambda lookup: multiply(lookup("epsilon") * (_ROWS["F_0"] + _ROWS["f_1"]) + _ROWS["F_1"], ONES),
    "arrival_rate": lambda lookup: multiply(STATIONARY * lookup("rho") * RATES, ONES),
    "Phi": lambda _: PHI,
    "Phi'": lambda _: PHI_SLOPE,
    "last_equation": _last_equation,
    "differentiated": _differentiated,
    "solved_dPhi": lambda lookup: isolate(PHI_SLOPE, _differentiated(lookup)),
    "solved_Phi": lambda lookup: _limit_transform(lookup, lookup("w")),
    "scaled_transform": lambda lookup: _limit_transform(lookup, lookup("u")),
    "h": lambda lookup: _limit_transform(lookup, lookup("u") / (lookup("S") - lookup("rho"))),
}
