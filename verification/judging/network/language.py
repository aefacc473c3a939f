"""Statements about a network, with indices, state vectors, sums and products, evaluated exactly.

The syntax is that of plain formulas. A free i, j or k stands for every node, and a free n for every state.
`n(i)` is a count and `e(i)` a unit vector. `sum(k, term)` runs over the nodes, `sum(n, term)` over the states, and
`sum(r, low, high, term)` over whole numbers; `prod` and `every` do the same. Other names belong to the instance.
"""

import operator
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from math import prod
from typing import Any, Protocol

from flint import fmpq, fmpq_mat
from lark import LarkError, Token, Tree

from ....symbolic.errors import InputError
from ....symbolic.reading.grammar import parser
from .series import converges

State = tuple[int, ...]
Scope = Mapping[str, Any]

NODE_NAMES = ("i", "j", "k")
STATE_NAME = "n"
_FOLDS = {"sum": lambda terms: reduce(_add, terms, fmpq(0)), "prod": prod, "every": all}
_BINDERS = {**dict.fromkeys(_FOLDS, 1), "converges": 1, "irreducible": 2, "solution": 2}
_COMPARISONS = {"=": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}


class UndefinedError(ArithmeticError):
    """A statement has no meaning for these indices: it names a node or a state that does not exist."""


class Meanings(Protocol):
    size: int

    def states(self) -> list[State]: ...

    def meaning(self, name: str, arguments: tuple[Any, ...]) -> Any: ...


def whole(value: Any) -> int:
    if not isinstance(value, fmpq) or value.q != 1:
        raise UndefinedError(f"{value} is not a whole number")
    return int(value.p)


def _add(left: Any, right: Any) -> Any:
    if isinstance(left, tuple) and isinstance(right, tuple):
        return tuple(map(operator.add, left, right))
    if isinstance(left, tuple) or isinstance(right, tuple):
        # An empty sum of vectors is the number 0.
        vector, number = (left, right) if isinstance(left, tuple) else (right, left)
        if number != 0:
            raise UndefinedError("a number is added to a state")
        return vector
    return left + right


def _multiply(left: Any, right: Any) -> Any:
    if isinstance(left, tuple):
        left, right = right, left
    return tuple(whole(left) * count for count in right) if isinstance(right, tuple) else left * right


def _number(value: Any) -> Any:
    return fmpq(int(value)) if isinstance(value, bool) else value


@lru_cache(maxsize=256)
def read(text: str) -> Tree:
    try:
        return parser("plain").parse(text)
    except LarkError as error:
        raise InputError(f"cannot read '{text}': {str(error).splitlines()[0]}") from None


def free_names(tree: Any) -> set[str]:
    """The indices and the state that no sum or product binds."""
    if isinstance(tree, Token):
        return {str(tree)} & {*NODE_NAMES, STATE_NAME}
    names = set().union(*map(free_names, tree.children))
    bound = tree.children[1 : 1 + _BINDERS.get(tree.children[0], 0)] if tree.data == "call" else ()
    return names - {str(variable.children[0]) for variable in bound}


class Interpreter:
    def __init__(self, instance: Meanings) -> None:
        self.instance = instance
        # Each entry holds its tree, so that no other takes over the id.
        self._nodes: dict[int, tuple[Any, str, list[Any], list[str]]] = {}

    def domain(self, name: str) -> Iterable[Any]:
        return self.instance.states() if name == STATE_NAME else map(fmpq, range(1, self.instance.size + 1))

    def value(self, tree: Any, scope: Scope) -> Any:
        # A statement's nodes are visited thousands of times, and Lark's tokens are slow to compare.
        if id(tree) not in self._nodes:
            parts = [child for child in tree.children if not isinstance(child, Token)]
            tokens = [str(child) for child in tree.children if isinstance(child, Token)]
            self._nodes[id(tree)] = tree, str(tree.data), parts, tokens
        _, kind, parts, tokens = self._nodes[id(tree)]
        values = (_number(self.value(part, scope)) for part in parts)
        match kind:
            case "number":
                return fmpq(int(tokens[0]))
            case "name":
                return scope[tokens[0]] if tokens[0] in scope else self.instance.meaning(tokens[0], ())
            case "call":
                return self._call(tokens[0], parts, scope)
            case "bracket":
                return self.value(parts[0], scope)
            case "sum" | "signed":
                signs = tokens if kind == "signed" else ["+", *tokens]
                terms = (_multiply(fmpq(-1), x) if sign == "-" else x for sign, x in zip(signs, values, strict=True))
                return reduce(_add, terms)
            case "product":
                factors = zip(["*", *tokens], values, strict=True)
                return reduce(_multiply, (1 / x if sign == "/" else x for sign, x in factors))
            case "power":
                return next(values) ** whole(next(values))
            case "relation":
                sides = list(values)
                return all(_COMPARISONS[sign](*sides[place : place + 2]) for place, sign in enumerate(tokens))
            case "conjunction" | "disjunction":
                return (all if kind == "conjunction" else any)(values)
        raise InputError(f"a statement about a network cannot hold a {kind}")

    def _call(self, name: str, parts: list[Any], scope: Scope) -> Any:
        if name not in _BINDERS:
            arguments = tuple(self.value(part, scope) for part in parts)
            if name == STATE_NAME:
                return self.instance.meaning("count", (*arguments, scope[STATE_NAME]))
            return self.instance.meaning(name, arguments)
        variables = [str(part.children[0]) for part in parts[: _BINDERS[name]]]
        parts = parts[len(variables) :]

        def term(part: Any) -> Callable[..., Any]:
            return lambda *bound: self.value(part, {**scope, **dict(zip(variables, bound, strict=False))})

        if name == "converges":
            return converges(lambda count: term(parts[0])((count,)))
        if name == "irreducible":
            return self._is_irreducible(term(parts[0]))
        if name == "solution":
            return self._solution(term(parts[0]), term(parts[1]), self.value(parts[2], scope))
        *limits, body = parts
        low, high = (whole(self.value(limit, scope)) for limit in limits) if limits else (0, 0)
        return _FOLDS[name](map(term(body), map(fmpq, range(low, high + 1)) if limits else self.domain(variables[0])))

    def _is_irreducible(self, entry: Callable[..., Any]) -> bool:
        """`irreducible(i, j, entry)`: of the matrix over 0, 1, …, N."""
        indices = [fmpq(index) for index in range(self.instance.size + 1)]
        steps = fmpq_mat([[int(i == j or entry(i, j) != 0) for j in indices] for i in indices])
        return all((steps ** len(indices)).entries())

    def _solution(self, entry: Callable[..., Any], constant: Callable[..., Any], node: fmpq) -> fmpq:
        """`solution(i, j, a, b, k)`: xₖ in the one solution of xᵢ = b + Σⱼ a·xⱼ."""
        nodes = list(self.domain(NODE_NAMES[0]))
        system = fmpq_mat([[int(i == j) - entry(i, j) for j in nodes] for i in nodes])
        if not system.det():
            raise UndefinedError("the equations do not have just one solution")
        return system.solve(fmpq_mat([[constant(i)] for i in nodes]))[whole(node) - 1, 0]
