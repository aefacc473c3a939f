"""A model's data as LaTeX mathematics, one relation for each key."""

from collections.abc import Iterator
from dataclasses import fields
from decimal import Decimal
from functools import singledispatch
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from ..symbolic.display import markdown
from ..symbolic.printing.escaping import markdown_text, transliterated
from ..symbolic.printing.lines import LINE, READABLE, aligned, broken, rounded
from ..symbolic.printing.measuring import width
from ..symbolic.printing.spelling import Notation, lambda_by_another_name, spell
from ..symbolic.printing.typesetting import Typesetter, latex
from .chain import Chain, Transition
from .infinite_server import InfiniteServer
from .laws import Law
from .model import Model, symbols_of
from .network import Network

_KEYS = {
    "D0": r"\mathbf{D}_0",
    "D1": r"\mathbf{D}_1",
    "Q": r"\mathbf{Q}",
    "rates": r"\operatorname{diag}\boldsymbol{\Lambda}",
    "arrival_rate": r"\lambda",
    "time": "t",
}
_MOST_SHOWN = 10
_MOST_VARIABLES = 4


def _word(name: str) -> str:
    plain = "".join(char if char.isascii() and char.isalnum() else " " for char in transliterated(name)[:24])
    return rf"\text{{{plain}}}"


def _entry(value: Any, notation: Notation) -> str:
    """A number that was given as a decimal is shown as one."""
    if value is None:
        return r"\infty"
    if isinstance(value, sympy.Rational) and value.q > 1 and 10**8 % value.q == 0 and abs(value) < 10**9:
        return f"{Decimal(value.p) / value.q:f}"
    return latex(rounded(sympy.S.One * value, READABLE), notation)


def _value(value: Any, notation: Notation) -> list[str]:
    """Pieces between which a line may break."""
    if isinstance(value, Law):
        parts = [(_word(key), _value(entry, notation)) for key, entry in value.parameters.items()]
        pieces = [_word(value.name)]
        for key, (first, *rest) in parts:
            pieces[-1:] = [rf"{pieces[-1]},\ ", f"{key} = {first}", *rest]
        return pieces
    if isinstance(value, sympy.MatrixBase):
        rows = [[_entry(x, notation) for x in row] for row in value.tolist()] if value.rows <= _MOST_SHOWN else []
        if rows and sum(max(map(width, column)) + 1 for column in zip(*rows, strict=True)) < LINE - 8:
            return [r"\begin{pmatrix} " + r" \\ ".join(map(" & ".join, rows)) + r" \end{pmatrix}"]
        return [rf"\text{{a matrix of size }} {value.rows} \times {value.rows}"]
    if isinstance(value, tuple):
        if len(value) > _MOST_SHOWN:
            return [rf"\text{{{len(value)} entries}}"]
        *first, last = [_entry(entry, notation) for entry in value] or [""]
        pieces = [*(rf"{entry},\ " for entry in first), rf"{last}\bigr)"]
        return [rf"\bigl({pieces[0]}", *pieces[1:]]
    if isinstance(value, sympy.Expr) and not value.is_Rational:
        return Typesetter(notation, LINE - 10).pieces(value)
    return [_entry(value, notation)]


def relation(name: str, value: Any, notation: Notation) -> list[str]:
    first, *rest = _value(value, notation)
    return broken([name + (r"\colon\ " if isinstance(value, Law) else " = ") + first, *rest], notation.line)


@singledispatch
def data_lines(model: Model, notation: Notation) -> Iterator[list[str]]:
    """The lines of each relation. A key that is just its own symbol is left out."""
    for key in (key.name for key in fields(model) if key.name != "title"):
        value = getattr(model, key)
        if value is None:
            continue
        name = _KEYS.get(key) or (spell(key) if isinstance(value, sympy.Expr) else _word(key))
        if _value(value, notation)[0] != name and getattr(value, "name", None) != key:
            yield relation(name, value, notation)


@data_lines.register
def _network_lines(model: InfiniteServer, notation: Notation) -> Iterator[list[str]]:
    """What is so by default is left out."""
    for key in ("D0", "D1") if model.gaps is None else ("gaps",):
        yield relation(_KEYS.get(key) or _word(key), getattr(model, key), notation)
    if len(set(model.service)) == 1:
        yield relation(_word("service"), model.service[0], notation)
    else:
        yield from (relation(rf"{_word('service')}\ {k}", law, notation) for k, law in enumerate(model.service, 1))
    if not (model.journey.is_one_service and model.entry == (1,)):
        yield from (relation(_word(key), getattr(model, key), notation) for key in ("entry", "routing"))
    if _value(model.N, notation) != ["N"]:
        yield relation("N", model.N, notation)


