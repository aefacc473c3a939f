"""A claim's text as statements, with what its author states beside each formula."""

from collections.abc import Mapping
from typing import NamedTuple

import sympy
from sympy.logic.boolalg import Boolean

from ...symbolic.reading.folding import fold_condition
from ...symbolic.reading.formulas import read_statements
from ...symbolic.reading.source import shown
from ...symbolic.reading.tree import Name, Node
from ...symbolic.reading.vocabulary import Statement, Tending, Vocabulary
from .claims import Claim
from .names import Names
from .subject import Subject, UndecidedError


class StatedLimit(NamedTuple):
    """`side` is −1 from below, 1 from above, and else 0."""

    quantity: sympy.Expr
    target: sympy.Expr
    side: int


def wholes_of(subject: Subject, where: Mapping[str, object]) -> dict[str, int]:
    """The names that have whole values."""
    given = {**subject.scalars, **where}
    return {name: int(value) for name, value in given.items() if isinstance(value, int | sympy.Integer)}


def vocabulary_of(claim: Claim, names: Names) -> Vocabulary:
    subject, scalars = names.subject, names.subject.scalars
    keys = [key for key in (subject.parameter_name, "time") if key and key in scalars]
    arguments = [*keys, *(str(scalars[key]) for key in keys if scalars[key].is_Symbol)]
    return Vocabulary(
        names.known,
        names.spellings(),
        subject.transforms,
        claim.notation,
        quantities=names.orders.keys() - scalars.keys(),
        arguments=[name for name in dict.fromkeys(arguments) if name != "time"],
        variables=[name for name, value in scalars.items() if value.is_number or str(value) == name],
        wholes=wholes_of(subject, names.where),
        counted=claim.counted,
        is_value=claim.quantity is not None,
    )


def place_of(claim: Claim) -> str:
    return f"claim '{shown(claim.id)}', {'latex' if claim.latex else 'formula'}"


def statements_of(claim: Claim, text: str, vocabulary: Vocabulary) -> list[Statement]:
    """Each with the claim's `when` among its conditions."""
    found = read_statements(text, vocabulary, latex=claim.latex, where=place_of(claim))
    if claim.when is None:
        return found
    place = f"claim '{shown(claim.id)}', when"
    (extra,) = read_statements(claim.when, vocabulary, latex=False, where=place)
    return [Statement(each.formula, (*each.conditions, extra.formula), each.limits, each.sign) for each in found]


def restrictions_of(statement: Statement, names: Names, place: str) -> list[Boolean]:
    tests = [fold_condition(tree, names.lookup, where=place) for tree in statement.conditions]
    if any(test.has(*names.remainders) for test in tests):
        raise UndecidedError("a condition names a result that is known only as a series")
    if sympy.false in tests:
        raise UndecidedError("its condition does not hold for this model's values")
    return [part for test in tests for part in sympy.And.make_args(test) if part is not sympy.true]


def _names_in(tree: Node) -> set[str]:
    return {node.name for node in tree.walk() if isinstance(node, Name)}


def limit_stated(tending: Tending, names: Names, text: str, place: str) -> StatedLimit:
    quantity = names.value(tending.quantity, text, place)
    # The model's own parameter is set free when a claim speaks of its limit.
    if quantity.is_number and not _names_in(tending.quantity) & {names.subject.parameter_name, "epsilon"}:
        raise UndecidedError("what is said to tend to a limit has a value; leave it a symbol")
    target = sympy.oo if tending.target is None else names.value(tending.target, text, place)
    return StatedLimit(quantity, target, tending.side)
