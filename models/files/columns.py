"""One column of a table, chosen by its heading."""

from collections.abc import Sequence

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.source import shown
from .cells import NUMBER, not_a_number
from .labels import Body, counts
from .lines import Line
from .request import Request
from .samples import may_qualify, may_weigh
from .summaries import is_summary


def _folded(heading: str) -> str:
    return " ".join(heading.replace("_", " ").casefold().split())


def _heading(lines: Sequence[Line], name: str) -> tuple[int, int]:
    """Its line and its place there. Letter case counts only between namesakes."""
    for fold in str, _folded:
        for index, line in enumerate(lines):
            if fold(name) in (cells := list(map(fold, line.cells))):
                if cells.count(fold(name)) > 1:
                    raise InputError(f"line {line.number}: several columns are headed '{shown(name)}'")
                return index, cells.index(fold(name))
    widest = max(lines[:10], key=lambda line: len(line.cells), default=None)
    known = [shown(cell) for cell in widest.cells[:50] if cell] if widest else []
    raise InputError(f"no column is headed '{shown(name)}'; {suggestion(name[:100], known)}")


def chosen_column(lines: list[Line], request: Request, delimiter: str) -> Body:
    index, place = _heading(lines, request.name)
    heading, rows = lines[index].cells, lines[index + 1 :]
    # R and pandas print no heading above the rows' numbers.
    if rows and all(len(line.cells) == len(heading) + 1 for line in rows) and counts([r.cells[0] for r in rows]):
        heading, place = ["", *heading], place + 1
    cells = [line.cells[place] if place < len(line.cells) else "" for line in rows]
    while cells and not cells[-1] and delimiter != " ":
        cells.pop()
    for line, cell in zip(rows, cells, strict=False):
        if is_summary(first := next(filter(None, line.cells), "")):
            raise InputError(f"line {line.number}: '{shown(first)}' is a total or the like; take the summary row out")
        if not cell:
            raise InputError(
                f"line {line.number}: the value under '{shown(heading[place])}' is missing; give it or delete the row"
            )
        if not NUMBER.fullmatch(cell):
            raise InputError(f"line {line.number}: {not_a_number(cell)}")
        if len(line.cells) > len(heading):
            raise InputError(f"line {line.number} has more cells than the heading")
        if len(line.cells) < len(heading) and delimiter == " ":
            raise InputError(f"line {line.number} has fewer cells than the heading has words")
    notices = []
    if rest := rows[len(cells) :]:
        notices.append(f"from line {rest[0].number} on, the values under '{shown(heading[place])}' are missing")
    for other, title in enumerate(heading if request.may_be_sample and request.key != "values" else ()):
        column = ["".join(line.cells[other : other + 1]) for line in rows[: len(cells)]]
        if other != place and may_qualify(title, column):
            notices.append(f"the column '{shown(title)}' differs between rows, but each value is used as it stands")
        elif other != place and may_weigh(title, column, cells):
            notices.append(f"each row counts once; if '{shown(title)}' holds frequencies, use a table law")
            break
    labels = [line.cells[0] for line in rows[: len(cells)]] if place else []
    return Body([[cell] for cell in cells], labels, notices, [*lines[:index], *rest])