@data_lines.register
def _bypass_lines(model: Network, notation: Notation) -> Iterator[list[str]]:
    """In the letters of the theorem. A matrix that is too wide is listed by its entries that are not zero."""
    for letter, key in (r"\gamma", "arrival"), ("f", "join"), (r"\mu", "service"), (r"\nu", "reneging"):
        if len(set(entries := getattr(model, key))) == 1:
            yield relation(f"{letter}_i", entries[0], notation)
        elif model.nodes > _MOST_SHOWN:
            yield relation(f"({letter}_i)", entries, notation)
        else:
            yield from (relation(f"{letter}_{{{k}}}", entry, notation) for k, entry in enumerate(entries, 1))
    for letter, matrix in (r"\mathbf{P}", model.routing), (r"\mathbf{Q}", model.bypass):
        entries = sorted(matrix.todok().items())
        if entries and ("pmatrix" in _value(matrix, notation)[0] or len(entries) > 2 * _MOST_SHOWN):
            yield relation(letter, matrix, notation)
        elif entries:
            yield from (relation(f"[{letter}]_{{{i + 1},{j + 1}}}", x, notation) for (i, j), x in entries)
        else:
            yield relation(letter, 0, notation)
    if set(model.capacity) != {None}:
        yield relation(_word("capacity"), model.capacity, notation)


def _condition(test: Boolean, notation: Notation) -> str:
    return sympy.latex(test, symbol_names={symbol: notation(symbol) for symbol in test.free_symbols})


def _arrow(model: Chain, move: Transition, notation: Notation) -> str:
    """The states before and after a move. Of many variables, only those that change are shown."""
    changes, names = move.changes(model.levels[0]), [*model.levels, *model.counters]
    before, after = [], []
    if move.source or move.target:
        before.append(_word(move.source) if move.source else r"\cdot")
        after.append(_word(move.target or move.source))
    for name in names if len(names) <= _MOST_VARIABLES or not changes else changes:
        before.append(variable := notation(sympy.Symbol(name)))
        change = changes.get(name, sympy.S.Zero)
        if change.free_symbols:
            words = {law: _word(law.name) for law in change.free_symbols}
            step = sympy.latex(change, symbol_names=words)
        else:
            step = str(change)
        sign = " - " if step.startswith("-") else " + "
        after.append(variable if change == 0 else variable + sign + step.lstrip("- "))
    return rf"({', '.join(before)}) \to ({', '.join(after)})"


@data_lines.register
def _chain_lines(model: Chain, notation: Notation) -> Iterator[list[str]]:
    for name, top in model.counters.items():
        yield [rf"0 \le {notation(sympy.Symbol(name))} \le {latex(top, notation)}"]
    for move in model.transitions:
        pieces = [_arrow(model, move, notation)]
        if move.rate is not None:
            pieces += [r"\quad\text{at the rate}\quad", *_value(move.rate, notation)]
        elif move.on:
            pieces.append(rf"\quad\text{{at each event of }}{_word(move.on)}")
        else:
            pieces.append(rf"\quad\text{{after the time }}{_word(move.after)}")
        if move.probability != 1:
            pieces += [r"\quad\text{with probability}\quad", *_value(move.probability, notation)]
        if move.when is not sympy.true:
            pieces.append(rf"\quad\text{{if }} {_condition(move.when, notation)}")
        yield broken(pieces)
    for name, law in model.laws.items():
        yield relation(_word(name), law, notation)
    for name, stream in model.streams.items():
        for key in "D0", "D1":
            yield relation(rf"{_word(name)}\colon\ {_KEYS[key]}", getattr(stream, key), notation)
    for name, first in model.start.items():
        if name == "phase":
            yield [rf"\text{{at the start, the phase is }}{_word(first)}"]
        else:
            yield relation(rf"\text{{at the start, }} {notation(sympy.Symbol(name))}", first, notation)
    if model.observe is not None:
        yield broken([r"\text{observed: }", *_value(model.observe, notation)])
    for name, test in model.events.items():
        yield [rf"{_word(name)}\colon\ {_condition(test, notation)}"]


@markdown.register
def model_markdown(model: Model) -> str:
    own = lambda_by_another_name({symbol.name for symbol in symbols_of(model)})
    blocks = (f"$$\n{aligned(lines)}\n$$" for lines in data_lines(model, Notation(own)))
    return "\n\n".join([f"**{markdown_text(model.title or model.kind)}**", *blocks])


@markdown.register
def law_math(law: Law) -> str:
    return f"$$\n{aligned(broken(_value(law, Notation())))}\n$$"
