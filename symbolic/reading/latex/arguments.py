"""Giving every command's argument its braces, dropping all other braces, and moving fonts onto letters.

Braces do not print, so 2{a+b} is 2a + b, as on the page.
"""

from itertools import groupby, takewhile

from ... import limits
from ..functions import SPELLINGS
from ..source import Misread
from .scanning import OPENERS, OPERATORS, RELATIONS, Piece, closing, enclosed, is_digit, outermost, text_at

ACCENTS = (r"\bar", r"\hat", r"\tilde", r"\dot", r"\check")
_FONTS = {r"\mathbf": "bold", r"\mathrm": "upright", r"\mathit": "", r"\mathcal": "cal", r"\mathbb": "bb"}
_SWITCHES = {r"\bf": r"\mathbf", r"\rm": r"\mathrm", r"\it": r"\mathit", r"\cal": r"\mathcal", r"\sf": r"\mathrm"}
# What may follow the 0^+ of a limit.
_ENDS = ("", ")", "}", ",", ".", ";", r"\quad", "\\\\")
_STACKS = {r"\over": r"\frac", r"\choose": r"\binom"}
_ARITY = {r"\frac": 2, r"\binom": 2, r"\sqrt": 1, "^": 1, "_": 1} | dict.fromkeys([*ACCENTS, *_FONTS], 1)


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


def _is_function(piece: Piece) -> bool:
    name = piece.text.removeprefix("\\")
    return name in SPELLINGS and (piece.font == "upright" or not piece.is_letter)


def _stacked(pieces: list[Piece]) -> list[Piece]:
    r"""a \over b as \frac{a}{b}."""
    bar = next((k for k, piece in enumerate(pieces) if piece.text in _STACKS), None)
    if bar is None:
        return pieces
    command, position = _STACKS[pieces[bar].text], pieces[bar].position
    if any(piece.text in (*RELATIONS, *_STACKS, "\\\\") for piece in pieces[:bar] + pieces[bar + 1 :]):
        raise Misread(f"ambiguous: put {pieces[bar].text} and its two parts in braces", position)
    return [
        Piece(command, position),
        *enclosed(pieces[:bar], position, "{}"),
        *enclosed(pieces[bar + 1 :], position, "{}"),
    ]


def _bounds_an_argument(function: Piece, inner: list[Piece], following: str) -> bool:
    r"""The page leaves open where the argument of ln ab ends, and the braces of \ln{ab} settle it."""
    if not inner or inner[0].text in OPENERS:
        return False
    if any(inner[k].text in OPERATORS or _is_function(inner[k]) for k in outermost(inner) if k):
        raise Misread("ambiguous: braces do not print; put the function's argument in ( )", function.position)
    return following not in ("^", "_", "'", "!")


class _Reader:
    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces, self.index = pieces, 0

    def until(self, end: int, depth: int) -> list[Piece]:
        read: list[Piece] = []
        while self.index < end:
            first = self.pieces[self.index]
            item = self._item(end, depth)
            is_argument = first.text == "{" and read and _is_function(read[-1])
            if is_argument and _bounds_an_argument(read[-1], item, text_at(self.pieces, self.index)):
                item = enclosed(item, first.position, "{}")
            if item and first.gap and item[0].gap != "~":
                item[0] = item[0]._replace(gap=first.gap)
            read += item
        return _stacked(read)

    def _item(self, end: int, depth: int) -> list[Piece]:
        limits.NESTING.check(depth)
        piece = self.pieces[self.index]
        self.index += 1
        if piece.text == "{":
            last = closing(self.pieces, self.index - 1)
            inner = self.until(last, depth + 1)
            self.index = last + 1
            return inner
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
            read = [piece._replace(text=r"\root"), *enclosed(inner, piece.position, "{}")] if inner else read
        for number in range(_ARITY[piece.text], 0, -1):
            read += self._argument(piece, end, depth, is_last=number == 1)
        return read

    def _argument(self, command: Piece, end: int, depth: int, *, is_last: bool) -> list[Piece]:
        if self.index >= end:
            raise Misread(f"{command.text} lacks an argument", command.position)
        first = self.pieces[self.index]
        if first.text == "{":
            return enclosed(self._item(end, depth + 1), first.position, "{}")
        is_mark = command.text == "^" and first.text in ("+", "-") and text_at(self.pieces, self.index + 1) in _ENDS
        is_mark |= command.text in "^_" and first.text == "+" and text_at(self.pieces, self.index - 2) in (")", "]")
        if not (first.is_letter or is_digit(first.text) or first.text.startswith("\\") or is_mark):
            raise Misread(f"the argument of {command.text} needs braces: {command.text}{{…}}", command.position)
        inner = self._item(end, depth + 1)
        rest = self.pieces[self.index : self.index + 2]
        goes_on = any(is_digit(p.text) for p in rest[:1]) or (
            len(rest) == 2 and rest[0].text in (".", "{,}") and is_digit(rest[1].text)
        )
        if is_last and is_digit(first.text) and goes_on and not rest[0].gap:
            cause = f"ambiguous: without braces {command.text} takes only the digit {first.text}; add braces"
            raise Misread(cause, command.position)
        return enclosed(inner, first.position, "{}")


def _with_ordered_scripts(pieces: list[Piece]) -> list[Piece]:
    r"""The subscript, then primes, then the superscript, as they print alike in any order. ^{\prime} is a prime."""
    ordered: list[Piece] = []
    index = 0
    while index < len(pieces):
        scripts: dict[str, list[Piece]] = {"_": [], "'": [], "^": []}
        while (mark := text_at(pieces, index)) in scripts:
            script, end = pieces[index], index if mark == "'" else closing(pieces, index + 1)
            inner = _with_ordered_scripts(pieces[index + 2 : end])
            primes = [*takewhile(lambda piece: piece.text == r"\prime", inner)] if mark == "^" else []
            scripts["'"] += [script._replace(text="'")] * (len(primes) + (mark == "'"))
            if inner[len(primes) :]:
                scripts[mark] += [script, *enclosed(inner[len(primes) :], script.position, "{}")]
            index = end + 1
        ordered += [*scripts["_"], *scripts["'"], *scripts["^"], *pieces[index : index + 1]]
        index += 1
    return ordered


def with_arguments(pieces: list[Piece]) -> list[Piece]:
    return _with_ordered_scripts(_Reader(pieces).until(len(pieces), 0))
