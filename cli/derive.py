"""`asymq derive`."""

from collections.abc import Iterable
from textwrap import wrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..symbolic.errors import InputError, warn
from ..symbolic.limits import DIGITS
from .common import AsJson, ModelFile, Order, Settings, Terms, console, load_model, print_json

if TYPE_CHECKING:
    from ..symbolic.record import Derivation, Equation, Proof, Statement


def _values(derivation: "Derivation", digits: int) -> dict[str, str]:
    from ..symbolic.evaluation import decimal_text
    from ..symbolic.progress import track

    digits = min(digits, derivation.facts.get("reliable_digits", digits))
    numbers = [result for result in derivation.all_results if not result.free_symbols]
    return {result.name: decimal_text(result.value(digits), digits) for result in track(numbers, "Evaluating")}


def _lines(equations: Iterable["Equation"]) -> list[str]:
    from ..symbolic.printing import text

    return [f"{text(e.left)} = {text(e.right)}" + (f"    [{e.label}]" if e.label else "") for e in equations]


def _proof_document(proof: "Proof") -> dict[str, Any]:
    steps = [
        {
            "title": step.title,
            "equations": _lines(step.equations),
            "solvability": _lines(step.solvability),
            "solution": _lines(step.solution),
            "remark": step.remark,
        }
        for step in proof.steps
    ]
    return {"start": _lines(proof.start), "scaling": _lines(proof.scaling), "steps": steps}


def _closed_forms(derivation: "Derivation") -> "dict[str, Statement]":
    """A result whose closed form is past the limit stays in the program's names, as do those that rest on as much."""
    from ..symbolic.record import total_of

    forms, refused = {}, []
    for result in derivation.all_results:
        needed = {*map(id, result.program.needed([total_of(result.formula)]))} if result.program.definitions else set()
        try:
            is_long = any(other <= needed for other in refused)
            forms[result.name] = result.formula if is_long else result.expansion or result.expr
        except InputError:
            if not needed:
                raise
            forms[result.name] = result.formula
            refused.append(needed)
    if refused:
        warn("some closed forms are too large, so those results are given in the names that `program` defines")
    return forms


def _document(derivation: "Derivation", digits: int, steps: bool) -> dict[str, Any]:
    from ..symbolic.printing import text
    from ..symbolic.printing.statement import with_named_error
    from ..symbolic.record import Expansion, total_of

    results = derivation.all_results
    forms = _closed_forms(derivation)
    series = {name: with_named_error(form, derivation) for name, form in forms.items() if isinstance(form, Expansion)}
    totals = {r.name: total_of(r.formula) if forms[r.name] is r._stated else r.expr for r in results}
    program = [equation for definition in derivation.program.definitions for equation in definition.equations]
    short = {"program": _lines(program), "formulas": {result.name: text(result.formula) for result in results}}
    return {
        "model": derivation.model.kind,
        "title": derivation.title,
        "order": derivation.order,
        "terms": derivation.terms,
        **derivation.facts,
        "results": {name: text(totals[name]) for name in forms},
        "values": _values(derivation, digits),
        "series": {name: text(formula) for name, formula in series.items()},
        **(short if program else {}),
        "assumptions": [*derivation.assumptions, *map(text, derivation.conditions)],
        "provisos": [str(proviso.text) for proviso in derivation.provisos],
        "cautions": list(derivation.cautions),
        "notes": list(derivation.notes),
        **(
            {
                "general": {result.name: text(result.general) for result in results if result.general is not None},
                "definitions": _lines(derivation.definitions),
                **_proof_document(derivation.proof),
            }
            if steps
            else {}
        ),
    }


def _print_text(derivation: "Derivation", digits: int, steps: bool) -> None:
    from ..symbolic.printing import terminal, text
    from ..symbolic.printing.passages import numbers
    from ..symbolic.printing.spelling import Notation
    from ..symbolic.printing.statement import Stated
    from ..symbolic.printing.theorem import Theorem
    from ..symbolic.printing.tidying import Signs
    from ..symbolic.proof import Heading

    values = _values(derivation, digits)
    out, stated = console(), Stated(derivation, derivation.all_results)
    room, sign, theorem = min(out.width, 100) - 2, Signs(derivation, stated.abbreviations), Theorem(stated, Notation())

    def section(title: str, lines: Iterable[str | Heading]) -> None:
        lines = list(lines)
        for line in [Heading(title), *lines] if lines and not isinstance(lines[0], Heading) else lines:
            if isinstance(line, Heading):
                out.print(f"\n{line.text}", style="bold", markup=False)
            else:
                print(f"  {line}")

    def prose(sentences: Iterable[str]) -> list[str]:
        return [line for sentence in sentences for line in wrap(terminal.words(sentence, {}, sign), room)]

    if not steps:
        parts = {"Definitions": theorem.context()}
    else:
        parts = {"Notation": theorem.setting(), "Definitions": list(theorem.definitions()), "Limit": theorem.claim()}
        parts["Steps"] = theorem.argument()
    numbered = numbers(passage for passages in parts.values() for passage in passages)
    out.print(derivation.model.title or derivation.title, style="bold underline")
    for title, passages in parts.items():
        section(title, terminal.lines(passages, numbered, sign, room))
    section("Findings", (f"{name}: {fact}" for name, fact in derivation.facts.items()))
    section("Results", terminal.result_lines(stated, values, sign, any_size=steps))
    words = prose([*derivation.assumptions, *(proviso.text for proviso in derivation.provisos)])
    section("Assumptions", [*words, *(text(condition, sign) for condition in stated.conditions)])
    section("Notes", prose(derivation.notes))


def derive(
    file: ModelFile,
    order: Order = None,
    terms: Terms = 1,
    digits: Annotated[int, typer.Option(metavar="D", help="Significant digits of each value.")] = 15,
    settings: Settings = None,
    steps: Annotated[
        bool | None,
        typer.Option(help="Show the steps and the forms for matrices of any size. On by default, except with --json."),
    ] = None,
    floating: Annotated[bool, typer.Option("--float", help="Work in floating point, for a large MAP.")] = False,
    as_json: AsJson = False,
) -> None:
    """Print a model's expansion: the steps and the results."""
    DIGITS.check(digits)
    from .. import derivations

    derivation = derivations.derive(load_model(file, settings), order=order, terms=terms, floating=floating)
    if as_json:
        print_json(_document(derivation, digits, bool(steps)))
    else:
        _print_text(derivation, digits, steps is not False)
