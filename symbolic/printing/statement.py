"""What a derivation states, in its shortest form: closed formulas where they are short, and else named quantities."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import permutations

import sympy

from ..algebra import factored
from ..conditions import minimal, sign_given
from ..errors import InputError, suggestion
from ..notation import At, Equation, Named, Operand
from ..program import Definition, Formula, Program, Root
from ..program.definitions import defined_by, symbols_in
from ..proof import Item, Let, formulas_of
from ..record import Derivation, Expansion, Result, Statement
from .arrangement import spelled_out
from .spelling import Notation, lambda_by_another_name, spell
from .tidying import Signs, abbreviate, abbreviations_of, cleared, simple_radicals, size

# A repeated sum is named once it has this many symbols and numbers in it.
_WORTH_NAMING = 14
# A closed form of up to this many symbols and numbers takes two or three lines.
SHORT = 110
_WORTH_CITING, _MOST_CITED, _HIGHEST_CITED = 5, 4, 6


def principal(derivation: Derivation) -> list[Result]:
    """The results that the theorem states."""
    return [result for result in derivation.all_results if result.name not in derivation.proof.aside]


def _printed_symbols(derivation: Derivation) -> set[sympy.Symbol]:
    proof = derivation.proof
    steps = (equation for step in proof.steps for equation in (*step.equations, *step.solvability, *step.solution))
    sides = (
        side for e in (*derivation.definitions, *proof.start, *proof.scaling, *steps) for side in (e.left, e.right)
    )
    formulas = (*sides, *(formula for item in proof.items for formula in formulas_of(item)))
    variables = (r.formula.variable for r in principal(derivation) if isinstance(r.formula, Expansion))
    named = (symbol for formula in formulas for symbol in formula.atoms(sympy.Symbol))
    return {*(Named(result.name) for result in derivation.all_results), *variables, *derivation.program.names, *named}


def notation_for(derivation: Derivation, overrides: Mapping[str, str] | None = None) -> Notation:
    """The paper's notation. A quantity that would look like one of the user's symbols takes a tilde."""
    model, abbreviations = derivation.model, abbreviations_of(derivation.model)
    printed = _printed_symbols(derivation).union(*(result.free_symbols for result in principal(derivation)))
    quantities = {symbol for symbol in printed if isinstance(symbol, Named | Operand)}
    state = (symbol for symbol in printed - quantities if symbol.name in model._state_names())
    free = (s for result in principal(derivation) for s in result.free_symbols - quantities)
    symbols = {s.name: s for s in (*state, *free, *(e.left for e in abbreviations), *model.free_symbols)}
    known = [*symbols, *sorted(q.name for q in quantities)]
    own = lambda_by_another_name(symbols)
    # A user's stem covers all its indices, also one that the model spells apart.
    named = {name: tex for name, tex in model._notation.items() if name.rpartition("_")[0] not in (overrides or {})}
    for name, written in (overrides or {}).items():
        if name not in known and not any(other.rpartition("_")[0] == name for other in known):
            raise InputError(f"notation: nothing is named '{name}'; {suggestion(name, known)}")
        (own if name in symbols else named)[name] = written
    # A key that was left out is the very quantity that the derivation calls by that letter.
    same = {name for name, symbol in symbols.items() if getattr(model, name, None) is symbol}
    taken = {own.get(name) or spell(name) for name in symbols.keys() - same}
    taken -= {own.get(name) or spell(name) for name in _same_names(derivation, abbreviations)}
    counted = {q for q in quantities if q.is_integer and q.name in model._state_names()}
    plain = Notation(own, named)
    tilded = {q.name: rf"\tilde{{{plain(q)}}}" for q in quantities - counted if plain(q) in taken}
    # So does such a function's value that is a result, as p(0) is.
    values = {q.name: plain(q).partition("(") for q in quantities if plain(q).endswith("(0)")}
    tilded |= {name: rf"\tilde{{{stem}}}(0)" for name, (stem, _, _) in values.items() if stem in taken}
    return Notation(own, named | tilded, Signs(derivation, abbreviations), model._state_names())


def _same_names(derivation: Derivation, abbreviations: Sequence[Equation]) -> Iterator[str]:
    """The author's names that the results have too, with the same meaning."""
    for equation in abbreviations:
        result = derivation.get(equation.left.name)
        if result and not isinstance(result.formula, Expansion) and factored(result.formula - equation.right) == 0:
            yield result.name


def distinct(results: Sequence[Result]) -> list[Result]:
    """Without the second names of a result."""
    first: dict[tuple[str, Statement], Result] = {}
    for result in results:
        first.setdefault((result.description, result.formula), result)
    return list(first.values())


