"""The parts of a theorem as passages: its setting, its statement and its proof."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import sympy

from ..conditions import follows
from ..notation import IDENTITY, ONES, Equation, Named, Row, Tends
from ..program.definitions import symbols_in
from ..proof import Heading, Item, Let, formulas_of
from ..record import Expansion, Result
from ..text import Remark, Text
from . import sentences
from .items import DIGITS, ItemWriter, families_of
from .measuring import width
from .passages import Display, Passage, is_finished, outline, sentence
from .spelling import Notation
from .statement import Stated
from .typesetting import latex

_WIDEST_INLINE = 18


def _listed(texts: Sequence[str], joint: Text) -> str:
    listed, *rest = texts
    for text in rest:
        listed = joint(first=listed, second=text)
    return listed


def _formulas(item: Item | Equation) -> Iterable[sympy.Basic]:
    return (item.left, item.right) if isinstance(item, Equation) else formulas_of(item)


class Theorem:
    """Its parts are to be asked for in the order of print."""

    def __init__(self, stated: Stated, notation: Notation) -> None:
        self._stated, self._notation, self._derivation = stated, notation, stated.derivation
        self._writer = ItemWriter(stated, notation)
        self._named: frozenset[sympy.Symbol] = frozenset()
        self._introduced: set[sympy.Symbol] = set()
        self._unexplained = {ONES: sentences.ONES(e=ONES), IDENTITY: sentences.IDENTITY(I=IDENTITY)}

    def _conventions(self, items: Iterable[Item | Equation]) -> list[Passage]:
        """What e and I are, once, where they are first needed."""
        declared = {
            symbol for item in self._derivation.proof.items if isinstance(item, Let) for symbol in item.unknowns
        }
        used = set().union(*(formula.free_symbols for item in items for formula in _formulas(item))) - declared
        new = [symbol for symbol in self._unexplained if symbol in used]
        return [self._unexplained.pop(symbol) for symbol in new]

    def _parts_of_setting(self) -> tuple[Sequence[Item], Sequence[Item]]:
        """What follows a heading in the setting is left for the proof, unless the theorem needs it."""
        items = self._derivation.proof.setting
        cut = next((k for k, item in enumerate(items) if isinstance(item, Heading)), len(items))
        if any(map(families_of, self._stated.definitions)):
            return (*items[:cut], *items[cut + 1 :]), ()
        return items[:cut], items[cut:]

    def setting(self) -> list[Passage]:
        items, claim = self._parts_of_setting()[0], self._derivation.proof.claim
        self._introduced = {symbol for item in items if isinstance(item, Let) for symbol in item.unknowns}
        self._named = symbols_in(formula for item in (*items, *claim) for formula in formulas_of(item))
        return [*self._writer.items(items), *self._conventions((*items, *claim, *self._stated.definitions))]

    def hypotheses(self) -> Iterator[Passage]:
        conditions = self._stated.conditions
        if conditions and sum(width(latex(c, self._notation)) for c in conditions) <= _WIDEST_INLINE:
            yield sentences.SUPPOSE(conditions=conditions)
        elif conditions:
            yield from (sentences.SUPPOSE_SHOWN, Display(conditions, "conditions"))
        derivation = self._derivation
        provisos = [proviso for proviso in derivation.provisos if not follows(proviso.condition, derivation.conditions)]
        assumed = [*derivation.assumptions, *(proviso.text for proviso in provisos if not proviso.results)]
        assumed = [text for text in dict.fromkeys(assumed) if text not in derivation.proof.aside]
        if clauses := [Remark.of(text) for text in assumed if not is_finished(text)]:
            yield sentences.ASSUME(assumption=_listed(clauses, sentences.SEMICOLON))
        yield from filter(is_finished, assumed)
        stated = {result.name for result in self._stated.results}
        for proviso in provisos:
            if names := [Named(name) for name in proviso.results if name in stated]:
                yield sentences.PROVIDED(results=names, text=Remark.of(proviso.text))

    def _abbreviations(self) -> Iterator[Passage]:
        if abbreviations := self._stated.abbreviations:
            yield from (sentences.PUT, *(Display((e,), f"def:{e.left}") for e in abbreviations))

    def definitions(self) -> Iterator[Passage]:
        yield from (*self._abbreviations(), *self._writer.introduced(self._stated.definitions))

    def _glossary(self, results: Sequence[Result]) -> str:
        """One entry for each family of results, from its first member."""
        families: dict[str, list[Result]] = {}
        for result in results:
            stem = re.sub(r"^(mean|covariance|probability|r)_.*", r"\1", result.name)
            families.setdefault(stem.rstrip("0123456789_"), []).append(result)
        entries = []
        for stem, members in families.items():
            # A covariance is best explained by a pair of different levels.
            first, *others = [*members[1:], members[0]] if stem == "covariance" else members
            name, meaning = Named(first.name), Remark.of(first.description)
            if others and isinstance(meaning, Text) and "j" in meaning.slots:
                name, meaning, others = Named(f"{stem}_j"), meaning(j=Named("j")), []
            entry = sentences.IS(name=name, meaning=meaning)
            entries.append(sentences.AND_OTHERS(entry=entry) if others else entry)
        return _listed(entries, sentences.AND if len(entries) == 2 else sentences.SEMICOLON)

    def result(self, result: Result, formula: sympy.Expr | Expansion) -> Iterator[Display]:
        name = Named(result.name)
        is_own_name = isinstance(formula, Named) and self._notation(formula) == self._notation(name)
        has_value = not (
            isinstance(formula, Expansion) or result.free_symbols or formula.is_Integer or formula.is_Float
        )
        value = sympy.Float(result.value(DIGITS), DIGITS) if has_value else None
        if not is_own_name:
            yield Display((Equation(name, formula),), result.name, value)
        elif value is not None:
            yield Display((Equation(name, value),), result.name, is_approximate=True)

    def results(self, has_claim: bool) -> Iterator[Passage]:
        pairs = list(zip(self._stated.results, self._stated.formulas, strict=True))
        series = [(r, f) for r, f in pairs if isinstance(f, Expansion)]
        if scalars := [(r, f) for r, f in pairs if not isinstance(f, Expansion)]:
            # The claim has said what the parameters of its law are.
            slots = [x for item in self._derivation.proof.claim if isinstance(item, Text) for x in item.slots.values()]
            unsaid = [result for result, _ in scalars if Named(result.name) not in slots or result.name[-1].isdigit()]
            lead = sentences.HERE if has_claim else sentences.WRITE
            yield lead(glossary=self._glossary(unsaid)) if unsaid else sentences.HERE_ALONE
            yield from (display for pair in scalars for display in self.result(*pair))
        if series:
            limit = Tends(series[0][1].variable, series[0][1].limit)
            yield sentences.EXPANSIONS(limit=limit, glossary=self._glossary([result for result, _ in series]))
            yield from (display for pair in series for display in self.result(*pair))
        yield from self.where()

    def where(self) -> Iterator[Passage]:
        small = [equation for equation in self._stated.small_parameter if equation.left not in self._named]
        if where := [*small, *self._stated.where]:
            yield from (sentences.WHERE, *(Display((e,), f"def:{e.left}") for e in where))

    def claim(self) -> list[Passage]:
        return self._writer.items(self._derivation.proof.claim)

    def statement(self, *, any_size: bool = True) -> list[Passage]:
        derivation = self._derivation
        passages, named = list(self._abbreviations()), list(self._writer.introduced(self._stated.definitions))
        if bare := self._bare_names():
            named += [sentences.SATISFY(names=bare), Display(derivation.definitions)]
        # A condition may be about a root, which must then be defined first.
        is_on_root = any(condition.has(Named) for condition in self._stated.conditions)
        passages += [*named, *self.hypotheses()] if is_on_root else [*self.hypotheses(), *named]
        passages += self.claim()
        passages += self.results(bool(derivation.proof.claim))
        return [*passages, *self._for_any_size()] if any_size and derivation.proof.covers_any_size else passages

    def _for_any_size(self) -> Iterator[Passage]:
        forms = [(Named(result.name), result.general) for result in self._stated.results if result.general is not None]
        if not (general := [Equation(n, f) for n, f in forms if self._notation(n) != latex(f, self._notation)]):
            return
        given = {(e.left, e.right) for e in general}
        definitions = tuple(e for e in self._derivation.definitions if (e.left, e.right) not in given)
        yield from self._conventions((*general, *definitions))
        yield from (sentences.ANY_SIZE, *(Display((equation,)) for equation in general))
        if definitions:
            used = symbols_in(side for e in definitions for side in (e.left, e.right)) - {left for left, _ in given}
            used = sorted(used - self._introduced, key=str)
            unknowns = [symbol for kind in (Row, Named) for symbol in used if isinstance(symbol, kind)]
            yield from (sentences.ANY_SIZE_WHERE(names=unknowns), Display(definitions))

    def remarks(self) -> list[str]:
        """The cautions and notes, less those that the statement makes needless."""
        derivation = self._derivation
        aside = [text.templates for text in derivation.proof.aside if isinstance(text, Text)]
        said = (*derivation.cautions, *derivation.notes)
        kept = (text for text in said if not (isinstance(text, Text) and text.templates in aside))
        return [sentence(text) for text in kept if text not in derivation.proof.aside]

    def _bare_names(self) -> list[Named]:
        """The names in the results that only the derivation's `definitions` explain."""
        used = {
            symbol for result in self._stated.results for symbol in result.free_symbols if isinstance(symbol, Named)
        }
        return (
            sorted(used & symbols_in(e.left - e.right for e in self._derivation.definitions), key=str) if used else []
        )

    def context(self) -> list[Passage]:
        """The definitions that the results need, after the setting if they rest on it."""
        needs_setting = any(map(families_of, self._stated.definitions))
        return [*(self.setting() if needs_setting else []), *self.definitions()]

    def single(self) -> list[Passage]:
        """The one result that is stated, after what it needs."""
        definitions = self.context()
        (result,), (formula,) = self._stated.results, self._stated.formulas
        shown = [replace(display, label="") for display in self.result(result, formula)]
        where = [replace(p, label="") if isinstance(p, Display) else p for p in self.where()]
        return [*definitions, *([sentences.THEN] if definitions and shown else []), *shown, *where]

    def argument(self) -> list[Passage]:
        proof = self._derivation.proof
        items = (*self._parts_of_setting()[1], *proof.argument)
        if not proof.argument:
            return list(outline(proof))
        passages, start = self._writer.items(items), int(isinstance(items[0], Heading))
        return [*passages[:start], *self._conventions(items), *passages[start:]]
