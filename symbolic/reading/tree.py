"""A formula as it was written: factors in their order, numbers with their digits. Positions count from 0."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction


@dataclass(frozen=True)
class Node:
    position: int = field(default=0, compare=False, kw_only=True)

    @property
    def children(self) -> tuple["Node", ...]:
        values = (part for value in vars(self).values() for part in (value if isinstance(value, tuple) else (value,)))
        return tuple(value for value in values if isinstance(value, Node))

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, in reading order."""
        pending: list[Node] = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)

    def rebuilt(self, change: Callable[["Node"], "Node"]) -> "Node":
        """With `change` applied to each node, from the leaves up."""

        def part(value: object) -> object:
            if isinstance(value, tuple):
                return tuple(map(part, value))
            return value.rebuilt(change) if isinstance(value, Node) else value

        return change(replace(self, **{key: part(value) for key, value in vars(self).items()}))


@dataclass(frozen=True)
class Number(Node):
    """An unsigned number. `text` keeps the printed digits, in the form `12`, `3.450` or `1.2e-3`."""

    text: str

    @property
    def value(self) -> Fraction:
        return Fraction(self.text)

    @property
    def is_decimal(self) -> bool:
        """Whether it is written in a way that may stand for a rounded value."""
        return not self.text.isdigit()

    @property
    def last_place(self) -> Fraction:
        """The unit of the last printed digit: 1/1000 for 3.450."""
        mantissa, _, exponent = self.text.partition("e")
        return Fraction(10) ** (int(exponent or 0) - len(mantissa.partition(".")[2]))


@dataclass(frozen=True)
class Name(Node):
    name: str


@dataclass(frozen=True)
class Constant(Node):
    """`pi`, `e`, `True` or `False`."""

    name: str


@dataclass(frozen=True)
class Sum(Node):
    terms: tuple[Node, ...]


@dataclass(frozen=True)
class Negative(Node):
    operand: Node


@dataclass(frozen=True)
class Product(Node):
    factors: tuple[Node, ...]


@dataclass(frozen=True)
class Reciprocal(Node):
    """A divisor: a/b is `Product((a, Reciprocal(b)))`."""

    operand: Node


@dataclass(frozen=True)
class Power(Node):
    base: Node
    exponent: Node


@dataclass(frozen=True)
class Call(Node):
    """`function` is a value of `functions.SPELLINGS`."""

    function: str
    arguments: tuple[Node, ...]


@dataclass(frozen=True)
class Applied(Node):
    """One of the caller's own functions, or its derivative: B''(a). LaTeX may leave the arguments out."""

    name: str
    arguments: tuple[Node, ...]
    primes: int = 0


@dataclass(frozen=True)
class Derived(Node):
    """The derivative of `operand` in `variable`, taken at `point`."""

    operand: Node
    variable: str
    point: Node


@dataclass(frozen=True)
class Total(Node):
    """The sum of `term` over all whole values of `index` from `first` on. A finite sum is written out instead."""

    term: Node
    index: str
    first: Node


@dataclass(frozen=True)
class Group(Node):
    """A bracketed list, such as a branch of `Piecewise`."""

    items: tuple[Node, ...]


@dataclass(frozen=True)
class Order(Node):
    """O(argument), or o(argument) if `little`."""

    argument: Node
    little: bool = False
    # O(argument^∞): smaller than every power of it.
    endless: bool = False


@dataclass(frozen=True)
class Relation(Node):
    """`sides[0] signs[0] sides[1] …`. The signs are =, ≈, !=, <, <=, > and >=."""

    sides: tuple[Node, ...]
    signs: tuple[str, ...]


def raised_to(base: Node, exponent: Node) -> Node:
    """A power. O(x)³ is how Mathematica writes O(x³)."""
    if isinstance(base, Order) and not isinstance(exponent, Negative):
        return replace(base, argument=Power(base.argument, exponent, position=base.position))
    return Power(base, exponent, position=base.position)


def derivative(operand: Node, variable: str, point: Node) -> Node:
    """As a prime, where it is one."""
    if isinstance(operand, Applied) and operand.arguments == (Name(variable),):
        return replace(operand, arguments=(point,), primes=operand.primes + 1)
    return Derived(operand, variable, point, position=operand.position)


def with_rest(side: Node, size: Node | None = None) -> Node:
    """`side` + o(size), unless it has an O-term. By default the size is that of its last term."""
    if any(isinstance(node, Order) for node in side.walk()):
        return side
    terms = side.terms if isinstance(side, Sum) else (side,)
    size = size or terms[-1]
    rest = Order(size.operand if isinstance(size, Negative) else size, little=True, position=side.position)
    return Sum((*terms, rest), position=side.position)
