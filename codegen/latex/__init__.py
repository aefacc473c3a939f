"""Derivations as LaTeX."""

from collections.abc import Mapping
from dataclasses import replace

import sympy

from ...symbolic.errors import InputError, suggestion
from ...symbolic.printing.lines import FITTING
from ...symbolic.printing.statement import Stated, notation_for
from ...symbolic.printing.theorem import Theorem
from ...symbolic.reading import to_expr
from ...symbolic.record import Derivation
from ...symbolic.text import LANGUAGES, pieces
from ...symbolic.threads import serial
from .distances import Distances
from .page import DOCUMENT_LINE, Page, framed
from .table import results_table
from .theorem import paper

_LONGEST_BARE = 12


@serial
def to_latex(
    derivation: Derivation,
    part: str = "theorem",
    *,
    document: bool = False,
    notation: Mapping[str, str] | None = None,
    language: str = "en",
    diagram: bool = False,
    distances: Distances | None = None,
    at: Mapping[str, object] | None = None,
) -> str:
    r"""The whole "theorem" with its proof, the "table" of results, or the result of a given name.

    It is a fragment to \input, or with `document` a file that compiles. `notation` maps names to LaTeX of your own, and
    `language` is "en" or "ru". The theorem may have a `diagram` of the transitions, and a table and figure of the
    `distances` that `compare` found; `at` are the values that the symbols had there.

    >>> from asymq.derivations import derive
    >>> from asymq.models import BatchPoisson, law
    >>> print(to_latex(derive(BatchPoisson(law("deterministic", value=1))), "cumulant_1"))
    \begin{gather*}
    \kappa_{1} = \frac{\rho^{2}}{2 (1 - \rho)}
    \end{gather*}
    """
    if language not in LANGUAGES:
        raise InputError(f"unknown language '{language}'; {suggestion(language, LANGUAGES)}")
    if part != "theorem" and (diagram or distances):
        raise InputError("a diagram and distances go with the theorem, not with one part")
    spelling = notation_for(derivation, notation)
    page = Page(replace(spelling, line=DOCUMENT_LINE) if document else spelling, language)
    if part == "theorem":
        values = {sympy.Symbol(name): to_expr(value, where=name) for name, value in (at or {}).items()}
        body = paper(Stated(derivation), page, diagram, distances, values)
    elif part == "table":
        body = results_table(Stated(derivation, derivation.all_results), page)
    elif part in derivation:
        single = Theorem(Stated(derivation, [derivation[part]]), page.notation).single()
        body = Page(page.notation, language, FITTING)(single, ending="")
        # Only a formula that may need a page break gets a frame around it.
        if not document and body.count("\n") < _LONGEST_BARE:
            return body + "\n"
    else:
        raise InputError(f"unknown part '{part}'; {suggestion(part, ['theorem', 'table', *derivation])}")
    title = derivation.model.title or "".join(map(str, pieces(derivation.title, language)))
    return framed(body, title, document=document, language=language)
