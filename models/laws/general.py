"""The law of which only a name for its Laplace transform is given."""

from typing import NoReturn

import sympy

from ...symbolic.errors import InputError
from ...symbolic.reading import to_expr
from .base import Law


class General(Law):
    """Any law. With the transform B, its moments are the symbols b_1, b_2, …."""

    def __init__(self, transform: object = "B") -> None:
        name = to_expr(transform, where="transform")
        if not isinstance(name, sympy.Symbol):
            raise InputError('transform must be a name with no value, such as "B"; for numbers, name another law')
        super().__init__("general", transform=name)
        self._stem = name.name.lower()

    def _moment(self, k: int) -> sympy.Expr:
        return sympy.Symbol(f"{self._stem}_{k}")

    def _pieces(self) -> NoReturn:
        raise InputError("this needs a particular law, and a general one is given")

    def _integral(self, exponents: tuple[int, ...], upper: sympy.Expr) -> NoReturn:
        self._pieces()

    def sf(self, x: object) -> NoReturn:
        self._pieces()
