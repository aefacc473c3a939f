"""A theorem and its proof as a run of words and displays, which LaTeX, Jupyter and the terminal each set their way."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy

from ..notation import Equation
from ..proof import Heading, Proof
from ..text import Text, pieces
from . import sentences
from .lines import READABLE, broken, relation_lines
from .spelling import Notation
from .typesetting import Typesetter


@dataclass(frozen=True)
class Display:
    """Equations or inequalities under one number, if they have a `label`.

    `value` is the last one's, in decimals, and `remainder` the order of what the last one leaves out.
    """

    relations: tuple[Equation | sympy.Basic, ...]
    label: str = ""
    value: sympy.Expr | None = None
    is_approximate: bool = False
    remainder: sympy.Expr | None = None


Passage = str | Heading | Display


def is_finished(text: str) -> bool:
    return text.rstrip().endswith((".", "!", "?"))


def opens_sentence(passage: Passage | None) -> bool:
    """Whether a display before `passage` ends with a full stop."""
    if not isinstance(passage, str):
        return not isinstance(passage, Display)
    first = next(pieces(passage, "en"), "")
    return not (isinstance(first, str) and first.lstrip()[:1].islower())


def sentence(text: str) -> str:
    """A remark as a whole sentence."""
    if not isinstance(text, Text):
        return _finished(text)
    return Text(_finished(text.templates["en"]), _finished(text.templates["ru"]), text.slots)


def _finished(words: str) -> str:
    # Any other first word may be the name of a symbol.
    first = r"^(a(?= [a-z]{2})|(?:the|an|only|no|at|each|every|all|it|its|this|with|where|reneging)\b|[а-я]+\b)"
    words = re.sub(first, lambda word: word[0].capitalize(), words.strip())
    return words if is_finished(words) else f"{words}."


def _outlined(equations: Iterable[Equation]) -> Iterator[Passage]:
    for equation in equations:
        if equation.label not in ("", "normalisation"):
            yield sentence(equation.label).removesuffix(".") + ":"
        yield Display((equation,))


def outline(proof: Proof) -> Iterator[Passage]:
    for title, equations in ((sentences.START, proof.start), (sentences.SCALING, proof.scaling)):
        if equations:
            yield from (Heading(title), *_outlined(equations))
    for step in proof.steps:
        yield from filter(None, (Heading(step.title), step.remark))
        leads = (sentences.WE_SOLVE, sentences.SOLVABILITY, sentences.THUS)
        for lead, equations in zip(leads, (step.equations, step.solvability, step.solution), strict=True):
            if equations:
                passages = list(_outlined(equations))
                yield from passages if isinstance(passages[0], str) else (lead, *passages)


def numbers(passages: Iterable[Passage]) -> dict[str, int]:
    """The number of each label."""
    labels = dict.fromkeys(passage.label for passage in passages if isinstance(passage, Display) and passage.label)
    return {label: number for number, label in enumerate(labels, 1)}


def display_lines(display: Display, notation: Notation, digits: int = READABLE) -> list[list[str]]:
    """The lines of LaTeX for each relation."""
    rows = [
        relation_lines(relation.left, relation.right, notation, digits, is_approximate=display.is_approximate)
        if isinstance(relation, Equation)
        else broken(Typesetter(notation, notation.line - 7).pieces(relation), notation.line)
        for relation in display.relations
    ]
    if display.remainder is not None:
        order = Typesetter(notation).whole(sympy.Function("O")(display.remainder))
        last = rows[-1][-1]
        pieces = [last.removesuffix("0") + order] if last.endswith("= 0") else [last, f"+ {order}"]
        rows[-1][-1:] = broken(pieces, notation.line)
    if display.value is not None and r"\approx" not in " ".join(rows[-1]):
        value = rf"\approx {Typesetter(notation).whole(display.value)}"
        rows[-1][-1:] = broken([rows[-1][-1], value]) if len(rows[-1]) == 1 else [rows[-1][-1], value]
    return rows
