"""A claim's text as pairs of sides to compare."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from ...symbolic.errors import InputError
from ...symbolic.notation import Column, Named, Row, Square
from ...symbolic.reading import fold, parse
from ...symbolic.reading.source import shown
from ...symbolic.reading.tree import Call, Name, Negative, Node, Number, Order, Power, Product, Relation, Sum, with_rest
from ...symbolic.reading.vocabulary import Statement
from ...symbolic.words import ShapeError, Words
from ..lines import Line
from .claims import Claim
from .names import Names
from .subject import UndecidedError
from .written import StatedLimit, limit_stated, place_of, restrictions_of, statements_of, vocabulary_of

_LEADING_SIGN = re.compile(r"\s*(?:(=)|≈|~=)")
# Under "=", a decimal with fewer digits, such as 0.5 or 0.125, is surely meant exactly.
_ROUNDED_DIGITS = 5
_OPERANDS = {"row vector": Row, "column vector": Column, "matrix": Square}


@dataclass(frozen=True)
class Side:
    tree: Node
    text: str
    where: str
    is_quantity: bool = False
    statement: Statement | None = None


@dataclass
class Comparison:
    """`left = right`. An O-term inside a side is the symbol `holder`; one added to a side has the holder 1."""

    left: sympy.Expr = sympy.S.Zero
    right: sympy.Expr = sympy.S.Zero
    orders: list[tuple[sympy.Expr, sympy.Expr, bool]] = field(default_factory=list)
    roundings: dict[sympy.Dummy, sympy.Rational] = field(default_factory=dict)
    has_valued_order: bool = False
    # Whether an O-term says that every power agrees.
    has_endless_order: bool = False
    # The order of an O-term whose exponent holds symbols. `orders` then has its largest value.
    symbolic_order: sympy.Expr | None = None
    # Whether the O-terms, which `orders` gives as powers, allow a logarithm besides.
    covers_logarithm: bool = False
    # Whether the sides are exponents with no O-term, which must then agree through their constant terms.
    is_exponent: bool = False
    stated_limits: tuple[StatedLimit, ...] = ()

    def substituted(self, values: Mapping[Any, sympy.Expr]) -> "Comparison":
        return replace(self, left=self.left.xreplace(values), right=self.right.xreplace(values))


def sides_of(claim: Claim, text: str, names: Names) -> tuple[list[Side], list[str]]:
    """The sides of one formula, the quantity first, and the signs between them."""
    where, sign, vocabulary = f"claim '{shown(claim.id)}'", "=", vocabulary_of(claim, names)
    if claim.quantity is not None and not claim.latex and (leading := _LEADING_SIGN.match(text)):
        sign, text = leading[1] or "≈", " " * leading.end() + text[leading.end() :]
    statement = statements_of(claim, text, vocabulary)[claim.part]
    tree, sign = statement.formula, statement.sign or sign
    parts, signs = (tree.sides, list(tree.signs)) if isinstance(tree, Relation) else ((tree,), [])
    if claim.in_the_limit:
        parts = (*parts[:-1], with_rest(parts[-1]))
    if other := next((each for each in (sign, *signs) if each not in ("=", "≈")), None):
        raise InputError(f"{where}: a claim is an equation, and '{other}' is not = or ≈")
    sides = [Side(part, text, place_of(claim), statement=statement) for part in parts]
    if claim.quantity is None:
        if not signs:
            raise InputError(f'{where} needs a quantity, such as quantity = "cumulant_1", or else an equation')
        return sides, signs
    place = f"{where}, quantity"
    named = parse(claim.quantity, vocabulary.names, functions=vocabulary.functions, where=place)
    quantity = Side(named, claim.quantity, place, True)
    if signs and sides[0].tree == quantity.tree:
        return [quantity, *sides[1:]], signs
    return [quantity, *sides], [sign, *signs]


def _lone_number(node: Node) -> Number | None:
    match node:
        case Negative(operand) | Product((operand, Power(Number("10"), _))):
            return _lone_number(operand)
    return node if isinstance(node, Number) else None


def _added_orders(node: Node) -> list[Node]:
    if isinstance(node, Sum | Negative):
        return [order for child in node.children for order in _added_orders(child)]
    return [node] if isinstance(node, Order) else []


def _own_in_quantity(tree: Node, names: Names) -> set[str]:
    """Beside another result, a side result's name is the author's own if the author has one: r_0 in fluid_point/r_0."""
    results = {node.name for node in tree.walk() if isinstance(node, Name) and node.name in names.orders}
    own = set(filter(names.subject.kind.is_side_result, results & {*names.where, *names.subject.scalars}))
    return own if own != results else set()


def _side_value(side: Side, approximate: bool, names: Names, comparison: Comparison) -> sympy.Expr:
    added = _added_orders(side.tree)
    exponents = [part for node in side.tree.walk() if isinstance(node, Power) for part in node.exponent.walk()]
    # A whole number is rounded only where it is all that follows ≈.
    whole = _lone_number(side.tree) if approximate else None
    approximate = approximate or _lone_number(side.tree) is not None
    own = _own_in_quantity(side.tree, names) if side.is_quantity else set()

    def special(node: Node) -> sympy.Expr | None:
        if isinstance(node, Name) and node.name in own:
            return names.lookup(node.name)
        if isinstance(node, Order):
            holder = sympy.S.One if any(node is order for order in added) else sympy.Dummy("order")
            comparison.orders.append(
                (holder, argument := names.value(node.argument, side.text, side.where), node.little)
            )
            comparison.has_endless_order |= node.endless
            comparison.has_valued_order |= argument.is_number and any(isinstance(part, Name) for part in node.walk())
            return sympy.S.Zero if holder == 1 else holder
        if not (isinstance(node, Number) and (node.is_decimal or node is whole)) or side.is_quantity:
            return None
        if any(node is part for part in exponents) or not (
            approximate or node.value / node.last_place >= 10 ** (_ROUNDED_DIGITS - 1)
        ):
            return None
        comparison.roundings[slack := sympy.Dummy("rounding")] = sympy.Rational(
            *(node.last_place / 2).as_integer_ratio()
        )
        return sympy.Rational(*node.value.as_integer_ratio()) + slack

    return names.value(side.tree, side.text, side.where, results_first=side.is_quantity, special=special)


def comparisons(sides: list[Side], signs: list[str], names: Names) -> list[Comparison]:
    """An O-term or a rounding would hide the next step's error, so that step starts from the side before it."""
    found, start = [], sides[0]
    for k, (side, sign) in enumerate(zip(sides[1:], signs, strict=True), 1):
        comparison, before = Comparison(), start
        is_between_numbers = all(_lone_number(each.tree) for each in sides[k : k + 2])
        start = start if is_between_numbers or any(isinstance(node, Order) for node in side.tree.walk()) else side
        try:
            # What stands before ≈ is the exact calculation.
            comparison.left = _side_value(before, False, names, comparison)
            comparison.right = _side_value(side, sign == "≈", names, comparison)
            Words.of(comparison.left) - comparison.right  # pyright: ignore[reportUnusedExpression]
        except ShapeError:
            if any(holder != 1 for holder, _, _ in comparison.orders):
                raise UndecidedError("among vectors, an O-term must be added to a whole side") from None
            raise
        found.append(comparison)
    if statement := (last := sides[-1]).statement:
        names.restrictions = names.restrictions or restrictions_of(statement, names, last.where)
        stated = tuple(limit_stated(each, names, last.text, last.where) for each in statement.limits)
        found = [replace(comparison, stated_limits=stated) for comparison in found]
    return found


