"""Inequalities in positive symbols: which follow from which, and the fewest that say the same."""

from collections.abc import Iterable, Sequence
from math import prod

import sympy

from .algebra import factored
from .errors import InputError
from .evaluation import evaluate
from .notation import Named

_MOST_OPERATIONS = 400


def _evident_sign(expr: sympy.Expr) -> int | None:
    if not expr.free_symbols:
        value = expr if expr.is_Rational else evaluate(expr, 3)
        return int(bool(value > 0)) - int(bool(value < 0))
    if expr.is_Symbol:
        # A derivation's own quantities may have either sign.
        return -1 if expr.is_negative else None if isinstance(expr, Named) and not expr.is_positive else 1
    if expr.func is sympy.exp or (expr.is_Pow and expr.exp.is_Rational and expr.exp.q % 2 == 0):
        return 1
    if expr.is_Pow:
        base = _evident_sign(expr.base)
        return base ** abs(int(expr.exp)) if base and expr.exp.is_Integer else base if base == 1 else None
    if not (expr.is_Add or expr.is_Mul):
        return None
    signs = [_evident_sign(part) for part in expr.args]
    if None in signs or (expr.is_Add and len(set(signs)) > 1):
        return None
    return signs[0] if expr.is_Add else prod(filter(None, signs))


def _substitutions(positive: sympy.Expr) -> Iterable[dict[sympy.Symbol, sympy.Expr]]:
    """Ways to take the value of `positive` as a new positive symbol, in place of one in which it is linear."""
    for symbol in sorted(positive.free_symbols, key=str):
        slope = factored(positive.diff(symbol)) if positive.is_polynomial(symbol) else symbol
        if not slope.has(symbol) and _evident_sign(slope):
            yield {symbol: (sympy.Dummy() - positive.xreplace({symbol: sympy.S.Zero})) / slope}


def sign_given(expr: sympy.Expr, positives: Sequence[sympy.Expr] = ()) -> int | None:
    """The sign of `expr` where all of `positives` are positive. It is proved, or else None."""
    if (evident := _evident_sign(expr)) is not None:
        return evident
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        signs = [sign_given(part, positives) for part in (expr.args if expr.is_Mul else [expr.base] * abs(expr.exp))]
        return None if None in signs else prod(filter(None, signs))
    for positive in positives:
        if (
            not expr.free_symbols & positive.free_symbols
            or max(map(sympy.count_ops, (expr, positive))) > _MOST_OPERATIONS
        ):
            continue
        if sign := _evident_sign(factored(expr / positive)):
            return sign
        for substitution in _substitutions(positive):
            if sign := _evident_sign(factored(expr.xreplace(substitution))):
                return sign
    return _radical_sign(expr, positives) or _sign_by_parts(expr, positives) or _sign_for_any_law(expr, positives)


def _sign_for_any_law(expr: sympy.Expr, positives: Sequence[sympy.Expr]) -> int | None:
    """A Laplace transform lies between 0 and 1, and its derivatives alternate."""
    parts = {part for part in sympy.preorder_traversal(expr) if hasattr(part, "in_range")}
    ranges = {part: part.in_range(sympy.Dummy()) for part in parts if _evident_sign(part.argument) == 1}
    if not ranges or sympy.count_ops(expr) > _MOST_OPERATIONS:
        return None
    return sign_given(factored(expr.xreplace(ranges)), [factored(p.xreplace(ranges)) for p in positives])


def _sign_by_parts(expr: sympy.Expr, positives: Sequence[sympy.Expr]) -> int | None:
    """A sum, collected in the symbols that no condition names, has a sign that all its coefficients share."""
    bound = set().union(*(positive.free_symbols for positive in positives))
    free = [symbol for symbol in expr.free_symbols - bound if _evident_sign(symbol) == 1]
    if not (free and expr.is_Add and expr.free_symbols & bound) or sympy.count_ops(expr) > _MOST_OPERATIONS:
        return None
    parts: dict[sympy.Expr, sympy.Expr] = {}
    for coefficient, factor in (term.as_independent(*free, as_Add=False) for term in expr.args):
        parts[factor] = parts.get(factor, 0) + coefficient
    if any(_evident_sign(factor) != 1 for factor in parts):
        return None
    signs = {sign_given(factored(coefficient), positives) for coefficient in parts.values()}
    return signs.pop() if len(signs) == 1 else None


