"""Pieces to the words of the grammar: numbers, names, functions, operators and matched brackets."""

import re
from difflib import get_close_matches
from typing import NamedTuple

from ... import limits
from ..functions import CONDITIONS, SPELLINGS
from ..names import GREEK
from ..numbers import decimal_number
from ..source import Misread, shown
from .arguments import is_digit
from .naming import Found, Names, Written, written_at
from .scanning import Piece, text_at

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
    | {r"\frac": "FRAC", r"\binom": "FRAC", r"\root": "FRAC", r"\sqrt": "SQRT", r"\over": "OVER", r"\choose": "OVER"}
    | {",": "_COMMA", "&": "_TAB", r"\row": "_ROW", r"\wedge": "_AND", r"\vee": "_OR"}
)
_GROUPS = {"{": ("BEGIN", "}", "_END"), r"\begin{cases}": ("CASES", r"\end{cases}", "_END_CASES")}
_HINTS = {
    r"\pm": "state each sign as a claim of its own",
    r"\mp": "state each sign as a claim of its own",
    r"\dots": "use an O-term, or ≈ for a rounded number",
    r"\sim": "write = with an O-term, or ≈ for a rounded number",
    r"\infty": "a value must be finite",
    r"\%": "write a percentage as a fraction",
    "'": "a prime must follow a name",
}
_OPERAND_ENDS = ("NUMBER", "NAME", "CONSTANT", "CLOSE", "_END", "BANG")
_LONGEST_BARE_NAME = 24


class Word(NamedTuple):
    kind: str
    text: str
    position: int


