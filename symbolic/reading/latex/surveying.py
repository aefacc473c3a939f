"""Listing the unknown names of a text, instead of stopping at the first."""

from contextlib import suppress

from ...errors import InputError
from ..tree import Applied, Name, Node, Number
from ..vocabulary import Survey, Vocabulary
from .breaks import without_breaks
from .naming import Found, as_source, written_at
from .reader import Reader, pieces_of
from .scanning import Piece, bracket_end, text_at
from .statements import statements
from .sums import written_out
from .words import Lexer

# Expectation, variance and probability, in Western and Russian print.
_OPERATORS = ("E", "M", "D", "P", "Var", "var", "Cov", "cov", "Pr")


def _operand_end(pieces: list[Piece], start: int, found: Found) -> int:
    """E[X] is one name, and so is Var X."""
    is_operator = found.written.plain().partition("_")[0] in _OPERATORS and not found.written.subscript
    following = text_at(pieces, found.end)
    if is_operator and (following in ("[", r"\{") or (following == "(" and pieces[start].font)):
        return bracket_end(pieces, found.end) + 1
    if is_operator and following and pieces[start].font and (operand := written_at(pieces, found.end)):
        return operand.end
    return found.end


class _Lexer(Lexer):
    def __init__(self, pieces: list[Piece], reader: "_Reader") -> None:
        super().__init__(pieces, reader.glossary)
        self.reader = reader

    def step(self, pieces: list[Piece], index: int) -> int:
        try:
            return super().step(pieces, index)
        except InputError as error:
            self.reader.faulty |= {name[1:-1] for name, fault in self.glossary.faults.items() if fault is error}
            return index + 1

    def unknown(self, pieces: list[Piece], start: int, found: Found) -> int:
        end = _operand_end(pieces, start, found)
        name = pieces[start : end - len(found.power) if end == found.end else end]
        self.reader.unknown[as_source([piece for piece in name if piece.text != "'"])] = None
        is_letter = len(name) == 1 or (found.written.subscript.isdigit() and not found.written.primes)
        if is_letter and any(kind == "APPLIED" for _, kind in self.open):
            self.reader.variables.add(found.written.plain())
        return end


class _Reader(Reader):
    def __init__(self, text: str, vocabulary: Vocabulary) -> None:
        super().__init__(text, vocabulary)
        self.unknown: dict[str, None] = {}
        self.functions: set[str] = set()
        self.variables: set[str] = set()
        self.faulty: set[str] = set()

    def unresolved(self, pieces: list[Piece]) -> Node:
        with suppress(InputError):
            pieces = without_breaks(pieces)
            pieces = written_out(pieces, self.whole)
        lexer = _Lexer(pieces, self)
        lexer.read(pieces)
        for word in lexer.words:
            formula = self.glossary.formulas.get(name := word.text.rstrip("'"), Name(name))
            self.functions |= {node.name for node in formula.walk() if isinstance(node, Applied)}
            self.functions |= {name} & {*self.glossary.vocabulary.functions} if word.kind == "APPLIED" else set()
        return Number("0")


def survey(text: str, vocabulary: Vocabulary) -> Survey:
    reader, pieces = _Reader(text, vocabulary), pieces_of(text)
    try:
        statements(pieces, reader)
    except InputError:
        reader.unresolved(pieces)
    return Survey(
        tuple(reader.unknown), frozenset(reader.functions), frozenset(reader.variables), frozenset(reader.faulty)
    )
