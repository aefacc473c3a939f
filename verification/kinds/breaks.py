"""Where a formula changes from one case to another, and values that reach each of its cases."""

from collections.abc import Iterator, Mapping
from itertools import combinations, islice, pairwise, product

import sympy

from ...symbolic.algebra import factored
from .kind import PIECEWISE

Values = dict[sympy.Symbol, sympy.Expr]

_SCANNED = [sympy.Integer(4) ** k for k in range(-15, 16)]
_HALVINGS, _HIGHEST_DEGREE, _MOST_POINTS = 30, 12, 400
_QUICK = sympy.exp, sympy.log, sympy.erf, sympy.erfc, sympy.tanh, sympy.atan, *PIECEWISE
_CLOSE = sympy.Rational(1, 10**8)
_BESIDE = [sympy.Rational(k, 20) for k in (20, 19, 21)]


def _under_roots(expr: sympy.Basic) -> list[sympy.Expr]:
    """A root hides cases too: √(x²) is not x."""
    bases = (power.base for power in expr.atoms(sympy.Pow) if power.exp.is_Rational and not power.exp.is_Integer)
    inner = [base for base in bases if base.is_commutative and base.free_symbols and base.is_rational_function()]
    factors = (factor.as_base_exp() for base in inner for factor in sympy.Mul.make_args(factored(base)))
    return [base for base, exponent in factors if base.is_Add and abs(exponent) != 1]


def has_cases(expr: sympy.Basic) -> bool:
    return any(part.free_symbols for part in expr.atoms(*PIECEWISE)) or bool(_under_roots(expr))


def kinks_of(expr: sympy.Basic) -> list[sympy.Expr]:
    """What vanishes where a function changes its form. Of a floor's steps, this is the first."""
    kinks = [a - b for part in expr.atoms(sympy.Min, sympy.Max) for a, b in combinations(part.args, 2)]
    kinks += [part.args[0] for part in expr.atoms(sympy.Abs)] + _under_roots(expr)
    kinks += [part.args[0] - 1 for part in expr.atoms(sympy.floor, sympy.ceiling)]
    return [kink for kink in kinks if kink.is_commutative]


def edges_of(expr: sympy.Basic) -> list[sympy.Expr]:
    """What vanishes where a case or a condition begins."""
    edges = [relation.lhs - relation.rhs for relation in expr.atoms(sympy.Rel)]
    edges += [part.args[0] for part in expr.atoms(sympy.floor, sympy.ceiling)]
    return sorted({*kinks_of(expr), *(edge for edge in edges if edge.is_commutative)}, key=str)


def _scanned_zeros(line: sympy.Expr, symbol: sympy.Symbol) -> Iterator[sympy.Expr]:
    def sign(x: sympy.Expr) -> int:
        value = line.xreplace({symbol: sympy.Float(x, 20)}).evalf(10)
        return int(sympy.sign(value)) if value.is_Float else 0

    for (low, first), (high, last) in pairwise((x, sign(x)) for x in _SCANNED):
        if first * last < 0:
            for _ in range(_HALVINGS):
                low, high = (middle, high) if sign(middle := (low + high) / 2) == first else (low, middle)
            yield high


def _zeros(edge: sympy.Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, sympy.Expr]) -> list[sympy.Expr]:
    """As one symbol moves. An irrational one is given as a fraction close to it."""
    line = sympy.numer(sympy.together(edge.xreplace({s: x for s, x in values.items() if s != symbol})))
    if line.free_symbols != {symbol}:
        return []
    polynomial = line.as_poly(symbol)
    if polynomial is None or not polynomial.domain.is_Exact or not all(x.is_Rational for x in polynomial.coeffs()):
        # A special function can take minutes at a huge argument.
        is_quick = all(isinstance(part, _QUICK) for part in line.atoms(sympy.Function))
        return list(_scanned_zeros(line, symbol)) if is_quick else []
    roots = polynomial.real_roots() if polynomial.degree() <= _HIGHEST_DEGREE else []
    return [root if root.is_Rational else sympy.Rational(str(root.evalf(12))) for root in roots]


def near_edge(edge: sympy.Expr, symbol: sympy.Symbol, values: Mapping[sympy.Symbol, sympy.Expr]) -> list[sympy.Expr]:
    """The values of one symbol at the edge and beside it."""
    return [root * share for root in _zeros(edge, symbol, values) for share in _BESIDE]


def rescaled(point: Values, start: Values, symbols: list[sympy.Symbol]) -> Iterator[Values]:
    """The point, and then with another symbol moved to make up for its move from `start`, as stability may ask."""
    yield point
    ratios = [point[s] / start[s] for s in symbols if point[s] != start[s] and start[s]]
    for symbol in (s for s in symbols if point[s] == start[s]):
        yield from (point | {symbol: point[symbol] * ratio**power} for ratio in ratios for power in (-1, 1, 2))


def in_each_case(edges: list[sympy.Expr], symbols: list[sympy.Symbol], values: Values) -> Iterator[Values]:
    """Points at, between and beyond the edges, as one symbol moves, then two, then three."""
    axes = {}
    for symbol in symbols:
        if roots := sorted({root for edge in edges for root in _zeros(edge, symbol, values) if root > 0}):
            between = [(low + high) / 2 for low, high in pairwise(roots)]
            # The symbol may take only whole values.
            whole = [x for root in roots for x in (sympy.ceiling(root) - 1, sympy.floor(root) + 1) if x > 0]
            ends = roots[0] * _BESIDE[1], roots[-1] * _BESIDE[2]
            close = [root * (1 + side * _CLOSE) for root in roots for side in (-1, 1)]
            axes[symbol] = list(dict.fromkeys([*whole, *roots, *between, *ends, *close]))
    groups = (group for size in (1, 2, 3) for group in combinations(axes, size))
    moves = (dict(zip(group, point, strict=True)) for group in groups for point in product(*(axes[s] for s in group)))
    return (values | move for move in islice(moves, _MOST_POINTS))