class _Lexer:
    def __init__(self, pieces: list[Piece], names: Names) -> None:
        self.names = names
        self.words: list[Word] = []
        # Each open bracket, and whether it holds a function's arguments.
        self.open: list[tuple[Piece, bool]] = []
        self.has_bold_e = names.is_spelled(Written("e", "bold")) or any(
            p.text == "e" and p.font == "bold" for p in pieces
        )

    def read(self, pieces: list[Piece]) -> None:
        index = 0
        while index < len(pieces):
            piece = pieces[index]
            is_argument = piece.text == "{" and text_at(pieces, index - 1) in ("^", "_", "}", r"\frac", r"\sqrt")
            if not is_argument and (phrase := self.names.phrase_at(pieces, index)):
                self._emit("NAME", phrase[0], piece)
                index = phrase[1]
            elif not is_argument and (found := written_at(pieces, index)):
                index = self._name(pieces, index, found)
            elif is_digit(piece.text) or (piece.text == "." and is_digit(text_at(pieces, index + 1))):
                index = self._number(pieces, index)
            else:
                self._symbol(piece, text_at(pieces, index + 1))
                index += 1

    def _emit(self, kind: str, text: str, piece: Piece) -> None:
        self.words.append(Word(kind, text, piece.position))

    def _number(self, pieces: list[Piece], start: int) -> int:
        in_list = any(is_list for _, is_list in self.open[-2:])
        written, end = "", start
        while end < len(pieces) and not pieces[end].is_letter:
            piece = pieces[end]
            is_mark = piece.text in (".", "{,}") or (piece.text == "," and not in_list)
            follows = pieces[end + 1] if end + 1 < len(pieces) else piece
            if not (is_digit(piece.text) or (is_mark and is_digit(follows.text) and not follows.gap)):
                break
            written += ("_" if piece.gap == r"\," else piece.gap) * (end > start) + piece.text.strip("{}")
            end += 1
        position = pieces[start].position
        if not re.fullmatch(r"([0-9]*|[0-9]{1,3}(_[0-9]{3})+)([.,]([0-9]+|([0-9]{3}_)+[0-9]{1,3}))?", written):
            raise Misread("ambiguous number; write it without separators, or \\cdot between two numbers", position)
        if re.fullmatch("[1-9][0-9]{0,2},[0-9]00", written):
            raise Misread("ambiguous: the comma may mark decimals or thousands; use a point or nothing", position)
        after = "".join(" " * bool(piece.gap) + piece.text for piece in pieces[end : end + 3])
        if re.match("[eE][-+]?[0-9]", after):
            raise Misread("ambiguous: for a power of ten write \\times 10^{…}", position)
        if start and pieces[start - 1].is_letter and not pieces[start].gap and self.words[-1].kind != "FUNCTION":
            raise Misread("ambiguous: a digit after a letter; write _{…}, ^{…} or \\cdot", position)
        text = written.replace("_", "").replace(",", ".")
        decimal_number(text)
        self._emit("NUMBER", text, pieces[start])
        return end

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
        name = self.names.resolve(written, piece.position)
        is_called = text_at(pieces, end) in ("(", "[", r"\{")
        if written.plain() in ("O", "O_cal", "o") and is_called and not self.names.is_spelled(written):
            if name:
                raise Misread(f"ambiguous: write \\mathcal{{O}}(…) for an O-term, or {name} \\cdot (…)", piece.position)
            self._emit("FUNCTION", written.stem, piece)
        elif written == Written("e") and self._is_euler(piece, name, power):
            self._emit("CONSTANT", "e", piece)
        elif name:
            self._emit("NAME", name, piece)
        elif written == Written("pi") or written.plain() in ("otherwise", "else"):
            self._emit("CONSTANT", "pi" if written.stem == "pi" else "True", piece)
        elif written.plain() in _FUNCTIONS and (is_called or written.stem != "Gamma"):
            self._emit("FUNCTION", _FUNCTIONS[written.stem], piece)
        elif written.plain() in ("and", "or"):
            self._emit(f"_{written.stem.upper()}", written.stem, piece)
        elif not (written.plain() in ("if", "for", "when") and self.words and self.words[-1].kind == "_TAB"):
            error = self.names.unknown(written, piece.position)
            sign = next((k for k, other in enumerate(pieces) if other.text in ("=", "≈")), -1)
            raise Misread(f"{error} (the left-hand side may be left out)", piece.position) if start < sign else error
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

    def _symbol(self, piece: Piece, following: str) -> None:
        text, last = piece.text, self.words[-1] if self.words else Word("", "", 0)
        innermost = self.open[-1][0].text if self.open else ""
        closes_bar = text in ("|", r"\rvert") and innermost in ("|", r"\lvert") and last.kind in _OPERAND_ENDS
        if closes_bar or (innermost != "|" and text == (_PAIRS.get(innermost) or _GROUPS.get(innermost, "  ")[1])):
            self.open.pop()
            self._emit(_GROUPS[innermost][2] if innermost in _GROUPS else "CLOSE", text, piece)
        elif text in _PAIRS or text in _GROUPS:
            self.open.append((piece, last.kind == "FUNCTION" and last.text not in ("exp", "log")))
            limits.NESTING.check(len(self.open))
            self._emit(_GROUPS[text][0] if text in _GROUPS else "OPEN", text, piece)
        elif text in (*_PAIRS.values(), "}", r"\end{cases}"):
            fault = f"does not match '{innermost}'" if innermost else "closes nothing"
            raise Misread(f"'{text}' {fault}", piece.position)
        elif text in (",", ";", ".") and following in ("&", r"\row", r"\end{cases}"):
            pass
        elif text in _KINDS:
            if not (text == r"\row" and following == r"\end{cases}"):
                self._emit(_KINDS[text], text, piece)
        elif text.startswith("\\") and text[1:] in _FUNCTIONS:
            self._emit("FUNCTION", _FUNCTIONS[text[1:]], piece)
        else:
            raise Misread(f"'{shown(text)}' is not read; {_HINTS.get(text) or _advice(text)}", piece.position)


def _advice(text: str) -> str:
    commands = [*(f"\\{name}" for name in (*GREEK, *_FUNCTIONS)), *_KINDS, r"\left", r"\right", r"\varepsilon"]
    close = get_close_matches(text[:100], commands, n=1, cutoff=0.75)
    return f"did you mean '{close[0]}'?" if close else "write the formula out with names, arithmetic and functions"


def words(pieces: list[Piece], names: Names) -> list[Word]:
    lexer = _Lexer(pieces, names)
    lexer.read(pieces)
    if lexer.open:
        raise Misread(f"'{lexer.open[-1][0].text}' is not closed", lexer.open[-1][0].position)
    return lexer.words
