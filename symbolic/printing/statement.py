"""What a derivation states, ready to be set: its notation, and its results with their long parts named."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import sympy

from ..display import markdown
from ..errors import InputError, suggestion
from ..notation import Named, Operand
from ..record import Derivation, Equation, Expansion, Proof, Result, Step
from .arrangement import spelled_out
from .lines import aligned, relation_lines
from .spelling import Notation, lambda_by_another_name, spell

# A repeated sum is named once it has this many symbols and numbers in it.
_WORTH_NAMING = 14


def _all_equations(derivation: Derivation) -> Iterator[Equation]:
    proof = derivation.proof
    yield from (*derivation.definitions, *proof.start, *proof.scaling)
    yield from (equation for step in proof.steps for equation in (*step.equations, *step.solvability, *step.solution))


def notation_for(derivation: Derivation, overrides: Mapping[str, str] | None = None) -> Notation:
    """The paper's notation. A quantity that would look like one of the user's symbols takes a tilde."""
    model = derivation.model
    symbols = {
        s.name: s for s in model.free_symbols.union(*(result.expr.free_symbols for result in derivation.results))
    }
    quantities = {Named(name) for name in derivation} | {
        r.expansion.variable for r in derivation.results if r.expansion
    }
    quantities |= {
        q for e in _all_equations(derivation) for side in (e.left, e.right) for q in side.atoms(Named, Operand)
    }
    known = [*symbols, *sorted(q.name for q in quantities)]
    own = lambda_by_another_name(symbols)
    # A user's stem covers all its indices, also one that the model spells apart.
    named = {name: tex for name, tex in model._notation.items() if name.rpartition("_")[0] not in (overrides or {})}
    for name, written in (overrides or {}).items():
        if name not in known and not any(other.rpartition("_")[0] == name for other in known):
            raise InputError(f"notation: nothing is named '{name}'; {suggestion(name, known)}")
        (own if name in symbols else named)[name] = written
    # A key that was left out is the very quantity that the derivation calls by that letter.
    taken = {
        own.get(name) or spell(name) for name, symbol in symbols.items() if getattr(model, name, None) is not symbol
    }
    plain = Notation(own, named)
    return Notation(own, named | {q.name: rf"\tilde{{{plain(q)}}}" for q in quantities if plain(q) in taken})


def distinct(results: Sequence[Result]) -> list[Result]:
    """Without the second names of a result."""
    first: dict[Any, Result] = {}
    for result in results:
        first.setdefault((result.description, result.expr), result)
    return list(first.values())


def formula_of(result: Result, derivation: Derivation | None = None) -> sympy.Expr | Expansion:
    """An error order that is another result, as α can be, goes by that result's name."""
    series = result.expansion
    if series is None or series.error is None or series.error.is_number or derivation is None:
        return series or result.expr
    names = {other.expr: Named(other.name) for other in derivation.results if other.expr.args and not other.expansion}
    return replace(series, error=series.error.xreplace(names))


def _parts(formula: sympy.Expr | Expansion) -> list[sympy.Expr]:
    return [value for _, value in formula.terms] if isinstance(formula, Expansion) else [formula]


def _candidates(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    if spelled_out(expr) is not expr or isinstance(expr, sympy.CRootOf):
        yield from (expr, expr)
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        for part in expr.args:
            if not expr.is_Add and part.is_Add and sum(len(sympy.Mul.make_args(t)) for t in part.args) >= _WORTH_NAMING:
                yield part
            yield from _candidates(part)


def abbreviated(formulas: Sequence[Any], taken: set[str]) -> tuple[list[Any], list[Equation]]:
    """The formulas with names for their integrals, roots and repeated long factors, and what the names stand for."""
    counts = Counter(part for formula in formulas for expr in _parts(formula) for part in _candidates(expr))
    letter = next(letter for letter in "JRUYZ" if not any(name.startswith(letter) for name in taken) or letter == "Z")
    names = {part: Named(f"{letter}_{k}") for k, part in enumerate((p for p, count in counts.items() if count > 1), 1)}

    def shortened(formula: Any) -> Any:
        if isinstance(formula, Expansion):
            return replace(formula, terms=tuple((power, value.xreplace(names)) for power, value in formula.terms))
        return formula.xreplace(names)

    meanings = [
        Equation(name, part.func(*map(shortened, part.args)) if part.is_Add else part) for part, name in names.items()
    ]
    return [shortened(formula) for formula in formulas], meanings


def small_parameter(results: Sequence[Result]) -> list[Equation]:
    """What the series' variable stands for, where that is not plain."""
    series = next((result.expansion for result in results if result.expansion), None)
    if series is None or (series.meaning.is_Symbol and series.meaning.name == series.variable.name):
        return []
    return [Equation(series.variable, series.meaning)]


@markdown.register
def result_math(result: Result) -> str:
    lines = relation_lines(Named(result.name), formula_of(result), Notation())
    if (
        not result.expr.free_symbols
        and not result.expr.is_Integer
        and result.expansion is None
        and r"\approx" not in lines[0]
    ):
        lines[-1] += rf" \approx {float(result):.10g}"
    return f"$$\n{aligned(lines)}\n$$"


@markdown.register
def derivation_markdown(derivation: Derivation) -> str:
    notation, results = notation_for(derivation), distinct(derivation.results)
    formulas, meanings = abbreviated(
        [formula_of(r, derivation) for r in results], {s.name for s in derivation.model.free_symbols}
    )
    shown = [
        *(Equation(Named(r.name), f) for r, f in zip(results, formulas, strict=True)),
        *meanings,
        *small_parameter(results),
    ]
    blocks = [_math(equation, notation) for equation in shown]
    remarks = [f"- {markdown_text(line)}" for line in (*derivation.assumptions, *derivation.cautions)]
    return "\n\n".join([f"**{markdown_text(derivation.title)}**", *blocks, "\n".join(remarks)])


@markdown.register
def proof_markdown(proof: Proof) -> str:
    blocks = []
    for step in (Step("The model's equations", proof.start), Step("Scaling", proof.scaling), *proof.steps):
        if shown := (*step.equations, *step.solvability, *step.solution):
            blocks.append(f"**{markdown_text(step.title)}.** {markdown_text(step.remark)}")
            blocks += [_math(equation, Notation()) for equation in shown]
    return "\n\n".join(blocks)


def _math(equation: Equation, notation: Notation) -> str:
    return f"$$\n{aligned(relation_lines(equation.left, equation.right, notation))}\n$$"


def markdown_text(text: str) -> str:
    return "".join(f"&#{ord(char)};" if char in "\\`*_[]<>&$|#~" else char for char in " ".join(text.split()))
