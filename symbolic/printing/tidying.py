"""Formulas as an author would write them: with positive factors, simple radicals and the author's abbreviations."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import sympy

from ..algebra import factored, linear_root
from ..conditions import minimal, sign_given
from ..errors import InputError
from ..notation import At, Bracket, Equation, Named, Operand
from ..program.numeric import Run
from ..record import Derivation
from ..samples import sample

_SAMPLES, _DIGITS = 8, 30
_LONGEST_REWRITTEN = 1500


def size(expr: sympy.Basic) -> int:
    """The number of symbols and numbers in a formula."""
    return sum(map(size, expr.args)) if expr.args else int(expr != -1)


class Signs:
    """The sign that a sum has at several sample values at which the results hold.

    It only decides which way round a factor is written, so it needs no proof.
    """

    def __init__(self, derivation: Derivation, abbreviations: Sequence[Equation] = ()) -> None:
        self._derivation, self._abbreviations = derivation, {e.left: e.right for e in abbreviations}
        self._known: dict[sympy.Expr, int | None] = {}

    @cached_property
    def _positives(self) -> list[sympy.Expr]:
        conditions = minimal(self._derivation.conditions)
        return [c.gts - c.lts for c in conditions if getattr(c, "rel_op", "") in ("<", ">")]

    @cached_property
    def _runs(self) -> list[Run]:
        derivation, program, runs = self._derivation, self._derivation.program, []
        with suppress(InputError):
            for seed in range(_SAMPLES if derivation.conditions or program.roots else 0):
                runs.append(Run(sample(derivation, {}, derivation.model.free_symbols, seed), _DIGITS))
                with suppress(InputError):
                    runs[-1].perform(program.steps(program.needed(x for root in program.roots for x in root.unknowns)))
        return runs

    def __call__(self, total: sympy.Expr) -> int | None:
        number, rest = total.as_coeff_Add()
        size_of_rest, varying = rest.as_coeff_Mul()
        # A shifted level is written i − 1, and the weight of a jump exp(s) − 1.
        is_level = varying.is_Symbol and varying.name in self._derivation.model._state_names()
        if number != 0 and abs(size_of_rest) == 1 and (is_level or (varying.func is sympy.exp and varying.has(Named))):
            return int(size_of_rest)
        model = self._derivation.model
        limit = next((symbol for symbol in total.free_symbols if symbol.name == model._limit_name), None)
        # What is left of a population is written N − i.
        if (
            limit in {term.as_coeff_Mul()[1] for term in total.args}
            and total.coeff(limit).is_Number
            and any(symbol.name in model._state_names() for symbol in total.free_symbols - {limit})
        ):
            return int(sympy.sign(total.coeff(limit)))
        if total not in self._known:
            self._known[total] = None
            written = total.xreplace(self._abbreviations)
            if not total.has(At, Bracket, Operand, sympy.Integral, sympy.Sum) and size(total) < _LONGEST_REWRITTEN:
                with suppress(InputError):
                    runs = self._runs if written.free_symbols else [Run({}, _DIGITS)]
                    signs = {int(run.context.sign(run(written))) for run in runs}
                    self._known[total] = signs.pop() if len(signs) == 1 else None
                # A general law has no sample.
                if not self._runs and self._positives:
                    self._known[total] = sign_given(written, self._positives)
        return self._known[total]


def _simple_radical(power: sympy.Pow, positives: Sequence[sympy.Expr]) -> sympy.Expr:
    content, rest = factored(power.base).as_content_primitive()
    outside = sympy.sqrt(content).as_coeff_Mul()[0]
    inside = content / outside**2
    for base, exponent in (part.as_base_exp() for part in sympy.Mul.make_args(rest)):
        sign = sign_given(base, positives) if exponent.is_Integer and base.free_symbols else None
        if sign and exponent != 1:
            outside, exponent = outside * (sign * base) ** (exponent // 2), exponent % 2
        inside *= base**exponent
    return (outside * sympy.sqrt(inside)) ** (2 * power.exp)


def simple_radicals(expr: sympy.Expr, positives: Sequence[sympy.Expr]) -> sympy.Expr:
    """With the squares of known sign taken out of each square root, where all of `positives` are positive.

    >>> a, b = sympy.symbols("a b")
    >>> simple_radicals(sympy.sqrt(4 * a**3 + 4 * a**2 * b) / a, [])
    2*sqrt(a + b)
    """
    roots = [p for p in expr.atoms(sympy.Pow) if p.exp.is_Rational and p.exp.q == 2 and p.free_symbols]
    simpler = {root: _simple_radical(root, positives) for root in roots if size(root) < _LONGEST_REWRITTEN}
    simpler = {root: form for root, form in simpler.items() if size(form) <= size(root) and form != root}
    return min(expr.xreplace(simpler), factored(expr.xreplace(simpler)), key=size) if simpler else expr


def _with_name(expr: sympy.Expr, name: sympy.Symbol, meaning: sympy.Expr, is_sign: bool) -> sympy.Expr:
    """The shortest of the ways to write `expr` with `name` in place of one symbol of its meaning."""
    if not expr.free_symbols & meaning.free_symbols or size(expr) > _LONGEST_REWRITTEN:
        return expr
    forms = [expr.xreplace({meaning: name})]
    if not expr.has(At, Bracket, Operand):
        top, bottom = sympy.fraction(factored(meaning))
        for symbol in sorted(meaning.free_symbols & expr.free_symbols, key=str):
            if (value := linear_root(top - name * bottom, symbol)) is not None:
                forms.append(factored(expr.xreplace({symbol: value})))
    forms = [cleared(form) for form in forms] if is_sign else forms
    best = min((form for form in forms if form.has(name)), key=size, default=expr)
    return best if size(best) <= size(expr) else expr


def cleared(expr: sympy.Expr, positives: Sequence[sympy.Expr] = ()) -> sympy.Expr:
    """Without the factors that are surely positive."""
    return sympy.Mul(*(part for part in sympy.Mul.make_args(expr) if sign_given(part, positives) != 1))


def abbreviate(expr: sympy.Expr, abbreviations: Sequence[Equation], *, is_sign: bool = False) -> sympy.Expr:
    """`expr` in each of the author's names that makes it no longer. Long meanings are tried first.

    If only its sign matters, positive factors are dropped on the way.

    >>> lam, mu, rho = sympy.symbols("lam mu rho")
    >>> abbreviate(lam**2 / (mu * (mu - lam)), [Equation(rho, lam / mu)])
    -rho**2/(rho - 1)
    """
    for abbreviation in sorted(abbreviations, key=lambda equation: -size(equation.right)):
        with suppress(InputError, ZeroDivisionError):
            expr = _with_name(expr, abbreviation.left, abbreviation.right, is_sign)
    return expr


def abbreviations_of(model: Any) -> list[Equation]:
    """The author's names, less those that a derivation has taken for something else."""
    return [Equation(sympy.Symbol(name), meaning) for name, meaning in model._abbreviations if not meaning.has(Named)]
