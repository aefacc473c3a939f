"""Dropping what only arranges a formula on the page: wrappers, sizes, labels and line breaks."""

import re
from collections.abc import Iterator

from ..source import Misread
from .scanning import Piece, closing, text_at

_WRAPPER = re.compile(
    r"\\(begin|end)\{(equation|align|aligned|alignat|alignedat|flalign|multline|multlined|gather|gathered|split"
    r"|eqnarray|displaymath|math|dmath|subequations)\}"
)
_SIZE = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?)")
_IGNORED = re.compile(
    r"\$|\\[\[\]()]|\\(notag|nonumber|(display|text|script|scriptscript)style|(no)?limits|allowbreak|displaybreak"
    r"|(neg)?(thin|med|thick)space|enspace|enskip|hfill|(math)?strut|relax|protect|nobreak|MoveEqLeft)"
)
_IGNORED_WITH_ARGUMENT = re.compile(r"\\(label|tag|[hv]space|[hv]?phantom|color|textcolor)")
_UNWRAPPED = re.compile(r"\\(boxed|ensuremath|lefteqn|smash|shoveleft|shoveright|mathop|mathbin|mathrel|mathord)")
_BRACKETS = {"(", ")", "[", "]", r"\{", r"\}", "|"}
_RELATIONS = {"=", "≈", "<", ">", "<=", ">=", "!="}
OPERATORS = {"+", "-", r"\cdot", "/", *_RELATIONS}
_OPENERS = {"", "(", "[", "{", r"\{", r"\begin{cases}", "&", r"\row", *OPERATORS}
_CLOSERS = {"", ")", "]", "}", r"\}", r"\end{cases}", "&", r"\row", ".", ",", ";", *OPERATORS}


def _visible(pieces: list[Piece]) -> Iterator[Piece]:
    index, cases, skipped = 0, 0, set()
    while index < len(pieces):
        piece, following = pieces[index], text_at(pieces, index + 1)
        text = piece.text
        cases += (text == r"\begin{cases}") - (text == r"\end{cases}")
        if index in skipped or _IGNORED.fullmatch(text) or (text == "&" and not cases):
            pass
        elif text in (r"\eqno", r"\leqno"):
            return
        elif _SIZE.fullmatch(text):
            if following == "|" and text.endswith(("left", "right", "l", "r")):
                bar = r"\lvert" if text.endswith(("left", "l")) else r"\rvert"
                pieces[index + 1] = pieces[index + 1]._replace(text=bar)
            index += following == "."
        elif _WRAPPER.fullmatch(text):
            if following == "[" and text_at(pieces, index + 2) in ("t", "b", "c") and text.endswith("ed}"):
                index += 3 * (text_at(pieces, index + 3) == "]" and text.startswith(r"\begin"))
            if text.startswith(r"\begin") and text.endswith("at}") and text_at(pieces, index + 1) == "{":
                index = closing(pieces, index + 1)
        elif _IGNORED_WITH_ARGUMENT.fullmatch(text) and following == "{":
            index = closing(pieces, index + 1)
        elif _UNWRAPPED.fullmatch(text) and following == "{":
            skipped |= {index + 1, closing(pieces, index + 1)}
        elif text == "{" and following in _BRACKETS | OPERATORS and text_at(pieces, index + 2) == "}":
            if text_at(pieces, index - 1) in ("^", "_"):
                yield piece
            else:
                skipped.add(index + 2)
        elif text == "{" and following == "}" and text_at(pieces, index - 1) not in ("^", "_", r"\frac", r"\sqrt"):
            index += 1
        else:
            yield piece._replace(text=r"\row") if text == "\\\\" and cases else piece
        index += 1


def _is_repeated(before: Piece, after: Piece) -> bool:
    """Many journals end a line with the operator that starts the next."""
    if before.text in OPERATORS and after.text in OPERATORS and (before.text, after.text) != ("+", "-"):
        if before.text != after.text and not (before.text in _RELATIONS and after.text == "-"):
            raise Misread("the operators on the two sides of the line break differ", before.position)
        return before.text == after.text
    return False


def without_layout(pieces: list[Piece]) -> list[Piece]:
    kept: list[Piece] = []
    pause: Piece | None = None
    for piece in _visible(list(pieces)):
        if piece.text in ("\\\\", r"\quad"):
            pause = pause if pause and pause.text == "\\\\" else piece
            continue
        is_repeated = False
        if pause and kept:
            is_repeated = pause.text == "\\\\" and _is_repeated(kept[-1], piece)
            if kept[-1].text not in _OPENERS and piece.text not in _CLOSERS:
                cause = "a gap or line break with no operator is ambiguous; give one formula, with \\cdot for a product"
                raise Misread(cause, pause.position)
        if not is_repeated:
            kept.append(piece)
        pause = None
    while kept and kept[-1].text in (".", ",", ";", "{,}"):
        if kept[-1].text == "." and [piece.text for piece in kept[-3:]] == ["."] * 3:
            raise Misread("'...' leaves something out; use an O-term, or ≈ for a rounded number", kept[-3].position)
        kept.pop()
    return kept
