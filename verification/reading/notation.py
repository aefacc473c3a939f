"""An author's `[notation]`, and our formulas set in it."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

import sympy

from ...symbolic import limits
from ...symbolic.algebra import linear_root
from ...symbolic.errors import InputError
from ...symbolic.notation import EPSILON, IMAGINARY, Equation
from ...symbolic.printing.spelling import Notation, lambda_by_another_name
from ...symbolic.printing.tidying import abbreviate
from ...symbolic.printing.typesetting import latex
from ...symbolic.reading import fold
from ...symbolic.reading.plain import parse_plain
from ...symbolic.reading.source import shown
from ..lines import Line

_SIGNS = {"≈": r"\approx"}
# The usual letters for a level, which come before a number, as in i + 1.
_LEVELS = tuple("ijklmn")


def read_notation(raw: object) -> dict[str, str]:
    if not (isinstance(raw, Mapping) and all(isinstance(key, str) for key in raw)):
        raise InputError("""[notation] is a table of lines such as '\\mathbb{E}[X]' = "cumulant_1\"""")
    limits.CLAIMS.check(len(raw), "[notation]")
    for key, value in raw.items():
        if isinstance(value, bool | Mapping | list | tuple) or value is None or not str(value).strip():
            raise InputError(f"the notation '{shown(key)}' needs a formula in quotation marks")
    return {key: str(value) for key, value in raw.items()}


def _grouped(key: str) -> str:
    """So that a power may follow."""
    is_one_letter = len(key) == 1 or key[1:].isalpha()
    return key if is_one_letter or not ({" ", "^"} & {*key}) else rf"\left({key}\right)"


class AuthorsLatex:
    """Sets formulas with the author's symbols, and with the usual spelling for a name that the author has not used."""

    def __init__(
        self,
        notation: Mapping[str, str],
        names: Collection[str],
        abbreviations: Sequence[Equation] = (),
        point: Mapping[str, object] | None = None,
    ) -> None:
        """Each factor is turned to be positive at `point`, where the model is stable."""
        self._abbreviations, self._point = abbreviations, point or {}
        self._spelled = lambda_by_another_name(names)
        # Where the author writes b for 1/μ and has no μ, ours is replaced.
        self._replaced: dict[str, sympy.Expr] = {}
        for key, formula in reversed([*notation.items()]):
            with suppress(InputError):
                value = fold(parse_plain(formula, (), is_open=True), sympy.Symbol)
                if value.is_Symbol:
                    self._spelled[str(value)] = key
                elif len(value.free_symbols) == 1:
                    (ours,), theirs = value.free_symbols, sympy.Symbol(f"⟨{key}")
                    if (root := linear_root(sympy.numer(sympy.together(value - theirs)), ours)) is not None:
                        self._replaced[str(ours)], self._spelled[theirs.name] = root, key
        self._replaced = {name: root for name, root in self._replaced.items() if name not in self._spelled}

    def _sign(self, total: sympy.Expr) -> int | None:
        total = total.xreplace({e.left: e.right for e in self._abbreviations})
        values = {symbol: self._point.get(symbol.name) for symbol in total.free_symbols}
        if not all(isinstance(value, sympy.Rational) for value in values.values()):
            return None
        value = sympy.S(total.xreplace(values))
        return 1 if value.is_positive else -1 if value.is_negative else None

    def __call__(self, expr: sympy.Expr) -> str:
        # A formula that became one name would say nothing.
        short = abbreviate(expr, self._abbreviations)
        expr = (expr if short.is_Symbol else short).xreplace({sympy.I: IMAGINARY})
        expr = expr.xreplace({s: self._replaced[str(s)] for s in expr.free_symbols if str(s) in self._replaced})
        names = self._spelled if expr.is_Symbol else {name: _grouped(key) for name, key in self._spelled.items()}
        return latex(expr, Notation(names, names, self._sign, _LEVELS))

    def lines(self, lines: Collection[Line | str]) -> list[str]:
        """Our ε is written out, unless the author has it too."""
        formulas = [line for line in lines if isinstance(line, Line)]
        meanings = [line for line in formulas if str(line.sides[0]) == EPSILON.name and "epsilon" not in self._spelled]
        values = {EPSILON: meanings[0].sides[1]} if meanings else {}
        written = (
            " ".join(f"{_SIGNS.get(sign, sign)} {self(part.xreplace(values))}" for sign, part in line.parts())
            for line in formulas
            if line not in meanings
        )
        return [line.strip() for line in written]
