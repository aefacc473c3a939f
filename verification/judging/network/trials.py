"""Trying a statement on instances, for every value of its free indices and every state."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from lark import Token

from ...reading.claims import Claim
from ...verdicts import Verdict
from .instances import Instance
from .language import Scope, UndefinedError, free_names, read


@dataclass(frozen=True)
class Failure:
    """Where a statement fails, and how."""

    instance: str
    values: dict[str, str]
    finding: str


@dataclass(frozen=True)
class Trial:
    cases: int
    failure: Failure | None = None


def _finding(instance: Instance, statement: Any, scope: Scope) -> str:
    """What is wrong with the statement here; nothing if it holds."""
    try:
        if instance.interpreter.value(statement, scope) is True:
            return ""
    except UndefinedError as error:
        return f"the statement has no meaning: {error}"
    except ZeroDivisionError:
        return "the statement divides by zero"
    if statement.data != "relation":
        return "the hypothesis holds and the conclusion does not"
    left, *_, right = (
        instance.interpreter.value(side, scope) for side in statement.children if not isinstance(side, Token)
    )
    return f"the left side is {left} and the right side is {right}"


def trial(statement: str, given: str, instances: Iterable[tuple[str, Instance]]) -> Trial:
    """Stops at the first case in which `given` holds and `statement` does not."""
    conclusion, hypothesis = read(statement), read(given) if given else None
    names = sorted(free_names(conclusion) | (free_names(hypothesis) if hypothesis else set()), reverse=True)
    cases = 0
    for label, instance in instances:
        for values in product(*map(instance.interpreter.domain, names)):
            scope = dict(zip(names, values, strict=True))
            if hypothesis is None or instance.interpreter.value(hypothesis, scope):
                cases += 1
                if finding := _finding(instance, conclusion, scope):
                    shown = {"N": str(instance.size)} | {name: str(value) for name, value in scope.items()}
                    return Trial(cases, Failure(label, shown, finding))
    return Trial(cases)


class Instances:
    """The `[instance.NAME]` tables of a paper, each built for every number of nodes that it lists."""

    def __init__(self, tables: Mapping[str, Mapping[str, Any]]) -> None:
        self._built = {name: [Instance(table, size) for size in table["nodes"]] for name, table in tables.items()}

    def named(self, names: Iterable[str]) -> list[tuple[str, Instance]]:
        return [(instance.table["about"], instance) for name in names for instance in self._built[name]]


def judge_statement(claim: Claim, instances: Instances) -> Verdict:
    (statement,), provided = claim.formulas, claim.table.get("provided", "")
    tried = instances.named(claim.table["on"])
    outcome = trial(statement, provided, tried)
    printed = (f"if {provided}, then {statement}" if provided else statement,)
    if failure := outcome.failure:
        return Verdict(
            claim.id,
            "refuted",
            failure.finding,
            printed,
            counterexample={"network": failure.instance, **failure.values},
        )
    if not outcome.cases:
        return Verdict(claim.id, "undecided", "no instance meets its hypothesis", printed)
    sizes = ", ".join(map(str, sorted({instance.size for _, instance in tried})))
    abouts = "; ".join(dict.fromkeys(about for about, _ in tried))
    return Verdict(claim.id, "checked", f"exact in {outcome.cases} cases with N = {sizes}: {abouts}", printed)
