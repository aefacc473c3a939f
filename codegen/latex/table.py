"""A derivation's results as a table."""

import sympy

from ...symbolic.notation import Named
from ...symbolic.printing import sentences as shared
from ...symbolic.printing.lines import relation_lines
from ...symbolic.printing.measuring import width
from ...symbolic.printing.passages import sentence
from ...symbolic.printing.statement import Stated
from ...symbolic.printing.theorem import Theorem
from ...symbolic.printing.typesetting import latex
from . import sentences
from .page import Page

_WIDEST_CELL, _BLOCK_ROWS = 13, 4


def results_table(stated: Stated, page: Page) -> str:
    """A formula that is too wide for its cell is set below the table."""
    rows, below, notation = [], [], page.notation
    theorem = Theorem(stated, notation)
    definitions = page(theorem.context())
    for result, formula in zip(stated.results, stated.formulas, strict=True):
        cell = " ".join(relation_lines(None, formula, notation))
        if width(cell) > _WIDEST_CELL or r"\int" in cell:
            below += theorem.result(result, formula)
            cell = rf"\text{{{page.words(sentences.SEE_BELOW)}}}"
        value = "" if result.free_symbols else f"${latex(sympy.Float(result.value(10), 10))}$"
        strut = r"\rule[-2.4ex]{0pt}{6ex}" if r"\frac" in cell else ""
        meaning = rf"\raggedright {page.words(result.description)}"
        rows.append(rf"${notation(Named(result.name))}$ & {meaning} & {strut}$\displaystyle {cell}$ & {value} \\")
    columns = "@{}" + "".join(rf"p{{{share}\linewidth}}" for share in (0.13, 0.24, 0.36, 0.21)) + "@{}"
    opening = rf"{{\par\noindent\footnotesize\setlength{{\tabcolsep}}{{3pt}}\begin{{tabular}}{{{columns}}}"
    header = " & ".join(map(page.words, sentences.TABLE))
    # Blocks of a few rows let the table run over pages.
    rows = [rf"\hline & {header} \\ \hline", *rows[:-1], rows[-1] + r" \hline"]
    blocks = (rows[start : start + _BLOCK_ROWS] for start in range(0, len(rows), _BLOCK_ROWS))
    table = [line for block in blocks for line in (opening, *block, r"\end{tabular}\par}")]
    where = list(theorem.where())
    after = [*([shared.THEN] if below else []), *below, *where, *map(sentence, stated.derivation.cautions)]
    return "\n".join(filter(None, [definitions, *table, r"\medskip\noindent", page(after)]))
