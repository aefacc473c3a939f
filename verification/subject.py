"""The model that claims are about, with the derivations made for it so far."""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import sympy

from ..derivations.dispatch import derive_quietly
from ..models import Chain, Network, ProcessorSharing
from ..models.files import ModelFile
from ..symbolic.errors import InputError
from ..symbolic.limits import ORDER
from ..symbolic.record import Derivation, Result

_PARAMETERS = {"map-gi-inf": "N", "processor-sharing": "u", "batch-poisson": "rho", "retrial": "rho"}
# MAP/GI/∞ names the first members of two sequences by letters.
_LETTERED = {"kappa": 2, "mu": 3, "beta": 2, "gamma": 3}
_USUAL_INDICES = range(1, 10)


class UndecidedError(Exception):
    """The claim is well formed, and cannot be judged. The message is the reason."""


class Subject:
    """`read` gives the model with some values overridden, as `--set` does."""

    def __init__(self, read: Callable[[Mapping[str, Any]], ModelFile], values: Mapping[str, Any] | None = None) -> None:
        self._read, self._values = read, dict(values or {})
        self.file = read(self._values)
        self.model = self.file.model
        self._derivations: dict[tuple[int, int], Derivation] = {}
        self._variants: dict[str, Subject] = {}
        # What the modules that judge claims have worked out for this model, each under its own key.
        self.memory: dict[Any, Any] = {}

    def given(self, values: Mapping[str, Any]) -> "Subject":
        if values and repr(values) not in self._variants:
            self._variants[repr(values)] = Subject(self._read, {**self._values, **values})
        return self._variants[repr(values)] if values else self

    @property
    def parameter_name(self) -> str | None:
        """What goes to a limit."""
        return self.model.limit.parameter if isinstance(self.model, Chain) else _PARAMETERS.get(self.model.kind)

    @property
    def has_open_tail(self) -> bool:
        """Whether the error of a series rests on moments that the model does not give."""
        return isinstance(self.model, ProcessorSharing) and self.model.service.name == "moments"

    @cached_property
    def scalars(self) -> dict[str, sympy.Expr]:
        """The model's symbols, and the value of each key and parameter."""
        model = self.model
        keys = {key: getattr(model, key) for key in model._scalar_keys if getattr(model, key) is not None}
        if isinstance(model, Chain):
            keys[model.limit.parameter] = model.parameter if model.limit.value is None else model.limit.value
        symbols = [*model.free_symbols, *(model.state if isinstance(model, Network) else ())]
        by_name = {symbol.name: symbol for symbol in symbols}
        given = {
            name: x.xreplace({s: by_name.get(s.name, s) for s in x.free_symbols})
            for name, x in self.file.values.items()
        }
        return given | keys | by_name

    def derivation(self, order: int = 1, terms: int = 1) -> Derivation:
        enough = [key for key in self._derivations if key[0] >= order and key[1] == terms]
        if not enough:
            self._derivations[order, terms] = derive_quietly(self.model, order=order, terms=terms)
        return self._derivations[max(enough, default=(order, terms))]

    def result_orders(self, text: str) -> dict[str, int]:
        """The names of the results that `text` may mean, each with the order at which it appears."""
        first = self.derivation()
        if isinstance(self.model, Network):
            return dict.fromkeys([*first, "p0", *(f"mean_{node + 1}" for node in range(self.model.nodes))], 1)
        written = (int(digits) for digits in re.findall(r"(?<![\d.])\d{2,3}(?![\d.])", text))
        indices = sorted({*_USUAL_INDICES, *(index for index in written if 0 < index <= ORDER.most)})
        stems = [name.removesuffix("1") for name in first if name.endswith("_1")]
        orders = {name: 1 for name in first if not re.search(r"_\d+$", name)}
        if self.model.kind == "map-gi-inf":
            orders |= _LETTERED | {f"integral_{index}": index for index in indices if index > max(_LETTERED.values())}
        return orders | {f"{stem}{index}": index for stem in stems for index in indices}

    def result(self, name: str, order: int, terms: int) -> Result:
        try:
            derivation = self.derivation(order, terms)
        except InputError as error:
            raise UndecidedError(str(error)) from None
        if name not in derivation:
            raise UndecidedError(f"there is no {name}: {'; '.join(derivation.cautions)}")
        return derivation[name]
