"""What judging needs to know of a kind of model. The defaults serve most kinds."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement
from typing import Generic, TypeVar

import sympy

from ...models import Chain, Law, Model
from ...models.tables import LatticeTable
from ...reference import exact
from ...symbolic.notation import EPSILON, Named
from .matrices import MatrixSystem
from .measured import Measured, table_values

Own = TypeVar("Own", bound=Model)
# A formula with these can be right on a whole region and wrong outside it, so it is tried far more widely.
PIECEWISE = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, sympy.floor, sympy.ceiling)
_SOLVED = re.compile(r"(\w+_)?cumulant_\d+|moment_\d+")


def level_orders(first: Collection[str], levels: Sequence[str], indices: Sequence[int]) -> dict[str, int]:
    """For a system of named levels. Only cumulants form a sequence, whatever a phase or a level is called."""
    orders = dict.fromkeys(first, 1) | {f"cumulant_{k}": k for k in indices}
    pairs = combinations_with_replacement([level for level in levels if f"mean_{level}" in first], 2)
    return orders | {f"covariance_{one}_{other}": 2 for one, other in pairs}


def scaled(name: str, powers: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """What tends to the leading coefficient of a series."""
    return Named(name) / EPSILON ** powers[name]


def gaussian_estimators(powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    series = {"fluid_point": "cumulant_1", "gaussian_variance": "cumulant_2"}
    series |= {name.replace("probability_", "r_", 1): name for name in powers if name.startswith("probability_")}
    found = {constant: scaled(name, powers) for constant, name in series.items() if name in powers}
    # A rare phase has the limit 0, whatever its leading coefficient.
    return found | {constant: Named(name) for constant, name in series.items() if constant.startswith("r_")}


def gamma_estimators(derived: Mapping[str, sympy.Expr], stem: str = "cumulant") -> dict[str, sympy.Expr]:
    """From the first two cumulants, which also show how far the capacity really is."""
    mean, variance = Named(f"{stem}_1"), Named(f"{stem}_2")
    missed = mean / (variance * derived["beta"]) - EPSILON
    capacities = {name: derived[name] + missed for name in ("capacity", "S") if name in derived}
    return {"alpha": mean**2 / variance, "beta": mean / (variance * EPSILON)} | capacities


class Kind(Generic[Own]):
    # For claims about matrices of any size.
    system: MatrixSystem | None = None

    def system_of(self, model: Own) -> MatrixSystem | None:
        return self.system

    def result_orders(self, model: Own, first: Collection[str], indices: Sequence[int]) -> dict[str, int]:
        """The order at which each result appears. `first` names those of order 1; sequences run over `indices`."""
        stems = [name.removesuffix("1") for name in first if name.endswith("_1")]
        orders = {name: 1 for name in first if not re.search(r"_\d+$", name)}
        return orders | self._irregular_orders(indices) | {f"{stem}{k}": k for stem in stems for k in indices}

    def is_side_result(self, name: str) -> bool:
        """Whether it bears a name, such as r_0, that authors as often give to a symbol of their own."""
        return False

    def _irregular_orders(self, indices: Sequence[int]) -> dict[str, int]:
        return {}

    def variables(self, model: Own, results: Collection[str]) -> dict[str, sympy.Symbol]:
        """Those of which some of these results are functions."""
        return {}

    def chain(self, model: Own) -> Chain | None:
        """The chain whose probabilities and transforms a claim may name."""
        return None

    def vectors(self, orders: Mapping[str, int]) -> dict[str, int]:
        """The derivation's own auxiliary vectors, with the order that defines each."""
        return {}

    def named_scalars(self, model: Own, orders: Mapping[str, int], highest: int) -> dict[str, sympy.Expr]:
        """The scalars in the forms for any size that are not keys, up to the order `highest`."""
        return {}

    def states(self, model: Own, results: Collection[str], expr: sympy.Expr) -> list[dict[sympy.Symbol, sympy.Expr]]:
        """The states of the system in which to try `expr`, a formula in these results."""
        return [{}]

    def is_solved(self, name: str) -> bool:
        """Whether the result has a value away from the limit, which `solved` gives."""
        return bool(_SOLVED.fullmatch(name))

    def solved(self, model: Own, order: int) -> Mapping[str, Measured]:
        """The results up to `order` by the exact solver, for a model with no symbols. It may raise `InputError`."""
        table = exact(model, tolerance=1e-10)
        assert isinstance(table, LatticeTable)
        return table_values(table, order)

    def at_point(
        self, model: Own, names: Collection[str], values: Mapping[sympy.Expr, sympy.Expr]
    ) -> dict[str, Measured]:
        """By a numerical route, those of the named results that are functions of a variable in `values`."""
        return {}

    def is_slow(self, model: Own) -> bool:
        """Whether `solved` takes seconds, so that a second opinion makes do with less."""
        return False

    def widest(self, model: Own) -> float:
        """The largest standard deviation at which `solved` is still quick."""
        return 1000

    def estimators(self, derived: Mapping[str, sympy.Expr], powers: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
        """For a constant of the limit, a formula in ε and solved results that tends to it.

        `derived` holds the constants, and `powers` the leading power of ε in each series.
        """
        return {}

    def batch_laws(self, model: Own) -> set[str]:
        """The keys of the laws of whole numbers."""
        return set()

    def with_laws(self, model: Own, laws: Mapping[str, Law]) -> Own:
        return replace(model, **laws)

    def counts(self, model: Own) -> set[sympy.Symbol]:
        """The symbols that are tried at whole values first, such as a number of servers."""
        return set()

    def is_cross_checked(self, results: Collection[str]) -> bool:
        return True
