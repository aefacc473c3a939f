"""A proof's items as passages."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy

from ..errors import InputError
from ..notation import At, Element, Equation, Named
from ..program import Definition, Formula, Linear, Root
from ..program.entries import as_sympy
from ..proof import Heading, Item, Let, Line, Show
from ..record import Expansion
from ..text import Reference, Text
from . import sentences
from .lines import rounded
from .measuring import width
from .passages import Display, Passage, is_finished, opens_sentence
from .spelling import Notation
from .statement import Stated
from .tidying import simple_radicals, size
from .typesetting import latex

_MOST_ENTRIES, _MOST_COLUMNS = 60, 10
DIGITS, _LONGEST_SHOWN = 10, 60


class ItemWriter:
    """Writes the parts in the order of print. What was displayed once is cited by its number afterwards."""

    def __init__(self, stated: Stated, notation: Notation) -> None:
        self._stated, self._notation, self._derivation = stated, notation, stated.derivation
        self._labels: dict[Definition, str] = {}
        self._said: set[str] = set()

    def _relations(self, equations: Iterable[Equation], label: str) -> Iterator[Passage]:
        relations, remarks = [], []
        for equation in equations:
            matrix = equation.right
            if not isinstance(matrix, sympy.MatrixBase):
                relations.append(equation)
            elif len(matrix.todok()) > _MOST_ENTRIES:
                remarks.append(sentences.TOO_LARGE(name=equation.left))
            else:
                relations += (written := self._written_out(equation.left, matrix))
                if written[0].left != equation.left and len(written) < len(matrix):
                    remarks.append(sentences.ENTRIES)
        yield from (Display(tuple(relations), label), *remarks) if relations else remarks

    def _written_out(self, name: sympy.Expr, matrix: sympy.MatrixBase) -> list[Equation]:
        """The widest entries are taken out and listed, until a matrix fits. Else, and of a vector, all are listed."""
        whole, entries = name.function if isinstance(name, At) else name, matrix.todok()
        places = {(i, j): (i + j + 1,) if 1 in matrix.shape else (i + 1, j + 1) for i, j in sorted(entries)}
        listed = {at: Equation(Element(whole, *map(sympy.Integer, place)), entries[at]) for at, place in places.items()}
        widest = sorted(listed, key=lambda at: -width(latex(entries[at], self._notation)))
        shown, most = matrix.as_mutable(), 0 if 1 in matrix.shape else len(widest) // 2
        for count in range(most + 1) if max(matrix.shape) <= _MOST_COLUMNS else ():
            if self._fits(name, shown.as_immutable()):
                return [Equation(name, shown.as_immutable()), *(listed[at] for at in sorted(widest[:count]))]
            shown[widest[count]] = listed[widest[count]].left
        return list(listed.values()) or [Equation(name, sympy.S.Zero)]

    def _fits(self, name: sympy.Expr, matrix: sympy.MatrixBase) -> bool:
        return width(latex(Equation(name, rounded(matrix, 13)), self._notation)) <= self._notation.line

    def _displayed(self, definition: Definition, label: str) -> Iterator[Passage]:
        self._labels[definition] = label
        if isinstance(definition, Formula) and isinstance(definition.name, Named):
            definition = replace(definition, expr=simple_radicals(definition.expr, []))
        if not isinstance(definition, Root):
            yield from self._relations(definition.equations, label)
            return
        if cited := [Reference(self._labels[part]) for part in definition.given if self._labels.get(part)]:
            yield sentences.CITED_AND(reference=cited)
        for part in definition.given:
            if part not in self._labels and not part.family:
                yield from self._displayed(part, part.label)
        yield Display(tuple(Equation(drift, sympy.S.Zero) for drift in definition.drifts), label)

    def introduced(self, definitions: Iterable[Definition]) -> Iterator[Passage]:
        """The theorem's definitions, each after a few words."""
        continues = False
        for definition in definitions:
            if definition in self._labels:
                continue
            for family in families_of(definition):
                if family not in self._said:
                    self._said.add(family)
                    continues = False
                    yield family
            if not isinstance(definition, Root) and definition.family:
                continue
            label = definition.label or f"def:{definition.unknowns[0].name}"
            is_bare = isinstance(definition, Formula) and not definition.meaning
            if not (is_bare and continues):
                yield self._lead(definition)
            shown = list(self._displayed(definition, label))
            continues = is_bare and isinstance(shown[-1], Display)
            yield from shown
            if isinstance(definition, Root):
                yield (sentences.STABLE if definition.drifts[1:] else sentences.STABLE_ALONE)(last=Reference(label))

    @staticmethod
    def _lead(definition: Definition) -> Text:
        names, meaning = list(definition.unknowns), definition.meaning
        if isinstance(definition, Formula):
            return sentences.LET_BE(names=definition.name, meaning=meaning) if meaning else sentences.PUT
        named = [sentences.GLOSSED(names=names, meaning=meaning)] if meaning else names
        if isinstance(definition, Linear):
            return sentences.LINEAR(names=named)
        inner = [name for part in definition.given if not part.family for name in part.unknowns]
        ending = sentences.ROOT_OF_MANY if inner or names[1:] else sentences.ROOT_OF_ONE
        return ending(start=sentences.ROOT(names=[*named, *inner]))

    def _values(self, show: Show) -> Iterator[Passage]:
        program = self._stated.proof_program
        for symbol in (symbol for symbol in show.symbols if symbol in program.names):
            roots = {x for root in program.roots for x in root.unknowns}
            closed, is_number = program.short(symbol), not program.inputs(symbol)
            if isinstance(root := program.names[symbol], Root) and root.closed and symbol in root.unknowns:
                closed = root.closed[root.unknowns.index(symbol)]
            if is_number and (closed is None or closed.free_symbols & roots):
                with suppress(InputError):
                    numbers = program.numbers(symbol, {}, 60)
                    closed = as_sympy(numbers)
                    for passage in self._relations([Equation(symbol, closed.evalf(DIGITS, chop=1e-45))], ""):
                        yield replace(passage, is_approximate=True) if isinstance(passage, Display) else passage
            elif closed is not None and closed != symbol:
                parts = closed.flat() if isinstance(closed, sympy.MatrixBase) else [closed]
                if sum(map(size, parts)) <= _LONGEST_SHOWN:
                    yield from self._relations([Equation(symbol, closed)], "")

    def _left_out(self, line: Line) -> sympy.Expr | None:
        result = self._derivation.get(line.left.name)
        series = result.formula if result else None
        if not isinstance(series, Expansion) or series.error is None or series.error.is_infinite:
            return None
        return series.variable**series.error

    def items(self, items: Sequence[Item]) -> list[Passage]:
        passages: list[Passage] = []
        for item in items:
            awaits = bool(passages) and isinstance(passages[-1], str) and not is_finished(passages[-1])
            if isinstance(item, str | Heading):
                passages.append(item)
            elif isinstance(item, Show):
                if (values := list(self._values(item))) and not awaits:
                    passages.append(sentences.EXPLICITLY)
                passages = passages + values if values or not awaits else passages[:-1]
            elif isinstance(item, Line) and item.is_cut:
                passages.append(Display(item.equations, item.label, remainder=item.within or self._left_out(item)))
            elif isinstance(item, Let | Line):
                passages += [item.text] if isinstance(item, Let) and item.text else []
                passages += self._relations(item.equations, item.label)
            elif not isinstance(item, Root) and item.family:
                continue
            elif label := self._labels.get(item):
                passages.append(self._cited(item, label))
            else:
                passages += self._displayed(item, item.label)
        self._said.update(passage for passage in passages if isinstance(passage, str))
        return self._joined(passages)

    def _cited(self, definition: Definition, label: str) -> Text:
        inner = [self._labels.get(part) for part in definition.given] if isinstance(definition, Root) else []
        return sentences.CITED(reference=[Reference(each) for each in (*inner, label) if each])

    @staticmethod
    def _joined(passages: list[Passage]) -> list[Passage]:
        """A citation that stands for a display takes that display's punctuation."""
        for k, passage in enumerate(passages):
            if _is_citation(passage):
                following = passages[k + 1] if k + 1 < len(passages) else None
                ends = opens_sentence(following) and not _is_citation(following)
                template = "{cited}." if ends else "{cited},"
                passages[k] = Text(template, template)(cited=passage)
        return passages


def families_of(definition: Definition) -> list[str]:
    return [part.family for part in (definition.given if isinstance(definition, Root) else [definition]) if part.family]


def _is_citation(passage: Passage | None) -> bool:
    return isinstance(passage, Text) and passage.templates == sentences.CITED.templates
