"""Matrices in brackets, as MATLAB, NumPy, SymPy, Mathematica and Maple write them. Entries may be formulas."""

import re

from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown
from .calls import CALL, read_call
from .cells import NUMBER, Rows, Shape, check_title, diagonal, fits, plain_numbers, scaled, transposed
from .request import Request

_ASSIGNMENT = r"(?:[\w.{}$]{1,60} *(?::?=|<-)\s*)?"
_FACTOR = rf"(?:{UNSIGNED}(?:/{UNSIGNED})?|[A-Za-z]\w{{0,30}}|\([^()\n]{{1,60}}\))"
_OPENING = re.compile(
    rf"^[ \t]*+{_ASSIGNMENT}(?:(?P<factor>{_FACTOR}) *\.?\* *(?:\.\.\.[ \t]*\n[ \t]*)?)?"
    r"(?P<call>(?:[\w.]{0,30}(?:rray|atrix|ensor)|(?:np\.)?diag)\(\s*)?"
    r"(?P<open>[\[{])(?! *,? *[0-9]+ *,\]| *, *[0-9]+\]|[0-9]+\] +[-+0-9.]|[0-9.]+ ?[,;] ?[0-9.]+\))",
    re.MULTILINE,
)
_CLOSING = re.compile(
    r"\s*(?:,\s*(?:dtype|shape)=[^()\n]*(?:\([^()\n]*\)[^()\n]*)*)?\s*\)?(?P<transposed>\.?'|\.T|\^%T)?"
    rf"(?: *\.?/ *(?P<divisor>{UNSIGNED}))?[\s;:]*"
)
# A bracket within a call or an expression that no pattern here reads.
_CODE = re.compile(r"^.{0,200}?(?:matrix\(['\"]|\w[(\[] *[\[{]|= *(?:-|[0-9./]+ ) *[\[{]).*", re.MULTILINE)
_CALL = re.compile(rf"^[ \t]*+{_ASSIGNMENT}(?:(?P<factor>{_FACTOR}) *\* *)?(?P<open>{CALL})", re.MULTILINE)


