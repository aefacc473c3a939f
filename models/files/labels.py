"""A table's numbers without the row and the column that only label them."""

from dataclasses import dataclass
from itertools import product

from ...symbolic.errors import InputError
from ...symbolic.reading.source import shown
from .cells import Rows, fits, misfit
from .lines import Line, blocks_of, joined
from .request import Request
from .samples import check_no_frequencies, is_frequency, is_index, may_count_the_labels
from .summaries import are_statistics, is_summary


@dataclass(frozen=True)
class Body:
    """`labels` has one entry for each row, or none. `text` holds the lines that gave no entry."""

    rows: Rows
    labels: list[str]
    notices: list[str]
    text: list[Line]


def counts(cells: list[str]) -> bool:
    return any(all(cell == str(k) for k, cell in enumerate(cells, start)) for start in (0, 1))


def _in_row_order(rows: Rows, labels: list[str], heading: list[str]) -> Rows:
    """Columns that carry the rows' labels in another order are put into theirs."""
    columns = heading[-len(rows) :]
    if len(set(labels)) == len(rows) == len(rows[0]) and sorted(labels) == sorted(columns):
        places = [columns.index(label) for label in labels]
        return [[row[place] for place in places] for row in rows]
    return rows


def _check_labels(lines: list[Line]) -> None:
    """A label may be blank, as long as its cell is there."""
    if len({line.has_words for line in lines}) > 1 and len({len(line.label) for line in lines}) > 1:
        raise InputError(next(line for line in lines if line.has_words).fault())


def _doubts(lines: list[Line], request: Request, heading: list[str], skip_row: int, skip_column: int) -> list[str]:
    """What was a judgement in this reading."""
    is_vector, first = request.shape == "vector", lines[0].numbers
    if_weighted = "; if those are values and the rest their frequencies, use a table law" if is_vector else ""
    if skip_row > skip_column and (is_vector or not lines[0].label):
        return [f"the first row is read as labels: {shown(' '.join(first))}{if_weighted}"]
    is_evident = bool(heading) and not (is_vector and len(heading) == 2 and not is_index(heading[0]))
    if skip_column > skip_row and not is_evident:
        return [f"the first column is read as labels: {first[0]} to {lines[-1].numbers[0]}{if_weighted}"]
    if is_vector and not heading and first == ["0"] and len(lines) > 2 and "." in lines[1].numbers[0]:
        return ["the first line, 0, is read as a value; if it is a heading, take it out"]
    if request.may_be_sample and len(lines) == 1 and are_statistics(heading):
        return [f"the numbers from '{shown(heading[0])}' on are read as values, but seem to sum up a sample"]
    if request.may_be_sample and len(heading) == 1 and is_frequency(heading[0]):
        return [f"the numbers under '{shown(heading[0])}' are read as values; for frequencies, use a table law"]
    if request.may_be_sample and len(first) == 1 and all(line.has_words for line in lines):
        title = heading[-1] if len(heading) > 1 else ""
        label = shown(lines[0].name)
        is_numbered = bool(title) and is_index(heading[0])
        if not is_numbered and may_count_the_labels(title, [x.name for x in lines], [x.numbers[0] for x in lines]):
            return [f"the numbers beside '{label}' and so on are read as values; for frequencies, use a table law"]
    return []


def whole_table(all_lines: list[Line], request: Request) -> Body:
    """The numbers without a first row or column that only counts them."""
    if not (blocks := blocks_of(all_lines, request.shape)):
        return Body([], [], [], all_lines)
    heading, lines = blocks[0][0][-1].cells if blocks[0][0] else [], joined(blocks)
    used = {line.number for _, rows in blocks for line in rows}
    text = [line for line in all_lines if line.number not in used]
    if request.may_be_sample and len(lines) > 1:
        check_no_frequencies(heading, [line.name for line in lines], len(lines[0].cells))
    if (
        request.may_be_sample
        and len(lines) == 1
        and len(heading) > 1
        and (word := next(filter(is_summary, heading), ""))
    ):
        raise InputError(f"the number under '{shown(word)}' sums up a sample; give the measured values themselves")
    for skip_row, skip_column in product((0, 1), repeat=2):
        body = lines[skip_row:]
        if not body or (skip_row and not counts(lines[0].numbers)):
            continue
        if skip_column and (len(body) < 2 or not counts([line.numbers[0] for line in body])):
            continue
        rows = [line.numbers[skip_column:] for line in body]
        if fits(rows, request.shape) and rows[0]:
            _check_labels(body)
            labels = [line.name for line in body] if any(line.has_words for line in body) else []
            doubts = _doubts(lines, request, heading, skip_row, skip_column)
            return Body(_in_row_order(rows, labels, heading), labels, doubts, text)
    labelled = [line for line in lines if line.has_words]
    if 0 < len(labelled) < len(lines) - 1 or (len(labelled) == 1 and len(lines) > 1):
        raise InputError(labelled[0].fault())
    error = misfit([line.numbers for line in lines], request.shape)
    if request.shape == "vector" and len(heading) > 1:
        raise InputError(f"{error}; choose a column by ending the path in #name, as in #{shown(heading[-1])}")
    raise error
