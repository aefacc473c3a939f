"""Plain-text formulas to syntax trees."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

from lark import Token, UnexpectedCharacters, UnexpectedToken

from .. import limits
from ..errors import suggestion
from .folding import ROOT_VARIABLE
from .functions import SPELLINGS
from .grammar import parser
from .names import plain_name
from .numbers import MINUS_SIGNS, decimal_number
from .source import Misread, shown
from .tree import (
    Applied,
    Call,
    Constant,
    Group,
    Name,
    Negative,
    Node,
    Number,
    Order,
    Product,
    Reciprocal,
    Relation,
    Sum,
    raised_to,
)

_SIGNS = {"==": "=", "≤": "<=", "≥": ">=", "≠": "!=", "~=": "≈"}
_CONSTANTS = {"pi": "pi", "True": "True", "true": "True", "False": "False", "false": "False"}
_NOT_FINITE = {"oo", "zoo", "inf", "Inf", "infinity", "Infinity", "nan", "NaN"}
_LOGIC = {"disjunction": "Or", "conjunction": "And"}
_CHARACTER_HINTS = {
    "\\": "this is plain text; LaTeX goes under a claim's key 'latex'",
    "{": "use round brackets",
    "}": "use round brackets",
    "√": "write sqrt(…)",
    "%": "write a percentage as a fraction",
    "∞": "a value must be finite",
}


class _Builder:
    def __init__(self, text: str, names: Collection[str], is_open: bool, functions: Collection[str]) -> None:
        self.text, self.is_open, self.functions = text, is_open, functions
        self.names = {plain_name(name): name for name in names} | {name: name for name in names}

    def node(self, tree: Any, depth: int = 0) -> Node:
        position = tree.meta.start_pos
        limits.NESTING.check(depth)
        if tree.data == "call":
            return self._call(tree, depth)
        parts = [self.node(child, depth + 1) for child in tree.children if not isinstance(child, Token)]
        tokens = [child for child in tree.children if isinstance(child, Token)]
        match tree.data:
            case "number":
                decimal_number(tokens[0])
                return Number(tokens[0].lower(), position=position)
            case "name":
                return self._name(tokens[0])
            case "sum":
                rest = map(_signed, tokens, parts[1:])
                return Sum((parts[0], *rest), position=position)
            case "signed":
                return _signed(tokens[0], parts[0])
            case "product":
                rest = map(_factor, tokens, parts[1:])
                return Product((parts[0], *rest), position=position)
            case "power":
                return raised_to(parts[0], parts[1])
            case "superscript":
                digits = unicodedata.normalize("NFKC", tokens[0].lstrip("⁻"))
                decimal_number(digits)
                exponent = Number(digits, position=_start(tokens[0]))
                return raised_to(parts[0], Negative(exponent) if tokens[0][0] == "⁻" else exponent)
            case "relation":
                return Relation(tuple(parts), tuple(_SIGNS.get(sign, str(sign)) for sign in tokens), position=position)
            case "factorial":
                return Call("factorial", tuple(parts), position=position)
            case "bracket":
                return parts[0]
            case "group":
                return Group(tuple(parts), position=position)
            case logic:
                return Call(_LOGIC.get(logic, "Not"), tuple(parts), position=position)

    def _name(self, token: Token) -> Node:
        name, position = plain_name(str(token)), _start(token)
        if known := self.names.get(token) or self.names.get(name):
            return Name(known, position=position)
        if (stem := name.rstrip("'")) in self.functions:
            return Applied(stem, (), len(name) - len(stem), position=position)
        if name in _CONSTANTS:
            return Constant(_CONSTANTS[name], position=position)
        if name in _NOT_FINITE:
            raise Misread(f"'{name}' is not a finite number", position)
        if self.is_open:
            return Name(name, position=position)
        if name == "e":
            return Constant("e", position=position)
        known_names = [*self.names.values(), *self.functions]
        raise Misread(f"unknown name '{shown(name)}'; {suggestion(name[:100], known_names)}", position)

    def _call(self, tree: Any, depth: int) -> Node:
        head, *arguments, close = tree.children
        name, position = plain_name(str(head)), _start(head)
        whole = plain_name(re.sub(r"\s", "", self.text[position : close.end_pos]))
        if whole in self.names:
            return Name(self.names[whole], position=position)
        if (stem := name.rstrip("'")) in self.functions:
            values = tuple(self.node(item, depth + 1) for item in arguments)
            return Applied(stem, values, len(name) - len(stem), position=position)
        if name in ("O", "o") and len(arguments) == 1:
            return Order(self.node(arguments[0], depth + 1), name == "o", position=position)
        if name not in SPELLINGS or head == "γ":
            advice = f"for a product write {shown(head)}*(…)"
            if name not in self.names and (hint := suggestion(name[:100], [*self.functions, *SPELLINGS])).startswith(
                "did"
            ):
                advice += f", or {hint}"
            raise Misread(f"'{shown(head)}' is not a function; {advice}", position)
        inner = self
        if name == "CRootOf":
            inner = _Builder(self.text, [*self.names.values(), ROOT_VARIABLE], self.is_open, self.functions)
        return Call(SPELLINGS[name], tuple(inner.node(item, depth + 1) for item in arguments), position=position)


def _start(token: Token) -> int:
    return token.start_pos or 0


def _signed(sign: Token, operand: Node) -> Node:
    return Negative(operand, position=_start(sign)) if sign == "-" else operand


def _factor(operator: Token, operand: Node) -> Node:
    return Reciprocal(operand, position=_start(operator)) if operator.type == "DIVIDE" else operand


def _unexpected(error: UnexpectedToken, text: str) -> Misread:
    token = error.token
    if token.type == "$END":
        is_open = text.count("(") + text.count("[") > text.count(")") + text.count("]")
        return Misread("a bracket is not closed" if is_open else "the formula ends too early", len(text))
    if token.type in ("NAME", "NUMBER", "_OPEN", "LSQB"):
        return Misread("an operator is missing; write a product with *", _start(token))
    if token.value == ",":
        return Misread("unexpected ','; a decimal takes a point, as in 0.5", _start(token))
    return Misread(f"unexpected '{shown(token)}'", _start(token))


def parse_plain(text: str, names: Collection[str], *, is_open: bool, functions: Collection[str] = ()) -> Node:
    """If `is_open`, a name outside `names` is accepted too."""
    text = text.translate(MINUS_SIGNS)
    try:
        tree = parser("plain").parse(text)
    except UnexpectedCharacters as error:
        hint = f"; {_CHARACTER_HINTS[error.char]}" if error.char in _CHARACTER_HINTS else ""
        raise Misread(f"unexpected character '{shown(error.char)}'{hint}", error.pos_in_stream or 0) from None
    except UnexpectedToken as error:
        raise _unexpected(error, text) from None
    return _Builder(text, names, is_open, functions).node(tree)
