"""Text that pdflatex sets as it is written, whatever characters it holds."""

import re
import unicodedata

from ..reading.names import GREEK, GREEK_NAMES

_SPECIAL = {char: f"\\{char}" for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",
    "]": "{]}",
    '"': "''",
    "…": r"\dots{}",
    "–": "--",
    "—": "---",
    **dict(zip("‘’“”«»", ("`", "'", "``", "''", "``", "''"), strict=True)),
    **{char: rf"{{\{name}}}" for char, name in zip("ßæøłÆØŁ", ("ss", "ae", "o", "l", "AE", "O", "L"), strict=True)},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0306\u0308\u030a\u030c\u0327", "`'^~u\"rvc", strict=True))
_SIGNS = dict(
    zip(
        "−∞≤≥≠≈→×·∫∑√±∂′″",
        [
            r"-",
            r"\infty",
            r"\le",
            r"\ge",
            r"\ne",
            r"\approx",
            r"\to",
            r"\times",
            r"\cdot",
            r"\int",
            r"\sum",
            r"\surd",
            r"\pm",
            r"\partial",
            r"{}'",
            r"{}''",
        ],
        strict=True,
    )
)
_LATIN = "a b v g d e yo zh z i y k l m n o p r s t u f kh ts ch sh shch  y  e yu ya i yi ye u g".split(" ")  # noqa: SIM905
_CYRILLIC = dict(zip("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєўґ", _LATIN, strict=True))
_CYRILLIC |= {letter.upper(): latin.title() for letter, latin in _CYRILLIC.items()}
_LONGEST_WORD = 24


def transliterated(text: str) -> str:
    return "".join(_CYRILLIC.get(char) if char in _CYRILLIC else unicodedata.normalize("NFKD", char) for char in text)  # pyright: ignore


def _mathematical(char: str) -> str | None:
    if char in GREEK_NAMES:
        name = GREEK_NAMES[char]
        return {"epsilon": r"\varepsilon", "phi": r"\varphi"}.get(name, f"\\{name}")
    kind, _, code = unicodedata.decomposition(char).partition(" ")
    if kind in ("<sub>", "<super>") and " " not in code:
        inner = chr(int(code, 16))
        inner = inner if inner.isascii() and inner not in _SPECIAL else _mathematical(inner)
        return inner and f"{{}}{'_' if kind == '<sub>' else '^'}{{{inner}}}"
    return _SIGNS.get(char)


def _character(char: str) -> str:
    if char in _SPECIAL:
        return _SPECIAL[char]
    if char.isspace() or unicodedata.category(char).startswith("C"):
        return " "
    if char.isascii():
        return char
    if formula := _mathematical(char):
        return f"\\({formula}\\)"
    letter, *marks = unicodedata.normalize("NFD", char)
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(char):04X}{{]}}"


def _run(match: re.Match[str]) -> str:
    if match["cyrillic"]:
        # Cyrillic fonts are an optional part of TeX; without them the word is transliterated.
        word = match["cyrillic"]
        return (
            rf"\ifcsname T@T2A\endcsname{{\fontencoding{{T2A}}\selectfont {word}}}\else {transliterated(word)}\fi{{}}"
        )
    return _character(match[0])


def escape(text: str, *, cyrillic: bool = False) -> str:
    """A user's text. A very long word may be broken anywhere, so that no line overflows.

    With `cyrillic`, the page is known to have fonts for it.
    """
    pieces = re.sub(
        rf"(\S{{{_LONGEST_WORD}}})(?=\S)", "\\1\0", unicodedata.normalize("NFC", text).replace("\0", " ")
    ).split("\0")

    def run(match: re.Match[str]) -> str:
        return match[0] if cyrillic and (match["cyrillic"] or match[0] in "«»") else _run(match)

    escaped = (re.sub(rf"(?P<cyrillic>[{''.join(_CYRILLIC)}]+)|.", run, piece, flags=re.DOTALL) for piece in pieces)
    return r"\allowbreak{}".join(escaped)


def prose(text: str) -> str:
    """A derivation's own remark, in which `^` starts an exponent and a lone letter is mathematics."""
    text = re.sub(r"\b[A-Za-z]{2,}\b(?! (?:law|limit)\b)", lambda word: GREEK.get(word[0], word[0]), text)
    pieces = re.split(r"\^(\([^()]*\)|[\w.]*\w)", text)

    def words(piece: str) -> str:
        parts = re.split(r"(?<![\w'’/-])(?!a\b|A [a-z]{2})([A-Za-z])(?![A-Za-z\d_'’/-])", piece)
        return "".join(f"\\({part}\\)" if k % 2 else escape(part) for k, part in enumerate(parts))

    def exponent(piece: str) -> str:
        inner = piece[1:-1] if piece.startswith("(") else piece
        signs = (_mathematical(char) or (char if char.isascii() and char not in _SPECIAL else "") for char in inner)
        return rf"\({{}}^{{{' '.join(signs)}}}\)"

    joined = "".join(exponent(piece) if k % 2 else words(piece) for k, piece in enumerate(pieces))
    return joined.replace(r"\)\(", " ")


def markdown_text(text: str) -> str:
    return "".join(f"&#{ord(char)};" if char in "\\`*_[]<>&$|#~" else char for char in " ".join(text.split()))
