"""A claim as written may hold several statements, each of which goes to its own judge."""

from collections.abc import Sequence
from dataclasses import replace

from ...symbolic.errors import InputError
from ...symbolic.reading import fold
from ...symbolic.reading.tree import Name, Order, Relation
from ...symbolic.reading.vocabulary import Statement, Vocabulary
from ..reading.claims import Claim
from ..reading.names import Names
from ..reading.subject import Subject
from ..reading.written import statements_of, vocabulary_of
from ..verdicts import Verdict, combined
from .balance import judge_lines
from .judge import Context, judge


def _given(statement: Statement, vocabulary: Vocabulary, names: Names) -> dict[str, str]:
    """A condition such as γ = 0 sets a value, as `given` does."""
    given = {}
    for condition in statement.conditions:
        match condition:
            case Relation((Name(name), side), ("=",)) if name in vocabulary.variables:
                if all(node.name in names.subject.scalars for node in side.walk() if isinstance(node, Name)):
                    given[name] = str(fold(side, names.subject.scalars))
    states = {str(symbol) for symbol in getattr(names.subject.model, "state", ())}
    return {name: value for name, value in given.items() if name not in states}


def _part(claim: Claim, statement: Statement, subject: Subject, context: Context) -> Verdict:
    verdict = judge(claim, subject, context)
    has_order = any(isinstance(node, Order) for node in statement.formula.walk())
    if verdict.verdict != "refuted" or not statement.limits or has_order or claim.table.get("exact"):
        return verdict
    # Beside a limit, an author may write = for what holds only in it.
    weaker = judge(replace(claim, in_the_limit=True), subject, context)
    if not weaker.holds:
        return weaker if weaker.verdict == "undecided" else verdict
    return replace(weaker, verdict="checked", reason=f"right only in the limit: {weaker.reason}", right=verdict.right)


def _refusal(claim: Claim, subject: Subject) -> str | None:
    """Why nothing is derived for the claim's own values. That must not cost the other claims their verdicts."""
    try:
        own = subject.given(claim.given)
    except InputError:
        return None
    try:
        own.derivation()
    except InputError as error:
        return None if own is subject else str(error)
    return None


def _parts(claim: Claim, subject: Subject, context: Context) -> Sequence[Verdict]:
    where = {**context.where, **claim.where}
    if (lines := judge_lines(claim, subject, where)) is not None:
        return lines
    if refusal := _refusal(claim, subject):
        return [Verdict(claim.id, "undecided", f"with the values that it is given, {refusal}", claim.formulas)]
    if not claim.latex and claim.when is None:
        return [judge(claim, subject, context)]
    _, case = next(claim.cases())
    try:
        own = subject.given(claim.given)
    except InputError:
        # A key may be given by matrices, which is for the judge.
        own = subject
    names = Names(own, {**where, **case.where}, context.names, f"{claim.quantity} {case.formulas[0]}", 1, False)
    vocabulary, verdicts = vocabulary_of(case, names), []
    for part, statement in enumerate(statements_of(case, case.formulas[0], vocabulary)):
        given = {} if claim.each else _given(statement, vocabulary, names)
        verdict = _part(replace(claim, part=part, given={**claim.given, **given}), statement, subject, context)
        assumed = (f"{name} = {value}" for name, value in given.items())
        verdicts.append(replace(verdict, conditions=(*assumed, *verdict.conditions)))
    return verdicts


def judge_as_written(claim: Claim, subject: Subject, context: Context) -> Verdict:
    """Raises `InputError` if the claim cannot be read."""
    formulas = (replace(claim, formulas=(text,)) for text in claim.formulas)
    return combined([verdict for each in formulas for verdict in _parts(each, subject, context)])
