"""The stages from one formula's pieces to its tree."""

import re

import sympy

from ... import limits
from ...errors import InputError
from ..folding import fold
from ..source import Misread
from ..tree import Node
from ..vocabulary import Vocabulary
from .arguments import with_arguments
from .breaks import with_dots, without_breaks
from .building import build
from .glossary import Glossary
from .layout import without_layout
from .scanning import CLOSERS, OPENERS, Piece, enclosed, is_digit, outermost, scan, text_at, texts
from .sums import written_out
from .words import words

_POSITIVE_PART = re.compile(r"[)\]][_^]\{\+\}")


def pieces_of(text: str) -> list[Piece]:
    return with_dots(with_arguments(without_layout(scan(text))))


def spelling_of(text: str) -> list[Piece]:
    return without_breaks(pieces_of(text))


def _with_maxima(pieces: list[Piece]) -> list[Piece]:
    """The positive part (a − b)⁺ as max(a − b; 0)."""
    kept: list[Piece] = []
    opened: list[int] = []
    starts: dict[int, int] = {}
    for piece in pieces:
        if piece.text in OPENERS:
            opened.append(len(kept))
        elif piece.text in CLOSERS and opened:
            starts[len(kept)] = opened.pop()
        kept.append(piece)
        if piece.text == "}" and len(kept) - 5 in starts and _POSITIVE_PART.fullmatch("".join(texts(kept[-5:]))):
            limits.NESTING.check(len(opened))
            start = starts[len(kept) - 5]
            at = kept[start].position
            arguments = [*kept[start:-4], Piece(";", at), Piece("0", at)]
            kept[start:] = enclosed([Piece(r"\max", at), *enclosed(arguments, at)], at, "{}")
    return kept


def _with_decimal_commas(pieces: list[Piece]) -> list[Piece]:
    """In min(0,5; a) the semicolon parts the arguments, and so the comma marks decimals."""
    kept = list(pieces)
    for start, piece in enumerate(pieces):
        if piece.text in OPENERS and text_at(pieces, start - 1) in (r"\min", r"\max"):
            places = list(outermost(pieces, start + 1))
            for k in places if any(pieces[k].text == ";" for k in places) else ():
                is_between = is_digit(pieces[k - 1].text) and is_digit(text_at(pieces, k + 1))
                if pieces[k].text == "," and is_between and not pieces[k + 1].gap:
                    kept[k] = pieces[k]._replace(text="{,}")
    return kept


class Reader:
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        self.glossary, self._length = Glossary(vocabulary, spelling_of), len(text)

    def unresolved(self, pieces: list[Piece]) -> Node:
        pieces = _with_decimal_commas(_with_maxima(without_breaks(pieces)))
        return build(words(written_out(pieces, self.whole), self.glossary), self._length)

    def tree(self, pieces: list[Piece]) -> Node:
        return self.glossary.resolved(self.unresolved(pieces))

    def whole(self, pieces: list[Piece]) -> int:
        """The value of an end of a range."""
        wholes, position = self.glossary.vocabulary.wholes, pieces[0].position if pieces else self._length
        tree = self.glossary.resolved(build(words(pieces, self.glossary), position))
        try:
            value = fold(tree, lambda name: sympy.Integer(wholes[name]) if name in wholes else sympy.Symbol(name))
        except InputError:
            value = sympy.nan
        if not value.is_Integer:
            raise Misread("a range must end at whole numbers; give its symbols values with `each` or `given`", position)
        return int(value)
