"""A table's numbers without the row and the column that only label them."""

import re
from itertools import product

from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import Rows, Shape, fits, misfit
from .lines import Line

_INDEX_HEADING = re.compile(r"|id|i|no\.?|№|#|index|row|job|obs|run|state|phase|node|номер", re.IGNORECASE)
_FREQUENCY_HEADING = re.compile(
    r"count|freq|prob|weight|share|частот|вероятн|количеств|^(p|n|p_\w|pmf)$", re.IGNORECASE
)


class FrequenciesError(InputError):
    """This fault holds whatever another delimiter makes of the table."""


def _counts(cells: list[str]) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))


def _is_index(heading: list[str], shape: Shape) -> bool:
    """Whether the heading shows that a first column of 1, 2, 3, … only numbers the rows."""
    if shape == "vector" and len(heading) == 2:
        if not _INDEX_HEADING.fullmatch(heading[0]) and _FREQUENCY_HEADING.search(heading[1]):
            raise FrequenciesError(
                f"the columns '{shown(heading[0])}' and '{shown(heading[1])}' look like values and their frequencies; "
                "choose a column with #name, as for the values and probabilities of a table law"
            )
        return bool(_INDEX_HEADING.fullmatch(heading[0]))
    return bool(heading)


def _in_row_order(rows: Rows, lines: list[Line], heading: list[str]) -> Rows:
    """Columns that carry the rows' labels in another order are put into theirs."""
    labels, columns = [" ".join(line.label).strip() for line in lines], heading[-len(rows) :]
    if len(set(labels)) == len(rows) == len(rows[0]) and sorted(labels) == sorted(columns):
        places = [columns.index(label) for label in labels]
        return [[row[place] for place in places] for row in rows]
    return rows


def unlabelled(lines: list[Line], shape: Shape, heading: list[str]) -> tuple[Rows, str]:
    """The numbers without a first row or column that only counts them, and a notice if that was a judgement."""
    for skip_row, skip_column in product((0, 1), repeat=2):
        body = lines[skip_row:]
        if not body or (skip_row and not _counts(lines[0].numbers)):
            continue
        if skip_column and (len(body) < 2 or not _counts([line.numbers[0] for line in body])):
            continue
        rows = [line.numbers[skip_column:] for line in body]
        if fits(rows, shape) and rows[0]:
            if len({line.has_words for line in body}) > 1:
                raise InputError(next(line for line in body if line.has_words).fault())
            is_evident = skip_row == skip_column or (lines[0].label if skip_row else _is_index(heading, shape))
            if shape == "vector" and not heading and rows[0] == ["0"] and len(rows) > 2 and "." in rows[1][0]:
                return rows, "the first line, 0, is read as a value; if it is a heading, take it out"
            notice = "" if is_evident else f"the first {'row' if skip_row else 'column'} is read as labels"
            return _in_row_order(rows, body, heading), notice
    labelled = [line for line in lines if line.has_words]
    if 0 < len(labelled) < len(lines) - 1 or (len(labelled) == 1 and len(lines) > 1):
        raise InputError(labelled[0].fault())
    raise misfit([line.numbers for line in lines], shape)