def _outside_brackets(text: str, separators: str) -> list[str]:
    if "(" not in text:
        return text.split(",") if separators == "," else text.split()
    parts, depth, start = [], 0, 0
    for mark in re.finditer(f"[(){separators}]", text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth == 0 and mark[0] != ")":
            parts.append(text[start : mark.start()])
            start = mark.end()
    return [*parts, text[start:]]


def _spaced(text: str) -> list[str]:
    """MATLAB's rule: `a -b` is two entries, while `a - b` and `a-b` are one."""
    entries: list[list[str]] = []
    for word in filter(None, _outside_brackets(text, r"\s")):
        if entries and (entries[-1][-1][-1] in "+-*/^<>=" or word[0] in "*/^<>=" or word in ("+", "-")):
            entries[-1].append(word)
        else:
            entries.append([word])
    return [" ".join(words) for words in entries]


def _entries(row: str, *, spaces_separate: bool = True) -> list[str]:
    parts = [part.strip() for part in _outside_brackets(row.strip().removesuffix(","), ",")]
    if "" in parts and len(parts) > 1:
        raise InputError(f"an entry is missing in '{shown(row)}'")
    if len(parts) > 1 and not spaces_separate:
        return parts
    return [entry for part in parts for entry in _spaced(part)]


def _with_decimal_commas(rows: list[str], shape: Shape) -> Rows | None:
    """The reading of `[0,5 1,5; …]` in which only spaces separate entries, if there is one."""
    cells = [[word.removesuffix(",") for word in row.split()] for row in rows]
    words = [word for row in cells for word in row]
    if not any("," in word for word in words) or not all(NUMBER.fullmatch(word) and "." not in word for word in words):
        return None
    is_spaced = any(len(row) > 1 for row in cells)
    return cells if fits(cells, shape) and (is_spaced or shape == "vector") and len(words) > 1 else None


def _cells(rows: list[str], shape: Shape, *, spaces_separate: bool) -> Rows:
    cells = [_entries(row, spaces_separate=spaces_separate) for row in rows]
    decimal = _with_decimal_commas(rows, shape)
    if decimal is None:
        return cells
    if fits(cells, shape):
        raise InputError(f"the commas in '{shown(rows[0])}' may mark decimals or separate entries; use decimal points")
    return plain_numbers(decimal, ",")


def _body(text: str, start: int) -> tuple[str, int]:
    depth = 0
    for mark in re.compile(r"[\[\]{}]").finditer(text, start):
        depth += 1 if mark[0] in "[{" else -1
        if depth == 0:
            return text[start + 1 : mark.start()].replace("{", "[").replace("}", "]"), mark.end()
    raise InputError("a bracket is not closed")


def _check_above(above: str, request: Request) -> None:
    if stray := re.search(r"^[ \t]*[-+]?[0-9.]+([\s,;].*)?$", above, re.MULTILINE):
        raise InputError(f"unexpected '{shown(stray[0])}' before the opening bracket")
    check_title(above.rstrip().rpartition("\n")[2])
    request.passed_over(enumerate(above.split("\n"), 1))


def _bracketed(text: str, opening: re.Match[str], shape: Shape) -> Rows:
    body, end = _body(text, opening.start("open"))
    closing = _CLOSING.fullmatch(text, end)
    if not closing:
        raise InputError(f"unexpected '{shown(text[end:].strip())}' after the closing bracket")
    is_nested = body.lstrip().startswith("[")
    if not is_nested and not opening["call"]:
        body = re.sub(r"(?<!\n )\.\.\.[ \t]*\n", " ", body)
    if re.search(r"\]\.?'", body):
        raise InputError("a part of the matrix is transposed, and code is not run; print the result")
    if "..." in body or "…" in body:
        raise InputError("the printout leaves entries out ('...'); print the whole matrix, or save it to a file")
    body = re.sub(r"(?:np|numpy)\.(?:float|int)[0-9]*\(([^()]*)\)", r"\1", body).replace('"', "").replace("'", "")
    if is_nested:
        pieces = re.split(r"\[([^\[\]]*)\]", body)
        if stray_text := "".join(pieces[::2]).strip(" \t\n,;"):
            raise InputError(f"unexpected '{shown(stray_text)}' between the rows")
        rows = pieces[1::2]
    elif shape == "vector" and ";" not in body:
        rows = [body]
    else:
        rows = [row for row in re.split("[;\n]", body) if row.strip(" \t,")]
    cells = _cells(rows, shape, spaces_separate=not is_nested)
    if "diag" in (opening["call"] or ""):
        if len(cells) > 1:
            raise InputError("diag(…) takes one row of entries")
        cells = diagonal(cells[0], shape)
    if closing["transposed"] and fits(cells, "matrix"):
        cells = transposed(cells)
    return scaled(cells, list(filter(None, (opening["factor"], closing["divisor"] and f"1/{closing['divisor']}"))))


def read_literal(text: str, request: Request) -> Rows | None:
    """The entries of the literal in `text`, or None if it holds no literal."""
    call, opening = _CALL.search(text), _OPENING.search(text)
    # A label may begin with < too.
    if call and call["open"] == "<" and not text.rstrip(" \n;:").endswith(">"):
        call = None
    if call and not (opening and opening.start() < call.start()):
        _check_above(text[: call.start()], request)
        return scaled(read_call(text[call.start("open") :], request.shape), [call["factor"]] if call["factor"] else [])
    if not opening and request.shape == "matrix" and (code := _CODE.search(text)):
        raise InputError(f"'{shown(code[0].strip())}' computes the matrix, and code is not run; print the result")
    if not opening or re.match(r"\[[^\W\d][^\]\n]*\][^\n]*\n\s*[^\s;]", text[opening.start("open") :]):
        return None
    rows = _bracketed(text, opening, request.shape)
    _check_above(text[: opening.start()], request)
    return rows