def with_named_error(formula: Statement, derivation: Derivation) -> Statement:
    """An error order that is another result, as α can be, goes by that result's name."""
    if not isinstance(formula, Expansion) or formula.error is None or formula.error.is_number:
        return formula
    scalars = ((r.formula, r.name) for r in principal(derivation) if not isinstance(r.formula, Expansion))
    return replace(formula, error=formula.error.xreplace({expr: Named(name) for expr, name in scalars if expr.args}))


def parts_of(formula: Statement) -> list[sympy.Expr]:
    return [value for _, value in formula.terms] if isinstance(formula, Expansion) else [formula]


def _changed(formula: Statement, changes: Mapping[sympy.Expr, sympy.Expr]) -> Statement:
    """With whole coefficients exchanged."""
    if isinstance(formula, Expansion):
        return replace(formula, terms=tuple((power, changes.get(value, value)) for power, value in formula.terms))
    return changes.get(formula, formula)


def _cited(coefficient: sympy.Expr, scalars: Mapping[sympy.Expr, Named]) -> sympy.Expr:
    """By the name of another result, or by two of them as in 2α/β³, the cumulant of a gamma law."""
    if coefficient in scalars or not coefficient.is_Mul or not 0 < len(scalars) <= _MOST_CITED:
        return scalars.get(coefficient, coefficient)
    for (above, first), (below, second) in permutations([(sympy.S.One, sympy.S.One), *scalars.items()], 2):
        for power in range(1, 2 if below == 1 else _HIGHEST_CITED + 1):
            if (number := coefficient * below**power / above).is_Rational:
                return number * first / second**power
    return coefficient


