"""A stated network, and what each of the paper's quantities truly is on it.

The values come from what the quantities mean: absorption probabilities and mean numbers of visits of a customer's
walk, and the stationary law of the chain, solved directly. None of the paper's equations is used.
"""

from collections.abc import Mapping
from functools import cached_property
from itertools import product
from math import prod
from typing import Any
from zlib import crc32

from flint import fmpq, fmpq_mat

from ....symbolic.errors import InputError
from .language import Interpreter, State, UndefinedError, read, whole
from .series import converges

# The keys of an instance, with the arguments that their formulas take.
_DEFINED = {"gamma": "in", "f": "in", "mu": "in", "nu": "in", "p": "ijn", "q": "ijn", "q0": "jn"}
_ARBITRARY_DENOMINATOR = 23


def _moved(state: State, node: int, step: int) -> State:
    return tuple(count + step * (index == node) for index, count in enumerate(state, 1))


def _visits(moves: list[list[fmpq]]) -> fmpq_mat:
    """The mean number of visits to each transient state, from each."""
    try:
        return fmpq_mat([[int(i == j) - move for j, move in enumerate(row)] for i, row in enumerate(moves)]).inv()
    except ZeroDivisionError:
        raise UndefinedError("a customer's walk never ends") from None


class Instance:
    """`table` has a formula for each of γ, f, μ, ν, p and q, and `level` unless the states are finitely many."""

    def __init__(self, table: Mapping[str, Any], size: int) -> None:
        self.table, self.size = table, size
        self.nodes, self.origin = range(1, size + 1), (0,) * size
        self.interpreter = Interpreter(self)
        self._known: dict[tuple[Any, ...], Any] = {}

    def __call__(self, name: str, *arguments: Any) -> Any:
        key = (name, *arguments)
        if key not in self._known:
            self._known[key] = getattr(self, f"_{name}")(*arguments)
        return self._known[key]

    def _node(self, value: Any, lowest: int = 1) -> int:
        if not lowest <= whole(value) <= self.size:
            raise UndefinedError(f"there is no node {value}")
        return whole(value)

    def _state(self, value: Any, node: int = 1) -> State:
        """A number stands for that many customers at `node`, and none elsewhere."""
        state = value if isinstance(value, tuple) else _moved(self.origin, node, whole(value))
        if min(state) < 0:
            raise UndefinedError(f"{state} is not a state")
        return state

    def meaning(self, name: str, arguments: tuple[Any, ...]) -> Any:
        match name, arguments:
            case "N", ():
                return fmpq(self.size)
            case _, () if name in self.table:
                return self.interpreter.value(read(self.table[name]), {})
            case "ergodic" | "path_independent", ():
                return self(name)
            case "any", _:
                return fmpq(1 + crc32(repr(arguments).encode()) % (_ARBITRARY_DENOMINATOR - 1), _ARBITRARY_DENOMINATOR)
            case "floor", (x,):
                return fmpq(x.floor())
            case "positive", (x,):
                return x > 0
            case "is_probability", (x,):
                return 0 <= x <= 1
            case "in_X", (n,):
                return n in self.states()
            case "delta", (i, j):
                return fmpq(int(i == j))
            case "e", (i,):
                return _moved(self.origin, self._node(i), 1)
            case "count", (i, n):
                return fmpq(n[self._node(i) - 1])
            case "p", (n,):
                return self._law.get(self._state(n), fmpq(0))
            case "q", (n, m):
                return self("rates", self._state(n)).get(self._state(m), fmpq(0))
            case "p" | "q", (i, j, n):
                return self("route", name, self._node(i, 0), self._node(j, 0), self._state(n))
            case "f", (i, n) if i == 0:
                return fmpq(0)
            case "gamma" | "f" | "mu" | "nu", (i, n):
                return self("defined", name, self._node(i), self._state(n, self._node(i)))
            case "phi" | "alpha" | "lambda" | "rho" | "G", (i, n):
                return self(name, self._node(i), self._state(n, self._node(i)))
            case "psi" | "beta", (i, j, n):
                return self(name, self._node(i), self._node(j), self._state(n))
            case "outflow", (n,):
                return sum(self("rates", self._state(n)).values(), fmpq(0))
        raise InputError(f"a statement about a network has no '{name}' with {len(arguments)} arguments")

    def states(self) -> list[State]:
        return self("states")

    def _states(self) -> list[State]:
        if "level" in self.table:
            box = product(range(self.table["level"] + 1), repeat=self.size)
            return sorted((state for state in box if sum(state) <= self.table["level"]), key=sum)
        states = [self.origin]
        for state in states:
            states += [target for target in self("rates", state) if target not in states]
        return states

    def _defined(self, name: str, *arguments: Any) -> fmpq:
        values = (value if isinstance(value, tuple) else fmpq(value) for value in arguments)
        value = self.interpreter.value(read(self.table.get(name, "0")), dict(zip(_DEFINED[name], values, strict=True)))
        return fmpq(int(value)) if isinstance(value, bool) else value

    def _route(self, name: str, i: int, j: int, n: State) -> fmpq:
        """Index 0 is the outside. Unless the instance says otherwise, row 0 of q is that of p."""
        if not j:
            return fmpq(1) - sum(self("route", name, i, k, n) for k in self.nodes)
        if i:
            return self("defined", name, i, j, n)
        if name == "q" and "q0" in self.table:
            return self("defined", "q0", j, n)
        return self("defined", "gamma", j, n) / sum(self("defined", "gamma", k, n) for k in self.nodes)

    def _walk(self, n: State, served: bool) -> fmpq_mat:
        """Visits among 'sent to i' and 'joined i'. The walk ends on joining, unless the customer is then `served`."""
        rows = []
        for i in self.nodes:
            f = self("defined", "f", i, n)
            rows.append(
                [(1 - f) * self("route", "q", i, j, n) for j in self.nodes] + [f * int(i == j) for j in self.nodes]
            )
        for i in self.nodes:
            rows.append([self("route", "p", i, j, n) * int(served) for j in self.nodes] + [fmpq(0)] * self.size)
        return _visits(rows)

    def _psi(self, i: int, j: int, n: State) -> fmpq:
        return self("walk", n, False)[i - 1, self.size + j - 1]

    def _phi(self, i: int, n: State) -> fmpq:
        return fmpq(1) - sum(self("psi", i, j, n) for j in self.nodes)

    def _beta(self, i: int, j: int, n: State) -> fmpq:
        rest = self._state(_moved(n, i, -1))
        return sum((self("route", "p", i, k, rest) * self("psi", k, j, rest) for k in self.nodes), fmpq(0))

    def _alpha(self, i: int, n: State) -> fmpq:
        return fmpq(1) - sum(self("beta", i, j, n) for j in self.nodes)

    def _lambda(self, i: int, n: State) -> fmpq:
        return sum((self("defined", "gamma", k, n) * self("walk", n, True)[k - 1, i - 1] for k in self.nodes), fmpq(0))

    def _departure(self, i: int, n: State) -> fmpq:
        return self("defined", "mu", i, n) + self("defined", "nu", i, n)

    def _rho(self, i: int, n: State) -> fmpq:
        f = self("defined", "f", i, n)
        return f and f * self("lambda", i, n) / self("departure", i, _moved(n, i, 1))

    def _G(self, i: int, n: State) -> fmpq:
        """The factor by which node i's customers change the weight of the state."""
        if "level" not in self.table and n in self._law:
            return self._law[n] / self._law[_moved(n, i, -n[i - 1])]
        return prod((self("rho", i, _moved(n, i, -step)) for step in range(1, n[i - 1] + 1)), start=fmpq(1))

    def _rates(self, n: State) -> dict[State, fmpq]:
        """Follow each customer who starts to move until it joins a node or leaves."""
        starts = [(n, k, self("defined", "gamma", k, n)) for k in self.nodes]
        rates: dict[State, fmpq] = {}
        for i in (node for node in self.nodes if n[node - 1]):
            rest = _moved(n, i, -1)
            starts += [(rest, k, self("departure", i, n) * self("route", "p", i, k, rest)) for k in (0, *self.nodes)]
        for rest, k, rate in starts:
            ends = {_moved(rest, j, 1): self("psi", k, j, rest) for j in self.nodes} if k else {}
            for target, chance in (ends | {rest: 1 - sum(ends.values())}).items():
                rates[target] = rates.get(target, fmpq(0)) + rate * chance
        return {target: rate for target, rate in rates.items() if rate and target != n}

    @cached_property
    def _law(self) -> dict[State, fmpq]:
        if "level" in self.table:
            raise InputError("p(n) is known exactly only on an instance with finitely many states")
        states = self.states()
        balance = [
            [-sum(self("rates", m).values()) if m == n else self("rates", m).get(n, 0) for m in states] for n in states
        ]
        law = fmpq_mat([[1] * len(states), *balance[1:]]).solve(fmpq_mat([[int(n == self.origin)] for n in states]))
        return dict(zip(states, law.entries(), strict=True))

    def _path_products(self, n: State) -> set[fmpq]:
        below = [(i, _moved(n, i, -1)) for i in self.nodes if n[i - 1]]
        return {x * self("rho", i, m) for i, m in below for x in self("path_products", m)} or {fmpq(1)}

    def _path_independent(self) -> bool:
        return all(len(self("path_products", n)) == 1 for n in self.states())

    def _ergodic(self) -> bool:
        """Karlin and McGregor's criterion, for a single node."""

        def birth(count: int) -> fmpq:
            return self("rates", (count,))[count + 1,]

        def weight(count: int) -> fmpq:
            return prod((birth(k) / self("rates", (k + 1,))[k,] for k in range(count)), start=fmpq(1))

        return converges(weight) and not converges(lambda count: 1 / (birth(count) * weight(count)))
