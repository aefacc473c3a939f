"""How a record reaches Jupyter without knowing how it is printed: its printer registers here."""

from functools import singledispatch


@singledispatch
def markdown(record: object) -> str | None:
    """None makes Jupyter fall back on `repr`."""
    return None


class Displayed:
    def _repr_markdown_(self) -> str | None:
        return markdown(self)