def _candidates(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    if spelled_out(expr) is not expr or isinstance(expr, sympy.CRootOf):
        yield from (expr, expr)
    elif expr.is_Add or expr.is_Mul or expr.is_Pow:
        for part in expr.args:
            if not expr.is_Add and part.is_Add and sum(len(sympy.Mul.make_args(t)) for t in part.args) >= _WORTH_NAMING:
                yield part
            yield from _candidates(part)


def _as_definitions(item: Item) -> Sequence[Item]:
    """Matrices that a sentence defines, such as the coefficients of a series, are known by their witnesses."""
    if isinstance(item, Let) and not item.of and isinstance(item.witness, tuple):
        pairs = zip(item.unknowns, item.witness, strict=True)
        return [Formula(name, value) for name, value in pairs if isinstance(value, sympy.MatrixBase)]
    return [item]


class Stated:
    """`formulas` gives each of `results` in its shortest form, in the quantities of `definitions` and `where`.

    `where` has the author's abbreviations that are used, and names for integrals and for long repeated factors.
    """

    def __init__(self, derivation: Derivation, results: Sequence[Result] | None = None) -> None:
        self.derivation = derivation
        self.results = distinct(principal(derivation) if results is None else results)
        self._conditions = minimal(derivation.conditions)
        self._abbreviations = abbreviations_of(derivation.model)
        self._positives = [c.gts - c.lts for c in self._conditions if getattr(c, "rel_op", "") in ("<", ">")]

    @cached_property
    def conditions(self) -> tuple[sympy.Basic, ...]:
        """The fewest that say the same, in those of the author's names that are positive."""
        names = [e for e in self._abbreviations if sign_given(factored(e.right)) == 1]
        shorter = {p: abbreviate(factored(p), names, is_sign=True) for p in self._positives} if names else {}
        written = (
            shorter.get(c.gts - c.lts) if getattr(c, "rel_op", "") in ("<", ">") else None for c in self._conditions
        )
        pairs = zip(self._conditions, written, strict=True)
        return (
            minimal(c if p is None else sympy.Gt(p, 0, evaluate=False) for c, p in pairs) if names else self._conditions
        )

    def tidy(self, expr: sympy.Expr) -> sympy.Expr:
        if not expr.free_symbols:
            return expr
        return abbreviate(simple_radicals(expr, self._positives), self._abbreviations)

    def _shortest(self, expr: sympy.Expr, program: Program) -> sympy.Expr:
        if (closed := program.short(expr)) is not None and size(closed := self.tidy(closed)) <= SHORT:
            return closed
        return expr if program.needed([expr]) else self.tidy(expr) if closed is None else closed

    def _cleared(self, drifts: Sequence[sympy.Expr], roots: Sequence[sympy.Symbol]) -> tuple[sympy.Expr, ...]:
        """Without positive factors. A lone root is a level or a capacity, and so is positive itself."""
        if len(roots) > 1:
            return tuple(cleared(drift, self._positives) for drift in drifts)
        (root,), (drift,), plain = roots, drifts, sympy.Symbol("⟨root")
        left = cleared(drift.xreplace({root: plain}), self._positives).xreplace({plain: root})
        if not left.is_polynomial(root):
            return (left,)
        return (sympy.Add(*(factored(c) * root**k for (k,), c in sympy.Poly(left, root).terms())),)

    def _shown(self, definition: Definition) -> Iterator[Definition]:
        """A root by its closed form, or by an equation in itself alone, if that is short."""
        program = self.derivation.program
        if isinstance(definition, Root):
            forms = [self.tidy(form) for form in definition.closed or ()]
            if forms and sum(map(size, forms)) <= SHORT:
                yield from (*map(Formula, definition.unknowns, forms), *definition.given)
                return
            drifts = [program.short(drift) for drift in definition.drifts] if definition.given else [None]
            if None not in drifts and 0 not in drifts and sum(map(size, drifts)) <= SHORT:
                yield replace(definition, drifts=self._cleared(drifts, definition.unknowns), given=(), label="")
                yield from definition.given
                return
        yield definition

    @cached_property
    def _plain(self) -> list[Statement]:
        formulas = [with_named_error(result.formula, self.derivation) for result in self.results]
        forms = {
            part: self._shortest(part, result.program)
            for result, formula in zip(self.results, formulas, strict=True)
            for part in parts_of(formula)
        }
        # What has to be defined anyway is not written out a second time.
        needed = symbols_in(forms.values()).union(*map(defined_by, self._needed(list(forms.values()))))
        return [_changed(f, {part: form for part, form in forms.items() if part not in needed}) for f in formulas]

    def _needed(self, exprs: Sequence[sympy.Expr]) -> list[Definition]:
        definitions = self.derivation.program.needed(exprs)
        return Program(tuple(shown for d in definitions for shown in self._shown(d))).needed(exprs)

    @cached_property
    def definitions(self) -> list[Definition]:
        meanings = [formula.meaning for formula in self._plain if isinstance(formula, Expansion)]
        return self._needed(
            [*(part for formula in self._plain for part in parts_of(formula)), *meanings, *self._conditions]
        )

    @cached_property
    def _named(self) -> tuple[list[Statement], list[Equation]]:
        pairs = zip(self.results, self._plain, strict=True)
        scalars = {f: Named(r.name) for r, f in pairs if not isinstance(f, Expansion) and size(f) > _WORTH_CITING}
        formulas = [
            _changed(f, {part: _cited(part, scalars) for part in parts_of(f)}) if isinstance(f, Expansion) else f
            for f in self._plain
        ]
        counts = Counter(part for formula in formulas for expr in parts_of(formula) for part in _candidates(expr))
        taken = [symbol.name for symbol in (*self.derivation.model.free_symbols, *self.derivation.program.names)]
        letter = next((letter for letter in "JRUY" if not any(name.startswith(letter) for name in taken)), "Z")
        names = {part: Named(f"{letter}_{k}") for k, part in enumerate((p for p, n in counts.items() if n > 1), 1)}
        where = [
            Equation(name, part.func(*(term.xreplace(names) for term in part.args)) if part.is_Add else part)
            for part, name in names.items()
        ]
        return [_changed(f, {part: part.xreplace(names) for part in parts_of(f)}) for f in formulas], where

    @property
    def formulas(self) -> list[Statement]:
        return self._named[0]

    @cached_property
    def abbreviations(self) -> list[Equation]:
        """The author's names that are used."""
        defining = (side for d in self.definitions for e in d.equations for side in (e.left, e.right))
        used = symbols_in(
            [*(part for formula in self._plain for part in parts_of(formula)), *defining, *self.conditions]
        )
        return [equation for equation in self._abbreviations if equation.left in used]

    @property
    def where(self) -> list[Equation]:
        return self._named[1]

    @property
    def small_parameter(self) -> list[Equation]:
        """What the series' variable stands for, where that is not plain."""
        series = next((formula for formula in self._plain if isinstance(formula, Expansion)), None)
        if series is None or (series.meaning.is_Symbol and series.meaning.name == series.variable.name):
            return []
        return [Equation(series.variable, series.meaning)]

    @cached_property
    def proof_program(self) -> Program:
        """The results' program, with those definitions of the proof that rest on the model's symbols alone."""
        definitions = list(self.derivation.program.definitions)
        known = {*self.derivation.program.names, *self.derivation.model.free_symbols}
        for item in (part for whole in self.derivation.proof.items for part in _as_definitions(whole)):
            is_function = isinstance(item, Formula) and isinstance(item.name, At)
            if (
                isinstance(item, Definition)
                and not is_function
                and item.uses <= known
                and item.unknowns[0] not in known
            ):
                definitions.append(item)
                known.update(defined_by(item))
        return (
            Program(tuple(definitions))
            if definitions[len(self.derivation.program.definitions) :]
            else self.derivation.program
        )
