"""LaTeX to pieces: commands and single characters, with one spelling for each."""

import re
import unicodedata
from typing import NamedTuple

from ..names import GREEK, GREEK_NAMES, GREEK_VARIANTS
from ..numbers import MINUS_SIGNS
from ..source import Misread

_PIECE = re.compile(
    r"(?P<comment>%[^\n]*)|(?P<space>[\s\u200b\ufeff]+)|\\(?:begin|end)\s*\{[A-Za-z]+\*?\}"
    r"|\\\\\*?(?:\[\s*-?[0-9.]+\s*(?:[a-z]{2}|\\[a-z]+)\s*\])?|\\(?:tag|operatorname|hspace)\*|\\[A-Za-z]+|\\.?"
    r"|\{,\}|:=|⁻?[⁰¹²³⁴-⁹]+|[₀-₉]+|.",
    re.DOTALL,
)
_SYNONYMS = {
    r"\cdot": (r"\times", r"\ast", r"\cdotp", "*", "·", "⋅", "×"),
    "/": (r"\div", r"\slash", "÷"),
    "=": (":=", r"\equiv", r"\coloneqq", r"\triangleq"),
    "≈": (r"\approx", r"\simeq", r"\approxeq", r"\thickapprox"),
    "<": (r"\lt",),
    ">": (r"\gt",),
    "<=": (r"\le", r"\leq", r"\leqslant", "≤"),
    ">=": (r"\ge", r"\geq", r"\geqslant", "≥"),
    "!=": (r"\ne", r"\neq", "≠"),
    "(": (r"\lparen",),
    ")": (r"\rparen",),
    "[": (r"\lbrack",),
    "]": (r"\rbrack",),
    "|": (r"\vert",),
    "'": ("′", "’"),
    "l": (r"\ell",),
    r"\{": (r"\lbrace",),
    r"\}": (r"\rbrace",),
    r"\frac": (r"\dfrac", r"\tfrac", r"\cfrac", r"\nicefrac", r"\sfrac"),
    r"\binom": (r"\dbinom", r"\tbinom"),
    r"\wedge": (r"\land",),
    r"\vee": (r"\lor",),
    r"\bar": (r"\overline",),
    r"\hat": (r"\widehat",),
    r"\tilde": (r"\widetilde",),
    r"\dots": (r"\ldots", r"\cdots", r"\dotsb", "…"),
    r"\quad": (r"\qquad",),
    r"\\": (r"\cr", r"\newline"),
    r"\mathbf": (r"\boldsymbol", r"\bm", r"\pmb", r"\textbf", r"\symbf", r"\vec"),
    r"\mathrm": (r"\text", r"\textrm", r"\textup", r"\textnormal", r"\mbox", r"\operatorname", r"\mathsf", r"\mathtt"),
    r"\mathit": (r"\textit", r"\mathnormal"),
    r"\mathcal": (r"\mathscr",),
}
_SPELLINGS = {other: usual for usual, others in _SYNONYMS.items() for other in others}
_LETTERS = (
    {f"\\{prefix}{name}": name for name in GREEK for prefix in ("", "up")}
    | {f"\\var{name}": name for name in GREEK if name[0].isupper()}
    | {f"\\{variant}": name for variant, name in GREEK_VARIANTS.items()}
)
# What is left of \frac, \beta, \rho, \theta or \nu after TOML or Python has read the backslash as an escape.
_EATEN_BACKSLASH = re.compile(r"[\a\b\f\v]|\r(?!\n)|\t(?:heta|imes|au|frac|ext|ilde)|(?<![\s\\])\n(?:u|otag)\b")


class Piece(NamedTuple):
    """A letter's `text` is its name, as `rho` or `lam`. `gap` is the space before it: "", " " or a thin space."""

    text: str
    position: int
    is_letter: bool = False
    gap: str = ""
    font: str = ""


def _spelled(written: str, position: int, gap: str) -> list[Piece]:
    if written.startswith((r"\begin", r"\end", "\\\\")):
        written = "\\\\" if written[1] == "\\" else re.sub(r"[\s*]", "", written)
    elif written[0] in "⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉":
        digits = unicodedata.normalize("NFKC", written).translate(MINUS_SIGNS)
        return [Piece(char, position) for char in ("_" if written[0] in "₀₁₂₃₄₅₆₇₈₉" else "^", "{", *digits, "}")]
    elif len(written) > 2:
        written = written.removesuffix("*")
    text = _SPELLINGS.get(written, written)
    if text in _LETTERS:
        return [Piece(_LETTERS[text], position, True, gap or " ")]
    if text.isalpha():
        letter = unicodedata.normalize("NFKC", text)
        return [Piece(GREEK_NAMES.get(letter, letter), position, True, gap or " " * (letter in GREEK_NAMES))]
    return [Piece(text, position, False, gap)]


def scan(text: str) -> list[Piece]:
    if eaten := _EATEN_BACKSLASH.search(text):
        raise Misread("a backslash was read as an escape; put LaTeX in single quotes, or a raw string", eaten.start())
    pieces: list[Piece] = []
    gap = ""
    for match in _PIECE.finditer(text.translate(MINUS_SIGNS)):
        if match["comment"] and text[match.start() - 1 : match.start()].isdigit() and match[0].strip() != "%":
            raise Misread("% starts a comment here; write a percentage as a fraction", match.start())
        if match[0] == r"\,":
            gap = match[0]
        elif match["comment"] or match["space"] or match[0] in ("~", r"\;", r"\:", r"\!", r"\>", "\\ ", "\\\n"):
            gap = gap or " "
        else:
            pieces += _spelled(match[0], match.start(), gap)
            gap = ""
    return pieces


def closing(pieces: list[Piece], start: int, pair: str = "{}") -> int:
    """The index of the piece that closes the bracket at `start`."""
    depth = 0
    for index in range(start, len(pieces)):
        depth += (pieces[index].text == pair[0]) - (pieces[index].text == pair[1])
        if depth == 0:
            return index
    raise Misread(f"'{pair[0]}' is not closed", pieces[start].position)


def text_at(pieces: list[Piece], index: int) -> str:
    return pieces[index].text if 0 <= index < len(pieces) else ""
