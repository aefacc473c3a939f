"""A derivation as a short paper: the model, a theorem, its proof, and what was checked."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy

from ...symbolic.errors import InputError, warn
from ...symbolic.printing.passages import Passage
from ...symbolic.printing.statement import Stated
from ...symbolic.printing.theorem import Theorem
from ...symbolic.proof import Line
from ...symbolic.proof_check import substitution
from ...symbolic.record import Derivation
from ...symbolic.text import Reference, Text
from . import sentences
from .diagram import diagram
from .distances import Distances, accuracy
from .laws import as_given, possible_moments, transforms
from .page import Page
from .system import described


def _at(values: Mapping[sympy.Basic, sympy.Expr]) -> Text | str:
    shown = ((symbol, as_given(x)) for symbol, x in values.items() if x.is_Rational)
    equations = [sympy.Eq(symbol, x, evaluate=False) for symbol, x in sorted(shown, key=str)]
    return sentences.AT(values=equations) if equations else ""


def _evidence(derivation: Derivation) -> Iterator[Passage]:
    """The check is run here, so that the page says only what was done."""
    found = None
    moments = possible_moments(derivation.model)
    for values in ([moments, {}] if moments else [{}]) if derivation.proof.argument else []:
        with suppress(InputError):
            found = found or substitution(derivation, values, {})
    if found is None or not (found.true or found.false):
        yield sentences.NOT_CHECKED
        return
    if found.false:
        failed = sentences.FAILED(lines=[Reference(line.label) if line.label else line.left for line in found.false])
        warn(failed)
        yield failed
    else:
        quoted = moments.keys() & set().union(*(result.free_symbols for result in derivation.results))
        symbols = (derivation.model.free_symbols | quoted) - transforms(derivation.model)
        yield sentences.SUBSTITUTED(at=_at({s: x for s, x in found.values.items() if s in symbols}))
        labels = [Reference(line.label) for line in found.unchecked]
        places = [
            k for k, item in enumerate(derivation.proof.items) if isinstance(item, Line) and item in found.unchecked
        ]
        is_run = len(places) == len(labels) > 2 and places[-1] - places[0] == len(places) - 1
        if labels:
            lines = sentences.RANGE(first=labels[0], last=labels[-1]) if is_run else labels
            yield sentences.NOT_SUBSTITUTED(lines=lines) if all(labels) else sentences.SOME_NOT_SUBSTITUTED


def _environment(name: str, body: str, title: str = "") -> str:
    return f"\\begin{{{name}}}{f'[{title}]' if title else ''}\n{body}\n\\end{{{name}}}"


def paper(
    stated: Stated, page: Page, with_diagram: bool, distances: Distances | None, at: Mapping[sympy.Basic, sympy.Expr]
) -> str:
    derivation, theorem = stated.derivation, Theorem(stated, page.notation)
    is_formal = derivation.proof.formal

    def section(title: Text) -> str:
        return f"\n\\subsection*{{{page.words(title)}}}"

    parts = [section(sentences.MODEL), *described(derivation.model, derivation.title, page)]
    if with_diagram:
        parts.append(diagram(derivation.model, page))
    parts += [
        "\n" + page(theorem.setting()),
        section(sentences.RESULT),
        _environment("theorem", page(theorem.statement())),
    ]
    if remarks := theorem.remarks():
        parts.append(_environment("remark", page(remarks)))
    title = page.words(sentences.FORMAL_PROOF if is_formal else sentences.PROOF)
    parts.append(_environment("proof", page(theorem.argument()), title))
    standing = [*([sentences.FORMAL] if is_formal else []), *_evidence(derivation)]
    parts.append(_environment("remark", page([*standing, *([] if distances else [sentences.NOT_COMPARED])])))
    if distances:
        parts += [section(sentences.NUMBERS), *accuracy(distances, _at(at), page)]
    return "\n".join(parts)
