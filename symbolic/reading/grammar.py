"""Lark parsers, built on first use so that a file of plain numbers never pays for them."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lark import Lark


@cache
def parser(name: str) -> "Lark":
    from lark import Lark

    grammar = files(str(__package__)).joinpath(f"{name}.lark").read_text("utf-8")
    return Lark(grammar, parser="lalr", lexer="basic", propagate_positions=True, maybe_placeholders=False)
