"""Giving every command's argument its braces, and moving fonts from commands onto letters."""

from itertools import groupby

from ... import limits
from ..source import Misread
from .scanning import Piece, closing, text_at

ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\dot", r"\check")
_FONTS = {r"\mathbf": "bold", r"\mathrm": "upright", r"\mathit": "", r"\mathcal": "cal", r"\mathbb": "bb"}
_SWITCHES = {r"\bf": r"\mathbf", r"\rm": r"\mathrm", r"\it": r"\mathit", r"\cal": r"\mathcal"}
_ARITY = {r"\frac": 2, r"\binom": 2, r"\sqrt": 1, "^": 1, "_": 1} | dict.fromkeys([*ACCENTS, *_FONTS], 1)


def is_digit(text: str) -> bool:
    return len(text) == 1 and text in "0123456789"


def _in_font(pieces: list[Piece], command: str) -> list[Piece]:
    """Upright and italic letters that touch form one word; bold ones stay separate names."""
    font = _FONTS[command]
    pieces = [p._replace(font=font) if p.is_letter and (not p.font or font == "bold") else p for p in pieces]
    if font == "bold" and [piece.text for piece in pieces] == ["1"]:
        return [pieces[0]._replace(is_letter=True, font=font)]
    if font not in ("upright", ""):
        return pieces
    merged: list[Piece] = []
    for in_word, run in groupby(pieces, lambda piece: piece.is_letter or piece.text == r"\_" or is_digit(piece.text)):
        for index, piece in enumerate(run):
            if in_word and index and merged[-1].is_letter and not piece.gap:
                merged[-1] = merged[-1]._replace(text=merged[-1].text + piece.text.removeprefix("\\"))
            else:
                merged.append(piece._replace(gap=" ") if piece.is_letter else piece)
    return merged


class _Reader:
    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces, self.index = pieces, 0

    def until(self, end: int, depth: int) -> list[Piece]:
        read: list[Piece] = []
        while self.index < end:
            read += self._item(end, depth)
        return read

    def _item(self, end: int, depth: int) -> list[Piece]:
        limits.NESTING.check(depth)
        piece = self.pieces[self.index]
        self.index += 1
        if piece.text == "{":
            last = closing(self.pieces, self.index - 1)
            is_switched = text_at(self.pieces, self.index) in _SWITCHES
            inner = self.until(last, depth + 1)
            self.index = last + 1
            is_name = is_switched or (len(inner) == 1 and inner[0].is_letter and inner[0].font)
            return inner if is_name else [piece, *inner, self.pieces[last]]
        if piece.text in _SWITCHES:
            return _in_font(self.until(end, depth + 1), _SWITCHES[piece.text])
        if piece.text not in _ARITY:
            return [piece]
        if piece.text in _FONTS:
            return _in_font(self._argument(piece, end, depth, is_last=False)[1:-1], piece.text)
        read = [piece]
        if piece.text == r"\sqrt" and text_at(self.pieces, self.index) == "[":
            last = closing(self.pieces[:end], self.index, "[]")
            self.index += 1
            inner = self.until(last, depth + 1)
            self.index += 1
            read = [piece._replace(text=r"\root"), Piece("{", piece.position), *inner, Piece("}", piece.position)]
        for number in range(_ARITY[piece.text], 0, -1):
            read += self._argument(piece, end, depth, is_last=number == 1)
        return read

    def _argument(self, command: Piece, end: int, depth: int, *, is_last: bool) -> list[Piece]:
        if self.index >= end:
            raise Misread(f"{command.text} lacks an argument", command.position)
        first = self.pieces[self.index]
        if first.text == "{":
            inner = self._item(end, depth + 1)
            is_braced = inner and inner[0] is first
            return inner if is_braced else [first, *inner, first._replace(text="}")]
        if not (first.is_letter or is_digit(first.text) or first.text.startswith("\\")) or first.text in ("^", "_"):
            raise Misread(f"the argument of {command.text} needs braces: {command.text}{{…}}", command.position)
        inner = self._item(end, depth + 1)
        rest = self.pieces[self.index : self.index + 2]
        goes_on = any(is_digit(p.text) for p in rest[:1]) or (
            len(rest) == 2 and rest[0].text in (".", "{,}") and is_digit(rest[1].text)
        )
        if is_last and is_digit(first.text) and goes_on and not rest[0].gap:
            cause = f"ambiguous: without braces {command.text} takes only the digit {first.text}; add braces"
            raise Misread(cause, command.position)
        return [Piece("{", first.position), *inner, Piece("}", first.position)]


def with_arguments(pieces: list[Piece]) -> list[Piece]:
    return _Reader(pieces).until(len(pieces), 0)
