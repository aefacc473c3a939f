"""An author's `[notation]`, and our formulas set in it."""

from collections.abc import Collection, Mapping
from contextlib import suppress

import sympy

from ...symbolic import limits
from ...symbolic.algebra import linear_root
from ...symbolic.errors import InputError
from ...symbolic.notation import EPSILON, IMAGINARY
from ...symbolic.printing.spelling import Notation, lambda_by_another_name
from ...symbolic.reading import fold
from ...symbolic.reading.plain import parse_plain
from ...symbolic.reading.source import shown
from ..lines import Line

_SIGNS = {"≈": r"\approx"}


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

    def __init__(self, notation: Mapping[str, str], names: Collection[str]) -> None:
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

    def __call__(self, expr: sympy.Expr) -> str:
        expr = expr.xreplace({IMAGINARY: sympy.I})
        expr = expr.xreplace({s: self._replaced[str(s)] for s in expr.free_symbols if str(s) in self._replaced})
        usual = Notation()
        names = {symbol: self._spelled.get(str(symbol)) or usual(symbol) for symbol in expr.atoms(sympy.Symbol)}
        if not expr.is_Symbol:
            names = {symbol: _grouped(key) for symbol, key in names.items()}
        return sympy.latex(expr, symbol_names=names, imaginary_unit=self._spelled.get("j", "j"), ln_notation=True)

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
