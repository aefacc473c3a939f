"""What each spelling stands for: the given names, an author's own notation, and what a formula itself defines."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from ... import limits
from ...errors import InputError
from ..plain import parse_plain
from ..source import Misread, located, shown
from ..tree import Applied, Name, Node, derivative
from ..vocabulary import Vocabulary
from .naming import Names, Written, lone_name, written_at
from .scanning import CLOSERS, Piece, bracket_end, enclosed, outermost, separated, text_at, texts


class Pattern(NamedTuple):
    """A notation such as π_{0,n}, in which the letters `holes` stand for any arguments."""

    pieces: list[Piece]
    holes: tuple[str, ...]


class Match(NamedTuple):
    """`arguments` are in brackets, in the order of the holes."""

    name: str
    primes: int
    arguments: list[Piece]
    end: int


def slots(pieces: list[Piece]) -> list[int]:
    """The places of the letters that are a whole index or argument."""
    return [
        place
        for place, piece in enumerate(pieces)
        if piece.is_letter and not piece.font
        if text_at(pieces, place - 1) in ("(", "{", ",", ";", "=")
        and text_at(pieces, place + 1) in (*CLOSERS, ",", ";")
    ]


def _matched(name: str, pattern: Pattern, pieces: list[Piece], index: int) -> Match | None:
    places, primes, position = slots(pattern.pieces), 0, pieces[index].position
    arguments: dict[str, list[Piece]] = {}
    for place, part in enumerate(pattern.pieces):
        while part.text in ("(", "^") and text_at(pieces, index) == "'":
            primes, index = primes + 1, index + 1
        if place in places and part.text in pattern.holes:
            end = next((k for k in outermost(pieces, index) if pieces[k].text in (*CLOSERS, ",", ";")), index)
            if end == index or (end == index + 1 and pieces[index].font == "upright"):
                return None
            arguments[part.text], index = pieces[index:end], end
        elif text_at(pieces, index) == part.text:
            index += 1
        else:
            return None
    listed = [piece for hole in pattern.holes for piece in (Piece(";", position), *arguments[hole])]
    return Match(name, primes, enclosed(listed[1:], position), index)


class Glossary:
    """A spelling that stands for a formula is read as a name in ⟨⟩, which `resolved` replaces."""

    def __init__(self, vocabulary: Vocabulary, read: Callable[[str], list[Piece]]) -> None:
        self.vocabulary, self.names = vocabulary, Names([*vocabulary.names, *vocabulary.functions])
        self.formulas: dict[str, Node] = {}
        self.patterns: dict[str, Pattern] = {}
        self._quantities = set(vocabulary.quantities)
        for name in (name for name in vocabulary.spellings if name in vocabulary.names):
            forms = vocabulary.spellings[name]
            for form in [forms] if isinstance(forms, str) else forms:
                self.names.add_spelling(name, self._key(form, read))
        # A notation may speak of names that this formula cannot have, so its fault counts only once it is used.
        self.faults: dict[str, InputError] = {}
        meanings: dict[object, tuple[str, str]] = {}
        for key, formula in vocabulary.notation.items():
            pieces = self._key(key, read)
            other, meaning = meanings.setdefault(lone_name(pieces) or tuple(texts(pieces)), (key, formula))
            if meaning != formula:
                raise InputError(f"the notations '{shown(other)}' and '{shown(key)}' are read alike")
            try:
                self._add_notation(key, pieces, formula)
            except InputError as error:
                self.faults[f"⟨{key}⟩"] = error
                self.names.add_spelling(f"⟨{key}⟩", pieces, overrides=True)

    @staticmethod
    def _key(form: str, read: Callable[[str], list[Piece]]) -> list[Piece]:
        with located(f"the notation '{shown(form)}'", form):
            if not (pieces := read(form)):
                raise InputError("it is empty")
            lone_name(pieces)
        return pieces

    def _add_notation(self, key: str, pieces: list[Piece], formula: str) -> None:
        letters = list(dict.fromkeys(pieces[place].text for place in slots(pieces)))
        names, functions, name = self.vocabulary.names, self.vocabulary.functions, f"⟨{key}⟩"
        with located(f"the notation '{shown(key)}'", formula):
            limits.FORMULA_LENGTH.check(len(formula))
            tree = parse_plain(formula, [*names, *letters], is_open=False, functions=functions)
            if isinstance(tree, Applied) and not tree.arguments and pieces[-1].text == ")":
                start = texts(pieces).index("(") if "(" in texts(pieces) else 0
                tree = replace(tree, arguments=tuple(Name(pieces[k].text) for k in slots(pieces) if k > start))
            inside = [part for node in tree.walk() if isinstance(node, Applied) for part in node.walk()]
            holes = tuple(letter for letter in letters if Name(letter) in inside)
            parse_plain(formula, [*names, *holes], is_open=False, functions=functions)
        if holes:
            self.patterns[name] = Pattern(pieces, holes)
        elif isinstance(tree, Name) or (isinstance(tree, Applied) and not (tree.arguments or tree.primes)):
            self.names.add_spelling(tree.name, pieces, overrides=True)
        else:
            self.names.add_spelling(name, pieces, overrides=True)
        self.formulas[name] = tree
        if any(isinstance(node, Name) and node.name in self._quantities for node in tree.walk()):
            self._quantities.add(name)

    def bind(self, letter: Piece) -> None:
        """Make the index of a sum a name, unless it is one."""
        if not self.names.find(Written(letter.text), letter.position):
            self.names.add_spelling(letter.text, [letter])

    def resolve(self, written: Written, position: int) -> str | None:
        """A function's name comes with its primes."""
        if written.primes and not self.names.find(written, position):
            name = self.names.find(written._replace(primes=0), position)
            if name in self.faults:
                return name
            return name + "'" * written.primes if name and name in self.vocabulary.functions else None
        return self.names.resolve(written, position)

    def variable(self, written: Written, position: int) -> str:
        """The name of what a derivative is taken in. In ∂H(0)/∂u it need not be known."""
        return self.names.find(written, position) or written.plain()

    def is_function_at(self, pieces: list[Piece], index: int) -> bool:
        found = written_at(pieces, index)
        name = found and self.names.find(found.written._replace(primes=0), pieces[index].position)
        return name in self.vocabulary.functions or self.pattern_at(pieces, index) is not None

    def pattern_at(self, pieces: list[Piece], index: int) -> Match | None:
        """The closest fit. P(i) and P(z) may be two patterns, which the letters of the argument tell apart."""
        own = {name: pattern for name, pattern in self.patterns.items() if pattern.pieces[0].text == pieces[index].text}
        matches = [match for name, pattern in own.items() if (match := _matched(name, pattern, pieces, index))]
        if not matches:
            return None
        if (found := written_at(pieces, index)) and self.names.is_spelled(found.written._replace(primes=0)):
            fixed = (
                match
                for match in matches
                if min(slots(own[match.name].pieces)) + index >= found.end - found.written.primes
            )
            matches = list(fixed)

        def fit(match: Match) -> tuple[int, int, int]:
            holes = own[match.name].holes
            return match.end, -len(holes), len({*holes} & {*texts(match.arguments)})

        matches.sort(key=fit)
        if len(matches) > 1 and fit(matches[-1]) == fit(matches[-2]):
            raise Misread(f"ambiguous: this may be {matches[-1].name} or {matches[-2].name}", pieces[index].position)
        return matches[-1] if matches else None

    def after_arguments(self, name: str, pieces: list[Piece], start: int) -> int:
        """The index after the (u) of κ₁(u). A bracket that may hold an argument as well as a factor is refused."""
        if text_at(pieces, start) != "(":
            return start
        end, position = bracket_end(pieces, start), pieces[start].position
        inner, allowed = pieces[start + 1 : end], self.vocabulary.arguments
        lone = [(written := lone_name(part)) and self.names.find(written, position) for part in separated(inner)]
        if all(lone) and name not in self.vocabulary.variables and {*lone} & {*allowed}:
            return end + 1
        places = [
            k for k, p in enumerate(inner) if p.is_letter and self.names.find(Written(p.text), position) in allowed
        ]
        is_sum = any(inner[k].text in ("+", "-") for k in outermost(inner) if k)
        is_doubtful = name in self._quantities and places and (places[0] == 0 or not is_sum)
        variables = self.vocabulary.variables
        is_running = {*lone} & {*allowed, *self.vocabulary.indices}
        may_depend = name in self._quantities or (name not in variables and {*lone} <= {*variables})
        if is_doubtful or (all(lone) and (is_running or may_depend) and text_at(pieces, end + 1) != "^"):
            advice = f", and as an argument only {' or '.join(allowed)} is read" if allowed else ""
            raise Misread(f"ambiguous: an argument or a factor; for a factor write \\cdot{advice}", position)
        return start

    def resolved(self, tree: Node, depth: int = 0) -> Node:
        limits.ABBREVIATION_DEPTH.check(depth)

        def change(node: Node) -> Node:
            if not (isinstance(node, Name | Applied) and node.name in self.formulas):
                return node
            formula = self.resolved(self.formulas[node.name], depth + 1)
            formula = formula.rebuilt(lambda part: replace(part, position=node.position))
            limits.FORMULA_SIZE.check(sum(1 for _ in formula.walk()) * (depth + 1) ** 2)
            return formula if isinstance(node, Name) else _applied(node, formula, self.patterns[node.name].holes)

        return tree.rebuilt(change) if self.formulas else tree


def _applied(node: Applied, formula: Node, holes: tuple[str, ...]) -> Node:
    """A prime is a derivative in the last hole, so F'(w) for H(εw) has the factor ε."""
    values = dict(zip(holes, node.arguments, strict=False))
    # A name that no formula can hold.
    variable = f"⟨{holes[-1]}"
    if node.primes:
        values[holes[-1]] = Name(variable)
    formula = formula.rebuilt(lambda part: values.get(part.name, part) if isinstance(part, Name) else part)
    for left in reversed(range(node.primes)):
        formula = derivative(formula, variable, Name(variable) if left else node.arguments[-1])
    return formula