def as_read(sides: list[Side], signs: list[str], names: Names) -> Line:
    """The formula with its names left as they are, which shows how it was understood."""

    def symbol(name: str) -> sympy.Expr:
        value = names.known_value(name)
        if value is None or value.is_commutative:
            return Named(name)
        return _OPERANDS.get(Words.of(value).kind or "", Square)(name)

    def shown_side(side: Side) -> sympy.Expr:
        def special(node: Node) -> sympy.Expr | None:
            match node:
                case Order(argument, endless=True):
                    return sympy.Function("O")(sympy.Pow(fold(argument, symbol), sympy.oo, evaluate=False))
                case Order(argument, little):
                    return sympy.Function("o" if little else "O")(fold(argument, symbol, special=special))
                case Power(Name("e"), exponent) if names.is_ones("e"):
                    return sympy.exp(fold(exponent, symbol, special=special))
                case Product((Number() as number, Sum() as terms)) if not number.is_decimal:
                    # SymPy would multiply 2*(1 - rho) out.
                    return sympy.Mul(fold(number, symbol), fold(terms, symbol, special=special), evaluate=False)
                case Call("sqrt" | "Abs" | "exp" | "log" as function, (argument,)):
                    # A scalar such as θD₁e is left a product of its factors here.
                    inner = fold(argument, symbol, special=special)
                    return None if inner.is_commutative else sympy.Function(function)(inner)
                case Number(text) if node.is_decimal:
                    # SymPy would carry out a calculation at its inputs' few digits.
                    digits = len(str(int(node.value / node.last_place)))
                    return sympy.Float(text, digits if _lone_number(side.tree) else max(digits, 15))
            return None

        return fold(side.tree, symbol, special=special, elsewhere=Named("undefined"), where=side.where, text=side.text)

    return Line(tuple(map(shown_side, sides)), tuple(signs))
