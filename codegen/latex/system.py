"""The model in words, with a table of a chain's transitions."""

import re
from collections.abc import Iterator
from functools import singledispatch

import sympy

from ...models import Chain, InfiniteServer, Law, Model, Transition
from ...models.display import data_lines, relation
from ...symbolic.notation import Row as RowVector
from ...symbolic.notation import Square, Tends
from ...symbolic.printing.measuring import width
from ...symbolic.printing.passages import is_finished, sentence
from ...symbolic.printing.typesetting import latex
from ...symbolic.text import Remark, Text
from . import sentences
from .laws import in_words
from .page import Page, Row, displays, packed

_MOST_TRANSITIONS = 60
# In ems: the table's width, and that of a letter of text.
_TABLE, _LETTER = 30, 0.52


def _data(rows: list[Row], page: Page) -> str:
    written = displays(packed(rows), ending=".")
    if page.language != "ru":
        return written
    return re.sub(r"(?<=\\text\{)[a-z]+(?=\})", lambda word: sentences.KEYS_IN_RUSSIAN.get(word[0], word[0]), written)


@singledispatch
def described(model: Model, title: str, page: Page) -> Iterator[str]:
    name = Remark.of(title if isinstance(title, Text) else sentence(title).removesuffix("."))
    if rows := list(data_lines(model, page.notation)):
        yield from (page.words(sentences.DATA(title=name)), _data(rows, page))
    else:
        yield page.words(sentences.NO_DATA(title=name))


def _law(subject: Text, law: Law, page: Page) -> Iterator[str]:
    words = in_words(subject, law)
    yield page.words(words)
    if not is_finished(words):
        first, *rest = relation("", law, page.notation)
        yield _data([[first.removeprefix(r"\colon\ "), *rest]], page)


@described.register
def _network(model: InfiniteServer, title: str, page: Page) -> Iterator[str]:
    count = len(model.levels)
    yield page.words(sentences.NODES(count=count) if count > 1 else sentences.ONE_NODE)
    if model.gaps is not None:
        yield from _law(sentences.GAP, model.gaps, page)
    is_shared = len(set(model.service)) == 1
    for k, law in enumerate(model.service[:1] if is_shared else model.service, 1):
        yield from _law(sentences.SERVICE if is_shared else sentences.SERVICE_AT(k=k), law, page)
    data = {} if model.gaps is not None else {Square("D_0"): model.D0, Square("D_1"): model.D1}
    if not (model.journey.is_one_service and model.entry == (1,)):
        data |= {RowVector("alpha"): model.entry, Square("P"): model.routing}
    if str(model.N) != "N":
        data[sympy.Symbol("N")] = model.N
    if rows := [relation(page.notation(name), value, page.notation) for name, value in data.items()]:
        yield from (page.words(sentences.OTHER_DATA), _data(rows, page))


def changes(model: Chain, move: Transition) -> list[Tends]:
    steps = ((sympy.Symbol(name), step) for name, step in move.changes(model.levels[0]).items())
    return [Tends(variable, variable + step) for variable, step in steps]


def cause(move: Transition) -> Text:
    if move.rate is not None:
        return Text("{rate}", "{rate}")(rate=move.rate)
    words = sentences.ON(name=move.on) if move.on else sentences.AFTER(name=move.after or "")
    return words if move.probability == 1 else sentences.WITH_PROBABILITY(cause=words, probability=move.probability)


def _cells(model: Chain, move: Transition, page: Page) -> dict[str, str]:
    target = move.target or move.source
    return {
        "from": page.escaped(move.source) if move.source else page.words(sentences.ANY) if model.phases else "",
        "to": page.escaped(target) if target else page.words(sentences.SAME) if model.phases else "",
        "jump": ", ".join(f"${latex(change, page.notation)}$" for change in changes(model, move)),
        "rate": page.words(cause(move)),
        "when": "" if move.when is sympy.true else f"${latex(move.when, page.notation)}$",
    }


def _width(cell: str) -> float:
    parts = re.sub(r"\\ifcsname.*?\\else", "", cell).split("$")
    return sum(width(part) if k % 2 else _LETTER * len(part) for k, part in enumerate(parts))


def _table(model: Chain, page: Page) -> str:
    rows = [_cells(model, move, page) for move in model.transitions]
    header = {key: page.words(title) for key, title in sentences.COLUMNS.items() if any(row[key] for row in rows)}
    widths = [max(_width(row[key]) for row in (header, *rows)) for key in header]
    columns = "l" * len(header)
    if sum(widths) + 1.2 * len(header) > _TABLE:
        shares = [min(each, _TABLE / 2) + 1 for each in widths]
        columns = "".join(
            rf"p{{{(0.99 - 0.036 * len(shares)) * share / sum(shares):.3f}\linewidth}}" for share in shares
        )
    start = "" if columns.startswith("l") else r"\raggedright "
    top, *body = (
        " & ".join(start + (row[key] or "") for key in header) + r" \tabularnewline" for row in (header, *rows)
    )
    lines = [r"\hline", top, r"\hline\endhead", *body, r"\hline"]
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{columns}}}",
            *lines,
            r"\end{longtable}\addtocounter{table}{-1}",
        ]
    )


@described.register
def _chain(model: Chain, title: str, page: Page) -> Iterator[str]:
    levels = [sympy.Symbol(name) for name in model.levels]
    parts = [(sentences.LEVEL if len(levels) == 1 else sentences.LEVELS)(names=levels)]
    parts += [sentences.COUNTER(name=sympy.Symbol(name), top=sympy.S(top)) for name, top in model.counters.items()]
    parts += [sentences.PHASE(names=model.phases)] if model.phases else []
    parts += [sentences.STREAM_PHASE(name=name) for name in model.streams]
    parts += [sentences.AGE] if any(move.after for move in model.transitions) else []
    template = "; ".join(f"{{part{k}}}" for k in range(len(parts)))
    joined = Text(template, template)
    yield page.words(sentences.CHAIN(parts=joined(**{f"part{k}": part for k, part in enumerate(parts)})))
    if len(model.transitions) > _MOST_TRANSITIONS:
        yield page.words(sentences.MANY_TRANSITIONS(count=len(model.transitions)))
    else:
        yield from (page.words(sentences.TRANSITIONS), _table(model, page))
    for name, stream in model.streams.items():
        rows = [
            relation(rf"\mathbf{{D}}_{k}", matrix, page.notation) for k, matrix in enumerate((stream.D0, stream.D1))
        ]
        yield from (page.words(sentences.STREAM(name=name)), _data(rows, page))
    for name, law in model.laws.items():
        is_time = any(move.after == name for move in model.transitions)
        yield from _law((sentences.TIME if is_time else sentences.BATCH)(name=name), law, page)
    start = [
        sympy.Eq(sympy.Symbol(name), x, evaluate=False) if name != "phase" else x for name, x in model.start.items()
    ]
    remarks = [sentences.START(state=start)] if start else []
    remarks += [sentences.EVENT(name=name, condition=test) for name, test in model.events.items()]
    if model.limit.value is not None:
        remarks.append(sentences.VALUE(value=sympy.Eq(model.parameter, model.limit.value, evaluate=False)))
    yield from map(page.words, remarks)
