"""The record of a large-scale derivation."""

from collections.abc import Iterator
from functools import cache, partial

import sympy

from ....models import Chain
from ....symbolic.notation import EPSILON, Equation
from ....symbolic.record import Derivation, Expansion, Result, Statement, total_of
from ..clocks.remainders import written_out
from ..signs import positivity
from . import sentences
from .deviations import large_deviations
from .diffusion import MOST_PHASES, drift_and_diffusion
from .precision import HELD_DIGITS
from .provisos import Assumed
from .readout import Quantity
from .solved import InDecimals, InDoubles, Solved
from .written import Written, large_proof


def meaning_of_epsilon(solution: Solved) -> sympy.Expr:
    core, scaling = solution.local.core, solution.local.scaling
    return scaling.meaning(core.parameter if core.value is None else core.value)


def _statement(quantity: Quantity, meaning: sympy.Expr, coefficients: list[sympy.Expr]) -> Statement:
    if quantity.first is None:
        return coefficients[0]
    terms = tuple(enumerate(coefficients, quantity.first))
    error = sympy.Integer(len(terms)) if quantity.error is None else quantity.error
    return Expansion(EPSILON, sympy.S.Zero, meaning, terms, quantity.first + error)


def _result(solution: Solved, quantity: Quantity, meaning: sympy.Expr) -> Result:
    statement = cache(lambda: _statement(quantity, meaning, solution.coefficients(quantity)))

    def refine(digits: int) -> sympy.Expr:
        assert isinstance(solution, InDecimals)
        return total_of(_statement(quantity, meaning, solution.coefficients(quantity, digits + HELD_DIGITS // 4)))

    expansion = None if quantity.first is None else lambda: statement()
    refining = refine if isinstance(solution, InDecimals) else None
    return Result(quantity.name, lambda: total_of(statement()), quantity.description, expansion, refine=refining)


def _restated(result: Result, quantity: Quantity, written: Written, meaning: sympy.Expr) -> Result:
    return result.restated(
        lambda: _statement(quantity, meaning, written.coefficients(quantity)), lambda: written.with_frozen_level
    )


def _notes(solution: Solved) -> Iterator[str]:
    if isinstance(solution, InDecimals):
        yield sentences.COMPUTED
    if solution.fluid.regions and len(solution.local.core.phases) > MOST_PHASES:
        yield sentences.NO_DIFFUSION(count=MOST_PHASES)
    if not any(solution.chain.observed.weights):
        yield sentences.FLAT


def record(model: Chain, solution: Solved, assumed: Assumed, order: int) -> Derivation:
    fluid, scaling, meaning = solution.fluid, solution.local.scaling, meaning_of_epsilon(solution)
    results = [_result(solution, quantity, meaning) for quantity in solution.quantities]
    written = Written(solution)
    if has_program := bool(solution.chain.symbols and written.is_whole):
        results = [_restated(*pair, written, meaning) for pair in zip(results, solution.quantities, strict=True)]
    functions = []
    if fluid.regions and len(solution.local.core.phases) <= MOST_PHASES:
        for result in drift_and_diffusion(fluid.regions, meaning):
            formula = partial(written.at_any_position, result.name, meaning)
            functions.append(result.restated(formula, lambda: written.with_frozen_level) if has_program else result)
    functions += large_deviations(fluid)
    cautions, definitions, facts = list(assumed.cautions), (), {}
    closed = fluid.closed
    if fluid.sample and closed and closed.names and (closed.root is None or closed.root.closed_form is None):
        equations = tuple(map(written_out, closed.equations))
        cautions.insert(0, sentences.UNNAMED(names=closed.names, equations=equations))
        definitions = tuple(Equation(left, sympy.S.Zero, "the equation of the fluid point") for left in equations)
    if isinstance(solution, InDoubles):
        cautions.append(sentences.FLOATING(digits=solution.digits))
        facts["reliable_digits"] = solution.digits
    if isinstance(solution, InDecimals):
        facts["computed_digits"] = HELD_DIGITS
    small = sentences.SMALL(parameter=scaling.approach.symbol, value=scaling.parameter, epsilon=EPSILON)
    further = (proviso.condition for proviso in assumed.provisos if not proviso.results)
    return Derivation(
        model,
        model.title or sentences.TITLE,
        order,
        solution.terms,
        tuple(results),
        partial(large_proof, written, model.observed, {result.name for result in results + functions}, small),
        definitions=definitions,
        assumptions=(small, sentences.ONE_POINT) if fluid.sample else (small,),
        conditions=(*positivity(fluid.stability), *(test for test in further if isinstance(test, sympy.Rel))),
        cautions=tuple(cautions),
        notes=tuple(_notes(solution)),
        facts=facts,
        provisos=tuple(assumed.provisos),
        functions=tuple(functions),
    )
