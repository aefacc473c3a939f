"""The order and signs in which a formula is written, whatever the language: (1 − ρ), and not −(ρ − 1)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy

from ..errors import InputError
from ..notation import IDENTITY, IMAGINARY, At, Bracket, Operand

# The sign that a sum has wherever the results hold, or None.
Sign = Callable[[sympy.Expr], int | None]


def _name(part: Any) -> str:
    if isinstance(part, At | Bracket):
        return f"~{part}"
    return getattr(part, "name", type(part).__name__) if not part.args else f"~{type(part).__name__}"


def _term_key(term: sympy.Expr) -> tuple[Any, ...]:
    coefficient, rest = term.as_coeff_Mul()
    powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(rest) if factor != 1]
    degree = sum(exponent.p / exponent.q if exponent.is_Rational else 1 for _, exponent in powers)
    names = sorted((_name(base), -float(exponent) if exponent.is_Rational else 0) for base, exponent in powers)
    return degree, names, bool(coefficient < 0)


def ordered_terms(total: sympy.Expr) -> list[sympy.Expr]:
    """By rising degree, with a positive term first if there is one."""
    terms = sorted(sympy.Add.make_args(total), key=_term_key)
    first = next((k for k, term in enumerate(terms) if not is_negated(term)), 0)
    return [terms[first], *terms[:first], *terms[first + 1 :]]


def is_negated(term: sympy.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def _reads_backwards(total: sympy.Expr) -> bool:
    """Whether a sum is better written with all its signs changed: when its terms of lowest degree are negative."""
    if not total.is_Add or not total.is_commutative:
        return False
    keys = [_term_key(term) for term in total.args]
    lowest = min(key[0] for key in keys)
    return all(negative for degree, _, negative in keys if degree == lowest)


def _factor_key(factor: tuple[sympy.Expr, sympy.Expr]) -> tuple[Any, ...]:
    base, _ = factor
    rank = 0 if base.is_number else 1 if base == IMAGINARY else 2 if base.is_Symbol else 3 if base.is_Add else 4
    is_function = isinstance(base, At) or (base.is_Symbol and "(" in base.name)
    return (5 if is_function else 6 if isinstance(base, Bracket) else rank), len(base.args), _name(base)


@dataclass(frozen=True)
class Quotient:
    """±(numerator · above / (denominator · below)) · operands. `above` and `below` hold (base, exponent) pairs."""

    negative: bool
    numerator: sympy.Expr
    denominator: int
    above: tuple[tuple[sympy.Expr, sympy.Expr], ...]
    below: tuple[tuple[sympy.Expr, sympy.Expr], ...]
    operands: tuple[sympy.Expr, ...]


@lru_cache(maxsize=4096)
def quotient(term: sympy.Expr, sign: Sign | None = None) -> Quotient:
    """A product or a power, arranged as a fraction. Each factor whose `sign` is known is turned to be positive."""
    coefficient, rest = term.as_coeff_Mul()
    above, below, operands, settled = [], [], [], set()
    for factor in sympy.Mul.make_args(rest):
        base, exponent = as_power(factor)
        if not factor.is_commutative:
            operands.append(factor)
        elif factor != 1:
            known = sign(base) if sign and base.is_Add else None
            if exponent.is_Integer and (known == -1 if known else _reads_backwards(base)):
                base, coefficient = -base, coefficient * (-1) ** int(exponent % 2)
            if known:
                settled.add(base)
            is_below = exponent.is_Rational and exponent < 0
            (below if is_below else above).append((base, -exponent if is_below else exponent))
    sums = [k for k, (base, exponent) in enumerate(above) if base.is_Add and exponent == 1 and base not in settled]
    mixed = [
        k
        for k in sums
        if len({is_negated(t) for t in above[k][0].args}) == 2 and not any(t.is_number for t in above[k][0].args)
    ]
    if coefficient.is_extended_negative and mixed:
        above[mixed[-1]], coefficient = (-above[mixed[-1]][0], sympy.S.One), -coefficient
    size = abs(coefficient)
    numerator, denominator = (sympy.Integer(size.p), size.q) if size.is_Rational else (size, 1)
    top, bottom = (tuple(sorted(side, key=_factor_key)) for side in (above, below))
    return Quotient(bool(coefficient.is_extended_negative), numerator, denominator, top, bottom, tuple(operands))


def operand_terms(total: sympy.Expr) -> list[sympy.Expr]:
    """A sum of matrices: D₁ − λI, and λI − D₁."""
    return sorted(
        total.args,
        key=lambda term: (
            is_negated(term),
            term.has(IDENTITY),
            len(term.args),
            sorted(o.name for o in term.atoms(Operand)),
            str(term),
        ),
    )


def as_power(factor: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Unlike SymPy's `as_base_exp`, it leaves an exponential whole."""
    return factor.as_base_exp() if factor.is_Pow else (factor, sympy.S.One)


def terms_of(total: sympy.Expr) -> list[sympy.Expr]:
    return ordered_terms(total) if total.is_commutative or not total.is_Add else operand_terms(total)


def spelled_out(expr: Any) -> Any:
    """An opaque integral or sum as the SymPy object that shows what it is."""
    for method in "as_integral", "as_sum":
        if hasattr(expr, method) and not isinstance(expr, sympy.Integral):
            # The transform of a general law has no integral to show.
            with suppress(InputError):
                return getattr(expr, method)()
    return expr
