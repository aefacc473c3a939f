"""One thread at a time computes, since the precision of mpmath and of FLINT belongs to the whole process.

SymPy changes mpmath's precision inside many of its own operations, so guarding only our uses of it would not do.
The lock is taken at the public entry points instead, and the code below them sets precision in plain `with` blocks.
"""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import cached_property, wraps
from inspect import isfunction
from typing import Any, ParamSpec, TypeVar

from .progress import track

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_COMPUTING_HOOKS = ("__init__", "__post_init__", "__str__", "__repr__", "_repr_markdown_", "_repr_latex_")


class _Turn:
    """A lock that knows its holder, who may enter again, and may give it up however deep the calls are."""

    def __init__(self) -> None:
        self._lock, self._holder = threading.Lock(), None

    @property
    def is_mine(self) -> bool:
        return self._holder == threading.get_ident()

    def take(self) -> None:
        self._lock.acquire()
        self._holder = threading.get_ident()

    def give_up(self) -> None:
        if self.is_mine:
            self._holder = None
            self._lock.release()

    def forget_other_threads(self) -> None:
        """A forked process lacks the thread that may have held the lock."""
        if not self.is_mine:
            self._lock, self._holder = threading.Lock(), None


_turn = _Turn()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_turn.forget_other_threads)


def serial(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Mark an entry point: it runs while no other thread is inside one."""

    @wraps(function)
    def in_turn(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        if _turn.is_mine:
            return function(*args, **kwargs)
        try:
            _turn.take()
            return function(*args, **kwargs)
        finally:
            _turn.give_up()

    return in_turn


class _SerialCache(cached_property):
    """Python 3.11 has a lock for each cached property. Ours must be taken before it, or two threads may deadlock."""

    @serial
    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return super().__get__(instance, owner)


def serial_members(cls: type[Value]) -> type[Value]:
    """Mark as entry points a class's construction and printing, its public methods, and its properties."""
    for name, member in list(vars(cls).items()):
        if isinstance(member, cached_property):
            cache = _SerialCache(member.func)
            cache.__set_name__(cls, name)
            setattr(cls, name, cache)
        elif name in _COMPUTING_HOOKS or not name.startswith("_"):
            if isinstance(member, property) and member.fget:
                setattr(cls, name, member.getter(serial(member.fget)))
            elif isfunction(member):
                setattr(cls, name, serial(member))
    return cls


@contextmanager
def _others_turn() -> Iterator[None]:
    was_mine = _turn.is_mine
    _turn.give_up()
    try:
        yield
    finally:
        if was_mine:
            _turn.take()


def gather(
    function: Callable[..., Value], jobs: Sequence[tuple[object, ...]], executor: Executor | None, description: str
) -> list[Value]:
    """`function(*job)` for each job, in order. While an executor works, other threads get their turn."""
    if executor is None:
        return [function(*job) for job in track(jobs, description)]
    futures = []
    with _others_turn():
        try:
            futures.extend(executor.submit(function, *job) for job in jobs)
            return [future.result() for future in track(futures, description)]
        finally:
            for future in futures:
                if not future.done():
                    future.cancel()
