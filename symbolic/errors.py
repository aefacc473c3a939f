"""The one error that bad input raises, and the one warning that doubtful output raises."""

import difflib
import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_PACKAGE_FOLDERS = ("symbolic", "models", "derivations", "reference", "codegen", "approximations", "verification")
_PACKAGE_PREFIXES = tuple(str(Path(__file__).parent.parent / folder) for folder in _PACKAGE_FOLDERS)
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


class InputError(ValueError):
    """The input is malformed, past a limit, or outside the method. The message is one line that names the cause."""


class TooLarge(InputError):
    """The system does not fit the exact solver. Simulation takes any size."""


class AsymqWarning(UserWarning):
    """The result is returned, but the input was repaired or the result is outside its range of validity."""


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """Keep this thread's notices in a list, unissued. The warning filters would act on every thread."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside the package."""
    if (notices := _collected.get()) is not None:
        notices.append(message)
        return
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_PREFIXES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, AsymqWarning, stacklevel=level)


def suggestion(name: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown name: the nearest known name, or else a list of them."""
    names = list(known)
    lowered = {candidate.lower(): candidate for candidate in names}
    if close := difflib.get_close_matches(name.lower(), lowered, n=1):
        return f"did you mean '{lowered[close[0]]}'?"
    if not names:
        return "there are none"
    return "expected one of " + ", ".join(names[:20]) + (", …" if len(names) > 20 else "")
