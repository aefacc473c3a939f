"""Cutting a display into its clauses: the formulas, and the conditions, ranges and limits beside them."""

from typing import NamedTuple

from ..source import Misread
from .breaks import BREAK, PAUSES, PUNCTUATION, without_punctuation
from .scanning import ARROWS, OPERATORS, RELATIONS, Piece, closing, is_digit, outermost, text_at, texts

_CONDITIONAL = "if for when whenever as provided given assuming при если для когда"
_JOINING = "and where with here где и"
_FILLING = "all any every each that всех любого любых"
CONDITIONAL_WORDS = {*_CONDITIONAL.split(), r"\forall"}
_WORDS = {*CONDITIONAL_WORDS, *_JOINING.split(), *_FILLING.split()}


class Clause(NamedTuple):
    """`lead` holds what parts it from the clause before: punctuation, spaces and words."""

    pieces: list[Piece]
    lead: list[Piece]

    @property
    def signs(self) -> list[int]:
        return [index for index in outermost(self.pieces) if self.pieces[index].text in RELATIONS]

    @property
    def relations(self) -> list[str]:
        return [self.pieces[index].text for index in self.signs]

    @property
    def is_conditional(self) -> bool:
        return any(piece.text.lower() in CONDITIONAL_WORDS for piece in self.lead)

    def joined(self, other: "Clause") -> "Clause":
        return Clause([*self.pieces, *other.lead, *other.pieces], self.lead)


def is_word(piece: Piece) -> bool:
    return piece.text.lower() in _WORDS and (len(piece.text) > 1 or piece.font == "upright")


def _without_system_brace(pieces: list[Piece]) -> list[Piece]:
    """The rows of a system are clauses, whatever they begin with."""
    start = next((index for index, piece in enumerate(pieces) if piece.text not in PAUSES), 0)
    if text_at(pieces, start) != r"\begin{cases}":
        return pieces
    end = closing(pieces, start, (r"\begin{cases}", r"\end{cases}"))
    inner = pieces[start + 1 : end]
    first = next((inner[index].text for index in outermost(inner) if inner[index].text in (*RELATIONS, ",")), "")
    cell = next((index for index in outermost(inner) if index and inner[index].text == "&"), len(inner))
    if first != "=" or "=" not in texts(inner[: cell + 2]):
        return pieces
    rows: list[Piece] = []
    for index, piece in enumerate(inner):
        goes_on = text_at(inner, index - 1) in OPERATORS
        rows += [piece._replace(text=r"\row"), piece] if piece.text == BREAK and not goes_on else [piece]
    return [*rows, pieces[end]._replace(text=r"\row"), pieces[end]._replace(text=BREAK), *pieces[end + 1 :]]


def _with_last_bracket_open(pieces: list[Piece]) -> list[Piece]:
    """A condition in brackets at the end. With no space before it, (n < 3) is a factor that is 1 or 0."""
    start = max(outermost(pieces), default=0)
    if start == 0 or (pieces[start].text, pieces[-1].text) != ("(", ")"):
        return pieces
    inner, before = Clause(pieces[start + 1 : -1], []), pieces[start - 1]
    is_apart = before.text in (*PAUSES, *PUNCTUATION) or is_word(before) or pieces[start].gap == "~"
    is_limit = bool(ARROWS & {*inner.relations})
    if before.text in OPERATORS or not (inner.signs and (is_apart or is_limit)):
        return pieces
    return [*pieces[:start], pieces[start]._replace(text=";"), *inner.pieces]


def _parts(pieces: list[Piece]) -> list[Clause]:
    """Cut at every place where a clause may end."""
    parts, outer = [Clause([], [])], set(outermost(pieces))
    for index, piece in enumerate(pieces):
        following = pieces[index + 1] if index + 1 < len(pieces) else piece
        is_decimal = is_digit(following.text) and (piece.text == "." or (piece.text == "," and not following.gap))
        is_decimal &= piece.text == "." or is_digit(text_at(pieces, index - 1))
        is_stop = piece.text in (",", ";", ":") or (piece.text == "." and following.text in PAUSES)
        if index in outer and not is_decimal and (is_stop or piece.text in (*PAUSES, r"\row") or is_word(piece)):
            if parts[-1].pieces:
                parts.append(Clause([], []))
            parts[-1].lead.append(piece)
        else:
            parts[-1].pieces.append(piece)
    return [part for part in parts if part.pieces]


