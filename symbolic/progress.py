"""Progress of long loops. The library reports it; the command line decides whether to show it."""

from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
# Given a description and a total, opens a task and yields the function that advances it.
Reporter = Callable[[str, float], AbstractContextManager[Callable[[float], None]]]

_reporter: ContextVar[Reporter | None] = ContextVar("reporter", default=None)


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    """Send the progress of the enclosed work to `reporter`."""
    token = _reporter.set(reporter)
    try:
        yield
    finally:
        _reporter.reset(token)


def task(description: str, total: float) -> AbstractContextManager[Callable[[float], None]]:
    """Open a task; call the yielded function with each amount of work done."""
    reporter = _reporter.get()
    return reporter(description, total) if reporter else nullcontext(lambda amount: None)


def track(items: Collection[Item], description: str) -> Iterator[Item]:
    """Iterate over `items` as one task."""
    with task(description, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
