"""The inequalities under which a derivation's results hold."""

from typing import Any

import sympy


def open_conditions(*conditions: Any) -> tuple[sympy.Rel, ...]:
    """Those that still depend on free symbols, each once."""
    return tuple(dict.fromkeys(condition for condition in conditions if condition not in (sympy.true, sympy.false)))
