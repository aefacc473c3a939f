"""`asymq derive`."""

from collections.abc import Iterable, Iterator
from textwrap import fill
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..symbolic.limits import DIGITS
from .common import AsJson, ModelFile, Order, Settings, Terms, console, load_model, print_json

if TYPE_CHECKING:
    from ..symbolic.record import Derivation, Equation, Proof

# In the text a number's exact form is shown only while it can be read.
_LONGEST_EXACT_NUMBER = 160


def _values(derivation: "Derivation", digits: int) -> dict[str, str]:
    from ..symbolic.evaluation import decimal_text
    from ..symbolic.progress import track

    digits = min(digits, derivation.facts.get("reliable_digits", digits))
    numbers = [result for result in derivation.results if not result.expr.free_symbols]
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


def _document(derivation: "Derivation", digits: int, steps: bool) -> dict[str, Any]:
    from ..symbolic.printing import text
    from ..symbolic.printing.statement import formula_of

    results = derivation.results
    return {
        "model": derivation.model.kind,
        "title": derivation.title,
        "order": derivation.order,
        "terms": derivation.terms,
        **derivation.facts,
        "results": {result.name: text(result.expr) for result in results},
        "values": _values(derivation, digits),
        "series": {result.name: text(formula_of(result, derivation)) for result in results if result.expansion},
        "assumptions": [*derivation.assumptions, *map(text, derivation.conditions)],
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


def _result_lines(derivation: "Derivation", document: dict[str, Any]) -> Iterator[str]:
    from ..symbolic.printing import text

    shown: dict[tuple[str, Any], str] = {}
    for result in derivation.results:
        name = result.name
        if (same := shown.setdefault((result.description, result.expr), name)) != name:
            yield f"{name} = {same}"
            continue
        yield f"{name}: {result.description}"
        value = document["values"].get(name)
        exact = document["series"].get(name, document["results"][name])
        if general := document.get("general", {}).get(name):
            yield f"    in general  {general}"
        if value is None or result.expansion or (len(exact) <= _LONGEST_EXACT_NUMBER and exact != value):
            yield f"    formula     {exact}"
        if result.expansion and (variable := text(result.expansion.variable)) != text(result.expansion.meaning):
            yield f"    where       {variable} = {text(result.expansion.meaning)}"
        if value is not None:
            yield f"    value       {value}"


def _print_text(derivation: "Derivation", document: dict[str, Any]) -> None:
    out = console()

    def section(title: str, lines: Iterable[str]) -> None:
        if lines := list(lines):
            out.print(f"\n{title}", style="bold")
            # Formulas are left unwrapped, so that they can be copied whole.
            print("\n".join(f"  {line}" for line in lines))

    def prose(sentences: Iterable[str]) -> list[str]:
        return [line for sentence in sentences for line in fill(sentence, min(out.width, 100) - 2).splitlines()]

    out.print(derivation.model.title or derivation.title, style="bold underline")
    section("The model's equations", document.get("start", ()))
    section("Scaling", document.get("scaling", ()))
    for step in document.get("steps", ()):
        parts = (f"{part:<12}{line}" for part in ("equations", "solvability", "solution") for line in step[part])
        section(
            step["title"], [*prose([step["remark"]]), *(line.replace("equations ", "equation  ", 1) for line in parts)]
        )
    section("Findings", (f"{name}: {fact}" for name, fact in derivation.facts.items()))
    section("Results", _result_lines(derivation, document))
    section("Assumptions", prose(document["assumptions"]))
    section("Notes", prose(document["notes"]))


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
    document = _document(derivation, digits, not as_json if steps is None else steps)
    if as_json:
        print_json(document)
    else:
        _print_text(derivation, document)
