"""A result's form for matrices of any size, as a Python function of those matrices."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from ...models import Model
from ...symbolic.errors import InputError
from ...symbolic.notation import IDENTITY, ONES, Bracket, Column, Named, Operand, Row, Square
from ...symbolic.record import Derivation, Equation, Result
from .python import RESERVED, Plain, assignment, docstring
from .routine import Namer, documentation, with_arguments


@dataclass(frozen=True)
class Matrices:
    """The model's keys that become arguments, and the lines that name the matrices and make `_chain`."""

    keys: tuple[str, ...]
    preamble: tuple[str, ...]


_MATRICES = {
    "map-gi-inf": Matrices(
        ("D0", "D1"),
        ('_D_0 = _matrix(D0, "D0")', '_D_1 = _matrix(D1, "D1", len(_D_0))', "_chain = _Generator(_D_0 + _D_1, _D_1)"),
    ),
    "retrial": Matrices(
        ("Q", "rates"),
        (
            '_Q = _matrix(Q, "Q")',
            '_Lambda = _matrix(_np.diag(_np.ravel(rates)), "rates", len(_Q))',
            "_chain = _Generator(_Q, _Lambda)",
        ),
    ),
}


def keys_of(model: Model) -> tuple[str, ...]:
    """The keys that hold its matrices; none if it has no forms for any size."""
    return _MATRICES[model.kind].keys if model.kind in _MATRICES else ()


class _WithMatrices(Plain):
    """A derivation's own names take an underscore, which keeps them apart from the user's."""

    def __call__(self, expr: Any) -> str:
        if isinstance(expr, Named | Operand):
            return f"_{expr.name}"
        if isinstance(expr, Bracket):
            return f"({' @ '.join(map(self.operand, expr.args))})"
        if expr.is_Mul and not expr.is_commutative:
            scalars, operands = expr.args_cnc()
            product, scale = " @ ".join(map(self.operand, operands)), sympy.Mul(*scalars)
            return product if scale == 1 else f"{self.operand(scale)} * ({product})"
        return super().__call__(expr)


def general_form(derivation: Derivation, result: Result) -> sympy.Expr:
    if not keys_of(derivation.model) or result.general is None:
        raise InputError(f"{result.name} has no form for matrices of any size")
    return result.general


def _defined(equation: Equation) -> Any:
    if equation.label == "normalisation":
        return None
    return equation.left if equation.left.is_Symbol else next(iter(equation.left.atoms(Row, Column)))


def _needed(derivation: Derivation, general: sympy.Expr) -> Iterator[Equation]:
    wanted = general.atoms(Named, Operand)
    for equation in reversed(derivation.definitions):
        if _defined(equation) in wanted and not isinstance(equation.left, Square):
            wanted |= equation.right.atoms(Named, Operand)
            yield equation


def function(derivation: Derivation, result: Result, name: str) -> str:
    general, model = general_form(derivation, result), derivation.model
    matrices, needed = _MATRICES[model.kind], list(_needed(derivation, general))[::-1]
    # What the definitions leave open is the model's: a key such as N, or a service integral.
    sides = sympy.Tuple(general, *(equation.right for equation in needed))
    left_open = sorted(sides.atoms(Named) - set(map(_defined, needed)), key=str)
    given = {s: derivation[s.name].expr if s.name in derivation else getattr(model, s.name) for s in left_open}
    numbers = general.xreplace({part: Named(str(part)) for part in general.atoms(Bracket)})
    scalars = sympy.Tuple(numbers, *given.values())
    renamed, explained = with_arguments(scalars, Namer(RESERVED | {*matrices.keys, "len"}), scalars.atoms(Named))
    write = _WithMatrices()
    body = [
        *(f"    {line}" for line in matrices.preamble),
        f"    {write(ONES)}, {write(IDENTITY)} = _chain.ones, _chain.identity",
    ]
    body += [f"    {symbol} = _np.asarray({symbol}, dtype=float)" for symbol in renamed.values()]
    body += [assignment(f"{write(symbol)} =", write(value.xreplace(renamed))) for symbol, value in given.items()]
    for equation in needed:
        unknown, side = _defined(equation), write(equation.right)
        solver = "row" if isinstance(unknown, Row) else "column"
        code = (
            side
            if equation.left.is_Symbol
            else "_chain.stationary"
            if equation.right == 0
            else f"_chain.{solver}({side})"
        )
        body.append(assignment(f"{write(unknown)} =", code))
    if Named("rho") in given:
        body += [
            "    if _np.any(_rho >= _S):",
            '        raise ValueError("not stable: rho must be below the capacity")',
        ]
    head = f"def {name}({', '.join([*matrices.keys, *map(str, renamed.values())])}):"
    lines = documentation(derivation, result, [f"For {' and '.join(matrices.keys)} of any size.", *explained])
    return "\n".join([head, docstring(lines), *body, assignment("return", write(general.xreplace(renamed)))])
