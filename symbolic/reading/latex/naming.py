"""Which of the given names a run of pieces spells."""

import re
from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from ...errors import suggestion
from ..names import GREEK, GREEK_VARIANTS, plain_name
from ..source import Misread, shown
from .arguments import ACCENTS
from .scanning import Piece, closing, text_at, texts

_MARKS = {r"\cdot": "*", r"\star": "*", "+": "+", "-": "-", r"\circ": "o"}
_FONT_COMMANDS = {"bold": r"\mathbf", "upright": r"\mathrm", "cal": r"\mathcal", "bb": r"\mathbb"}
_LONGEST_ARGUMENTS = 40


class Written(NamedTuple):
    """A name as it stands on the page. `label` is a superscript that is no power, as in b^{(2)}."""

    stem: str
    font: str = ""
    subscript: str = ""
    label: str = ""
    primes: int = 0

    def plain(self, label_form: str = "^{}") -> str:
        stem = f"{self.stem}_{self.font}" if self.font in ("cal", "bb") else self.stem
        subscript = f"_{self.subscript}" if self.subscript else ""
        return stem + subscript + (label_form.format(self.label) if self.label else "") + "'" * self.primes


class Found(NamedTuple):
    """`power` holds the pieces of an exponent that stood among the scripts, as in b^2_1."""

    written: Written
    power: list[Piece]
    end: int


def _flat(pieces: list[Piece]) -> str:
    return "".join(piece.text.lstrip("\\#") for piece in pieces if piece.text not in ("{", "}"))


def _head(pieces: list[Piece], index: int) -> Found | None:
    piece = pieces[index]
    if piece.is_letter:
        return Found(Written(piece.text, "" if piece.font == "upright" else piece.font), [], index + 1)
    if piece.text in ACCENTS:
        inner = written_at(pieces, index + 2)
        if inner and not inner.power and text_at(pieces, inner.end) == "}":
            stem = inner.written.stem + piece.text.replace("\\", "_")
            return Found(inner.written._replace(stem=stem), [], inner.end + 1)
    return None


def written_at(pieces: list[Piece], index: int, head: Found | None = None) -> Found | None:
    """The name that starts at `index`, with all its scripts."""
    head = head or _head(pieces, index)
    if head is None:
        return None
    written, power, index = head
    while (script := text_at(pieces, index)) in ("_", "^", "'"):
        end = index if script == "'" else closing(pieces, index + 1)
        inner = pieces[index + 2 : end]
        if script == "'":
            written = written._replace(primes=written.primes + 1)
        elif script == "_":
            if written.subscript or not inner:
                raise Misread("a subscript is empty or doubled", pieces[index].position)
            written = written._replace(subscript=_flat(inner).replace(",", "_"))
        elif re.fullmatch(r"\(([0-9]+|[^\W\d]+)\)", _flat(inner)) and sum(p.is_letter for p in inner) <= 1:
            written = written._replace(label=written.label + _flat(inner))
        elif len(inner) == 1 and inner[0].text in _MARKS:
            written = written._replace(label=written.label + _MARKS[inner[0].text])
        elif power:
            raise Misread("a double superscript is ambiguous; add brackets", pieces[index].position)
        else:
            power = pieces[index : end + 1]
        index = end + 1
    return Found(written, power, index)


def lone_name(pieces: list[Piece]) -> Written | None:
    """The name that is all of `pieces`."""
    found = written_at(pieces, 0) if pieces else None
    return found.written if found and found.end == len(pieces) and not found.power else None


def _variants(name: str) -> set[str]:
    """The other spellings that a name answers to: n1 to n_1, psi_1_2 to psi_12, xbar to x_bar."""
    name = re.sub(r"^var[a-z]+", lambda match: GREEK_VARIANTS.get(match[0], match[0]), name)
    subscripted = re.sub(r"^([^\W\d_]+)([0-9]+)", r"\1_\2", name)
    joined = re.sub(r"_([0-9])_([0-9])\b", r"_\1\2", subscripted)
    return {subscripted, joined, re.sub(r"^([^\W_]+)(bar|hat|tilde)(?![a-z])", r"\1_\2", subscripted)}


def as_latex(name: str) -> str:
    """One way to write a name, for a suggestion."""
    stem, subscript, rest = re.split(r"(?:_?([0-9][0-9_]*))?(?=['(^]|$)", name, maxsplit=1)
    stem = f"\\{stem}" if stem in GREEK else stem if len(stem) == 1 else r"\mathrm{" + stem.replace("_", r"\_") + "}"
    return stem + (f"_{{{subscript.replace('_', ',')}}}" if subscript else "") + rest


