"""A formula along one coordinate n = 0, 1, 2, …: its smooth pieces, its changes of sign, and its form for large n."""

from functools import lru_cache

import sympy

from ...symbolic.algebra import factored
from ...symbolic.errors import InputError

_SWITCHES = (sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise)
_ROOT_WIDTH = sympy.Rational(1, 2)
# Roots of what is not rational are looked for among this many first values.
_SCANNED = 32

Piece = tuple[int, sympy.Expr]


def sign_if_positive(expr: sympy.Expr) -> int | None:
    """The sign of `expr` when every symbol is positive, if that settles it."""
    expr = factored(expr).xreplace({symbol: sympy.Dummy(positive=True) for symbol in expr.free_symbols})
    return 1 if expr.is_positive else -1 if expr.is_negative else 0 if expr.is_zero else None


def leading_term(expr: sympy.Expr, n: sympy.Symbol) -> tuple[sympy.Expr, int, sympy.Expr] | None:
    """(c, d, s) such that expr = c·nᵈ·(1 − s/n + …), or None unless `expr` is rational in n."""
    coefficient, degree, decay = sympy.S.One, 0, sympy.S.Zero
    for factor in sympy.Mul.make_args(factored(expr)):
        base, power = factor.as_base_exp()
        if not factor.has(n):
            coefficient *= factor
            continue
        if not (power.is_Integer and base.is_polynomial(n)):
            return None
        first, second, *rest = sympy.Poly(base, n).all_coeffs()
        coefficient *= first**power
        degree += (len(rest) + 1) * int(power)
        decay -= power * second / first
    return coefficient, degree, factored(decay)


def _near_roots(expr: sympy.Expr, n: sympy.Symbol) -> tuple[set[int], bool]:
    """The integers next to each real zero and pole, and whether these are all the changes of sign."""
    points, complete = set(), True
    for factor in sympy.Mul.make_args(factored(expr)):
        base, power = factor.as_base_exp()
        if not factor.has(n):
            complete &= sign_if_positive(factor) is not None
        elif base.free_symbols != {n} or not power.is_Integer or not base.is_polynomial(n):
            complete = False
        elif (polynomial := sympy.Poly(base, n)).degree() == 1:
            below = int(sympy.floor(-polynomial.TC() / polynomial.LC()))
            points |= {below, below + 1}
        elif polynomial.domain.is_QQ or polynomial.domain.is_ZZ:
            for (low, high), _ in polynomial.intervals(eps=_ROOT_WIDTH):
                points |= set(range(int(sympy.floor(low)), int(sympy.floor(high)) + 2))
        else:
            complete = False
    return {point for point in points if point >= 0}, complete


def _tests(switch: sympy.Expr) -> list[sympy.Expr]:
    """The formulas whose signs choose a switch's branch."""
    if isinstance(switch, sympy.Piecewise):
        return [test.lhs - test.rhs for _, condition in switch.args for test in condition.atoms(sympy.Rel)]
    if isinstance(switch, sympy.Abs):
        return list(switch.args)
    return [left - right for index, left in enumerate(switch.args) for right in switch.args[:index]]


def _branch(switch: sympy.Expr, signs: dict[sympy.Expr, int]) -> sympy.Expr:
    if isinstance(switch, sympy.Piecewise):
        truths = {
            t: t.func(signs[t.lhs - t.rhs], 0) for _, condition in switch.args for t in condition.atoms(sympy.Rel)
        }
        return next(branch for branch, condition in switch.args if condition.xreplace(truths))
    if isinstance(switch, sympy.Abs):
        return switch.args[0] * (signs[switch.args[0]] or 1)
    best, *others = switch.args
    for other in others:
        if signs[other - best] == (1 if isinstance(switch, sympy.Max) else -1):
            best = other
    return best


def _switches(expr: sympy.Expr, n: sympy.Symbol) -> list[sympy.Expr]:
    return sorted((switch for switch in expr.atoms(*_SWITCHES) if switch.has(n)), key=sympy.default_sort_key)


def _split(expr: sympy.Expr, n: sympy.Symbol, start: int, stop: int | None) -> list[Piece]:
    for switch in _switches(expr, n):
        roots = [_near_roots(test, n) for test in _tests(switch)]
        if not all(complete for _, complete in roots):
            continue
        inside = {point for points, _ in roots for point in points if point > start and (stop is None or point < stop)}
        starts = sorted({start} | inside)
        signs = [{test: sign_if_positive(test.subs(n, point)) for test in _tests(switch)} for point in starts]
        if any(None in known.values() for known in signs):
            continue
        return [
            piece
            for low, high, known in zip(starts, [*starts[1:], stop], signs, strict=True)
            for piece in _split(expr.xreplace({switch: _branch(switch, known)}), n, low, high)  # pyright: ignore
        ]
    return [(start, expr)]


@lru_cache(maxsize=1024)
def pieces(expr: sympy.Expr, n: sympy.Symbol) -> tuple[Piece, ...]:
    """Pairs (start, formula), each valid up to the next start. A switch whose place is not a number stays in."""
    found = _split(expr, n, 0, None)
    return tuple(piece for index, piece in enumerate(found) if not index or piece[1] != found[index - 1][1])


@lru_cache(maxsize=1024)
def turning_points(expr: sympy.Expr, n: sympy.Symbol) -> tuple[int, ...]:
    """Where a piece starts, or a factor that is a polynomial in n alone may change its sign."""
    if not expr.has(n):
        return (0,)
    points = {start for start, _ in pieces(expr, n)}
    for _, formula in pieces(expr, n):
        if not formula.has(sympy.zoo, sympy.nan):
            points |= _near_roots(formula, n)[0]
    return tuple(sorted(points))


def eventually(expr: sympy.Expr, n: sympy.Symbol) -> sympy.Expr:
    """The formula for all large n, taking other symbols as positive."""
    for switch in _switches(expr, n):
        leads = {test: leading_term(test, n) for test in _tests(switch)}
        signs = {test: sign_if_positive(lead[0]) if lead else None for test, lead in leads.items()}
        if None not in signs.values():
            return eventually(expr.xreplace({switch: _branch(switch, signs)}), n)  # pyright: ignore
    return expr


@lru_cache(maxsize=1024)
def cutoff(load: sympy.Expr, n: sympy.Symbol) -> int | None:
    """The first n at which `load` is zero: the most that the node ever holds. None if none is found."""
    rational = all(formula.is_rational_function(n) for _, formula in pieces(load, n))
    for point in sorted({*turning_points(load, n), *range(0 if rational else _SCANNED)}):
        value = load.xreplace({n: sympy.Integer(point)})
        if value.has(sympy.zoo, sympy.nan):
            raise InputError(f"a node's load has no finite value at {n} = {point}, which the network reaches")
        if (sign := sign_if_positive(value)) == 0:
            return point
        if sign == -1:
            raise InputError(f"a node's load is negative at {n} = {point}; write max(0, …) around what falls below 0")
    return None
