"""Clauses to statements: each formula with its conditions, ranges, limit and abbreviations."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import prod

from ... import limits
from ..source import Misread
from ..tree import Call, Node, Number, Relation, with_rest
from ..vocabulary import Statement, Tending
from .breaks import BREAK, PAUSES
from .clauses import Clause, clauses
from .naming import Written, as_source, lone_name
from .reader import Reader
from .scanning import Piece, closing, separated, text_at, texts
from .sums import with_value

_SIDES = {r"\to": 0, r"\uparrow": -1, r"\downarrow": 1, r"\ll": 1, r"\gg": 0}
_ONE_SIDED = {("^", "{", "+", "}"): 1, ("^", "{", "-", "}"): -1, ("_", "{", "+", "}"): 1, ("_", "{", "-", "}"): -1}
_ONE_SIDED |= {("+", "0"): 1, ("-", "0"): -1, ("+",): 1, ("-",): -1}
# The least member of each set of numbers; None if the set restricts nothing.
_SETS = {"R": None, "C": None, "Z": None, "N": "1", "N_{0}": "0", "Z_{+}": "0", "Z_{>=0}": "0", "R_{+}": "0"}
_INDEX_LETTERS = {*"ijklmn"}
_ONE, _ZERO = Number("1"), Number("0")


@dataclass
class _Formula:
    clause: Clause
    row: int
    conditions: list[Clause] = field(default_factory=list)


def _infinite(pieces: list[Piece]) -> bool:
    return texts(pieces) in ([r"\infty"], ["+", r"\infty"])


def _occurs(name: list[Piece], others: list[Clause]) -> bool:
    return any(f" {' '.join(texts(name))} " in f" {' '.join(texts(other.pieces))} " for other in others)


def _with_lists_spread(found: list[Clause]) -> list[Clause]:
    """λ, μ > 0 as two clauses. "For all i" adds nothing."""
    spread: list[Clause] = []
    for clause in reversed(found[1:]):
        if clause.signs:
            spread.insert(0, clause)
        elif lone_name(clause.pieces) and spread and texts(spread[0].lead)[0] == "," and len(spread[0].signs) == 1:
            spread.insert(0, Clause([*clause.pieces, *spread[0].pieces[spread[0].signs[0] :]], clause.lead))
        elif not (clause.is_conditional and lone_name(clause.pieces)):
            cause = "what follows the formula is no condition, limit or equation; give one formula"
            raise Misread(cause, clause.pieces[0].position)
    return [found[0], *spread]


def _items(clause: Clause) -> list[list[Piece]]:
    r"""The list after = or \in. 1, …, n has three items, however it is written, and 1, 2, … ends in the dots."""
    rest = [piece for piece in clause.pieces[clause.signs[0] + 1 :] if piece.text not in PAUSES]
    dots = [Piece(r"\dots", clause.pieces[0].position)]
    if text_at(rest, 0) == r"\bar" and len(ends := separated(rest[2:-1])) == 2:
        return [ends[0], dots, ends[1]]
    items = separated(rest[1:-1] if texts(rest[:1] + rest[-1:]) == [r"\{", r"\}"] else rest)
    if len(items) > 1 and len(items[-1]) > 1 and items[-1][-1].text == r"\dots":
        items[-1:] = [items[-1][:-1], dots]
    return items


class _Assembler:
    def __init__(self, reader: Reader) -> None:
        self.reader, self.glossary, self.vocabulary = reader, reader.glossary, reader.glossary.vocabulary

    def _subject(self, clause: Clause) -> tuple[Written | None, str | None]:
        """What stands before the only relation, if it is one name, and that name's meaning."""
        written = lone_name(clause.pieces[: clause.signs[0]]) if len(clause.signs) == 1 else None
        return written, written and self.glossary.resolve(written, clause.pieces[0].position)

    def _is_index(self, clause: Clause) -> bool:
        """Whether it gives a letter of the author's own its whole values."""
        written, name = self._subject(clause)
        if not (written and clause.signs == [1] and clause.relations[0] in ("=", r"\in")):
            return False
        items = _items(clause)
        is_list = len(items) > 1 or (bool(items[0]) and all(piece.text.isdigit() for piece in items[0]))
        is_open = texts(items[-1]) == [r"\dots"] or _infinite(items[-1]) or text_at(items[0], 0) in ("(", "[")
        return name is None and is_list and not is_open

    def _span(self, items: list[list[Piece]]) -> tuple[list[Piece], list[Piece] | None] | None:
        """The ends of a list with dots."""
        dots = next((k for k, item in enumerate(items) if texts(item) == [r"\dots"]), None)
        if not dots:
            return None
        if dots > 1 and any(b - a != 1 for a, b in pairwise(map(self.reader.whole, items[:dots]))):
            raise Misread("a list with dots must go up in steps of 1", items[dots][0].position)
        return items[0], None if dots == len(items) - 1 or _infinite(items[-1]) else items[-1]

    def _values(self, clause: Clause) -> range | list[int]:
        if (span := self._span(items := _items(clause))) is None:
            return [self.reader.whole(item) for item in items]
        values = range(self.reader.whole(span[0]), self.reader.whole(span[1] or []) + 1)
        limits.CLAIM_CASES.check(values.stop - values.start)
        if not values:
            raise Misread("this range is empty", clause.pieces[0].position)
        return values

    def _conditions(self, clause: Clause) -> Iterator[Node]:
        tree, (_, name) = self.reader.tree, self._subject(clause)
        if clause.relations not in (["="], [r"\in"]):
            yield tree(clause.pieces)
            return
        left, right = clause.pieces[: clause.signs[0]], clause.pieces[clause.signs[0] + 1 :]
        items = _items(clause)
        if clause.relations == [r"\in"] and (kind := "".join(texts(right))) in _SETS:
            if least := _SETS[kind]:
                yield Relation((tree(left), Number(least)), (">=",))
        elif (
            clause.relations == [r"\in"]
            and text_at(right, 0) in ("(", "[")
            and len(ends := separated(right[1:-1])) == 2
        ):
            yield Relation((tree(ends[0]), tree(left)), ("<" if right[0].text == "(" else "<=",))
            if not _infinite(ends[1]):
                yield Relation((tree(left), tree(ends[1])), ("<" if right[-1].text == ")" else "<=",))
        elif span := self._span(items):
            yield Relation((tree(left), tree(span[0])), (">=",))
            if span[1]:
                yield Relation((tree(left), tree(span[1])), ("<=",))
        elif len(items) > 1 and (len(items) > 2 or clause.relations != ["="] or name in self.vocabulary.indices):
            yield Call("Or", tuple(Relation((tree(left), tree(item)), ("=",)) for item in items))
        else:
            yield Relation((tree(left), tree(right)), ("=",), position=left[0].position)

    def _tending(self, pieces: list[Piece]) -> Tending:
        clause = Clause(pieces, [])
        if len(clause.signs) != 1 or (arrow := clause.relations[0]) not in _SIDES:
            raise Misread("write a limit as in \\rho \\to 1", pieces[0].position if pieces else 0)
        quantity, target = self.reader.tree(pieces[: clause.signs[0]]), pieces[clause.signs[0] + 1 :]
        if arrow in (r"\ll", r"\gg") and texts(target) != ["1"]:
            raise Misread(f"only {arrow} 1 is read as a limit", pieces[clause.signs[0]].position)
        if _infinite(target) or arrow == r"\gg":
            return Tending(quantity, None)
        if arrow == r"\ll" or texts(target) == ["+", "0"]:
            return Tending(quantity, _ZERO, 1)
        for mark, side in _ONE_SIDED.items():
            if len(target) > len(mark) and tuple(texts(target[-len(mark) :])) == mark:
                return Tending(quantity, self.reader.tree(target[: -len(mark)]), side)
        return Tending(quantity, self.reader.tree(target), _SIDES[arrow])

    def _statement(self, pieces: list[Piece], conditions: list[Node], stated: list[Tending]) -> Statement:
        r"""\sim, \to and \lim are equations with an o-term, and so is ≈ beside a limit."""
        clause, stated = Clause(pieces, []), list(stated)
        parts = [pieces[start + 1 : end] for start, end in pairwise([-1, *clause.signs, len(pieces)])]
        signs, has_limit = clause.relations, False
        for k, part in enumerate(parts):
            start = next((place for place, piece in enumerate(part) if piece.text not in PAUSES), 0)
            if text_at(part, start) == r"\lim":
                end = closing(part, start + 2) if text_at(part, start + 1) == "_" else start
                stated += [self._tending(part[start + 3 : end])] if end > start else []
                parts[k], has_limit = part[end + 1 :], True
        joints = [
            pieces[k]._replace(text="=") if pieces[k].text in (r"\sim", r"\to") else pieces[k] for k in clause.signs
        ]
        joined = [
            *parts[0],
            *(piece for joint, part in zip(joints, parts[1:], strict=True) for piece in (joint, *part)),
        ]
        is_bare = self.vocabulary.is_value and bool(signs) and all(piece.text in PAUSES for piece in parts[0])
        if is_bare:
            joined = [Piece("0", joined[0].position), *joined]
        tree = self.reader.tree(joined)
        if not (isinstance(tree, Relation) and signs):
            formula = with_rest(tree, _ONE) if has_limit else tree
            return Statement(formula, tuple(conditions), tuple(stated))
        written = (signs[k] for k in range(len(signs)) if k == 0 or any(p.text not in PAUSES for p in parts[k]))
        sides = [tree.sides[0]]
        for sign, side in zip(written, tree.sides[1:], strict=False):
            if has_limit or sign == r"\to":
                side = with_rest(side, _ONE)
            elif sign == r"\sim" or (sign == "≈" and stated):
                side = with_rest(side)
            sides.append(side)
        first = int(is_bare)
        formula = Relation(tuple(sides[first:]), tree.signs[first:]) if len(sides) > first + 1 else sides[first]
        return Statement(formula, tuple(conditions), tuple(stated), tree.signs[0] if is_bare else None)

    def _is_condition(self, clause: Clause) -> bool:
        if not set(clause.relations) <= {"=", "≈", r"\sim"} or clause.is_conditional or self._is_index(clause):
            return True
        _, name = self._subject(clause)
        return clause.relations == ["="] and (name in self.vocabulary.variables or len(_items(clause)) > 2)

    def _cases(self, formula: _Formula) -> Iterator[tuple[list[Piece], list[Node]]]:
        ranges = {c.pieces[0].text: self._values(c) for c in formula.conditions if self._is_index(c)}
        limits.CLAIM_CASES.check(prod(map(len, ranges.values())))
        for values in product(*ranges.values()):
            parts = [formula.clause, *(clause for clause in formula.conditions if not self._is_index(clause))]
            for index, value in zip(ranges, values, strict=True):
                parts = [part._replace(pieces=with_value(part.pieces, index, value)) for part in parts]
            yield parts[0].pieces, [condition for part in parts[1:] for condition in self._conditions(part)]

    def statements(self, pieces: list[Piece]) -> list[Statement]:
        first, *others = _with_lists_spread(clauses(pieces, is_value=self.vocabulary.is_value))
        formulas, row = [_Formula(first, 0)], 0
        arrows: list[Clause] = []
        definitions: dict[str, list[Piece]] = {}
        for clause in others:
            row += BREAK in texts(clause.lead)
            (written, name), sign = self._subject(clause), clause.signs[0]
            is_used = _occurs(clause.pieces[:sign], [other for other in (first, *others) if other is not clause])
            is_new = written and not name and clause.relations == ["="] and len(_items(clause)) < 3
            if clause.relations[0] in _SIDES:
                arrows.append(clause)
            elif is_new and not is_used and clause.pieces[0].text not in _INDEX_LETTERS:
                # It may be a result in the author's notation, which must not pass unread.
                formulas.append(_Formula(clause, row))
            elif is_new and is_used and not self._is_index(clause):
                self.glossary.names.add_spelling(key := f"⟨{as_source(clause.pieces[:sign])}⟩", clause.pieces[:sign])
                definitions[key] = clause.pieces[sign + 1 :]
            elif self._is_condition(clause):
                # In a row of its own, a condition speaks of all that has none yet.
                own = [formula for formula in formulas if formula.row == row]
                own = own or [formula for formula in formulas[:-1] if not formula.conditions] + formulas[-1:]
                for formula in own:
                    formula.conditions.append(clause)
                    formula.row = row
            else:
                formulas.append(_Formula(clause, row))
        self.glossary.formulas |= {key: self.reader.unresolved(value) for key, value in definitions.items()}
        stated = [self._tending(clause.pieces) for clause in arrows]
        return [self._statement(*case, stated) for formula in formulas for case in self._cases(formula)]


def statements(pieces: list[Piece], reader: Reader) -> list[Statement]:
    for index, value in reader.glossary.vocabulary.counted.items():
        pieces = with_value(pieces, index, value)
    return _Assembler(reader).statements(pieces)
