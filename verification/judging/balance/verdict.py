"""The verdict on a line: proved by the balance equations, or refuted by the exact solver's law."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import sympy
from sympy.logic.boolalg import Boolean

from ....symbolic import limits
from ....symbolic.printing import text
from ...verdicts import Verdict
from .equations import Balance
from .evidence import RESOLUTION, Trial, instances, trials
from .proof import Case, Values, cases, follows_in_transforms, open_cases, reach_of
from .repair import Writer, right_line
from .terms import Probability, Transform, cleared
from .transient import holds_at_all_times

# Values for the argument of a transform: some make |z| ≤ 1 whether it is u, s or z.
_ARGUMENTS = [sympy.Rational(text) for text in ("7/10", "-2/5", "1/5", "-1/20", "19/10")]
_MOST_POINTS, _FURTHER_LEVELS = 60, 3
_BY_SOLVER = "none is needed: the verdict is the exact solver's own"


@dataclass(frozen=True)
class Equation:
    """One scalar equation, which is said to hold where `condition` does."""

    left: sympy.Expr
    right: sympy.Expr
    condition: Boolean
    # Those that the unknowns have in their arguments.
    variables: tuple[sympy.Symbol, ...]
    # For a line about the law at any time, its difference. The two sides are then its stationary case.
    in_time: sympy.Expr | None = None

    @property
    def difference(self) -> sympy.Expr:
        return self.left - self.right

    def is_at_edge(self, values: Values) -> bool:
        """Whether the line names a state below the boundary, or divides by zero, with no word on that variable."""
        unsaid = [variable for variable in self.variables if not self.condition.has(variable)]
        levels = (level for term in self.difference.atoms(Probability) for level in term.levels if level.has(*unsaid))
        return any(level.xreplace(values).is_negative for level in levels) or self.difference.xreplace(values).has(
            sympy.zoo, sympy.nan
        )


def _points(equation: Equation, found: Sequence[Case] | None) -> list[Values]:
    variables = equation.variables
    levels = [v for v in variables if any(term.has(v) for term in equation.difference.atoms(Probability))]
    if found is not None:
        further = (
            {v: x.xreplace(dict.fromkeys(case.counts, sympy.S(k))) for v, x in case.values.items()}
            for case in found
            for k in range(_FURTHER_LEVELS if case.counts else 1)
        )
        return sorted(further, key=lambda values: sum(x if x.is_number else 0 for x in values.values()))
    count = max(2, int(_MOST_POINTS ** (1 / max(len(variables), 1))))
    choices = [
        [*map(sympy.Integer, range(min(count, 12)))] if v in levels else _ARGUMENTS[k % 2 :][:count]
        for k, v in enumerate(variables)
    ]
    return [dict(zip(variables, values, strict=True)) for values in product(*choices)]


def _decimal(number: complex) -> sympy.Expr:
    size = abs(number)
    real, imaginary = (
        sympy.Float(part, 8) if abs(part) > 1e-12 * size else sympy.S.Zero for part in (number.real, number.imag)
    )
    return real + sympy.I * imaginary


def _at(values: Values) -> str:
    return ", ".join(f"{variable} = {text(value)}" for variable, value in values.items())


@dataclass(frozen=True)
class LineJudge:
    name: str
    balance: Balance
    writer: Writer

    def _verdict(self, verdict: str, reason: str) -> Verdict:
        return Verdict(self.name, verdict, reason)

    def _unproved(self, equation: Equation, found: Sequence[Case] | None, *, fails: bool) -> list[Case] | None:
        """The cases that do not follow from the balance equations; None if the line as a whole does not."""
        if self.balance.obstacle:
            return [] if holds_at_all_times(self.balance, equation.difference, found or [Case({})]) else None
        expr = cleared(equation.difference)
        if expr.has(Transform):
            return [] if follows_in_transforms(self.balance, expr, equation.variables, is_thorough=not fails) else None
        return None if found is None else list(open_cases(self.balance, expr, found, is_thorough=not fails))

    def _refuted(self, equation: Equation, failure: Trial, unproved: Sequence[Case] | None) -> Verdict:
        point = {variable: failure.values[variable] for variable in equation.variables}
        reason = (
            f"it fails in the exact solver's law at {_at(point)}" if point else "it fails in the exact solver's law"
        )
        case = next(iter(unproved or ()), None)
        if unproved and point and not any(each.counts for each in unproved):
            case = next((each for each in unproved if each.values == point), case)
            reason += (
                f"; it holds except at {'; '.join(_at(each.values) for each in unproved)}, so `when` may be missing"
            )
        if equation.in_time is not None:
            reason += "; the right line is given for the stationary law"
        right = right_line(self.balance, self.writer, equation.left, equation.right, equation.variables, case)
        sides = {"left side": _decimal(failure.left), "right side": _decimal(failure.right)}
        shown = {str(symbol): value for symbol, value in failure.values.items()} | sides
        return replace(
            self._verdict("refuted", reason),
            counterexample=shown,
            right=(right,) if right else (),
            second_opinion=_BY_SOLVER,
        )

    def _checked(self, equation: Equation, tried: Sequence[Trial], unproved: Sequence[Case] | None) -> Verdict:
        lack = self.balance.obstacle or "it was not found to follow from the balance equations"
        telling = [each for each in tried if each.is_telling]
        numbers = [abs(number) for number in equation.difference.atoms(sympy.Rational) if number != 0]
        is_fine = any(max(abs(number.p), number.q) > RESOLUTION**-0.5 for number in numbers)
        first = unproved[0].lowest if unproved else {}
        is_reached = any(all(each.values[v] == x.xreplace(each.values) for v, x in first.items()) for each in telling)
        if not tried:
            return self._verdict("undecided", f"{lack}, and no values were found at which the exact solver can try it")
        if is_fine or not is_reached:
            return self._verdict("undecided", f"{lack}, and the exact solver is not accurate enough to tell")
        reason = f"it agrees with the exact solver's law to 6 digits or more in {len(telling)} trials; {lack}"
        return replace(self._verdict("checked", reason), second_opinion=_BY_SOLVER)

    def judge(self, equation: Equation) -> Verdict:
        expr, variables, subject = equation.difference, equation.variables, self.writer.reader.subject
        found = None
        if not expr.has(Transform):
            found = cases(
                self.balance, variables, reach_of(expr, variables) + self.balance.longest_jump, equation.condition
            )
            # Above its top a finite chain has no states.
            found = found and [case for case in found if self._names_a_state(expr, case)]
            if found == []:
                return self._verdict("undecided", "its conditions leave no state")
        restriction = sympy.And(*(part for part in sympy.And.make_args(equation.condition) if not part.has(*variables)))
        if restriction is sympy.false:
            return self._verdict("undecided", "its condition does not hold for this model's values")
        laws = instances(subject, restriction)
        tried = list(trials(laws, equation.left, equation.right, _points(equation, found), equation.condition))
        failures = [each for each in tried if each.fails and not equation.is_at_edge(each.values)]
        unproved = self._unproved(equation, found, fails=bool(failures))
        edges = [case for case in unproved or () if equation.is_at_edge(case.values)]
        unproved = unproved and [case for case in unproved if case not in edges]
        if unproved == [] and failures:
            return self._verdict("undecided", "it follows from the balance equations, but the exact solver disagrees")
        if failures:
            return self._refuted(equation, failures[0], unproved)
        if equation.in_time is not None:
            meant = [case for case in found or [Case({})] if case not in edges]
            if not holds_at_all_times(self.balance, equation.in_time, meant):
                reason = "the stationary law does not refute it, but it was not found among the forward equations"
                return self._verdict("undecided", reason)
        if unproved == []:
            opinion = "agrees with the exact solver's law" if tried else "none: the exact solver could not try it"
            has_values = any(value.is_number for value in subject.scalars.values())
            reason = "it follows from the balance equations" + (", at this model's values" if has_values else "")
            verdict = replace(self._verdict("proved", reason), second_opinion=opinion)
            left_out = [case.values for case in edges]
        else:
            verdict = self._checked(equation, [each for each in tried if not each.fails], unproved)
            left_out = [{v: each.values[v] for v in variables} for each in tried if each.fails]
        stated = [text(part) for part in sympy.And.make_args(equation.condition) if part is not sympy.true]
        return replace(verdict, conditions=tuple(dict.fromkeys([*stated, *self._bounds(equation, left_out)])))

    def _names_a_state(self, expr: sympy.Expr, case: Case) -> bool:
        terms = expr.xreplace(case.values).atoms(Probability)
        return not terms or any(self.balance.is_possible(term.levels) for term in terms)

    @staticmethod
    def _bounds(equation: Equation, left_out: Sequence[Values]) -> Iterator[str]:
        """That the line is not meant where it names a state below the boundary."""
        for variable in equation.variables if left_out else ():
            low = (k for k in range(limits.JUMP.most + 1) if not equation.is_at_edge({variable: sympy.Integer(k)}))
            if least := next(low, 0):
                yield f"{variable} >= {least}"
