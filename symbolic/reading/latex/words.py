"""Pieces to the words of the grammar: numbers, names, functions, operators and matched brackets."""

import re
from difflib import get_close_matches
from itertools import takewhile
from typing import NamedTuple

from ... import limits
from ..functions import CONDITIONS, SPELLINGS
from ..names import GREEK
from ..source import Misread, shown
from .clauses import CONDITIONAL_WORDS
from .derivatives import derivative_at
from .digits import number_at
from .glossary import Glossary
from .naming import Found, Written, written_at
from .scanning import WHOLE, Piece, bracket_end, enclosed, is_digit, text_at

_FUNCTIONS = {written: name for written, name in SPELLINGS.items() if name not in (*CONDITIONS, "if", "CRootOf")}
_FUNCTIONS.pop("gamma")
_PAIRS = {
    "(": ")",
    "[": "]",
    r"\{": r"\}",
    r"\lvert": r"\rvert",
    "|": "|",
    r"\lfloor": r"\rfloor",
    r"\lceil": r"\rceil",
}
_KINDS = (
    dict.fromkeys(["=", "≈", "<", ">", "<=", ">=", "!="], "RELATION")
    | {"+": "SIGN", "-": "SIGN", r"\cdot": "TIMES", "/": "DIVIDE", "^": "CARET", "_": "UNDER", "!": "BANG"}
    | {r"\frac": "FRAC", r"\binom": "FRAC", r"\root": "FRAC", r"\sqrt": "SQRT"}
    | {",": "_COMMA", ";": "_COMMA", r"\tab": "_TAB", r"\row": "_ROW", r"\wedge": "_AND", r"\vee": "_OR"}
)
_GROUPS = {"{": ("BEGIN", "}", "_END"), r"\begin{cases}": ("CASES", r"\end{cases}", "_END_CASES")}
_HINTS = {
    r"\pm": "state each sign as a claim of its own",
    r"\mp": "state each sign as a claim of its own",
    r"\dots": "it leaves something out; use an O-term, or ≈ for a rounded number",
    r"\to": "a limit follows its formula, after a comma",
    r"\lim": "it must begin one side of the equation",
    r"\int": "state the value of the integral",
    r"\sim": "write = with an O-term, or ≈ for a rounded number",
    r"\infty": "a value must be finite",
    r"\%": "write a percentage as a fraction",
    "'": "a prime must follow a name",
}
_OPERAND_ENDS = ("NUMBER", "WHOLE", "NAME", "CONSTANT", "CLOSE", "_END", "BANG")
_LONGEST_BARE_NAME = 24


class Word(NamedTuple):
    kind: str
    text: str
    position: int