def _is_firm(lead: list[Piece]) -> bool:
    return any(piece.text not in (*PAUSES, r"\row") for piece in lead)


def _phrases(parts: list[Clause]) -> list[Clause]:
    """Mend the cuts within a line that have an operator beside them, and those before a relation."""
    mended: list[Clause] = []
    for part in parts:
        first, is_in_line = part.pieces[0].text, BREAK not in texts(part.lead)
        if mended and first in RELATIONS and not any(map(is_word, part.lead)):
            is_adrift = len(mended) > 1 and not (mended[-1].signs or is_in_line or _is_firm(mended[-1].lead))
            if is_adrift and mended[-1].pieces[0].text != "-":
                cause = "ambiguous: this row may go on with the one before or begin an equation; add \\cdot or a comma"
                raise Misread(cause, mended[-1].pieces[0].position)
            mended[-1] = mended[-1].joined(part._replace(lead=[piece for piece in part.lead if piece.text in PAUSES]))
            if is_in_line and part.lead[-1].text == "&" and len(mended[-1].signs) == len(part.signs):
                # The alignment shows that a new equation began in this row.
                mended[-1] = mended[-1]._replace(lead=[*mended[-1].lead, part.lead[-1]._replace(text=r"\row")])
        elif mended and not _is_firm(part.lead):
            last = mended[-1].pieces[-1].text
            is_sign = last in ("+", "-") and r"\to" in mended[-1].relations and part.signs
            if (last in OPERATORS and not is_sign) or (first in OPERATORS and (is_in_line or first != "-")):
                mended[-1] = mended[-1].joined(part)
            else:
                mended.append(part)
        else:
            mended.append(part)
    return mended


def _begins_anew(before: Clause, part: Clause, is_value: bool) -> bool:
    """Whether a space or a break with no punctuation parts two clauses."""
    is_equation = set(part.relations) <= {"=", "≈"}
    if not part.signs or (is_equation and not before.signs and not is_value):
        return False
    if part.pieces[0].text != "-" or not is_equation:
        return True
    return r"\row" in texts(part.lead) or texts(before.pieces[-2:]) == ["=", "0"]


def clauses(pieces: list[Piece], *, is_value: bool) -> list[Clause]:
    """With `is_value`, the first clause needs no relation."""
    pieces = _with_last_bracket_open(without_punctuation(_without_system_brace(without_punctuation(pieces))))
    found: list[Clause] = []
    for part in _phrases(_parts(pieces)):
        is_listed = [piece.text for piece in part.lead if piece.text not in PAUSES] == [","] and not part.signs
        is_listed &= BREAK not in texts(part.lead)
        is_decimal = is_digit(part.pieces[0].text) and len(part.lead) == 1
        if not found:
            found.append(part)
        elif is_listed and (len(found) > 1 or is_decimal) and not _is_lone_name(part):
            found[-1] = found[-1].joined(part)
        elif _is_firm(part.lead) or _begins_anew(found[-1], part, is_value and len(found) == 1):
            if is_listed and found[-1].pieces[-1].text == r"\dots":
                found[-1] = found[-1].joined(part)
            else:
                found.append(part)
        else:
            lead = [piece for piece in part.lead if piece.text != r"\row"]
            found[-1] = found[-1].joined(part._replace(lead=lead))
    if not found:
        raise Misread("the formula is empty", 0)
    return [clause._replace(pieces=[p for p in clause.pieces if p.text != r"\row"]) for clause in found]


def _is_lone_name(clause: Clause) -> bool:
    """As the λ in "λ, μ > 0"."""
    pieces = clause.pieces
    return pieces[0].is_letter and (
        len(pieces) == 1 or (pieces[1].text == "_" and closing(pieces, 2) == len(pieces) - 1)
    )
