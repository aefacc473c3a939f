"""The true line nearest to a refuted one, in the author's own symbols."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement, permutations

import sympy

from ....symbolic.errors import InputError
from ....symbolic.reading.formulas import read_statements
from ....symbolic.reading.latex.spelling import applications
from ...reading.subject import UndecidedError
from .equations import Balance
from .proof import Case, in_powers, nearby
from .reading import LineReader
from .span import multipliers
from .terms import Form, Probability, Transform, as_expr, collected, linear_form


def _nearest(line: Form, candidates: Sequence[Form]) -> Form | None:
    """The multiple of a candidate that has the most terms in common with the line."""
    best, score = None, (0, 0, 0)
    for candidate in candidates:
        ratios = [sympy.cancel(line[unknown] / candidate[unknown]) for unknown in line if unknown in candidate]
        for ratio in ratios:
            own = (ratios.count(ratio), -len(candidate.keys() ^ line.keys()), -sympy.count_ops(ratio))
            is_akin = own[0] > 1 or (sympy.S.One not in line and 2 * len(ratios) >= len(candidate))
            if ratio != 0 and is_akin and (best is None or own > score):
                best, score = {unknown: part * ratio for unknown, part in candidate.items()}, own
    return best


def _in_probabilities(balance: Balance, line: Form, case: Case) -> Form | None:
    own = collected((unknown.xreplace(case.values), part.xreplace(case.values)) for unknown, part in line.items())
    nearest = _nearest(own, nearby(balance, own, case.facts, is_wide=False))
    back = {
        count: variable - case.lowest[variable]
        for variable, value in case.values.items()
        for count in value.atoms(sympy.Dummy)
    }
    return nearest and {unknown.xreplace(back): part.xreplace(back) for unknown, part in nearest.items()}


def _in_transforms(balance: Balance, expr: sympy.Expr, variables: Sequence[sympy.Symbol]) -> Form | None:
    if (powers := in_powers(expr, variables)) is None or (line := linear_form(powers[0])) is None:
        return None
    z, equations = powers[1], balance.transformed(powers[1]) or []
    forms = (linear_form(sympy.expand(equation)) or {} for equation in (*equations, sympy.Add(*equations)))
    back = {own: next((t.z[k] for t in expr.atoms(Transform) if t.z[k] != 0), own) for k, own in enumerate(z)}
    nearest = _nearest(line, list(forms))
    return nearest and {unknown.xreplace(back): sympy.factor(part).xreplace(back) for unknown, part in nearest.items()}


def _partials(function: str, variables: Sequence[str], order: int) -> Iterator[str]:
    """The function, and its derivatives as far as `order`."""
    yield function
    for count in range(1, order + 1):
        for by in combinations_with_replacement(variables, count):
            below = " ".join(rf"\partial {variable}" for variable in by)
            yield rf"\frac{{\partial{f'^{count}' if count > 1 else ''} {function}}}{{{below}}}"


@dataclass(frozen=True)
class Writer:
    """`latex` sets a formula in the author's symbols, and `source` is the line as it was written."""

    reader: LineReader
    latex: Callable[[sympy.Expr], str]
    source: str

    def _spellings(self, term: Probability | Transform, variables: Sequence[sympy.Symbol]) -> Iterator[str]:
        functions = self.reader.functions
        phase = functions.core.phases[term.phase]
        names = [name for name, tests in functions.tests.items() if tests[term.phase] is sympy.true]
        has_partials = isinstance(term, Transform) and len(term.z) > 1
        if isinstance(term, Probability):
            points, primes = [[self.latex(level) for level in term.levels]], [0]
        else:
            points = list(permutations(map(self.latex, variables), len(term.z)))
            primes = [0] if has_partials else range(sum(term.orders) + 1)
        names = [name for name in reversed(names) if (name[0] == "P") == isinstance(term, Probability)]
        for is_own in (True, False):
            for name in names:
                for point in points:
                    for arguments in dict.fromkeys([(*point,), (*map(str, phase.counters), *point)]):
                        for count in primes:
                            for text in applications(self.reader.vocabulary, name, count, arguments, is_own=is_own):
                                yield from _partials(text, point, sum(term.orders)) if has_partials else [text]

    def _form(self, text: str) -> Form | None:
        """Each spelling is read back, so what is printed is what was found."""
        try:
            (statement,) = read_statements(text, self.reader.vocabulary, latex=True)
            return linear_form(self.reader.scalar(statement.formula))
        except (InputError, UndecidedError):
            return None

    def _is_used(self, spelling: str) -> bool:
        stem = re.split(r"[_('^]", spelling, maxsplit=1)[0]
        return stem in self.source

    def written(self, form: Form, variables: Sequence[sympy.Symbol], *, has_sides: bool) -> str | None:
        """With `has_sides`, the negative terms go to the right, as the author had them."""
        texts = dict.fromkeys(
            text
            for term in form
            if isinstance(term, Probability | Transform)
            for text in self._spellings(term, variables)
        )
        basis = {text: own for text in texts if (own := self._form(text))}
        # The first that serve are taken, so a function of several phases comes after those of one.
        basis = dict(sorted(basis.items(), key=lambda item: (len(item[1]), not self._is_used(item[0]))))
        found = multipliers(form, list(basis.values()))
        if found is None or as_expr(form).has(sympy.Piecewise):
            return None
        signed: list[tuple[bool, str]] = []
        for text, factor in zip(basis, map(_tidy, found), strict=True):
            if factor != 0:
                is_negative = factor.could_extract_minus_sign()
                size = -factor if is_negative else factor
                shown = "" if size == 1 else f"({self.latex(size)}) " if size.is_Add else f"{self.latex(size)} "
                signed.append((is_negative, shown + text))
        if has_sides and len({is_negative for is_negative, _ in signed}) == 2:
            return " = ".join(" + ".join(term for sign, term in signed if sign == side) for side in (False, True))
        terms = (f"{'-' if is_negative else '+'} {term}" for is_negative, term in signed)
        return " ".join(terms).removeprefix("+ ") + " = 0" if signed else None


def _tidy(coefficient: sympy.Expr) -> sympy.Expr:
    return min(
        sympy.factor_terms(sympy.powsimp(sympy.expand(coefficient))),
        sympy.powsimp(sympy.factor(coefficient)),
        key=sympy.count_ops,
    )


def right_line(
    balance: Balance,
    writer: Writer,
    left: sympy.Expr,
    right: sympy.Expr,
    variables: Sequence[sympy.Symbol],
    case: Case | None,
) -> str | None:
    if (line := linear_form(expr := left - right)) is None or balance.obstacle:
        return None
    if expr.has(Transform):
        form = _in_transforms(balance, expr, variables)
    else:
        form = case and _in_probabilities(balance, line, case)
    return writer.written(form, variables, has_sides=right != 0) if form else None
