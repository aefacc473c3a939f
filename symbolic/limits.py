"""Every limit on input, in one place. docs/limits.md gives the reasons."""

from dataclasses import dataclass

from .errors import InputError


@dataclass(frozen=True)
class Bound:
    """The largest accepted size of something."""

    what: str
    most: int

    def check(self, size: int, where: str = "") -> None:
        if size > self.most:
            prefix = f"{where}: " if where else ""
            raise InputError(f"{prefix}{self.what} is too large: {size:,}, and the limit is {self.most:,}")


ORDER = Bound("the order", 300)
TERMS = Bound("the number of terms", 30)
DIGITS = Bound("the number of digits", 1000)
