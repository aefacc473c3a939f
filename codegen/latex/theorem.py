"""A derivation as a theorem with its proof, or as a table of results."""

from collections.abc import Iterator, Sequence

import sympy

from ...models.display import data_lines
from ...symbolic.notation import Named
from ...symbolic.printing.escaping import escape, prose
from ...symbolic.printing.lines import relation_lines
from ...symbolic.printing.measuring import width
from ...symbolic.printing.spelling import Notation
from ...symbolic.printing.statement import abbreviated, distinct, formula_of, small_parameter
from ...symbolic.printing.typesetting import latex
from ...symbolic.record import Derivation, Equation, Result, Step
from .page import displays, equations, packed

_WIDEST_CELL, _BLOCK_ROWS = 13, 4


def _sentence(text: str) -> str:
    first, _, rest = text.partition(" ")
    capital = first.capitalize() if first in ("the", "a", "an", "only", "no", "at", "each", "reneging") else first
    return prose(f"{capital} {rest}".strip().removesuffix(".")) + "."


def _explicit(derivation: Derivation, results: Sequence[Result], notation: Notation) -> Iterator[str]:
    formulas, meanings = abbreviated(
        [formula_of(r, derivation) for r in results], {s.name for s in derivation.model.free_symbols}
    )
    relations = []
    for result, formula in zip(results, formulas, strict=True):
        lines = relation_lines(Named(result.name), formula, notation)
        is_exact_number = not (
            result.expr.free_symbols or result.expr.is_Integer or result.expansion or r"\approx" in lines[0]
        )
        if is_exact_number:
            value = rf"\approx {latex(sympy.Float(result.value(10), 10))}"
            lines = [*lines[:-1], f"{lines[-1]} {value}"] if width(lines[-1]) < 18 else [*lines, value]
        relations.append(lines)
    yield displays(packed(relations))
    if where := [*small_parameter(results), *meanings]:
        yield from ("where", equations(where, notation))


def _glossary(results: Sequence[Result], notation: Notation) -> str:
    """One entry for each family of results, from its first member."""
    first: dict[str, Result] = {}
    for result in results:
        first.setdefault(result.name.rstrip("0123456789_"), result)
    entries = (f"${notation(Named(r.name))}$, {prose(r.description)}" for r in first.values())
    return f"Here the symbols denote: {'; '.join(entries)}; and likewise for the other indices."


def _step(step: Step, notation: Notation) -> Iterator[str]:
    yield rf"\par\medskip\noindent\textit{{{prose(step.title)}.}} {prose(step.remark)}".strip()
    # A normalisation is part of the problem, not of its solution.
    choices = [equation for equation in step.solution if equation.label == "normalisation" and len(step.solution) == 1]
    problem, solution = [*step.equations, *choices], step.solution[len(choices) :]
    for words, shown in (
        ("We solve", problem),
        ("Solvability requires", step.solvability),
        ("Thus" * bool(problem), solution),
    ):
        if shown:
            yield from (words, equations(shown, notation))


def theorem(derivation: Derivation, notation: Notation) -> str:
    results, proof = distinct(derivation.results), derivation.proof
    parts = [
        rf"\noindent\textbf{{Model.}} {escape(derivation.title)}, with",
        displays(packed(data_lines(derivation.model, notation))),
    ]
    parts += [r"\par\medskip\noindent\textbf{Theorem.}", *map(_sentence, derivation.assumptions)]
    if derivation.conditions:
        sides = (relation_lines(None, c.gts - c.lts, notation) for c in derivation.conditions)
        signs = ("> 0" if c.rel_op in "<>" else r"\ge 0" for c in derivation.conditions)
        stated = ([*lines[:-1], f"{lines[-1]} {sign}"] for lines, sign in zip(sides, signs, strict=True))
        parts += ["Let", displays(packed(stated))]
    parts += ["Then", *_explicit(derivation, results, notation), _glossary(results, notation)]
    if general := [Equation(Named(r.name), r.general) for r in results if r.general is not None]:
        parts += [r"\par For matrices of any size, with the vectors that the proof defines, the terms shown are"]
        parts += [equations(general, notation)]
    elif derivation.definitions:
        parts += ["The named quantities satisfy", equations(derivation.definitions, notation)]
    for remark in (*derivation.cautions, *derivation.notes):
        parts.append(rf"\par\medskip\noindent\textit{{Remark.}} {_sentence(remark)}")
    parts += [r"\par\medskip\noindent\textbf{Proof.} We start from", equations(proof.start, notation)]
    if proof.scaling:
        parts += ["We put", equations(proof.scaling, notation)]
    parts += [part for step in proof.steps for part in _step(step, notation)]
    return "\n".join([*filter(None, parts), r"\nopagebreak\hspace*{\fill}$\square$"])


def results_table(derivation: Derivation, notation: Notation) -> str:
    """A formula that is too wide for its cell is set below the table."""
    rows, below = [], []
    results = distinct(derivation.results)
    for result in results:
        number = None if result.expr.free_symbols else sympy.Float(result.value(10), 10)
        cell = " ".join(relation_lines(None, formula_of(result, derivation), notation))
        if width(cell) > _WIDEST_CELL or r"\int" in cell:
            below.append(result)
            cell = r"\text{see below}"
        value = "" if number is None else f"${latex(number)}$"
        strut = r"\rule[-2.4ex]{0pt}{6ex}" if r"\frac" in cell else ""
        meaning = rf"\raggedright {prose(result.description)}"
        rows.append(rf"${notation(Named(result.name))}$ & {meaning} & {strut}$\displaystyle {cell}$ & {value} \\")
    columns = "@{}" + "".join(rf"p{{{share}\linewidth}}" for share in (0.09, 0.24, 0.37, 0.23)) + "@{}"
    opening = rf"{{\par\noindent\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{tabular}}{{{columns}}}"
    # Blocks of a few rows let the table run over pages.
    rows = [r"\hline & Meaning & Formula & Value \\ \hline", *rows[:-1], rows[-1] + r" \hline"]
    blocks = (rows[start : start + _BLOCK_ROWS] for start in range(0, len(rows), _BLOCK_ROWS))
    parts = [*(line for block in blocks for line in (opening, *block, r"\end{tabular}\par}")), r"\medskip\noindent"]
    parts += _explicit(derivation, below, notation) if below else []
    if not any(result.expansion for result in below) and (where := small_parameter(results)):
        parts += ["Here", equations(where, notation)]
    return "\n".join([*parts, *map(_sentence, derivation.cautions)])
