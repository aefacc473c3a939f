"""From a claim to its verdict."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from ...symbolic.errors import InputError
from ...symbolic.limits import TERMS
from ...symbolic.notation import Named
from ...symbolic.reading.source import shown
from ...symbolic.reading.tree import Name
from ...symbolic.words import ShapeError
from ..lines import Line
from ..reading.claims import Claim
from ..reading.names import Names, NeedsMatricesError, NoFormError, PaperNames
from ..reading.statements import Comparison, Side, as_read, comparisons, sides_of
from ..reading.subject import Subject, UndecidedError
from ..verdicts import Verdict
from .by_powers import MoreTermsError
from .conditions import conditions_of_claim
from .cross_check import cross_check
from .deciding import decide, fixed_value, speaks_of_limit
from .exactness import judge_last_number
from .hints import in_decimals, right_formula, simple, special_case
from .identity import Finding, Test, weakest
from .step import Step


@dataclass(frozen=True)
class Context:
    """What a file adds to its claims. `given` is the default for claims about every size.

    A paper states those claims for all values of the keys, while its model is only the example: it `frees_keys`.
    """

    where: Mapping[str, Any]
    given: Mapping[str, Any]
    names: PaperNames
    frees_keys: bool = False


def _unsolvable(test: Test) -> list[Finding]:
    """An auxiliary vector's equations must have a solution, whichever solutions the earlier vectors take."""
    findings = []
    for name, obstructions in test.names.obstructions.items():
        for obstruction in obstructions:
            found = test.settle(test.normal(obstruction), {})
            if found.instance:
                case = found.instance.shown | {
                    "what must vanish": found.instance.value(test.normal(obstruction).expr())
                }
                free = any(symbol.name.startswith("c_") for symbol in obstruction.atoms(Named))
                reason = f"the equations for {name} have no solution"
                if free:
                    reason += ", except for a special normalisation of an earlier vector"
                found = replace(found, reason=reason, details={"counterexample": case})
            findings.append(found)
    return findings


def _needs_free_parameter(names: Names, found: list[Comparison], is_general: bool) -> bool:
    """Whether the claim is about the limit, or `is_general`, although the file gives its parameter a value."""
    orders = [argument for comparison in found for _, argument, _ in comparison.orders]
    # In the forms for any size a key is a name anyway.
    is_named = names.matrices and names.subject.parameter_name in names.subject.model._scalar_keys
    if is_named or fixed_value(names.subject) is None:
        return False
    if speaks_of_limit(names) or is_general:
        return bool(orders or names.remainders)
    # With symbols in the capacity, the limit can be reached at the parameter's own value.
    return any(argument.is_number for argument in orders) and not names.distance().free_symbols


def _with_hints(found: Finding, names: Names, read: Line, has_quantity: bool) -> Finding:
    details, quantity = dict(found.details), read.sides[0]
    if names.slacks:
        details |= {"difference": None, "ratio": None}
    if names.inverses:
        # These would hold our own names for the inverses.
        details |= {"difference": None, "ratio": None}
    if (difference := details.get("difference")) is not None:
        details |= {"difference": simple(difference), "special_case": special_case(difference, names)}
    is_parameter = str(quantity) in names.subject.scalars
    # The value of an equation's left side is a formula for it only if that side is a single quantity.
    if (right := details.pop("right", None)) and (has_quantity or (quantity.is_Symbol and not is_parameter)):
        details["right"] = (*right_formula(quantity, right[0].sides[0], names), *right[1:])
    return replace(found, details=in_decimals(details) if names.slacks else details)


def _attempt(
    claim: Claim,
    sides: list[Side],
    signs: list[str],
    names: Names,
    context: Context,
    fixed: sympy.Expr | None,
    lacking: str | None,
) -> Finding | None:
    """None if the model's parameter must first be set free. `fixed` is the number that the claim gives it."""
    found = comparisons(sides, signs, names)
    if not names.matrices and not all((each.left - each.right).is_commutative for each in found):
        raise NeedsMatricesError
    is_exact = claim.table.get("exact", False)
    is_number = [not any(isinstance(node, Name) for node in side.tree.walk()) for side in sides]
    if _needs_free_parameter(names, found, is_exact and not any(is_number)):
        return None
    given = {**(context.given if claim.any_size else {}), **claim.given} if names.matrices else {}
    keys = {name: str(raw) for name, raw in given.items() if name in names.subject.model._scalar_keys}
    values = {Named(name): names.value(names.tree(raw, "given"), raw, "given") for name, raw in keys.items()}
    test = Test(names, values, claim.any_size, context.frees_keys)
    unsolvable = [finding for finding in _unsolvable(test) if finding.verdict != "proved"]
    if any(finding.verdict == "refuted" for finding in unsolvable):
        return weakest(unsolvable)
    freed = {} if fixed is None else {names.subject.scalars[names.subject.parameter_name or ""]: fixed}
    if is_exact and any(comparison.orders for comparison in found):
        raise InputError(f"claim '{shown(claim.id)}': an exact formula has no O-term")

    def reader(place: int) -> Callable[[Names], Comparison]:
        return lambda others: comparisons(sides, signs, others)[place]

    steps = [Step(test, each, reader(k), signs[k] == "≈", freed) for k, each in enumerate(found)]
    finding = weakest([*(decide(step, is_exact, lacking) for step in steps), *unsolvable])
    ends_in_number = len(sides) > 2 and is_number[-1]
    if finding.holds and freed and ends_in_number and steps[0].has_series and not any(each.orders for each in found):

        def leap(others: Names) -> Comparison:
            return comparisons([sides[0], sides[-1]], signs[-1:], others)[0]

        finding = judge_last_number(Step(test, leap(names), leap, "≈" in signs, freed), finding)
    if given:
        finding = replace(
            finding, reason=f"{finding.reason}, given {', '.join(f'{k} = {v}' for k, v in given.items())}"
        )
    if finding.verdict == "refuted" and (clashes := names.clashes()):
        finding = replace(finding, reason=f"{finding.reason}; in the quantity, {clashes} is the result of that name")
    assumed = conditions_of_claim(steps) if finding.holds else ()
    conditions = tuple(dict.fromkeys((*finding.details.get("conditions", ()), *assumed)))
    return finding.with_details(cross_check=cross_check(names), conditions=conditions)


