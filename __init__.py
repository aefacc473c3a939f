"""Derive, verify and export asymptotic expansions of queueing models.

>>> import asymq
>>> asymq.derive(asymq.load("moiseev"))["lambda"].expr
951/950
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import approximations as approximations
    from . import codegen as codegen
    from . import derivations as derivations
    from . import models as models
    from . import reference as reference
    from . import symbolic as symbolic
    from . import verification as verification
    from .approximations import compare, distribution
    from .codegen import export
    from .derivations import derive
    from .models import load
    from .verification import verify

__version__ = "0.2.0"
__all__ = ["__version__", "compare", "derive", "distribution", "export", "load", "verify"]

# Each is imported on first use, since SymPy and SciPy take a second to load.
_HOMES = {
    "compare": "approximations",
    "derive": "derivations",
    "distribution": "approximations",
    "export": "codegen",
    "load": "models",
    "verify": "verification",
}
_LAYERS = {*_HOMES.values(), "reference", "symbolic"}

# Hidden from type checkers, which would otherwise accept any name.
if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _LAYERS:
            return import_module(f".{name}", __name__)
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*__all__, *_LAYERS})
