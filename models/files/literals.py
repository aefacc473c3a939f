"""Matrices in brackets, as MATLAB, NumPy, SymPy, Mathematica and R write them. Entries may be formulas."""

import re

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading.numbers import UNSIGNED
from ...symbolic.reading.source import shown
from .cells import NUMBER, Rows, Shape, check_title, fits, plain_numbers, scaled, transposed

_ASSIGNMENT = r"(?:[\w.{}$]{1,60} *(?:=|<-)\s*)?"
_FACTOR = rf"(?:{UNSIGNED}(?:/{UNSIGNED})?|[A-Za-z]\w{{0,30}}|\([^()\n]{{1,60}}\))"
_OPENING = re.compile(
    rf"^[ \t]*+{_ASSIGNMENT}(?:(?P<factor>{_FACTOR}) *\.?\* *(?:\.\.\.[ \t]*\n[ \t]*)?)?"
    r"(?P<call>(?:[\w.]{0,30}(?:rray|atrix)|(?:np\.)?diag)\(\s*)?"
    r"(?P<open>[\[{])(?! *,? *[0-9]+ *,\]| *, *[0-9]+\]|[0-9]+\] +[-+0-9.])",
    re.MULTILINE,
)
_CLOSING = re.compile(r"\s*(?:,\s*(?:dtype|shape)=[^\n]*)?\s*\)?(?P<transposed>\.?'|\.T)?[\s;]*")
_R_CALL = re.compile(rf"^[ \t]*+{_ASSIGNMENT}(matrix|structure|rbind|cbind|c)\((?!\s*\[)", re.MULTILINE)
_R_LIST = re.compile(r"\bc\(((?:[^()]|\([^()]*\))*)\)")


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


def _bracketed(text: str, opening: re.Match[str], shape: Shape) -> Rows:
    body, end = _body(text, opening.start("open"))
    closing = _CLOSING.fullmatch(text, end)
    if not closing:
        raise InputError(f"unexpected '{shown(text[end:].strip())}' after the closing bracket")
    if stray := re.search(r"^[ \t]*[-+]?[0-9.]+([\s,;].*)?$", text[: opening.start()], re.MULTILINE):
        raise InputError(f"unexpected '{shown(stray[0])}' before the opening bracket")
    check_title(text[: opening.start()].rstrip().rpartition("\n")[2])
    is_nested = body.lstrip().startswith("[")
    if not is_nested and not opening["call"]:
        body = re.sub(r"(?<!\n )\.\.\.[ \t]*\n", " ", body)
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
        limits.MATRIX_SIZE.check(len(diagonal := cells[0]))
        if shape == "matrix":
            cells = [[entry if i == k else "0" for k in range(len(diagonal))] for i, entry in enumerate(diagonal)]
    if closing["transposed"] and fits(cells, "matrix"):
        cells = transposed(cells)
    return scaled(cells, [opening["factor"]] if opening["factor"] else [])


def _r_call(text: str, function: str) -> Rows:
    text = re.sub(r"(?<=[0-9])L\b", "", re.sub(r",\s*\.?[dD]imnames\s*=\s*list\((?:[^()]|\([^()]*\))*\)", "", text))
    text = re.sub(r"(,\s*byrow\s*=\s*\w+)((?:\s*,\s*\w+\s*=\s*[0-9]+)+)", r"\2\1", text)
    lists = [_entries(inner, spaces_separate=False) for inner in _R_LIST.findall(text)]
    rest = re.sub(r"\s|\.?[A-Za-z]\w* *=(?= *c\()", "", text)
    rest = _R_LIST.sub("@", rest).rstrip(";") if "@" not in rest else ""
    if rest.count("@") != len(lists):
        raise InputError("this R call is damaged")
    if re.fullmatch(r"@|[rc]bind\(@(,@)*\)", rest):
        rows, by_row = lists, function != "cbind"
    elif re.fullmatch(r"structure\(@,@\)|matrix\(@(,((nrow|ncol|nr|nc)=)?[0-9]+)+(,byrow=(T|F|TRUE|FALSE))?\)", rest):
        sizes = lists[1] if function == "structure" else re.findall("[0-9]+", rest)
        size = int(len(lists[0]) ** 0.5)
        if size * size != len(lists[0]) or set(sizes) != {str(size)}:
            raise InputError(f"{len(lists[0])} entries do not fill a square matrix of size {shown(sizes[0])}")
        rows, by_row = [lists[0][k * size : (k + 1) * size] for k in range(size)], "byrow=T" in rest
    else:
        raise InputError("this R call is not read; write matrix(c(…), nrow = n, byrow = TRUE) or rbind(c(…), …)")
    return rows if by_row or not fits(rows, "matrix") else transposed(rows)


def read_literal(text: str, shape: Shape) -> Rows | None:
    """The entries of the literal in `text`, or None if it holds no literal."""
    if call := _R_CALL.search(text):
        check_title(text[: call.start()].rstrip().rpartition("\n")[2])
        return _r_call(text[call.start(1) :], call[1])
    for opening in _OPENING.finditer(text):
        is_heading = re.match(r"\[[^\W\d][^\]\n]*\][^\n]*\n\s*[^\s;]", text[opening.start("open") :])
        return None if is_heading else _bracketed(text, opening, shape)
    return None
