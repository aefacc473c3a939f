"""Walks over directed graphs, such as the phases of a chain."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from math import gcd
from typing import Any, TypeVar

from sympy.utilities.iterables import strongly_connected_components

Node = TypeVar("Node", bound=Hashable)


def reached(start: Node, onward: Callable[[Node], Iterable[Node]]) -> dict[Node, list[Node]]:
    """Each node that `start` leads to, with its successors."""
    found: dict[Node, list[Node]] = {}
    waiting = [start]
    while waiting:
        if (node := waiting.pop()) not in found:
            found[node] = list(dict.fromkeys(onward(node)))
            waiting += found[node]
    return found


def communicating_classes(nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """The sets of nodes that reach each other. Each comes after all that it leads to."""
    return strongly_connected_components((list(nodes), list(edges)))


def closed_classes(nodes: Iterable[Node], edges: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """The sets of nodes that reach each other and nothing else, in order."""
    edges = list(edges)
    components: list[list[Any]] = communicating_classes(nodes, edges)
    home = {node: index for index, component in enumerate(components) for node in component}
    left = {home[source] for source, target in edges if home[source] != home[target]}
    return sorted(sorted(component) for index, component in enumerate(components) if index not in left)


def period(edges: Iterable[tuple[Node, Node, int]]) -> int:
    """The common divisor of the sums of the jumps along all cycles, or 0 if each sums to 0.

    An edge is (source, target, jump). Only the nodes that the first edge leads to are taken, and they must lead back.
    """
    leaving = defaultdict(list)
    for source, target, jump in edges:
        leaving[source].append((target, jump))
    waiting = list(leaving)[:1]
    heights, divisor = dict.fromkeys(waiting, 0), 0
    while waiting:
        source = waiting.pop()
        for target, jump in leaving[source]:
            if target not in heights:
                heights[target] = heights[source] + jump
                waiting.append(target)
            divisor = gcd(divisor, heights[source] + jump - heights[target])
    return divisor
