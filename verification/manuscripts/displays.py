"""The displayed equations of a manuscript, with their labels."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...symbolic.errors import InputError
from ...symbolic.reading.latex.rows import joint, left_side
from .expansion import Expander
from .macros import Macro
from .tokens import Input, Token, text_of

_ONE_NUMBER = ("equation", "multline", "displaymath", "dmath")
# With the number of arguments that each takes.
_NUMBERED_ROWS = dict.fromkeys(["align", "flalign", "gather", "eqnarray"], 0)
_NUMBERED_ROWS |= dict.fromkeys(["alignat", "IEEEeqnarray", "empheq", "numcases", "subnumcases"], 1)
_BREAKS = ("\\\\", r"\cr")


@dataclass(frozen=True)
class Equation:
    r"""`latex` has the macros carried out. A number set by \tag or \eqno, such as "(5)", serves as a label."""

    labels: tuple[str, ...]
    latex: str
    file: str
    line: int
    macros: Mapping[str, Macro] = field(repr=False, compare=False)
    # Those of the labels that belong to a whole `subequations`.
    groups: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"


@dataclass
class _Row:
    tokens: list[Token] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    tag: str = ""
    is_numbered: bool = True


def _rows(tokens: list[Token], *, is_split: bool, is_numbered: bool) -> list[_Row]:
    source, rows, depth = Input(tokens), [_Row(is_numbered=is_numbered)], 0
    while source:
        token, row = source.pop(), rows[-1]
        if token.text == r"\label":
            source.option()
            row.labels.append(source.name())
        elif token.text in (r"\nonumber", r"\notag", r"\IEEEnonumber"):
            row.is_numbered = False
        elif token.text in (r"\intertext", r"\shortintertext"):
            source.argument()
        elif token.text == r"\tag":
            source.takes("*")
            row.tag, row.is_numbered = source.name(), True
        elif token.text in (r"\eqno", r"\leqno"):
            while source and source.peek() != r"\label":
                row.tag += source.pop().text
        elif token.text in _BREAKS and depth == 0 and is_split:
            source.takes("*")
            if source.peek() == "[":
                source.option()
            rows.append(_Row(is_numbered=is_numbered))
        else:
            depth += token.text.startswith(("{", r"\begin{")) - token.text.startswith(("}", r"\end{"))
            row.tokens.append(token)
    return [row for row in rows if text_of(row.tokens) or row.labels]


def _joined(rows: list[_Row]) -> str:
    return r" \\ ".join(text_of(row.tokens) for row in rows)


def _chains(rows: list[_Row]) -> list[list[list[_Row]]]:
    """Each equation a = b = c as its steps, and each step as its rows."""
    chains: list[list[list[_Row]]] = []
    for row, after in pairwise([*rows, _Row()]):
        before = [earlier for step in chains[-1] for earlier in step] if chains else []
        texts = _joined(before), text_of(row.tokens), text_of(after.tokens)
        kind = joint(*texts, is_numbered=before[-1].is_numbered) if before else "new"
        # Rows with a label each are two equations, unless one of them is plainly a fragment.
        is_own = bool(row.labels and before and before[-1].labels and left_side(text_of(row.tokens)).strip("& "))
        if kind == "new" or (kind == "more" and is_own and _joined(before).endswith((",", ";", "."))):
            chains.append([[row]])
        elif kind == "step":
            chains[-1].append([row])
        else:
            chains[-1][-1].append(row)
    return chains


def _labels(rows: list[_Row]) -> tuple[str, ...]:
    tags = (re.sub(r"\\[A-Za-z]+|[{}()\s$]", "", row.tag) for row in rows)
    return (*(label for row in rows for label in row.labels), *(f"({tag})" for tag in tags if tag))


def _equations(rows: list[_Row], start: Token, macros: Mapping[str, Macro]) -> Iterator[Equation]:
    """A label on a later step of a = b = c names a = c, with the unlabelled steps before it."""
    for steps in _chains(rows):
        parts: list[list[_Row]] = []
        for k, step in enumerate(steps):
            if not parts or (_labels(parts[-1]) and any(map(_labels, steps[k:]))):
                parts.append([])
            parts[-1] += step
        for part in parts:
            head = "" if part is parts[0] else left_side(_joined(parts[0]))
            text = _joined(part)
            if part is not parts[-1]:
                text = re.sub(r"(=|\\approx)[\s{}]*$", "", text)
            first = next((token for row in part for token in row.tokens if token.text != " "), start)
            yield Equation(_labels(part), (head + text).strip(), first.file, first.line, macros)


def _display(expander: Expander, stream: Iterator[Token], start: Token, end: str) -> list[Token]:
    tokens = []
    expander.in_display = True
    for token in stream:
        if token.text == end and (end != "$" or expander.source.peek() == "$"):
            expander.in_display = False
            if end == "$":
                expander.source.pop()
            return tokens
        tokens.append(token)
    raise InputError(f"{start.place}: this display is not closed")


def _environment(name: str, tokens: list[Token]) -> list[_Row]:
    source, kind = Input(tokens), name.removesuffix("*")
    is_numbered = not name.endswith("*")
    if kind in ("empheq", "dmath") and source.peek() == "[":
        source.option()
    arguments = [source.argument() for _ in range(_NUMBERED_ROWS.get(kind, 0))]
    rest = source.rest()
    if kind.endswith("numcases") and text_of(arguments[0]):
        rest = [*arguments[0], rest[0]._replace(text=r"\begin{cases}"), *rest, Token(r"\end{cases}")] if rest else []
    return _rows(rest, is_split=kind in _NUMBERED_ROWS, is_numbered=is_numbered)


def displays(expander: Expander) -> list[Equation]:
    found: list[Equation] = []
    stream, is_inline = iter(expander), False
    # Where the open `subequations` began, and its own labels.
    group: tuple[int, list[str]] | None = None
    documents = 0
    for token in stream:
        text, macros, rows = token.text, expander.macros, []
        name = text.removeprefix(r"\begin{").removesuffix("}") if text.startswith(r"\begin{") else ""
        if name.removesuffix("*") in (*_ONE_NUMBER, *_NUMBERED_ROWS):
            rows = _environment(name, _display(expander, stream, token, rf"\end{{{name}}}"))
        elif text == r"\[" or (text == "$" and not is_inline and expander.source.peek() == "$"):
            end = expander.source.pop().text if text == "$" else r"\]"
            rows = _rows(_display(expander, stream, token, end), is_split=False, is_numbered=False)
        elif text == "$":
            is_inline = not is_inline
        elif name == "subequations":
            group = len(found), []
        elif text == r"\label" and group:
            group[1].append(expander.source.name())
        elif text == r"\end{subequations}" and group:
            first, own = group[0], tuple(group[1])
            found[first:] = [replace(each, labels=each.labels + own, groups=own) for each in found[first:]]
            group = None
        elif text in (r"\begin{document}", r"\end{document}"):
            # A subfile has a document of its own.
            documents, is_inline = documents + (1 if name else -1), False
            if documents <= 0:
                break
        found += _equations(rows, token, macros)
    return found
