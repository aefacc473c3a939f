"""Claims with an O-term, and claims about results that are series."""

from dataclasses import replace

import sympy

from ..kinds.kind import PIECEWISE
from ..reading.statements import Comparison
from ..reading.subject import UndecidedError
from .by_powers import ByPowers
from .computed import rests_on
from .identity import Finding, Test
from .instances import own_instances
from .powers import Limit, Powers
from .stated_limits import in_its_limit


def _exponents(sides: sympy.Tuple, parameter: sympy.Symbol) -> dict[sympy.Expr, sympy.Expr]:
    """The logarithm of each exponential, be it written as exp(−N) or as 2^(−N)."""
    powers = (part for part in sides.atoms(sympy.Pow) if part.exp.has(parameter) and not part.base.has(parameter))
    written = {part: part.args[0] for part in sides.atoms(sympy.exp)}
    return written | {part: part.exp * sympy.log(part.base) for part in powers}


def _is_flat(test: Test, limit: Limit, logarithm: sympy.Expr) -> bool:
    """Whether its exponential falls faster than every power, at each instance."""
    exponent = Powers(limit.applied(logarithm))
    if exponent.first >= 0:
        return False
    _, rate = next(exponent.terms(exponent.first))
    # As a formula with cases, it is also tried where the rate would change its sign.
    growth = sympy.Piecewise((1, rate >= 0), (0, True)) if rate.is_commutative and rate.is_real is not False else rate
    instances = own_instances(test.names, growth if growth.free_symbols else rate, (limit.parameter,))
    rates = [instance.value(rate) for instance in instances]
    return bool(rates) and all(value.is_negative for value in rates)


def _with_exponentials_joined(side: sympy.Expr, parameter: sympy.Symbol) -> sympy.Expr:
    """exp(λu)/exp(μu) may be small although neither factor is."""
    if not side.is_commutative or sum(part.has(parameter) for part in side.atoms(sympy.exp)) < 2:
        return side
    above, below = sympy.fraction(sympy.factor_terms(sympy.together(side)))
    below = sympy.factor_terms(below)
    return sympy.Add(*(sympy.powsimp(term / below, combine="exp") for term in sympy.Add.make_args(above.expand())))


def _check_negligible(whole: ByPowers, flat: list[sympy.Expr]) -> None:
    """A tiny factor may be dropped only if nothing makes up for it, as N! does for exp(−N)."""
    sides = sympy.Tuple(whole.comparison.left, whole.comparison.right)
    bases = (power.base for power in sides.atoms(sympy.Pow) if power not in flat and power.exp.free_symbols)
    if any(part.has(*flat) for part in (*bases, *sides.atoms(sympy.Rel, sympy.floor, sympy.ceiling))):
        raise UndecidedError("an exponentially small term decides a case or a power in the formula")
    marked = replace(whole, comparison=whole.comparison.substituted({part: sympy.Dummy() for part in flat}))
    marked.check_divisors(marked.filled())
    # This refuses a factor that is no series in powers.
    marked.first(marked.small(marked.comparison.left - marked.comparison.right))


def judge_series(test: Test, comparison: Comparison, further: int = 0) -> Finding:
    names, sides = test.names, sympy.Tuple(comparison.left, comparison.right)
    if comparison.has_valued_order:
        raise UndecidedError("the names in the O-term have values, so it speaks of no limit; leave one a symbol")
    comparison, limit = in_its_limit(names, comparison)
    is_series = any(result.expansion for result in names.results.values())
    if limit.is_usual and not (is_series or names.matrices or sides.has(limit.parameter)):
        raise UndecidedError(f"nothing in the claim changes as {limit}; put the symbol that moves into the O-term")
    if any(Powers(limit.applied(argument)).is_flat for _, argument, _ in comparison.orders if argument.is_commutative):
        raise UndecidedError(f"as {limit}, the O-term is no power")
    if rests_on(names, limit.parameter):
        raise UndecidedError(f"a limit in {limit.parameter} cannot be followed into a quantity with no closed form")
    # A denominator may vanish in the limit for these matrices and not for others.
    test = test.for_own_matrices(limit.parameter)
    in_matrices = names.matrices and not test.explicit and limit.parameter in names.subject.model.free_symbols
    in_matrices = in_matrices and names.system is not None and names.system.holds(names.subject.model, limit.parameter)
    if in_matrices or any(matrix.has(limit.parameter) for matrix in names.inverses):
        raise UndecidedError(f"a limit in {limit.parameter} cannot be followed into an inverse or an arbitrary matrix")
    holders = [holder for holder, _, _ in comparison.orders if holder != 1]
    if any(part.has(*holders) for part in sides.atoms(*PIECEWISE)):
        raise UndecidedError("an O-term cannot be followed through a formula with cases")
    left, right = (_with_exponentials_joined(side, limit.parameter) for side in sides)
    comparison = replace(comparison, left=left, right=right)
    exponents = _exponents(sympy.Tuple(left, right), limit.parameter)
    flat = {part: exponent for part, exponent in exponents.items() if _is_flat(test, limit, exponent)}
    if flat:
        _check_negligible(ByPowers(test, comparison, limit), list(flat))
    found = ByPowers(test, comparison.substituted(dict.fromkeys(flat, sympy.S.Zero)), limit, further).finding()
    if flat and found.reach:
        found = replace(found, reach=replace(found.reach, flat=tuple(flat.values())))
    if flat and found.holds and comparison.orders:
        found = replace(found, verdict="checked", reason=f"{found.reason}; the O-term covers the exponentials")
    return found if limit.is_usual else replace(found, reason=f"as {limit}, {found.reason}")
