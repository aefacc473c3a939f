"""Errors that point at a place in a formula."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import InputError

_EXCERPT = 24


class Misread(InputError):
    """A fault at a position, counted from 0. `located` turns it into the line that the user sees."""

    def __init__(self, cause: str, position: int = 0) -> None:
        super().__init__(cause)
        self.position = position


def shown(text: str, most: int = 40) -> str:
    """A user's text, cut and made safe for a one-line message."""
    line = re.sub(r"\s+", " ", text[: 4 * most])
    line = "".join(char if char.isprintable() else repr(char)[1:-1] for char in line)
    return line if len(line) <= most and len(text) <= 4 * most else line[:most] + "…"


@contextmanager
def located(where: str, text: str | None = None) -> Iterator[None]:
    """Put the key, and the position if there is one, in front of any `InputError`."""
    try:
        yield
    except Misread as error:
        place = f"position {error.position + 1}"
        if text is not None:
            rest = text[error.position :].strip()
            place += f", at '{shown(rest, _EXCERPT)}'" if rest else ", at the end"
        raise InputError(f"{where}, {place}: {error}" if where else f"{place}: {error}") from None
    except InputError as error:
        if not where:
            raise
        raise InputError(f"{where}: {error}") from None
