"""The parts of a theorem as passages: its setting, its statement and its proof."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy

from ..notation import IDENTITY, ONES, Equation, Named, Tends
from ..program.definitions import symbols_in
from ..proof import Let, formulas_of
from ..record import Expansion, Result
from ..text import Remark, Text
from . import sentences
from .items import DIGITS, ItemWriter, families_of
from .measuring import width
from .passages import Display, Passage, is_finished, outline
from .spelling import Notation
from .statement import Stated
from .typesetting import latex

_WIDEST_INLINE = 18


def _listed(texts: Sequence[str], joint: Text) -> str:
    listed, *rest = texts
    for text in rest:
        listed = joint(first=listed, second=text)
    return listed


class Theorem:
    """Its parts are to be asked for in the order of print."""

    def __init__(self, stated: Stated, notation: Notation) -> None:
        self._stated, self._notation, self._derivation = stated, notation, stated.derivation
        self._writer = ItemWriter(stated, notation)
        self._named: frozenset[sympy.Symbol] = frozenset()

    def setting(self) -> list[Passage]:
        proof, definitions = self._derivation.proof, self._stated.definitions
        formulas = [formula for item in (*proof.items, *definitions) for formula in formulas_of(item)]
        declared = {symbol for item in proof.items if isinstance(item, Let) for symbol in item.unknowns}
        used = set().union(*(formula.free_symbols for formula in formulas)) - declared
        notes = [sentences.ONES(e=ONES)] if ONES in used else []
        self._named = symbols_in(f for item in (*proof.setting, *proof.claim) for f in formulas_of(item))
        return [
            *self._writer.items(proof.setting),
            *notes,
            *([sentences.IDENTITY(I=IDENTITY)] if IDENTITY in used else []),
        ]

    def hypotheses(self) -> Iterator[Passage]:
        conditions = self._stated.conditions
        if conditions and sum(width(latex(c, self._notation)) for c in conditions) <= _WIDEST_INLINE:
            yield sentences.SUPPOSE(conditions=conditions)
        elif conditions:
            yield from (sentences.SUPPOSE_SHOWN, Display(conditions, "conditions"))
        derivation = self._derivation
        provisos = [proviso for proviso in derivation.provisos if proviso.condition not in derivation.conditions]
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
        for stem, (first, *others) in families.items():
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
            lead = sentences.HERE if has_claim else sentences.WRITE
            yield lead(glossary=self._glossary([result for result, _ in scalars]))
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
        results = self._stated.results if any_size else []
        if general := [Equation(Named(r.name), r.general) for r in results if r.general is not None]:
            passages += [sentences.ANY_SIZE, *(Display((equation,)) for equation in general)]
            if derivation.definitions:
                passages += [sentences.ANY_SIZE_WHERE, Display(derivation.definitions)]
        return passages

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
        return self._writer.items(proof.argument) if proof.argument else list(outline(proof))
