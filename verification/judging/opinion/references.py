"""What the references give for a model with no symbols, each computed once for all the claims of a file."""

from collections.abc import Callable, Mapping
from typing import TypeVar

from ....models import Model
from ....reference.dispatch import precise_values
from ....symbolic.errors import InputError, collecting_notices
from ...kinds.measured import Measured
from ...reading.subject import Subject

Value = TypeVar("Value")

DIGITS = 30
_GUARD_DIGITS = 6
# Asking for these orders at once spares a second run for the next claim.
_USUAL_SOLVED_ORDER, _USUAL_PRECISE_ORDER = 4, 3
# Doubles leave no digits beyond the first, and the precise routes take minutes beyond the second.
HIGHEST_SOLVED_ORDER, HIGHEST_PRECISE_ORDER = 8, 20


class NoOpinionError(Exception):
    """The references cannot test the claim here. The message says why."""


def remembered(subject: Subject, key: tuple[object, ...], compute: Callable[[], Value]) -> Value:
    """A refusal is remembered too. A solver's warning is dropped, since its error goes with each value."""
    if key not in subject.memory:
        try:
            with collecting_notices():
                subject.memory[key] = compute()
        except (InputError, NoOpinionError) as error:
            subject.memory[key] = NoOpinionError(str(error))
    if isinstance(found := subject.memory[key], NoOpinionError):
        raise found
    return found


def solved(subject: Subject, model: Model, order: int) -> Mapping[str, Measured]:
    if order > HIGHEST_SOLVED_ORDER:
        raise NoOpinionError(f"the exact solver has no digits left beyond order {HIGHEST_SOLVED_ORDER}")
    order = max(order + order % 2, _USUAL_SOLVED_ORDER)
    return remembered(subject, ("solved", model, order), lambda: subject.kind.solved(model, order))


def precise(subject: Subject, model: Model, order: int) -> dict[str, Measured]:
    """Exact results and constants of the limit; of a series, its leading coefficient. Empty if there is no route."""
    known: dict[int, dict[str, Measured]] = subject.memory.setdefault(("precise", model), {})
    order = min(order, HIGHEST_PRECISE_ORDER)
    for asked in dict.fromkeys((max(order, _USUAL_PRECISE_ORDER), order)):
        if asked not in known and not any(found >= order and values for found, values in known.items()):
            try:
                values = precise_values(model, asked, DIGITS + _GUARD_DIGITS)
            except InputError:
                values = {}
            known[asked] = {name: Measured(x, (1 + float(abs(x))) * 10.0**-DIGITS) for name, x in values.items()}
    return {name: value for values in known.values() for name, value in values.items()}
