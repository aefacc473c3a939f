"""LaTeX to pieces: commands and single characters, with one spelling for each."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..names import GREEK, GREEK_NAMES, GREEK_VARIANTS
from ..numbers import MINUS_SIGNS
from ..source import Misread

_LENGTH = r"\s*+[-+]?\s*+(?:[0-9.,]++\s*+(?:pt|mu|em|ex|cm|mm|in|pc|bp|sp)|[0-9.]*+\s*+\\[a-z]++)"
_PIECE = re.compile(
    r"(?P<comment>%[^\n]*)|(?P<space>[\s\u200b\u2060-\u2063\ufeff]+|\\!|\\neg(?:thin|med|thick)space(?![a-zA-Z]))"
    rf"|(?P<skip>\\(?:m?kern|[hm]skip){_LENGTH}(?:\s*+(?:plus|minus){_LENGTH})*+"
    r"|\\[,;:>\s]|~|\\(?:(?:thin|med|thick|en)space|enskip)(?![a-zA-Z]))"
    r"|\\cfrac\s*\[[lcr]\]"
    rf"|\\(?:raise|lower){_LENGTH}|\\(?:begin|end)\s*\{{[A-Za-z]+\*?\}}|\\\\\*?(?:\s*\[{_LENGTH}\s*\])?"
    r"|(?P<exponent>\$?(?:\\grave\{ \})?\$?\*\$\{\}\^\{\\wedge\}\$(?P<power>-?[0-9]+))"
    r"|\\(?:tag|operatorname|[hv]space)\*|\\not\s*=|\\whole-?[0-9]+|\\[A-Za-z]+|\\.?"
    r"|\{,\}|:=|⁻?[⁰¹²³⁴-⁹]+|[₀-₉]+|.",
    re.DOTALL,
)
_SYNONYMS = {
    r"\cdot": (r"\times", r"\ast", r"\cdotp", r"\centerdot", "*", "·", "⋅", "∙", "∗", "×"),
    "/": (r"\div", r"\slash", "÷"),
    "=": (":=", r"\equiv", r"\coloneqq", r"\triangleq", r"\eqqcolon", r"\defeq", "≡"),
    "≈": (r"\approx", r"\simeq", r"\approxeq", r"\cong", r"\doteq", r"\thickapprox"),
    "<": (r"\lt",),
    ">": (r"\gt",),
    "<=": (r"\le", r"\leq", r"\leqslant", r"\leqq", "≤", "⩽"),
    ">=": (r"\ge", r"\geq", r"\geqslant", r"\geqq", "≥", "⩾"),
    "!=": (r"\ne", r"\neq", r"\not=", "≠"),
    r"\to": (r"\rightarrow", r"\longrightarrow", "→"),
    r"\uparrow": (r"\nearrow", "↑"),
    r"\downarrow": (r"\searrow", "↓"),
    r"\sim": (r"\thicksim", "∼"),
    r"\infty": ("∞",),
    r"\in": ("∈",),
    r"\sum": ("∑",),
    r"\prod": ("∏",),
    r"\partial": ("∂",),
    ":": (r"\colon",),
    "(": (r"\lparen",),
    ")": (r"\rparen",),
    "[": (r"\lbrack",),
    "]": (r"\rbrack",),
    "|": (r"\vert",),
    "'": ("′", "’"),
    "l": (r"\ell",),
    r"\{": (r"\lbrace",),
    r"\}": (r"\rbrace",),
    r"\frac": (r"\dfrac", r"\tfrac", r"\mfrac", r"\nicefrac", r"\sfrac", r"\cfrac", *(rf"\cfrac[{c}]" for c in "lcr")),
    "{": (r"\begingroup", r"\bgroup"),
    "}": (r"\endgroup", r"\egroup"),
    r"\binom": (r"\dbinom", r"\tbinom"),
    r"\wedge": (r"\land",),
    r"\vee": (r"\lor",),
    r"\bar": (r"\overline",),
    r"\hat": (r"\widehat",),
    r"\tilde": (r"\widetilde",),
    r"\dots": (r"\ldots", r"\cdots", r"\dotsb", r"\dotsc", r"\dotso", "…"),
    r"\quad": (r"\qquad",),
    r"\\": (r"\cr", r"\newline"),
    r"\mathbf": (r"\boldsymbol", r"\bm", r"\pmb", r"\textbf", r"\symbf", r"\vec"),
    r"\mathrm": (
        r"\text",
        r"\textrm",
        r"\textup",
        r"\textnormal",
        r"\mbox",
        r"\hbox",
        r"\operatorname",
        r"\mathsf",
        r"\mathtt",
    ),
    r"\mathit": (r"\textit", r"\emph", r"\mathnormal"),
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

# Marks the value of an index, which must not run into the digits beside it. In a text it is \whole.
WHOLE = "#"
ARROWS = {r"\to", r"\uparrow", r"\downarrow"}
RELATIONS = {"=", "≈", "<", ">", "<=", ">=", "!=", r"\sim", r"\in", r"\ll", r"\gg", *ARROWS}
OPERATORS = {"+", "-", r"\cdot", "/", *RELATIONS}
OPENERS = {"(", "[", "{", r"\{", r"\lvert", r"\lfloor", r"\lceil", r"\begin{cases}"}
CLOSERS = {")", "]", "}", r"\}", r"\rvert", r"\rfloor", r"\rceil", r"\end{cases}"}


class Piece(NamedTuple):
    """A letter's `text` is its name, as `rho` or `lam`. `gap` is the space before it: "", " " where it stands
    only in the source, or "~" where it prints.
    """

    text: str
    position: int
    is_letter: bool = False
    gap: str = ""
    font: str = ""


def _spelled(written: str, position: int, gap: str) -> list[Piece]:
    if written.startswith((r"\begin", r"\end", "\\\\")):
        written = "\\\\" if written[1] == "\\" else re.sub(r"[\s*]", "", written)
    elif written.startswith((r"\raise", r"\lower")) and not written[1:].isalpha():
        written = written[:6]
    elif re.fullmatch(r"\\whole-?[0-9]+", written):
        written = written.replace(r"\whole", WHOLE)
    elif written[0] in "⁻⁰¹²³⁴⁵⁶⁷⁸⁹₀₁₂₃₄₅₆₇₈₉":
        digits = unicodedata.normalize("NFKC", written).translate(MINUS_SIGNS)
        return [Piece(char, position) for char in ("_" if written[0] in "₀₁₂₃₄₅₆₇₈₉" else "^", "{", *digits, "}")]
    elif len(written) > 2:
        written = written.removesuffix("*").replace(" ", "")
    text = _SPELLINGS.get(written, written)
    if text in _LETTERS:
        return [Piece(_LETTERS[text], position, True, gap or " ")]
    if text.isalpha():
        letter = unicodedata.normalize("NFKC", text)
        return [Piece(GREEK_NAMES.get(letter, letter), position, True, gap or (" " if letter in GREEK_NAMES else ""))]
    return [Piece(text, position, False, gap)]


def scan(text: str) -> list[Piece]:
    if eaten := _EATEN_BACKSLASH.search(text):
        raise Misread("a backslash was read as an escape; put LaTeX in single quotes, or a raw string", eaten.start())
    pieces: list[Piece] = []
    gap = ""
    for match in _PIECE.finditer(text.translate(MINUS_SIGNS)):
        if match["comment"] and text[match.start() - 1 : match.start()].isdigit() and match[0].strip() != "%":
            raise Misread("% starts a comment here; write a percentage as a fraction", match.start())
        if match["skip"]:
            gap = "~"
        elif match["comment"] or match["space"]:
            gap = gap or " "
        elif match["exponent"]:
            # Mathematica's 1.2`*^-3.
            pieces += (Piece(part, match.start()) for part in (r"\cdot", *"10^{", *match["power"], "}"))
        else:
            pieces += _spelled(match[0], match.start(), gap)
            gap = ""
    return pieces


def closing(pieces: list[Piece], start: int, pair: Sequence[str] = "{}") -> int:
    """The index of the piece that closes the bracket at `start`."""
    depth = 0
    for index in range(start, len(pieces)):
        depth += (pieces[index].text == pair[0]) - (pieces[index].text == pair[1])
        if depth == 0:
            return index
    raise Misread(f"'{pair[0]}' is not closed", pieces[start].position)


def text_at(pieces: list[Piece], index: int) -> str:
    return pieces[index].text if 0 <= index < len(pieces) else ""


def is_digit(text: str) -> bool:
    return len(text) == 1 and text in "0123456789"


def texts(pieces: list[Piece]) -> list[str]:
    return [piece.text for piece in pieces]


def outermost(pieces: list[Piece], start: int = 0) -> Iterator[int]:
    """The indices from `start` on that lie in no bracket, up to and with a bracket that closes an earlier one."""
    depth = 0
    for index in range(start, len(pieces)):
        text = pieces[index].text
        is_evaluation = text == r"\rvert" and text_at(pieces, index + 1) == "_"
        if depth == 0:
            yield index
        depth += (text in OPENERS) - (text in CLOSERS and not is_evaluation)
        if depth < 0:
            return


def separated(pieces: list[Piece]) -> list[list[Piece]]:
    """The items of a list."""
    commas = [index for index in outermost(pieces) if pieces[index].text in (",", ";")]
    return [pieces[start + 1 : end] for start, end in zip([-1, *commas], [*commas, len(pieces)], strict=True)]


def enclosed(pieces: list[Piece], position: int, pair: str = "()") -> list[Piece]:
    return [Piece(pair[0], position), *pieces, Piece(pair[1], position)]


def bracket_end(pieces: list[Piece], start: int) -> int:
    """The index of what closes the bracket at `start`, of whatever kind."""
    last = max(outermost(pieces, start + 1), default=start)
    if last == start or pieces[last].text not in CLOSERS:
        raise Misread(f"'{pieces[start].text}' is not closed", pieces[start].position)
    return last
