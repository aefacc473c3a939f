"""Words to a syntax tree, refusing each form that careful readers would take in two ways."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

from lark import Token, UnexpectedToken

from ... import limits
from ..grammar import parser
from ..source import Misread, shown
from ..tree import (
    Applied,
    Call,
    Constant,
    Group,
    Name,
    Negative,
    Node,
    Number,
    Order,
    Power,
    Product,
    Reciprocal,
    Relation,
    Sum,
    Total,
    derivative,
    raised_to,
)
from .words import Word

_LEAVES = {"NUMBER": Number, "NAME": Name, "CONSTANT": Constant}
_ENCLOSING = {"|": "Abs", r"\lvert": "Abs", r"\lfloor": "floor", r"\lceil": "ceiling"}
_LOGIC = {"disjunction": "Or", "conjunction": "And"}
# These may be written without brackets, so a power after a bracket may belong to the argument.
_OPERATOR_LIKE = ("log", "sin", "cos", "tan", "sinh", "cosh", "tanh")


def _position(tree: Any) -> int:
    while not isinstance(tree, Token):
        tree = tree.children[0]
    return tree.start_pos or 0


def _product(factors: list[Node]) -> Node:
    return factors[0] if len(factors) == 1 else Product(tuple(factors), position=factors[0].position)


def _command(name: str, parts: list[Node], position: int) -> Node:
    if name == r"\frac":
        return Product((parts[0], Reciprocal(parts[1], position=parts[1].position)), position=position)
    if name == r"\root":
        return Call("root", (parts[1], parts[0]), position=position)
    return Call("sqrt" if name == r"\sqrt" else "binomial", tuple(parts), position=position)


def _power_of_ten(node: Node) -> str | None:
    match node:
        case Power(Number("10"), Number(digits)) if digits.isdigit():
            return digits
        case Power(Number("10"), Negative(Number(digits))) if digits.isdigit():
            return f"-{digits}"
    return None


def _scientific(factors: list[Node]) -> list[Node]:
    """3.45 × 10⁻³ is one number, with its last printed place."""
    merged = factors[:1]
    for factor in factors[1:]:
        last, exponent = merged[-1], _power_of_ten(factor)
        if exponent and isinstance(last, Reciprocal) and isinstance(last.operand, Number):
            raise Misread(
                "ambiguous: the power of ten may belong to the divisor; use \\frac or brackets", last.position
            )
        if exponent and len(exponent) < 5 and isinstance(last, Number) and "." in last.text and "e" not in last.text:
            merged[-1] = Number(f"{last.text}e{exponent}", position=last.position)
        else:
            merged.append(factor)
    return merged


def _scripted(node: Node, scripts: list[Any], depth: int) -> Node:
    rest, has_power = iter(scripts), False
    for script in rest:
        if script.type == "UNDER":
            raise Misread("a subscript must follow a name", _position(script))
        if has_power or (script.type == "BANG" and isinstance(node, Call) and script is not scripts[0]):
            raise Misread(f"'{script}' after a power or factorial is ambiguous; add brackets", _position(script))
        has_power = script.type == "CARET"
        if has_power:
            node = raised_to(node, _node(next(rest), depth))
        else:
            node = Call("factorial", (node,), position=node.position)
    return node


def _order(argument: Node, is_little: bool, position: int) -> Node:
    match argument:
        case Power(base, Constant("∞")):
            return Order(base, endless=True, position=position)
        case Power(base, Negative(Constant("∞"))):
            return Order(Reciprocal(base), endless=True, position=position)
    return Order(argument, is_little, position=position)


def _total(arguments: tuple[Node, ...], position: int) -> Node:
    match arguments:
        case Name(index), first, term:
            return Total(term, index, first, position=position)
    raise Misread("the index of a sum must be a letter with no other meaning", position)


def _derived(variables: list[str], arguments: tuple[Node, ...], position: int) -> Node:
    """A second argument is the point. ∂H(0)/∂u is the usual way to write H'(0)."""
    node, *point = arguments
    if len(point) > 1 or (point and len(set(variables)) > 1):
        raise Misread("a derivative takes one formula, and one point", position)
    for count, variable in enumerate(variables, 1):
        is_left_out = any(isinstance(part, Applied) and not part.arguments for part in node.walk())
        if Name(variable) in node.walk() or is_left_out:
            node = derivative(node, variable, point[0] if point and count == len(variables) else Name(variable))
        elif isinstance(node, Applied) and len(node.arguments) == 1:
            node = replace(node, primes=node.primes + 1)
        else:
            raise Misread(f"what is differentiated does not hold {variable}", position)
    return node


def _call(head: Any, item: Any, depth: int) -> tuple[Node, bool]:
    """A function applied to the next item, and whether brackets or braces mark where its argument ends."""
    function, position = str(head.children[0].children[0]), _position(head)
    if item is None or item.children[0].data == "function":
        raise Misread("a function needs an argument in brackets", position)
    atom, *after = item.children
    scripts, base = head.children[1:], ()
    if function == "log" and scripts and scripts[0].type == "UNDER":
        base, scripts = (_node(scripts[1], depth),), scripts[2:]
    is_closed = atom.data == "group" or (atom.data == "bracket" and atom.children[0] not in _ENCLOSING)
    if is_closed and after and (scripts or (function in _OPERATOR_LIKE and atom.data == "bracket")):
        raise Misread("ambiguous: the power may apply to the function or to its argument; add brackets", position)
    argument = _node(atom, depth) if is_closed else _scripted(_node(atom, depth), after, depth)
    arguments = argument.items if isinstance(argument, Group) else (argument,)
    if function in ("O", "o"):
        node = _order(argument, function == "o", position)
    elif function == "total":
        node = _total(arguments, position)
    elif function.startswith("∂"):
        node = _derived(function[1:].split(), arguments, position)
    else:
        function = "uppergamma" if function == "gamma" and len(arguments) == 2 else function
        node = Call(function, (*arguments, *base), position=position)
    node = _scripted(node, scripts, depth)
    if isinstance(node, Power) and isinstance(node.exponent, Negative):
        raise Misread("ambiguous: a negative power on a function may mean its inverse; use \\frac", position)
    return _scripted(node, after, depth) if is_closed else node, is_closed or atom.data == "bracket"


