"""Passages as LaTeX, and the document around them."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

import sympy

from ...symbolic.printing.escaping import escape, prose, transliterated
from ...symbolic.printing.lines import INDENT, LINE, READABLE
from ...symbolic.printing.measuring import width
from ...symbolic.printing.passages import Display, Passage, display_lines, opens_sentence
from ...symbolic.printing.spelling import Notation
from ...symbolic.printing.typesetting import Typesetter
from ...symbolic.proof import Heading
from ...symbolic.text import Reference, Remark, pieces

_PACKAGES = ("amsmath", "amssymb", "amsthm", "graphicx", "longtable")
_ENVIRONMENTS = {"en": ("Theorem", "Remark"), "ru": ("Теорема", "Замечание")}
# TeX holds a whole display in memory.
_MOST_LINES = 150
# The room for a display on our own page, in ems.
DOCUMENT_LINE = 38.0
_WIDEST_INLINE = 12
_SIMPLE_FRACTION = r"\\frac\{((?:[^{}]|\{[^{}]*\})*)\}\{(\\sqrt\{[^{}]*\}|\\?[A-Za-z]+(?:\^\{[\d/]+\})?|\d+)\}"
# The lines of one relation, or of several that share a line.
Row = list[str]


def label_of(name: str) -> str:
    return "eq:" + re.sub(r"[^A-Za-z0-9_:.-]", "-", transliterated(name))


def _fitted(line: str, room: float) -> str:
    """Shrinking is the last resort, for what cannot be broken."""
    limit = r"\ifdim\width>0.88\linewidth 0.88\linewidth\else\width\fi"
    return line if width(line) <= room + 1.5 else rf"\resizebox{{{limit}}}{{!}}{{$\displaystyle {line}$}}"


def packed(relations: Iterable[Row], room: float = LINE) -> list[Row]:
    """Short relations share a line."""
    rows: list[Row] = []
    for lines in relations:
        can_share = rows and len(rows[-1]) == len(lines) == 1
        if can_share and width(shared := rf"{rows[-1][0]}, \qquad {lines[0]}") <= room - 1:
            rows[-1] = [shared]
        else:
            rows.append(lines)
    return rows


def displays(rows: Sequence[Row], labels: Sequence[str] = (), ending: str = "", room: float = LINE) -> str:
    """Rows of one line are centred together. A longer one is set flush left, and may run over pages.

    A row with a label is numbered. With an `ending`, commas separate the rows.
    """
    blocks = []
    marks = [*("," if ending else "" for _ in rows[1:]), ending]
    marked = zip(rows, marks, labels or [""] * len(rows), strict=False)
    for is_short, group in groupby(marked, key=lambda row: len(row[0]) == 1):
        lines: list[tuple[str, str]] = []
        for (first, *rest), mark, label in group:
            fitted = [_fitted(first, room), *(rf"\qquad {_fitted(line, room - INDENT)}" for line in rest)]
            *upper, last = fitted if is_short else [f"& {line}" for line in fitted]
            lines += [*((line, "") for line in upper), (last + mark, label)]
        for run in (lines[start : start + _MOST_LINES] for start in range(0, len(lines), _MOST_LINES)):
            name = "align" if not is_short else "gather" if len(run) > 1 else "equation"
            if any(label for _, label in run):
                body = [rf"{line} \label{{{label_of(label)}}}" if label else rf"{line} \notag" for line, label in run]
            else:
                name, body = "gather*" if is_short else "align*", [line for line, _ in run]
            # A bracket straight after \\ would be read as a length.
            body = [f"{{}}{line}" if line.startswith("[") else line for line in body]
            blocks.append(f"\\begin{{{name}}}\n" + " \\\\\n".join(body) + f"\n\\end{{{name}}}")
    return "\n".join(blocks)


class Page:
    """Sets passages in one notation and language."""

    def __init__(self, notation: Notation, language: str, digits: int = READABLE) -> None:
        self.notation, self.language, self._digits = notation, language, digits
        self.labels: set[str] = set()

    def escaped(self, text: str) -> str:
        return escape(text, cyrillic=self.language == "ru")

    def _inline(self, formula: sympy.Basic) -> str:
        parts = (part.removeprefix(r"\times") for part in Typesetter(self.notation, _WIDEST_INLINE).pieces(formula))
        return "$" + r" \allowbreak ".join(map(_slanted, parts)) + "$"

    def words(self, text: str) -> str:
        written = []
        for piece in pieces(text, self.language):
            if isinstance(piece, Reference):
                written.append(rf"\eqref{{{label_of(piece)}}}")
            elif isinstance(piece, str):
                written.append(prose(piece) if isinstance(piece, Remark) else self.escaped(piece))
            else:
                written.append(self._inline(piece))
        # A sentence says "s = 0" with only s in a slot.
        written = [re.sub(r"\$ = (\d+)\b", r" = \1$", "".join(written))]
        quoted = re.sub(r"(?<=\s)'(?=[\w\\])", "`", "".join(written))
        return re.sub(r"(?<=[^\W_]) (?=\\eqref)| (?=---)", "~", quoted)

    def _displays(self, shown: Sequence[Display], ending: str) -> str:
        rows, labels = [], []
        for is_bare, group in groupby(shown, key=lambda display: not display.label):
            blocks = [(display_lines(display, self.notation, self._digits), display.label) for display in group]
            for lines, label in [([row for block, _ in blocks for row in block], "")] if is_bare else blocks:
                rows += (joined := packed(lines, self.notation.line))
                labels += [*[""] * (len(joined) - 1), "" if label in self.labels else label]
                self.labels.add(label)
        return displays(rows, labels, ending, self.notation.line)

    def _blocks(self, passages: Sequence[Passage], ending: str) -> Iterator[str]:
        runs = [list(run) for _, run in groupby(passages, key=lambda passage: isinstance(passage, Display))]
        for k, run in enumerate(runs):
            if shown := [passage for passage in run if isinstance(passage, Display)]:
                following = runs[k + 1][0] if k + 1 < len(runs) else None
                yield self._displays(shown, ending if following is None else "." if opens_sentence(following) else ",")
            for j, passage in enumerate(run):
                if isinstance(passage, Heading):
                    yield ("\n\\smallskip\n" if k or j else "") + rf"\emph{{{self.words(passage.text)}.}}"
                elif isinstance(passage, str):
                    yield self.words(passage)

    def __call__(self, passages: Iterable[Passage], ending: str = ".") -> str:
        """`ending` follows a display that comes last."""
        return "\n".join(self._blocks(list(passages), ending))


def _slanted(formula: str) -> str:
    """In a line of text a simple fraction reads better with a slash."""

    def slanted(match: re.Match[str]) -> str:
        is_sum = re.search(r" [+-] ", re.sub(r"\([^()]*\)", "", match[1]))
        return f"({match[1]})/{match[2]}" if is_sum else f"{match[1]}/{match[2]}"

    # Only where no factor or power follows, which the slash would seem to take in.
    return re.sub(rf"{_SIMPLE_FRACTION}(?=$|\\right\)|,| [-+=<>] )", slanted, formula)


def framed(body: str, title: str, *, document: bool, language: str = "en") -> str:
    """A document that compiles, or a fragment that names the packages it needs."""
    extras = [name for name, sign in (("tikz", r"\begin{tikzpicture}"), ("pgfplots", "loglogaxis")) if sign in body]
    packages = rf"\usepackage{{{','.join([*_PACKAGES, *extras])}}}"
    fonts = [r"\usepackage[T2A]{fontenc}", r"\usepackage[russian]{babel}"] if language == "ru" else []
    theorem, remark = _ENVIRONMENTS[language]
    environments = {
        "theorem": rf"\newtheorem{{theorem}}{{{theorem}}}",
        "remark": rf"\theoremstyle{{remark}}\newtheorem{{remark}}{{{remark}}}",
    }
    used = {name: command for name, command in environments.items() if rf"\begin{{{name}}}" in body}
    spacing = "\\allowdisplaybreaks\n\\emergencystretch=3em\n\\jot=5pt\n\\renewcommand{\\arraystretch}{1.15}"
    if not document:
        declared = "".join(f"\\ifcsname {name}\\endcsname\\else{command}\\fi\n" for name, command in used.items())
        return f"% Needs {''.join([*fonts, packages])}\n\\begingroup\n{declared}{spacing}\n{body}\n\\par\\endgroup\n"
    preamble = [
        r"\documentclass[11pt]{article}",
        r"\usepackage[a4paper,margin=27mm]{geometry}",
        *(fonts or [r"\IfFileExists{t2aenc.def}{\usepackage[T2A,OT1]{fontenc}}{}"]),
        packages,
        *([r"\pgfplotsset{compat=1.16}"] if "pgfplots" in extras else []),
        *used.values(),
        spacing,
        r"\begin{document}",
        rf"\begin{{center}}\Large {escape(title, cyrillic=language == 'ru')}\end{{center}}",
    ]
    return "\n".join([*preamble, body, r"\end{document}", ""])
