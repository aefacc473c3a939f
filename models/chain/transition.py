"""One line of a chain's description."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import sympy

from ...symbolic.errors import InputError
from ...symbolic.limits import JUMP
from ...symbolic.reading.names import plain_name
from ...symbolic.reading.source import located
from ..values import brief
from .parts import check_known, condition, formula, named

KEYS = ("from", "to", "jump", "rate", "on", "after", "probability", "when")


def _change(value: object, where: str) -> Any:
    """A whole number, or a formula in the name of a batch's law."""
    change = formula(value, where)
    if change.free_symbols:
        return change
    if not change.is_Integer:
        raise InputError(f"{where} must be a whole number")
    JUMP.check(abs(int(change)), where)
    return int(change)


@dataclass(frozen=True)
class Transition:
    """A move from the phase `source` to `target`; with neither, it acts in every phase and keeps it.

    It happens at a `rate`, `on` each event of a stream, or `after` a time drawn from a law, and only `when` the
    condition holds. `probability` shares an event or a ring among moves. `jump` maps levels and counters to their
    changes, and a bare value moves the first level. A change may name a law: a batch.
    """

    source: Any = None
    target: Any = None
    rate: Any = None
    jump: Any = 0
    _: KW_ONLY
    when: Any = sympy.true
    on: str | None = None
    after: str | None = None
    probability: Any = sympy.S.One

    def __post_init__(self) -> None:
        source, target = (None if phase is None else str(phase) for phase in (self.source, self.target))
        if sum(cause is not None for cause in (self.rate, self.on, self.after)) != 1:
            raise InputError("a transition needs just one of the keys 'rate', 'on' and 'after'")
        if not all(isinstance(name, str | None) for name in (self.on, self.after)):
            raise InputError("'on' names a stream and 'after' names a law, in quotation marks")
        probability = formula(self.probability, "probability")
        if self.rate is not None and probability is not sympy.S.One:
            raise InputError("'probability' goes with 'on' or 'after'; multiply the rate by it")
        if probability.is_negative or (probability - 1).is_positive:
            raise InputError(f"the probability {brief(probability)} is not between 0 and 1")
        self.__dict__.update(
            source=source,
            target=source if target is None else target,
            rate=None if self.rate is None else formula(self.rate, "rate"),
            jump=named(self.jump, "jump", _change) if isinstance(self.jump, Mapping) else _change(self.jump, "jump"),
            when=condition(self.when, "when"),
            on=self.on and plain_name(self.on),
            after=self.after and plain_name(self.after),
            probability=probability,
        )

    def changes(self, first_level: str) -> dict[str, sympy.Expr]:
        """What is added to each variable that changes."""
        table = self.jump if isinstance(self.jump, Mapping) else {first_level: self.jump}
        return {name: sympy.S.One * change for name, change in table.items() if change != 0}


def as_transition(value: object, where: str) -> Transition:
    """From a `Transition`, or a table with the keys of a model file."""
    if isinstance(value, Transition):
        return value
    if not isinstance(value, Mapping):
        raise InputError(f"{where}: expected a Transition, or a table with the keys {', '.join(KEYS)}")
    for key in value:
        check_known(str(key), KEYS, "key", where)
    others = {key: entry for key, entry in value.items() if key not in ("from", "to")}
    with located(where):
        return Transition(value.get("from"), value.get("to"), **others)
