"""The form in which a derived result enters a claim."""

from collections.abc import Mapping

import sympy

from ...symbolic.record import Derivation, Expansion, Result, Statement, total_of
from .subject import UndecidedError

# A program in more symbols is written out only if that is short, since it may take minutes.
_MOST_EXPANDED_SYMBOLS = 6
_USUAL_DIGITS = 12
# A decimal may be what is left of a cancellation, so its error is at least that of a number of this relative size.
_SMALLEST_SHARE = sympy.Rational(1, 1000)


def statement_of(result: Result) -> Statement:
    """The closed form, in which a root may stay as a name; or else the formula in the names of its program."""
    is_long = len(result.free_symbols) > _MOST_EXPANDED_SYMBOLS and result.program.definitions
    if is_long and result.program.short(total_of(result.formula)) is None:
        return result.formula
    return _within_states(result.expr) if result.name == "rate_function" else result.expansion or result.expr


def _within_states(exponent: sympy.Expr) -> sympy.Expr:
    """A claim speaks of positive levels, and leaves the values at the ends to continuity."""
    ends = (test for test in exponent.atoms(sympy.Rel) if isinstance(test, sympy.Eq) or test.rhs == 0)
    return exponent.xreplace(dict.fromkeys(ends, sympy.false))


def series_in(derivation: Derivation) -> Expansion | None:
    first = next((result for result in derivation.results if isinstance(result.formula, Expansion)), None)
    series = statement_of(first) if first else None
    return series if isinstance(series, Expansion) else None


def may_hold_logarithm(expansion: Expansion, derivation: Derivation) -> bool:
    """Where a series is cut at a whole power, a caution says that its O-term holds only up to a logarithm."""
    is_whole = expansion.error is not None and bool(expansion.error.is_Integer)
    return is_whole and any("log ε" in caution for caution in derivation.cautions)


def without_decimals(
    statement: Statement, facts: Mapping[str, object]
) -> tuple[sympy.Expr, dict[sympy.Dummy, sympy.Rational]]:
    """The value with each decimal as a fraction plus a symbol for its error, and the sizes of those errors."""
    if not (value := total_of(statement)).has(sympy.Float):
        return value, {}
    if isinstance(statement, Expansion) and statement.meaning.has(sympy.Float):
        raise UndecidedError("the limit's own place is known only as a decimal")
    digits = int(str(facts.get("reliable_digits") or facts.get("computed_digits") or _USUAL_DIGITS))
    exact = {number: sympy.Rational(number) for number in value.atoms(sympy.Float)}
    least = _SMALLEST_SHARE * max(1, *map(abs, exact.values()))
    slacks = {number: sympy.Dummy("error") for number in exact}
    sizes = {slacks[number]: max(abs(x), least) / 10 ** (digits - 2) for number, x in exact.items()}
    return value.xreplace({number: x + slacks[number] for number, x in exact.items()}), sizes