class Lexer:
    def __init__(self, pieces: list[Piece], glossary: Glossary) -> None:
        self.glossary, self.names = glossary, glossary.names
        self.words: list[Word] = []
        # Each open bracket, and the kind of function whose arguments it holds, if any.
        self.open: list[tuple[Piece, str]] = []
        self.has_bold_e = self.names.is_spelled(Written("e", "bold")) or any(
            p.text == "e" and p.font == "bold" for p in pieces
        )

    def read(self, pieces: list[Piece]) -> None:
        index = 0
        while index < len(pieces):
            index = self.step(pieces, index)

    def step(self, pieces: list[Piece], index: int) -> int:
        piece = pieces[index]
        if phrase := self.names.phrase_at(pieces, index):
            return self._named(phrase[0], piece, [], pieces, phrase[1])
        if match := self.glossary.pattern_at(pieces, index):
            self._emit("APPLIED", match.name + "'" * match.primes, piece)
            self.read(match.arguments)
            return match.end
        if found := written_at(pieces, index):
            return self._name(pieces, index, found)
        if derivative := derivative_at(pieces, index, self.glossary):
            self._emit("FUNCTION", "∂" + " ".join(derivative.variables), piece)
            self.read(derivative.operand)
            return derivative.end
        if is_digit(piece.text) or (piece.text == "." and is_digit(text_at(pieces, index + 1))):
            text, end = number_at(pieces, index, in_list=any(function for _, function in self.open[-2:]))
            is_argument = bool(self.words) and self.words[-1].kind == "FUNCTION"
            if index and pieces[index - 1].is_letter and not piece.gap and not is_argument:
                raise Misread("ambiguous: a digit after a letter; write _{…}, ^{…} or \\cdot", piece.position)
            self._emit("NUMBER", text, piece)
            if is_digit(text_at(pieces, end)):
                # Not a NUMBER, which may not follow another, and no \cdot, which would end a divisor.
                base = [*takewhile(lambda digit: is_digit(digit.text), pieces[end:])]
                self.read(enclosed(base, piece.position, "[]"))
                end += len(base)
            return end
        if piece.text.startswith(WHOLE) and piece.text != WHOLE:
            self._emit("WHOLE", piece.text.removeprefix(WHOLE), piece)
        elif piece.text == r"\infty" and any(word.text == "O" for word in self.words) and len(self.open) > 1:
            self._emit("CONSTANT", "∞", piece)
        elif piece.text == r"\total" and text_at(pieces, index + 3) == ";":
            self.glossary.bind(pieces[index + 2])
            self._emit("FUNCTION", "total", piece)
        else:
            self._symbol(piece)
        return index + 1

    def _emit(self, kind: str, text: str, piece: Piece) -> None:
        self.words.append(Word(kind, text, piece.position))

    def _named(self, name: str, piece: Piece, power: list[Piece], pieces: list[Piece], end: int) -> int:
        if name in self.glossary.faults:
            raise self.glossary.faults[name]
        if name.rstrip("'") not in self.glossary.vocabulary.functions:
            self._emit("NAME", name, piece)
            end = self.glossary.after_arguments(name, pieces, end)
        else:
            self._emit("APPLIED", name, piece)
            last = bracket_end(pieces, end) if text_at(pieces, end) == "(" else None
            # The function with its arguments is one operand, and a power on its name is a power of that.
            self.read(pieces[end : last + 1] if last else enclosed([], piece.position))
            if power and [part.text for part in power[2:3]] == ["-"]:
                raise Misread("ambiguous: a negative power on a function may mean its inverse", piece.position)
            end = last + 1 if last else end
        self.read(power)
        return end

    def unknown(self, pieces: list[Piece], start: int, found: Found) -> int:
        error = self.names.unknown(found.written, pieces[start].position)
        sign = next((k for k, other in enumerate(pieces) if other.text in ("=", "≈")), -1)
        if start < sign and self.glossary.vocabulary.is_value:
            raise Misread(f"{error} (the left-hand side may be left out)", error.position)
        raise error

    def _bare_word(self, pieces: list[Piece], start: int) -> Found | None:
        """A name or function of several letters typed with no command, as `lam` or `exp`."""

        def touches(index: int) -> bool:
            piece = pieces[index]
            return not piece.gap and not piece.font and (piece.is_letter or is_digit(piece.text))

        end = start + 1
        while end < min(len(pieces), start + _LONGEST_BARE_NAME) and touches(end):
            end += 1
        letters, position = [piece.text for piece in pieces[start:end]], pieces[start].position
        if len(letters) < 2 or len(letters[0]) > 1 or not pieces[start].is_letter or pieces[start].font:
            return None
        found = written_at(pieces, start, Found(Written("".join(letters)), [], end))
        if not (found and (self.names.find(found.written, position) or found.written.stem in _FUNCTIONS)):
            return None
        factors = [*map(Written, letters[:-1]), found.written._replace(stem=letters[-1])]
        if all(self.names.find(factor, position) for factor in factors):
            word = found.written.stem
            raise Misread(f"ambiguous: write \\mathrm{{{word}}} for the name, or spaces for a product", position)
        return found

    def _name(self, pieces: list[Piece], start: int, found: Found) -> int:
        piece = pieces[start]
        found = self._bare_word(pieces, start) or found
        written, power, end = found
        if whole := self.names.with_arguments(found, pieces):
            self._emit("NAME", whole[0], piece)
            self.read(power)
            return whole[1]
        name = self.glossary.resolve(written, piece.position)
        if not name and piece.font == "upright" and (numbered := re.fullmatch(r"(\D+)([0-9]+)", written.plain())):
            # Mathematica's \text{b1}.
            name = self.names.find(Written(numbered[1], subscript=numbered[2]), piece.position)
        is_called = text_at(pieces, end) in ("(", "[", r"\{")
        if written.plain() in ("O", "O_cal", "o") and is_called and not self.names.is_spelled(written):
            if name:
                raise Misread(f"ambiguous: write \\mathcal{{O}}(…) for an O-term, or {name} \\cdot (…)", piece.position)
            self._emit("FUNCTION", written.stem, piece)
        elif written == Written("e") and self._is_euler(piece, name, power):
            self._emit("CONSTANT", "e", piece)
        elif name:
            return self._named(name, piece, power, pieces, end)
        elif written == Written("pi") or written.plain() in ("otherwise", "else", "True", "иначе"):
            self._emit("CONSTANT", "pi" if written.stem == "pi" else "True", piece)
        elif written.plain() in _FUNCTIONS and (is_called or written.stem != "Gamma"):
            self._emit("FUNCTION", _FUNCTIONS[written.stem], piece)
        elif written.plain() in ("and", "or"):
            self._emit(f"_{written.stem.upper()}", written.stem, piece)
        elif not (written.plain() in CONDITIONAL_WORDS and self.words and self.words[-1].kind == "_TAB"):
            end = self.unknown(pieces, start, found)
        self.read(power)
        return end

    def _is_euler(self, piece: Piece, name: str | None, power: list[Piece]) -> bool:
        if piece.font == "upright" or name is None:
            return True
        if self.names.is_spelled(Written("e")) or not power:
            return False
        if not self.has_bold_e and not re.fullmatch(r"\^\{-?[0-9]+\}", "".join(part.text for part in power)):
            cause = "ambiguous: 'e' is a name here; write \\exp(…) for the exponential, or (e)^{…} for the name"
            raise Misread(cause, piece.position)
        return self.has_bold_e

    def _symbol(self, piece: Piece) -> None:
        text, last = piece.text, self.words[-1] if self.words else Word("", "", 0)
        innermost = self.open[-1][0].text if self.open else ""
        closes_bar = text in ("|", r"\rvert") and innermost in ("|", r"\lvert") and last.kind in _OPERAND_ENDS
        if closes_bar or (innermost != "|" and text == (_PAIRS.get(innermost) or _GROUPS.get(innermost, "  ")[1])):
            self.open.pop()
            self._emit(_GROUPS[innermost][2] if innermost in _GROUPS else "CLOSE", text, piece)
        elif text in _PAIRS or text in _GROUPS:
            is_list = last.kind == "APPLIED" or (last.kind == "FUNCTION" and last.text not in ("exp", "log", "O", "o"))
            self.open.append((piece, last.kind if is_list and last.text[0] != "∂" else ""))
            limits.NESTING.check(len(self.open))
            self._emit(_GROUPS[text][0] if text in _GROUPS else "OPEN", text, piece)
        elif text in (*_PAIRS.values(), "}", r"\end{cases}"):
            fault = f"does not match '{innermost}'" if innermost else "closes nothing"
            raise Misread(f"'{text}' {fault}", piece.position)
        elif text in _KINDS:
            self._emit(_KINDS[text], text, piece)
        elif text.startswith("\\") and text[1:] in _FUNCTIONS:
            self._emit("FUNCTION", _FUNCTIONS[text[1:]], piece)
        else:
            raise Misread(f"'{shown(text)}' is not read; {_HINTS.get(text) or _advice(text)}", piece.position)


def _advice(text: str) -> str:
    commands = [*(f"\\{name}" for name in (*GREEK, *_FUNCTIONS)), *_KINDS, r"\left", r"\right", r"\varepsilon"]
    close = get_close_matches(text[:100], commands, n=1, cutoff=0.75)
    return f"did you mean '{close[0]}'?" if close else "write the formula out with names, arithmetic and functions"


def words(pieces: list[Piece], glossary: Glossary) -> list[Word]:
    lexer = Lexer(pieces, glossary)
    lexer.read(pieces)
    if lexer.open:
        raise Misread(f"'{lexer.open[-1][0].text}' is not closed", lexer.open[-1][0].position)
    return lexer.words
