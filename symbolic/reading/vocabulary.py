"""What the reader is told of the names in a statement, and what it gives back."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from .tree import Node


@dataclass(frozen=True)
class Vocabulary:
    names: Collection[str]
    # A name's LaTeX forms, where they do not follow from the name.
    spellings: Mapping[str, str | Iterable[str]] = field(default_factory=dict)
    # Names that take arguments and primes.
    functions: Collection[str] = ()
    # An author's LaTeX, each with its plain formula in the names. It goes before any other reading.
    notation: Mapping[str, str] = field(default_factory=dict)
    # Names that may be written with one of `arguments`, as in κ₁(u), without being functions.
    quantities: Collection[str] = ()
    arguments: Collection[str] = ()
    # Names that a trailing "name = value" gives a value. With any other name that is one more formula.
    variables: Collection[str] = ()
    # Variables that count, so that "n = 0,1" is a list and no decimal.
    indices: Collection[str] = ()
    # Names with whole values, at which a sum may end.
    wholes: Mapping[str, int] = field(default_factory=dict)
    # Letters that stand for a number wherever they occur, in a subscript too.
    counted: Mapping[str, int] = field(default_factory=dict)
    # Whether the formula gives the value of something named elsewhere, and so needs no left-hand side.
    is_value: bool = False


@dataclass(frozen=True)
class Tending:
    """`quantity` tends to `target`, which is None for ∞. `side` is −1 from below, 1 from above, and else 0."""

    quantity: Node
    target: Node | None
    side: int = 0


@dataclass(frozen=True)
class Statement:
    """A formula with what is stated beside it. `sign` is the = or ≈ that a bare value begins with."""

    formula: Node
    conditions: tuple[Node, ...] = ()
    limits: tuple[Tending, ...] = ()
    sign: str | None = None


@dataclass(frozen=True)
class Survey:
    """What a text holds, whether or not it can be read.

    `unknown` has the LaTeX of each name that the vocabulary lacks, and `variables` those of them that are letters in
    the arguments of `functions`.
    """

    unknown: tuple[str, ...]
    functions: frozenset[str]
    variables: frozenset[str]
    # The notations that it uses, and whose formulas cannot be read in this vocabulary.
    faulty: frozenset[str] = frozenset()