def _radical_sign(expr: sympy.Expr, positives: Sequence[sympy.Expr]) -> int | None:
    """A + B√C has the sign of A where A² > B²C, and that of B where A² < B²C."""
    radicals = {power.base for power in expr.atoms(sympy.Pow) if power.exp.is_Rational and power.exp.q == 2}
    if len(radicals) != 1 or not expr.is_Add:
        return None
    rest, radical = expr.as_independent(sympy.sqrt(*radicals), as_Add=True)
    if radical == 0 or (gap := factored(sympy.expand(rest**2 - radical**2))).has(sympy.sqrt(*radicals)):
        return None
    larger = sign_given(gap, positives)
    return larger and sign_given(factored(rest if larger > 0 else radical), positives)


def follows(condition: sympy.Basic | None, conditions: Sequence[sympy.Basic]) -> bool:
    """Whether `condition` is one of `conditions`, or provably follows from them."""
    strict = sympy.StrictGreaterThan | sympy.StrictLessThan
    if condition is None or condition in conditions or not isinstance(condition, strict):
        return condition in conditions
    positives = [c.gts - c.lts for c in conditions if isinstance(c, strict)]
    return bool(positives) and sign_given(condition.gts - condition.lts, positives) == 1


def _reduced(expr: sympy.Expr, positives: Sequence[sympy.Expr]) -> sympy.Expr:
    """`expr` less the factors whose sign follows from `positives`."""
    signs = [(part, sign_given(part, positives)) for part in sympy.Mul.make_args(expr)]
    kept = (part.base if part.is_Pow and part.exp.is_odd else part for part, sign in signs if sign is None)
    return sympy.Mul(*(sign for _, sign in signs if sign is not None), *kept)


def _balanced(positive: sympy.Expr, *, strict: bool) -> sympy.Rel:
    """With the negative terms on the left: 2λ < μ."""
    if not positive.free_symbols:
        return positive > 0 if strict else positive >= 0
    positive = positive.as_content_primitive()[1] if positive.is_Add else positive
    if (
        len(positive.free_symbols) == 1
        and (slope := positive.diff(symbol := next(iter(positive.free_symbols)))).is_number
    ):
        sign = (">" if slope > 0 else "<") + ("" if strict else "=")
        return sympy.Rel(symbol, -positive.xreplace({symbol: sympy.S.Zero}) / slope, sign, evaluate=False)
    terms = sympy.Add.make_args(positive)
    smaller = sympy.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    if smaller == 0 or not positive.is_Add:
        return (sympy.StrictGreaterThan if strict else sympy.GreaterThan)(positive, 0, evaluate=False)
    sides = (sympy.factor_terms(factored(side)) for side in (smaller, positive + smaller))
    return (sympy.StrictLessThan if strict else sympy.LessThan)(*sides, evaluate=False)


def minimal(conditions: Iterable[sympy.Basic]) -> tuple[sympy.Basic, ...]:
    """The same conditions for positive symbols, without those that provably follow from the others.

    >>> lam, mu = sympy.symbols("lam mu")
    >>> minimal([mu / 2 - lam > 0, mu - 2 * lam > 0, 3 * mu - 2 * lam > 0])
    (2*lam < mu,)
    """
    strict, loose, others = [], [], []
    for condition in dict.fromkeys(conditions):
        try:
            if isinstance(condition, sympy.StrictGreaterThan | sympy.StrictLessThan):
                strict.append(_reduced(factored(condition.gts - condition.lts), []))
            elif isinstance(condition, sympy.GreaterThan | sympy.LessThan):
                loose.append(factored(condition.gts - condition.lts))
            elif condition is not sympy.true:
                others.append(condition)
        except InputError:
            others.append(condition)
    strict = sorted(dict.fromkeys(strict), key=sympy.count_ops)
    # The longest go first, so that of two equivalent conditions the shorter stays.
    for k in reversed(range(len(strict))):
        strict[k] = _reduced(strict[k], [other for j, other in enumerate(strict) if j != k and other != 1])
    strict = [positive for positive in strict if positive != 1]
    loose = [expr for expr in loose if sign_given(expr, strict) not in (0, 1)]
    others = [c for c in others if not (isinstance(c, sympy.Ne) and sign_given(factored(c.lhs - c.rhs), strict))]
    kept = (*(_balanced(x, strict=True) for x in strict), *(_balanced(x, strict=False) for x in loose), *others)
    return (sympy.false,) if sympy.false in kept else kept