def as_source(pieces: list[Piece]) -> str:
    """LaTeX that reads as these pieces."""
    parts = []
    for piece in pieces:
        text = rf"\{piece.text}" if piece.is_letter and piece.text in GREEK else piece.text.removeprefix("#")
        if piece.is_letter and (font := _FONT_COMMANDS.get(piece.font)):
            text = f"{font}{{{text}}}"
        is_joined = parts and re.search(r"\\[A-Za-z]+$", parts[-1]) and text[:1].isalpha()
        parts.append(f" {text}" if is_joined else text)
    return re.sub(r"([_^])\{([0-9])\}(?![0-9])", r"\1\2", "".join(parts))


class Names:
    def __init__(self, names: Collection[str]) -> None:
        self._exact = {plain_name(name): name for name in names} | {name: name for name in names}
        self._loose: dict[str, set[str]] = defaultdict(set)
        for name in names:
            for variant in _variants(plain_name(name)):
                self._loose[variant].add(name)
        self._spelled: dict[Written, set[str]] = defaultdict(set)
        self._phrases: dict[tuple[str, ...], set[str]] = defaultdict(set)
        self._labelled: dict[str, bool] = {}

    def add_spelling(self, name: str, pieces: list[Piece], *, overrides: bool = False) -> None:
        written = lone_name(pieces)
        meanings = self._spelled[written] if written else self._phrases[tuple(texts(pieces))]
        if overrides:
            meanings.clear()
        meanings.add(name)

    def phrase_at(self, pieces: list[Piece], index: int) -> tuple[str, int] | None:
        """The longest spelling of several parts, such as M(Q), and the index after it."""
        phrases = (phrase for phrase in self._phrases if phrase[0] == pieces[index].text)
        for phrase in sorted(phrases, key=len, reverse=True):
            end = index + len(phrase)
            if phrase == tuple(texts(pieces[index:end])) and text_at(pieces, end) not in ("_", "'"):
                is_operand = pieces[end - 1].is_letter or phrase[-4:-2] == ("_", "{")
                if is_operand and text_at(pieces, end) == "^":
                    cause = "ambiguous: the power may belong to the last letter; add brackets, or a notation"
                    raise Misread(cause, pieces[end].position)
                return _only(self._phrases[phrase], pieces[index].position), end
        return None

    def is_spelled(self, written: Written) -> bool:
        return written in self._spelled

    def _named(self, text: str, position: int) -> str | None:
        if text in self._exact:
            return self._exact[text]
        return _only(self._loose[text], position) if text in self._loose else None

    def with_arguments(self, found: Found, pieces: list[Piece]) -> tuple[str, int] | None:
        """A name that holds its arguments, such as F_0'(w), and the index after it."""
        if text_at(pieces, found.end) == "(":
            for end in range(found.end, min(len(pieces), found.end + _LONGEST_ARGUMENTS)):
                text = found.written.plain() + _flat(pieces[found.end : end + 1]) if pieces[end].text == ")" else ""
                if name := text and self._named(text, pieces[found.end].position):
                    return name, end + 1
        return None

    def find(self, written: Written, position: int) -> str | None:
        if written in self._spelled:
            return _only(self._spelled[written], position)
        return self._named(written.plain(), position)

    def resolve(self, written: Written, position: int) -> str | None:
        """As `find`, and b^{(2)} stands for b_2 unless the formula uses both."""
        name = self.find(written, position)
        is_relabelled = name is None and written.label.startswith("(")
        if is_relabelled:
            name = self._named(written._replace(label=written.label.strip("()")).plain("_{}"), position)
        if name and self._labelled.setdefault(name, is_relabelled) != is_relabelled:
            raise Misread(f"ambiguous: '{name}' would be written both with a subscript and with ^{{(…)}}", position)
        return name

    def unknown(self, written: Written, position: int) -> Misread:
        text = written.plain()[:100]
        hint = suggestion(text, dict.fromkeys(self._exact.values()))
        if close := re.fullmatch("did you mean '(.*)'[?]", hint):
            hint = f"did you mean '{as_latex(close[1])}'?"
        if written.label.startswith("(") and self.find(written._replace(label=""), position):
            hint = f"for a power write ^{{{written.label.strip('()')}}}"
        return Misread(f"unknown name '{shown(text)}'; {hint}", position)


def _only(names: set[str], position: int) -> str:
    if len(names) > 1:
        raise Misread("ambiguous: this may be " + " or ".join(f"'{name}'" for name in sorted(names)), position)
    return next(iter(names))
