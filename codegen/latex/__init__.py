"""Derivations as LaTeX."""

from collections.abc import Mapping

from ...symbolic.errors import InputError, suggestion
from ...symbolic.notation import Named
from ...symbolic.printing.lines import FITTING
from ...symbolic.printing.statement import formula_of, notation_for, small_parameter
from ...symbolic.record import Derivation
from .page import display, equations, framed
from .theorem import results_table, theorem

_LONGEST_BARE = 12


def to_latex(
    derivation: Derivation, part: str = "theorem", *, document: bool = False, notation: Mapping[str, str] | None = None
) -> str:
    r"""The whole "theorem" with its proof, the "table" of results, or the result of a given name.

    It is a fragment to \input, or with `document` a file that compiles. `notation` maps names to LaTeX of your own.

    >>> from asymq.derivations import derive
    >>> from asymq.models import BatchPoisson, law
    >>> print(to_latex(derive(BatchPoisson(law("deterministic", value=1))), "cumulant_1"))
    \begin{gather*}
    \kappa_{1} = \frac{\rho^{2}}{2 (1 - \rho)}
    \end{gather*}
    """
    spelling = notation_for(derivation, notation)
    if part in ("theorem", "table"):
        body = (theorem if part == "theorem" else results_table)(derivation, spelling)
    elif part in derivation:
        result = derivation[part]
        body = display(Named(part), formula_of(result, derivation), spelling, FITTING)
        if where := small_parameter([result]):
            body += f"\nwhere\n{equations(where, spelling)}"
        # Only a formula that may need a page break gets a frame around it.
        if not document and body.count("\n") < _LONGEST_BARE:
            return body + "\n"
    else:
        raise InputError(f"unknown part '{part}'; {suggestion(part, ['theorem', 'table', *derivation])}")
    return framed(body, derivation.model.title or derivation.title, document=document)
