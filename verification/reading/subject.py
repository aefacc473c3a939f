"""The model that claims are about, with the derivations made for it so far."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import sympy

from ...derivations.dispatch import derive_quietly
from ...models import Law, Model
from ...models.files import ModelFile
from ...symbolic.errors import InputError
from ...symbolic.limits import ORDER
from ...symbolic.record import Derivation, Result
from ..kinds import kind_of
from ..kinds.matrices import MatrixSystem

_USUAL_INDICES = range(1, 10)
# The moments of a general law that a claim may name.
NAMED_MOMENTS = range(1, 13)


class UndecidedError(Exception):
    """The claim is well formed, and cannot be judged. The message is the reason."""


class Subject:
    """`read` gives the model with some values overridden, as `--set` does. `is_varied` marks a model of our own."""

    def __init__(
        self,
        read: Callable[[Mapping[str, Any]], ModelFile],
        values: Mapping[str, Any] | None = None,
        is_varied: bool = False,
    ) -> None:
        self._read, self._values, self.is_varied = read, dict(values or {}), is_varied
        self.file = read(self._values)
        self.model = self.file.model
        self.kind = kind_of(self.model)
        self._derivations: dict[tuple[int, int], Derivation] = {}
        self._variants: dict[str, Subject] = {}
        # What the modules that judge claims have worked out for this model, each under its own key.
        self.memory: dict[Any, Any] = {}

    def given(self, values: Mapping[str, Any]) -> "Subject":
        if values and repr(values) not in self._variants:
            self._variants[repr(values)] = Subject(self._read, {**self._values, **values}, self.is_varied)
        return self._variants[repr(values)] if values else self

    def varied(self, change: Callable[[Any], Model]) -> "Subject":
        """The same file with `change` made to its model."""

        def read(values: Mapping[str, Any]) -> ModelFile:
            return replace(file := self._read(values), model=change(file.model))

        return Subject(read, self._values, is_varied=True)

    @cached_property
    def system(self) -> MatrixSystem | None:
        return self.kind.system_of(self.model)

    @property
    def parameter_name(self) -> str | None:
        """What goes to a limit."""
        return self.model._limit_name

    @cached_property
    def scalars(self) -> dict[str, sympy.Expr]:
        """The model's symbols, and the value of each key and parameter."""
        model = self.model
        by_name = {symbol.name: symbol for symbol in model.free_symbols}
        given = {
            name: x.xreplace({s: by_name.get(s.name, s) for s in x.free_symbols})
            for name, x in self.file.values.items()
        }
        moments = {str(law.moment(k)): law.moment(k) for law in self.transforms.values() for k in NAMED_MOMENTS}
        found = moments | given | model._named_values | by_name
        return {name: value for name, value in found.items() if name not in self.transforms}

    @cached_property
    def transforms(self) -> dict[str, Law]:
        """Each general law, by the name of its transform."""
        return {str(law.parameters["transform"]): law for law in self.model._laws.values() if law.name == "general"}

    def derivation(self, order: int = 1, terms: int = 1) -> Derivation:
        enough = [key for key in self._derivations if key[0] >= order and key[1] == terms]
        if not enough:
            self._derivations[order, terms] = derive_quietly(self.model, order=order, terms=terms)
        return self._derivations[max(enough, default=(order, terms))]

    def result_orders(self, text: str) -> dict[str, int]:
        """The names of the results that `text` may mean, each with the order at which it appears."""
        written = (int(digits) for digits in re.findall(r"(?<![\d.])\d{2,3}(?![\d.])", text))
        indices = sorted({*_USUAL_INDICES, *(index for index in written if 0 < index <= ORDER.most)})
        names = [result.name for result in self.derivation().all_results]
        return self.kind.result_orders(self.model, names, indices)

    def result(self, name: str, order: int, terms: int) -> Result:
        try:
            derivation = self.derivation(order, terms)
        except InputError as error:
            raise UndecidedError(str(error)) from None
        if name not in derivation:
            cause = "; ".join(derivation.cautions or derivation.notes) or "no formula for it is derived for this model"
            raise UndecidedError(f"there is no {name}: {cause}")
        return derivation[name]
