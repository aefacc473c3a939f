"""Progress bars on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from ..symbolic.progress import reporting

_QUIET_SECONDS = 0.7


@contextmanager
def progress_bars(errors: Console) -> Iterator[None]:
    """On a terminal, show a bar for each task that lasts long enough to be noticed."""
    if not errors.is_terminal:
        yield
        return
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    bars = Progress(*columns, console=errors, transient=True, redirect_stdout=False, redirect_stderr=False)

    @contextmanager
    def report(description: str, total: float) -> Iterator[Callable[[float], None]]:
        task, started = bars.add_task(description, total=total, visible=False), time.monotonic()

        def advance(amount: float) -> None:
            noticeable = time.monotonic() - started > _QUIET_SECONDS
            bars.update(task, advance=amount, visible=noticeable)
            if noticeable:
                bars.start()

        try:
            yield advance
        finally:
            bars.remove_task(task)
            if not bars.tasks and bars.live.is_started:
                bars.stop()

    with reporting(report):
        yield