def _names_a_matrix(raw: Any, subject: Subject) -> bool:
    system = subject.system
    return bool(system and {*re.findall(r"\w+", str(raw))} & system.operands.keys() - subject.scalars.keys())


def _judge_formula(claim: Claim, text: str, subject: Subject, context: Context) -> tuple[Finding, Line]:
    # A key that is given as a matrix formula is substituted later; the rest changes the model itself.
    values = {name: raw for name, raw in claim.given.items() if not _names_a_matrix(raw, subject)}
    if misplaced := claim.given.keys() - values.keys() - set(subject.model._scalar_keys):
        raise InputError(f"claim '{shown(claim.id)}': {min(misplaced)} is no key, so it cannot be given by matrices")
    if hidden := {symbol.name for symbol in subject.model.free_symbols} & claim.where.keys():
        raise InputError(f"claim '{shown(claim.id)}': {min(hidden)} is a symbol of the model; set it with `given`")
    matrices, terms, lacking = claim.any_size or len(values) < len(claim.given), 1, None
    where = {**context.where, **claim.where}
    if matrices and subject.system is None:
        matrices, claim = False, replace(claim, any_size=False)
    fixed = fixed_value(subject.given(values))
    while True:
        own = subject.given(values)
        names = Names(own, where, context.names, f"{claim.quantity} {text}", terms, matrices)
        sides, signs = sides_of(claim, text, names)
        try:
            if (found := _attempt(claim, sides, signs, names, context, fixed, lacking)) is None:
                name = subject.parameter_name or ""
                if values.get(name) == name:
                    raise UndecidedError(f"{name} must be left free to judge a limit")
                values[name] = name
                continue
        except NeedsMatricesError:
            matrices = True
            continue
        except NoFormError:
            if claim.any_size:
                return _size_by_size(claim, text, subject, context)
            found = Finding("undecided", "a result cannot stand in an equation between vectors; multiply it by e")
        except MoreTermsError as more:
            terms, lacking = more.terms, more.reason
            if terms <= TERMS.most:
                continue
            found = Finding("undecided", f"it needs {terms} terms, and the limit is {TERMS.most}")
        except ShapeError as error:
            found = Finding("refuted", f"it has no meaning: {error}")
        except UndecidedError as error:
            if claim.any_size and subject.system and subject.system.is_read_explicitly:
                return _size_by_size(claim, text, subject, context)
            found = Finding("undecided", str(error))
        read = replace(as_read(sides, signs, names), source=_joined(claim.quantity, text))
        return _with_hints(found, names, read, claim.quantity is not None), read


def _size_by_size(claim: Claim, text: str, subject: Subject, context: Context) -> tuple[Finding, Line]:
    """A claim about every size that has no normal form is judged for the model's own matrices, and for small ones."""
    assert subject.system
    claim, count = replace(claim, any_size=False), 0
    found, read = _judge_formula(claim, text, subject, context)
    for change in subject.system.changes() if found.holds else ():
        try:
            other, _ = _judge_formula(claim, text, variant := subject.varied(change), context)
        except InputError:
            continue
        if other.verdict == "refuted":
            case = {**subject.system.shown(variant.model), **(other.details.get("counterexample") or {})}
            return replace(other, reason=f"with other matrices, {other.reason}").with_details(counterexample=case), read
        count += other.holds
    if found.holds and not count:
        return Finding("undecided", "it holds for the model's own matrices, and no others could be tried"), read
    if found.holds:
        found = replace(
            found, verdict="checked", reason=f"holds for the model's matrices and for {count} other streams"
        )
    return found, read


def judge(claim: Claim, subject: Subject, context: Context) -> Verdict:
    """Raises `InputError` if the claim cannot be read."""
    findings, lines = [], []
    for indices, case in claim.cases():
        judged = [_judge_formula(case, text, subject, context) for text in case.formulas]
        found = weakest([finding for finding, _ in judged])
        if found.verdict in ("refuted", "undecided") or not lines or len(findings) == 1:
            lines = [line for _, line in judged]
        at = ", ".join(f"{name} = {value}" for name, value in indices.items())
        findings.append(found)
        if found.verdict in ("refuted", "undecided"):
            findings[-1] = replace(found, reason=f"at {at}, {found.reason}") if at else found
            break
    found = weakest(findings[::-1])
    if claim.each and found.holds:
        found = replace(found, verdict="checked", reason=f"for {claim.ranges()}: {found.reason}")
    printed = tuple(_joined(claim.quantity, text) for text in claim.formulas)
    return Verdict(claim.id, found.verdict, found.reason, printed, tuple(lines), **found.details)


def _joined(quantity: str | None, text: str) -> str:
    text = " ".join(text.split())
    if quantity is None:
        return text
    return f"{quantity} {text}" if text.startswith(("=", "≈", "\\approx")) else f"{quantity} = {text}"
