"""Text in which rows of numbers are not the rows of the matrix: Octave's saved files, and sparse printouts."""

import re

from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import Rows

_FIELD = re.compile(r"^# (type|rows|columns|ndims): (.*?) *$", re.MULTILINE)
_SPARSE = re.compile(r"^\s*%%MatrixMarket|^ *\([0-9]+, ?[0-9]+\)\s+(?:-> +)?[-+.0-9]", re.MULTILINE)
_BY_ROWS = ("matrix", "scalar")


def read_saved(text: str) -> Rows | None:
    """None unless the text is one variable of Octave's that is saved in another way than by rows."""
    if _SPARSE.search(text):
        raise InputError("this lists the entries of a sparse matrix; print the full matrix, or save it as .mat")
    if text.count("# type: ") != 1:
        return None
    fields = dict(_FIELD.findall(text))
    kind = fields.get("type", "matrix").removeprefix("global ").removeprefix("float ")
    if kind in _BY_ROWS and "ndims" not in fields:
        return None
    lines = [line.split() for line in text.split("\n") if line.strip() and not line.startswith("#")]
    sizes = lines.pop(0) if "ndims" in fields and lines else [fields.get("rows", ""), fields.get("columns", "")]
    if not re.fullmatch(r"(?:(?:u?int[0-9]+|diagonal|sparse) )?matrix", kind):
        raise InputError(f"Octave's type '{shown(kind)}' is not read; save a real matrix, as full(…) gives")
    if len(sizes) != 2 or not all(re.fullmatch("[1-9][0-9]{0,8}", size) for size in sizes):
        raise InputError("the saved array has no valid size of two dimensions")
    height, width = map(int, sizes)
    limits.FILE_ENTRIES.check(height * width)
    if kind == "sparse matrix":
        places = [tuple(int(k) - 1 if re.fullmatch("[0-9]{1,9}", k) else -1 for k in line[:-1]) for line in lines]
    elif kind == "diagonal matrix":
        places = [(k, k) for k in range(min(height, width))]
    else:
        places = [(i, j) for j in range(width) for i in range(height)]
    rows = [["0"] * width for _ in range(height)]
    is_inside = all(len(place) == 2 and 0 <= place[0] < height and 0 <= place[1] < width for place in places)
    if not is_inside or len(set(places)) != len(lines) or (kind != "sparse matrix" and max(map(len, lines)) > 1):
        raise InputError(f"the saved entries do not fit a {kind} of {height} rows and {width} columns")
    for (i, j), line in zip(places, lines, strict=True):
        rows[i][j] = line[-1]
    return rows
