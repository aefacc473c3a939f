"""How a row of an alignment stands to the rows before it."""

from typing import Literal

from ...errors import InputError
from .breaks import PAUSES, PUNCTUATION
from .clauses import clauses, is_word
from .reader import pieces_of
from .scanning import CLOSERS, OPENERS, OPERATORS, RELATIONS, Piece, outermost, text_at, texts

# A new equation, the next step of a chain a = b = c, or more of the same step.
Joint = Literal["new", "step", "more"]
_EQUALS = ("=", "≈", r"\sim")


def _printed(pieces: list[Piece]) -> list[Piece]:
    return [piece for piece in pieces if piece.text not in PAUSES]


def _joint(before: list[Piece], row: list[Piece], after: list[Piece], is_numbered: bool) -> Joint:
    earlier, own = texts(_printed(before)), _printed(row)
    if not (own and earlier) or sum((text in OPENERS) - (text in CLOSERS) for text in earlier) > 0:
        return "more"
    if own[0].text in RELATIONS:
        return "step" if RELATIONS & {*earlier[:-1]} else "more"
    sign = next((k for k in outermost(row) if row[k].text in RELATIONS), None)
    if earlier[-1] in OPERATORS or own[0].text in ("+", r"\cdot", "/") or not RELATIONS & {*earlier}:
        return "more"
    if sign is None:
        # A left side in a row of its own.
        is_left = is_numbered and own[0].text != "-" and text_at(_printed(after), 0) in _EQUALS
        return "new" if (is_left or earlier[-1] in PUNCTUATION) and not is_word(own[0]) else "more"
    first = clauses(row, is_value=True)[0]
    if not first.signs:
        return "more"
    if text_at(row, sign - 1) == "&":
        return "new"
    is_list = own[1].text == "=" and (len(own) > 3 and own[2].text.isdigit() and own[3].text == ",")
    if is_word(own[0]) or is_list or row[sign].text not in _EQUALS:
        return "new" if is_numbered and earlier[-1] not in (",", ";") else "more"
    has_ended = is_numbered or earlier[-1] in PUNCTUATION or earlier[-2:] == ["=", "0"]
    return "more" if own[0].text == "-" and not has_ended else "new"


def joint(before: str, row: str, after: str, *, is_numbered: bool) -> Joint:
    """`is_numbered` says that the row before has a number of its own."""
    try:
        return _joint(pieces_of(before), pieces_of(row), pieces_of(after), is_numbered)
    except InputError:
        return "new" if is_numbered else "more"


def left_side(text: str) -> str:
    """What stands before the first relation, if it can be cut off there."""
    try:
        pieces = pieces_of(text)
    except InputError:
        return ""
    sign = next((pieces[k].position for k in outermost(pieces) if pieces[k].text in RELATIONS), 0)
    return text[:sign] if text[:sign].count("{") == text[:sign].count("}") else ""
