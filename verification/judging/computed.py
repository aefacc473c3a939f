"""Names that stay in a result because they have no short closed form, and their values at an instance."""

from contextlib import suppress

import sympy

from ...derivations.dispatch import derive_quietly
from ...models.laws.laplace import Laplace
from ...symbolic.errors import InputError
from ...symbolic.notation import Named, Operand
from ...symbolic.program import Program
from ...symbolic.record import Expansion, total_of
from ..reading.names import Names
from ..reading.results import statement_of
from .samples import Sample, Values

COMPUTED_DIGITS = 34
_GUARD_DIGITS = 4


def _in_use(names: Names) -> set[sympy.Symbol]:
    """The derivation's own scalars in the results named so far, and in ε."""
    formulas = [total_of(statement_of(result)) for result in names.results.values()]
    if "epsilon" in names.used and not names.matrices:
        formulas.append(names.distance())
    symbols = sympy.Tuple(*formulas).free_symbols - names.subject.model.free_symbols
    return {symbol for symbol in symbols if isinstance(symbol, Named)}


def root_equations(names: Names) -> tuple[list[sympy.Symbol], list[sympy.Expr]]:
    """The roots that have no closed form, and what vanishes at them."""
    derivation = names.derivation()
    if roots := [root for root in derivation.program.roots if root.closed is None]:
        drifts = [derivation.program.expand(drift) for root in roots for drift in root.drifts]
        return [name for root in roots for name in root.unknowns], drifts
    scalar = [each.left for each in derivation.definitions if each.right == 0 and not each.left.has(Operand)]
    return sorted(sympy.Tuple(*scalar).atoms(Named) - names.subject.model.free_symbols, key=str), scalar


def computed_names(names: Names) -> dict[sympy.Symbol, Program]:
    """Each with the program that defines it. That is empty for a root which only an equation defines."""
    if names.matrices or not (used := _in_use(names)):
        return {}
    programs = [*(result.program for result in names.results.values()), names.derivation().program]
    found = {name: program for program in programs[::-1] for name in used if name in program.names}
    if used - found.keys():
        found |= {name: Program() for name in root_equations(names)[0] if name not in found}
    return dict(sorted(found.items(), key=lambda item: item[0].name))


def names_computed(names: Names, expr: sympy.Expr) -> bool:
    return not expr.free_symbols.isdisjoint(computed_names(names))


def rests_on(names: Names, symbol: sympy.Symbol) -> bool:
    """Whether a computed name moves with `symbol`."""
    return any(
        symbol in (program.inputs(name) if program.definitions else sympy.Tuple(*root_equations(names)[1]).free_symbols)
        for name, program in computed_names(names).items()
    )


def _by_deriving(names: Names, name: sympy.Symbol, sample: Sample) -> sympy.Expr:
    """With no program, or one that holds an open law, the result that is this root is derived for the sample."""
    own = derive_quietly(sample.model, order=1)
    for result in names.subject.derivation().results:
        formula = result.formula
        if (formula.terms[0][1] if isinstance(formula, Expansion) else formula) == name:
            found = own[result.name]
            return found.expansion.terms[0][1] if found.expansion else found.expr
    raise InputError(f"{name} is no result")


def _value(names: Names, name: sympy.Symbol, program: Program, sample: Sample) -> sympy.Expr:
    digits = COMPUTED_DIGITS + _GUARD_DIGITS
    equations = (equation for definition in program.needed([name]) for equation in definition.equations)
    if not program.definitions or any(
        sympy.Tuple(equation.left, equation.right).has(Laplace) for equation in equations
    ):
        return sympy.Rational(_by_deriving(names, name, sample).evalf(digits))
    return sympy.Rational(sympy.Float(program.number(name, sample.values, digits), digits))


def computed_values(names: Names, sample: Sample) -> Values | None:
    """None if one of them cannot be computed here."""
    values: dict[sympy.Symbol, sympy.Expr | None] = {}
    for name, program in computed_names(names).items():
        if (key := ("computed", name, sample.model, names.terms)) not in names.subject.memory:
            names.subject.memory[key] = None
            with suppress(InputError, TypeError):
                names.subject.memory[key] = _value(names, name, program, sample)
        values[name] = names.subject.memory[key]
    return None if None in values.values() else {name: x for name, x in values.items() if x is not None}