def _is_number(trees: list[Any]) -> bool:
    while len(trees) == 1 and not isinstance(trees[0], Token):
        trees = trees[0].children
    return len(trees) == 1 and trees[0].type == "NUMBER"


def _check_neighbours(left: Any, right: Any, depth: int) -> None:
    first, second = left.children[0], right.children[0]
    is_plain_bracket = len(right.children) == 1 and second.data == "bracket" and second.children[0] == "("
    if is_plain_bracket and first.data != "function" and _is_number(second.children[1:-1]):
        cause = "ambiguous: a number in brackets may be an equation's number or an argument; for a factor write \\cdot"
        raise Misread(cause, _position(right))
    if len(left.children) > 1 or first.data != "leaf" or first.children[0].type != "NUMBER":
        return
    if second.data == "command" and second.children[0] == r"\frac" and first.children[0].isdigit():
        parts = [_node(part, depth) for part in second.children[1:]]
        if all(isinstance(part, Number) and not part.is_decimal for part in parts):
            raise Misread("ambiguous: a mixed number or a product; write + or \\cdot", _position(right))


def _run(tree: Any, depth: int, *, is_divided: bool) -> list[Node]:
    """Factors written side by side."""
    for left, right in pairwise(tree.children):
        _check_neighbours(left, right, depth)
    factors: list[Node] = []
    items, is_closed = iter(tree.children), True
    for item in items:
        atom, *scripts = item.children
        if atom.data == "function":
            factor, is_closed = _call(item, next(items, None), depth)
        elif is_closed:
            factor = _scripted(_node(atom, depth), scripts, depth)
        else:
            break
        factors.append(factor)
    else:
        if is_closed or not is_divided:
            return factors
    raise Misread("ambiguous: put the function's argument in brackets", factors[-1].position)


def _factors(children: list[Any], depth: int) -> Node:
    factors: list[Node] = []
    operator, sign = None, None
    for child, following in pairwise([*children, None]):
        if isinstance(child, Token):
            operator, sign = (operator, child) if child.type == "SIGN" else (child, None)
            continue
        run = _run(child, depth, is_divided=following == "/")
        if sign == "-":
            run[0] = Negative(run[0], position=_position(sign))
        if operator == "/" and len(run) > 1:
            cause = "ambiguous: it is not clear where the divisor ends; use \\frac{…}{…} or brackets"
            raise Misread(cause, _position(operator))
        factors += [Reciprocal(run[0], position=_position(operator))] if operator == "/" else run
    return _product(_scientific(factors))


def _signed(sign: Token, operand: Node) -> Node:
    return Negative(operand, position=_position(sign)) if sign == "-" else operand


def _node(tree: Any, depth: int) -> Node:
    limits.NESTING.check(depth // 2)
    if tree.data == "product":
        return _factors(tree.children, depth + 1)
    position = _position(tree)
    parts = [_node(child, depth + 1) for child in tree.children if not isinstance(child, Token)]
    tokens = [child for child in tree.children if isinstance(child, Token)]
    match tree.data:
        case "leaf" if tokens[0].type == "WHOLE":
            number = Number(tokens[0].removeprefix("-"), position=position)
            return Negative(number, position=position) if tokens[0].startswith("-") else number
        case "leaf":
            return _LEAVES[tokens[0].type](str(tokens[0]), position=position)
        case "relation":
            return Relation(tuple(parts), tuple(map(str, tokens)), position=position)
        case "sum":
            for sign, term in zip(tokens, tree.children[2::2], strict=True):
                if sign == "-" and term.data == "signed":
                    raise Misread("two signs in a row are ambiguous; add brackets or drop one", _position(sign))
            return Sum((parts[0], *map(_signed, tokens, parts[1:])), position=position)
        case "signed":
            return _signed(tokens[0], parts[0])
        case "applied":
            name = tokens[0].rstrip("'")
            return Applied(name, tuple(parts), len(tokens[0]) - len(name), position=position)
        case "command":
            return _command(str(tokens[0]), parts, position)
        case "bracket" | "group" | "case":
            inner = parts[0] if len(parts) == 1 else Group(tuple(parts), position=position)
            is_function = tree.data == "bracket" and tokens[0] in _ENCLOSING
            return Call(_ENCLOSING[tokens[0]], (inner,), position=position) if is_function else inner
        case other:
            return Call(_LOGIC.get(other, "Piecewise"), tuple(parts), position=position)


def build(words: list[Word], length: int) -> Node:
    reading = parser("latex").parse_interactive()
    last = tree = None
    for word in [*words, Word("$END", "", length)]:
        try:
            tree = reading.feed_token(Token(word.kind, word.text, word.position))
        except UnexpectedToken:
            if last and last.kind in ("SIGN", "TIMES", "DIVIDE", "RELATION"):
                raise Misread(f"'{last.text}' has nothing valid after it", last.position) from None
            cause = f"unexpected '{shown(word.text)}'" if word.text else "the formula is empty or ends too early"
            raise Misread(cause, word.position) from None
        last = word
    node = _node(tree, 0)
    if infinite := next((part for part in node.walk() if part == Constant("∞")), None):
        raise Misread("a value must be finite", infinite.position)
    return node
