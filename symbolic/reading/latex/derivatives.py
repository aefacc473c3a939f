r"""Derivatives written with d or \partial."""

from typing import NamedTuple

from ..source import Misread
from .glossary import Glossary
from .naming import Written, lone_name, written_at
from .scanning import Piece, closing, enclosed, is_digit, text_at, texts


class Derivative(NamedTuple):
    """`operand` is empty if the derivative acts on what follows `end`."""

    variables: list[str]
    operand: list[Piece]
    end: int


def _order(power: list[Piece]) -> int:
    if power and not (len(power) == 4 and is_digit(power[2].text)):
        raise Misread("the order of a derivative must be one digit", power[0].position)
    return int(power[2].text) if power else 1


def _variables(below: list[Piece], mark: str, glossary: Glossary) -> list[str] | None:
    variables, index = [], 0
    while index < len(below):
        found = written_at(below, index + 1) if below[index].text == mark and index + 1 < len(below) else None
        if found is None:
            return None
        variables += [glossary.variable(found.written, below[index + 1].position)] * _order(found.power)
        index = found.end
    return variables


def _point(pieces: list[Piece], index: int, variables: list[str], glossary: Glossary) -> tuple[list[Piece], int]:
    """The 0 of |_{u=0}, after a separator."""
    if text_at(pieces, index) not in ("|", r"\rvert") or text_at(pieces, index + 1) != "_":
        return [], index
    end = closing(pieces, index + 2)
    inner, position = pieces[index + 3 : end], pieces[index].position
    sign = texts(inner).index("=") if "=" in texts(inner) else 0
    if not (written := lone_name(inner[:sign])) or glossary.variable(written, position) not in variables:
        raise Misread("give the point of a derivative as in |_{u=0}", position)
    return [Piece(";", position), *inner[sign + 1 :]], end + 1


def derivative_at(pieces: list[Piece], index: int, glossary: Glossary) -> Derivative | None:
    position, mark = pieces[index].position, text_at(pieces, index + 2)
    if texts(pieces[index : index + 2]) == [r"\partial", "_"]:
        end = closing(pieces, index + 2)
        written = lone_name(pieces[index + 3 : end])
        return Derivative([glossary.variable(written, position)], [], end + 1) if written else None
    if pieces[index].text != r"\frac" or mark not in ("d", r"\partial"):
        return None
    middle = closing(pieces, index + 1)
    end = closing(pieces, middle + 1)
    above, below = pieces[index + 3 : middle], pieces[middle + 2 : end]
    is_name = mark == "d" and glossary.names.find(Written("d"), position) and not pieces[index + 2].font
    # Where d is a name, dx/dy is a derivative only if x is a function.
    if is_name and not any(glossary.is_function_at(pieces, k) for k in range(index, middle if above else len(pieces))):
        return None
    if not (variables := _variables(below, mark, glossary)):
        return None
    start = closing(above, 1) + 1 if text_at(above, 0) == "^" else 0
    if _order(above[:start]) != len(variables):
        raise Misread("the orders above and below the line of this derivative differ", position)
    if not above[start:]:
        return Derivative(variables, [], end + 1)
    point, end = _point(pieces, end + 1, variables, glossary)
    return Derivative(variables, enclosed([*above[start:], *point], position, "[]"), end)
