"""The series around the gamma limit of heavy load."""

from ..symbolic.errors import InputError
from .estimate import Approximation
from .families import factorial_cumulants, singular_law


def gamma_form(order: int, terms: int) -> str:
    corrected = " with corrections" if order > 2 else ""
    return f"lattice gamma (negative binomial) law{corrected}, from {order} cumulants of {terms} terms"


def gamma_series(sums: list[list[float]], cautions: tuple[str, ...]) -> Approximation:
    """The gamma law's lattice form, times a polynomial. Far from the limit, fewer cumulants may have to do."""
    for order in range(len(sums[-1]), 1, -1):
        if table := singular_law(factorial_cumulants(sums[-1][:order])):
            if order < len(sums[-1]):
                cautions += (f"no law has these {len(sums[-1])} cumulants, so {order} are used",)
            return Approximation(table, gamma_form(order, len(sums)), cautions)
    raise InputError("the series is outside its range here: no gamma law has its cumulants; use the method 'best'")
