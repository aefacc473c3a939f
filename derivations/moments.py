"""Asking a law for the moments that a result needs."""

import sympy

from ..models import Law
from ..symbolic.errors import InputError


def moments_available(law: Law, wanted: int) -> int:
    """How many of the first `wanted` moments the law has."""
    return next((k - 1 for k in range(1, wanted + 1) if not law.has_moment(k)), wanted)


def required_moments(law: Law, count: int, result: str, role: str) -> list[sympy.Expr]:
    if (available := moments_available(law, count)) < count:
        lack = "is not given" if law.tail_index is None else "is infinite"
        raise InputError(f"{result} needs moment {count} of the {role} law, and moment {available + 1} {lack}")
    return [law.moment(k) for k in range(1, count + 1)]


def moment_conditions(law: Law, count: int) -> list[sympy.Rel]:
    return [] if law.tail_index is None else [law.tail_index > count]
