"""Dropping the line breaks, wide spaces and punctuation within one formula."""

import re

from ..source import Misread
from .layout import IN_GRID
from .scanning import CLOSERS, OPENERS, OPERATORS, RELATIONS, Piece, is_digit, text_at, texts

BREAK = "\\\\"
PAUSES = (BREAK, r"\quad", "&")
PUNCTUATION = (".", ",", ";", ":", "{,}")
_EQUATION_NUMBER = re.compile(r"\([A-Z]?[0-9.]+[a-z]?\)")


def with_dots(pieces: list[Piece]) -> list[Piece]:
    r"""Three points as \dots, and a braced comma that marks no decimals as a plain one."""
    kept: list[Piece] = []
    for index, piece in enumerate(pieces):
        is_decimal = is_digit(text_at(pieces, index - 1)) and is_digit(text_at(pieces, index + 1))
        kept.append(piece._replace(text=",") if piece.text == "{,}" and not is_decimal else piece)
        if texts(kept[-3:]) == ["."] * 3:
            kept[-3:] = [kept[-3]._replace(text=r"\dots")]
    return kept


def _with_rows(pieces: list[Piece]) -> list[Piece]:
    r"""Within cases, a break is \row, and the first & or comma of a row is \tab."""
    kept: list[Piece] = []
    # For each open bracket: whether it is a row of cases that awaits its condition, and None for any other.
    awaits: list[bool | None] = [None]
    for index, piece in enumerate(pieces):
        text = piece.text
        is_decimal = is_digit(text_at(pieces, index - 1)) and is_digit(text_at(pieces, index + 1))
        is_separator = text in ("&", ";") or (text == "," and not (is_decimal and not pieces[index + 1].gap))
        if text in OPENERS:
            awaits.append(True if text == r"\begin{cases}" else None)
        elif text in CLOSERS and len(awaits) > 1:
            awaits.pop()
        elif text == BREAK and awaits[-1] is not None:
            text, awaits[-1] = r"\row", True
        elif awaits[-1] and is_separator and kept[-1].text not in (r"\row", r"\begin{cases}"):
            text, awaits[-1] = r"\tab", False
        if text in (r"\row", r"\end{cases}"):
            while kept and kept[-1].text in (*PUNCTUATION, *PAUSES, r"\row"):
                kept.pop()
        kept.append(piece._replace(text=text))
    return kept


def _is_repeated(before: Piece, after: Piece) -> bool:
    """Many journals end a line with the operator that starts the next."""
    if before.text in OPERATORS and after.text in OPERATORS and (before.text, after.text) != ("+", "-"):
        if before.text != after.text and not (before.text in RELATIONS and after.text == "-"):
            raise Misread("the operators on the two sides of the line break differ", before.position)
        return before.text == after.text
    return False


def without_punctuation(pieces: list[Piece]) -> list[Piece]:
    """The sentence's own, which an equation editor may leave inside the last fraction."""
    end = len(pieces)
    while end and pieces[end - 1].text in (*PUNCTUATION, *PAUSES, "}"):
        end -= 1
    return pieces[:end] + [piece for piece in pieces[end:] if piece.text == "}"]


def without_breaks(pieces: list[Piece]) -> list[Piece]:
    kept: list[Piece] = []
    pauses: list[Piece] = []
    pieces = _with_rows(without_punctuation(pieces))
    for index, piece in enumerate(pieces):
        if piece.text in PAUSES:
            pauses.append(piece)
            continue
        if pauses and kept:
            is_joined = kept[-1].text in (*OPERATORS, *OPENERS, r"\tab", r"\row") or piece.text in (
                *OPERATORS,
                *CLOSERS,
            )
            if not is_joined and any(pause.font == IN_GRID for pause in pauses):
                raise Misread("two cells of an array have no operator between them; write \\cdot", pauses[0].position)
            if not is_joined and _EQUATION_NUMBER.fullmatch("".join(texts(pieces[index : index + 9]))):
                raise Misread("ambiguous: this may be the equation's number; write \\tag{…} or \\cdot", piece.position)
            if BREAK in texts(pauses) and _is_repeated(kept[-1], piece):
                pauses = []
                continue
        kept.append(piece._replace(gap="~") if pauses else piece)
        pauses = []
    return kept
