"""Whether the references bear a finding out. A disagreement makes it `undecided`."""

from collections.abc import Iterable, Mapping

import sympy

from ...kinds.measured import Measured
from ...lines import value_text
from ...reading.subject import UndecidedError
from ..identity import Finding
from ..instances import Instance
from ..step import Step
from .in_limit import follow_constants, follow_series
from .references import NoOpinionError
from .trial import Residual, Trial

_INSTANCES, _MOST_TRIED = 2, 3
_COARSEST, _SMALLEST = 1e-3, 1e-6


def place_of(instance: Instance) -> str:
    scalars = {
        name: value for name, value in instance.shown.items() if isinstance(value, sympy.Expr) and value.is_commutative
    }
    shown = ", ".join(f"{name} = {value_text(x)}" for name, x in scalars.items() if x.is_number)
    return f"at {shown}" if shown else "for this model"


def _at_point(trial: Trial, found: Finding, instance: Instance, measured: Mapping[str, Measured]) -> Residual:
    """Where the results are exact or are constants, one instance tests the claim."""
    residuals = trial.residuals(instance)
    residual = residuals(measured)
    sizes = (abs(float(known.value)) for known in measured.values())
    if residual.noise > _COARSEST * max(residual.size, _SMALLEST, *sizes):
        raise NoOpinionError("the exact solver is too coarse for this claim")
    if found.holds and found.reach is None:
        agrees = not residual.is_nonzero
    else:
        derived = residuals({})
        agrees = abs(residual.minus(derived.entries)).max() <= residual.noise + derived.noise
    if not agrees:
        values = ", ".join(f"{name} = {float(known.value):.10g}" for name, known in measured.items())
        raise UndecidedError(f"the reference gives {values}" if values else "the two sides differ")
    return residual


def _test(trial: Trial, found: Finding, instance: Instance, *, is_first: bool) -> str:
    """The references that agree at this instance."""
    if found.reach and trial.step.has_series:
        return follow_series(trial, instance, found.reach)
    instance = trial.concrete(instance)
    measured = trial.by_references(instance)
    sources = ["the exact solver" if trial.solvable else "a numerical route"] if measured else []
    if not trial.solvable and (is_first or not measured):
        try:
            sources.append(follow_constants(trial, instance))
        except NoOpinionError:
            if not measured:
                raise
    residual, source = _at_point(trial, found, instance, measured), " and ".join(sources)
    if found.verdict == "refuted" and found.reach is None and not residual.is_nonzero:
        return f"{source}, though not to the digits in which the sides differ"
    return source


def _opinion(trial: Trial, found: Finding, instances: Iterable[Instance]) -> tuple[int, str]:
    sources, refusal = [], NoOpinionError("no valid, stable values were found")
    enough = 1 if trial.subject.kind.is_slow(trial.subject.model) else _INSTANCES
    for tried, instance in enumerate(instances, 1):
        try:
            sources.append(_test(trial, found, instance, is_first=not sources))
        except NoOpinionError as error:
            refusal = error
        except UndecidedError as error:
            raise UndecidedError(f"{place_of(instance)}, {error}") from None
        if len(sources) == enough or tried == _MOST_TRIED:
            break
    if not sources:
        raise refusal
    return len(sources), sources[0]


def _own_instances(trial: Trial, found: Finding) -> Iterable[Instance]:
    moving = found.reach.limit.parameter if found.reach and trial.step.has_series else None
    return trial.instances(moving)


def _described(trial: Trial, found: Finding) -> str:
    if found.holds or found.instance is None:
        count, source = _opinion(trial, found, _own_instances(trial, found))
        return f"confirmed at {count} instances by {source}" if count > 1 else f"confirmed by {source}"
    try:
        return f"the counterexample is confirmed by {_opinion(trial, found, [found.instance])[1]}"
    except NoOpinionError as refusal:
        source = _opinion(trial, found, _own_instances(trial, found))[1]
        return f"the difference is confirmed by {source}; not at the counterexample, where {refusal}"


def second_opinion(step: Step, found: Finding) -> Finding:
    if found.verdict == "undecided" or "second_opinion" in found.details:
        return found
    # The user's own model has had one, and a varied one needs it only to refute.
    if found.holds and step.names.subject.is_varied:
        return found
    try:
        return found.with_details(second_opinion=_described(Trial(step), found))
    except NoOpinionError as refusal:
        return found.with_details(second_opinion=f"none was possible: {refusal}")
    except UndecidedError as disagreement:
        reason = f"by the derivation it would be {found.verdict}, but the second opinion disagrees: {disagreement}"
        return Finding("undecided", reason, details={"second_opinion": f"disagrees: {disagreement}"})
