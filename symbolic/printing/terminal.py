"""Passages and results as lines of plain text. Formulas are left unwrapped, so that they can be copied whole."""

from collections.abc import Iterator, Mapping, Sequence
from textwrap import wrap

import sympy

from ..notation import Equation
from ..proof import Heading
from ..record import Expansion, Result, Statement
from ..text import Reference, pieces
from .arrangement import Sign, spelled_out
from .lines import decimals, rounded
from .passages import Display, Passage
from .plain import text
from .statement import Stated, parts_of

# A number's exact form is shown only while it can be read.
_LONGEST_EXACT_NUMBER = 160
_READABLE_DIGITS, _DIGITS = 4, 10


def words(sentence: str, numbered: Mapping[str, int], sign: Sign | None = None) -> str:
    def written(piece: str | sympy.Basic) -> str:
        if isinstance(piece, Reference):
            return f"({numbered[piece]})" if piece in numbered else "of the steps"
        return piece if isinstance(piece, str) else text(piece, sign)

    return "".join(map(written, pieces(sentence, "en")))


def lines(
    passages: Sequence[Passage], numbered: Mapping[str, int], sign: Sign | None, room: int
) -> Iterator[str | Heading]:
    paragraph: list[str] = []
    for passage in (*passages, None):
        if isinstance(passage, str):
            paragraph.append(words(passage, numbered, sign))
            continue
        yield from wrap(" ".join(paragraph), room, break_long_words=False, break_on_hyphens=False)
        paragraph = []
        if isinstance(passage, Heading):
            yield Heading(words(passage.text, numbered, sign))
        elif isinstance(passage, Display):
            *rows, last = (text(relation, sign) for relation in passage.relations)
            last += "" if passage.remainder is None else f" + O({text(passage.remainder)})"
            number = f"    ({numbered[passage.label]})" if passage.label in numbered else ""
            for row in (*rows, last + number):
                yield "    " + (row.replace(" = ", " ≈ ", 1) if passage.is_approximate else row)


def _in_decimals(result: Result, formula: Statement) -> Statement | None:
    """A series whose exact coefficients are hard to read."""
    if not isinstance(formula, Expansion) or not isinstance(series := result.formula, Expansion):
        return None
    if any(result.program.inputs(part) for part in parts_of(series)):
        return None if rounded(formula, 2 * _READABLE_DIGITS) == formula else decimals(formula)
    parts = parts_of(formula)
    if all(part.is_Float or (part.is_Rational and rounded(part, _READABLE_DIGITS) == part) for part in parts):
        return None
    numbers = ((power, sympy.Float(result.program.number(part, {}, _DIGITS), _DIGITS)) for power, part in series.terms)
    return Expansion(formula.variable, formula.limit, formula.meaning, tuple(numbers), formula.error)


def result_lines(stated: Stated, values: Mapping[str, str], sign: Sign | None, *, any_size: bool) -> Iterator[str]:
    formulas = {result.name: formula for result, formula in zip(stated.results, stated.formulas, strict=True)}
    first: dict[tuple[str, Statement], str] = {}
    for result in stated.derivation.all_results:
        name = result.name
        if (same := first.setdefault((result.description, result.formula), name)) != name:
            yield f"{name} = {same}"
            continue
        yield f"{name}: {result.description}"
        formula, value = formulas[name], values.get(name)
        exact, is_series = text(formula, sign), isinstance(formula, Expansion)
        if any_size and result.general is not None:
            yield f"    in general  {text(result.general)}"
        if value is None or is_series or (len(exact) <= _LONGEST_EXACT_NUMBER and exact != value):
            yield f"    formula     {exact}"
        if (short := _in_decimals(result, formula)) is not None:
            yield f"    in decimals {text(short, sign)}"
        if value is not None:
            yield f"    value       {value}"
    for equation in (*stated.small_parameter, *stated.where):
        line = f"where {text(Equation(equation.left, spelled_out(equation.right)), sign)}"
        if equation in stated.where and not equation.right.free_symbols:
            line += f" ≈ {text(sympy.Float(stated.derivation.program.number(equation.right, {}, _DIGITS), _DIGITS))}"
        yield line
