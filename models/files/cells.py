"""Numbers as spreadsheets and printed tables write them."""

import re
from collections.abc import Iterable, Sequence
from typing import Literal

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown

Shape = Literal["matrix", "vector"]
Rows = list[list[str]]

_SPACE = "[ \xa0\u202f\u2009'’]"
_MANTISSA = (
    rf"[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++|[1-9][0-9]{{0,2}}(?:(?:{_SPACE}[0-9]{{3}})+(?:[.,][0-9]*)?"
    r"|(?:,[0-9]{3})+(?:\.[0-9]*)?|(?:\.[0-9]{3})+(?:,[0-9]*)?)"
)
_UNSIGNED = rf"(?:{_MANTISSA})(?:[eEdDеЕ][+-]?[0-9]+)?"
NUMBER = re.compile(rf"[+-]?{_UNSIGNED}(?: ?/ ?{_UNSIGNED})?%?")
_GROUPED = {mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ".,"}
_CLEAN = re.compile(r"[-+0-9.eE/]*")
_CLEAN_COMMA = re.compile(r"[-+0-9]*+,?[-+0-9eE]*+")
_OPERATION = re.compile(
    r"(?:[^*\s] ?\*|[^\s/] ?/|[\[(×]|\*\s*\.\.\.)$|^[\])]|^(?:\^|[*/×·] ?[(0-9])|\\(?:times|cdot|frac)"
    r"|[×x·*] ?(?:10[\^⁻⁰¹²³⁴-⁹]|1[eE][-+]?[0-9]|10+\b)|scale factor|^[Tt]o ?\\ ?[Ff]rom\b"
)
_POWER_OF_TEN = re.compile(
    r"(?P<bound>(?:[/^]|\*\*)[-+ ]{0,3}|[^\W\d])?(?P<mantissa>[0-9][0-9.,]*+)"
    r"(?: ?(?:[×·⋅x*]|\\times|\\cdot) ?(?P<open>\{)?10(?:\^\{(?P<braced>[-+ ]{0,3}[0-9]+)\}|\^(?P<bare>[-+]?[0-9]+)"
    r"|(?P<raised>⁻?[⁰¹²³⁴-⁹]+))(?(open)\})(?![.^0-9]))?"
)
_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", " ")
_EXPONENT_LETTERS = str.maketrans("dDеЕ", "eeee")


def _decimal_mark(number: str) -> str | None:
    """The decimal mark that this number shows its file to use, if it shows one."""
    marks = re.findall("[.,]", number)
    if not marks or (len(marks) == 1 and _GROUPED[marks[0]].fullmatch(number)):
        return None
    if len(marks) > 1 and marks[0] == marks[-1]:
        return "." if marks[0] == "," else ","
    return marks[-1]


def _plain(number: str, mark: str) -> str:
    mark = _decimal_mark(number) or mark
    digits = re.sub(_SPACE, "", number).replace("," if mark == "." else ".", "")
    return digits.replace(",", ".").translate(_EXPONENT_LETTERS)


def _parts(rows: Rows) -> Iterable[str]:
    return (part.strip(" %") for row in rows for cell in row for part in cell.split("/"))


def _common_mark(rows: Rows, usual: str | None) -> str:
    """What the mark in 1,234 or 1.234 means, judging by the other numbers."""
    marks = {_decimal_mark(part) for part in _parts(rows)} - {None}
    doubtful = {mark: next(filter(_GROUPED[mark].fullmatch, _parts(rows)), None) for mark in ".,"}
    grouping = any(len(re.findall("[.,]", part)) > 1 for part in _parts(rows))
    if not marks and not (doubtful["."] and doubtful[","]):
        marks = {usual if doubtful[","] else "."}
    for mark, number in doubtful.items():
        if number and marks != {mark} and not (grouping and len(marks) == 1):
            raise InputError(
                f"'{number}' is ambiguous: '{mark}' may mark decimals or thousands; "
                "write numbers with a decimal point and no thousands separator"
            )
    return marks.pop() or "." if len(marks) == 1 else "."


def plain_numbers(rows: Rows, usual_mark: str | None = None) -> Rows:
    """Cells that match `NUMBER`, as decimals with a point or as fractions of them."""
    if all(_CLEAN.fullmatch(cell) and cell.count(".") <= 1 for row in rows for cell in row):
        return rows
    if all(_CLEAN_COMMA.fullmatch(cell) for row in rows for cell in row) and usual_mark == ",":
        return [[cell.replace(",", ".") for cell in row] for row in rows]
    mark = _common_mark(rows, usual_mark)

    def plain(cell: str) -> str:
        quotient = "/".join(_plain(part.strip(" %"), mark) for part in cell.split("/"))
        return f"{quotient}/100" if cell.endswith("%") else quotient

    return [[plain(cell) for cell in row] for row in rows]


def _with_exponent(number: re.Match[str]) -> str:
    power = number["braced"] or number["bare"] or number["raised"]
    return f"{number['mantissa']}e{power.translate(_SUPERSCRIPTS)}" if power and not number["bound"] else number[0]


def with_exponents(text: str) -> str:
    """2×10⁻³ as 2e-3, but not where the 2 is a divisor, an exponent or part of a name, as in 1/2×10⁻³."""
    return _POWER_OF_TEN.sub(_with_exponent, text) if re.search("10[⁻⁰¹²³⁴-⁹^]", text) else text


def fits(rows: Sequence[Sequence[object]], shape: Shape) -> bool:
    if shape == "matrix":
        return bool(rows) and all(len(row) == len(rows) for row in rows)
    return len(rows) == 1 or all(len(row) == 1 for row in rows)


def transposed(rows: Rows) -> Rows:
    return [list(column) for column in zip(*rows, strict=True)]


def diagonal(entries: list[str], shape: Shape) -> Rows:
    """A diagonal matrix; where a vector is wanted, its entries."""
    if shape == "vector":
        return [entries]
    limits.MATRIX_SIZE.check(len(entries))
    return [[entry if i == k else "0" for k in range(len(entries))] for i, entry in enumerate(entries)]


def scaled(rows: Rows, factors: Sequence[str]) -> Rows:
    """Each cell as a formula for its product with the factors."""
    prefix = "".join(f"{factor}*" for factor in factors)
    return [[f"{prefix}({cell})" for cell in row] for row in rows] if factors else rows


def misfit(rows: Sequence[Sequence[object]], shape: Shape) -> InputError:
    for number, row in enumerate(rows, 1):
        if len(row) != len(rows[0]):
            return InputError(f"row {number} has {len(row)} entries, but row 1 has {len(rows[0])}")
    size = f"{len(rows)} rows of {len(rows[0])} entries" if rows else "no entries"
    return InputError(f"expected {'a square matrix' if shape == 'matrix' else 'one row or one column'}, found {size}")


def check_title(line: str) -> None:
    """A line beside the numbers is passed over, unless it does something to them."""
    if _OPERATION.search(line.strip(" \t;,")):
        raise InputError(f"'{shown(line.strip())}' seems to scale or change the entries; work it into them")


def not_a_number(cell: str) -> str:
    return f"'{shown(cell)}' is not a number" if cell else "a cell is empty, so a value is missing; write 0 for zero"
