"""A model's data as LaTeX mathematics, one relation for each key."""

from collections.abc import Iterator
from dataclasses import fields
from decimal import Decimal
from typing import Any

import sympy

from ..symbolic.display import markdown
from ..symbolic.printing.escaping import transliterated
from ..symbolic.printing.lines import LINE, READABLE, aligned, broken, rounded
from ..symbolic.printing.measuring import width
from ..symbolic.printing.spelling import Notation, lambda_by_another_name, spell
from ..symbolic.printing.statement import markdown_text
from ..symbolic.printing.typesetting import Typesetter, latex
from .chain import Chain
from .laws import Law
from .model import Model, symbols_of

_KEYS = {
    "D0": r"\mathbf{D}_0",
    "D1": r"\mathbf{D}_1",
    "Q": r"\mathbf{Q}",
    "rates": r"\operatorname{diag}\boldsymbol{\Lambda}",
    "arrival_rate": r"\lambda",
    "time": "t",
}
_MOST_SHOWN = 10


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


def data_lines(model: Model, notation: Notation) -> Iterator[list[str]]:
    """The lines of each relation. A key that is just its own symbol is left out."""
    if isinstance(model, Chain):
        level = notation(model.level)
        for move in model.transitions:
            target = f"{level} {'-' if move.jump < 0 else '+'} {abs(move.jump)}" if move.jump else level
            arrow = rf"({_word(move.source)}, {level}) \to ({_word(move.target)}, {target})"
            yield broken([arrow, r"\quad\text{at the rate}\quad", *_value(move.rate, notation)])
        return
    for key in (key.name for key in fields(model) if key.name != "title"):
        value = getattr(model, key)
        if value is None or (key == "capacity" and set(value) == {None}):
            continue
        first, *rest = _value(value, notation)
        name = _KEYS.get(key) or (spell(key) if isinstance(value, sympy.Expr) else _word(key))
        if first != name and getattr(value, "name", None) != key:
            yield broken([name + (r"\colon\ " if isinstance(value, Law) else " = ") + first, *rest])


@markdown.register
def model_markdown(model: Model) -> str:
    own = lambda_by_another_name({symbol.name for symbol in symbols_of(model)})
    blocks = (f"$$\n{aligned(lines)}\n$$" for lines in data_lines(model, Notation(own)))
    return "\n\n".join([f"**{markdown_text(model.title or model.kind)}**", *blocks])


@markdown.register
def law_math(law: Law) -> str:
    return f"$$\n{aligned(broken(_value(law, Notation())))}\n$$"
