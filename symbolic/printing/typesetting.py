"""Formulas as LaTeX, in pieces between which a line may break."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import sympy
from flint import fmpz
from sympy.printing.latex import LatexPrinter

from ..notation import At, Bracket, Element, Tends
from ..record import Equation, Expansion
from .arrangement import as_power, quotient, spelled_out, terms_of
from .measuring import width
from .spelling import Notation, spell

# Each piece after the first starts with its operator.
Pieces = list[str]
_RELATIONS = {"==": "=", "!=": r"\ne", "<=": r"\le", ">=": r"\ge", "<": "<", ">": ">"}
_CALLS = {sympy.log: r"\log", sympy.exp: r"\exp", sympy.Min: r"\min", sympy.Max: r"\max", sympy.gamma: r"\Gamma"}
_TALL = re.compile(r"\\(frac|sum|prod|int|binom|begin)")


class _Fallback(LatexPrinter):
    """SymPy's forms for special functions and conditions, with our forms for their parts."""

    def __init__(self, typeset: Callable[[Any], str]) -> None:
        super().__init__()
        self._typeset = typeset

    def _print(self, expr: Any, **options: Any) -> str:
        is_ours = isinstance(expr, sympy.Expr) and (expr.is_Add or expr.is_Mul or expr.is_Pow or expr.is_Symbol)
        return self._typeset(expr) if is_ours and not options else super()._print(expr, **options)


def _decimal(value: sympy.Float) -> str:
    mantissa, _, exponent = sympy.sstr(value, full_prec=False).partition("e")
    return mantissa.removesuffix(".0") + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")


def _enclosed(pieces: Pieces, before: str = "", after: str = "") -> Pieces:
    """\\left and \\right cannot span lines, so broken brackets get a fixed size."""
    tall = any(_TALL.search(piece) for piece in pieces)
    if len(pieces) == 1:
        left, right = (r"\left(", r"\right)") if tall else (r"\bigl(", r"\bigr)") if "(" in pieces[0] else "()"
        return [f"{before}{left}{pieces[0]}{right}{after}"]
    size = r"\bigg" if tall else r"\big"
    return [f"{before}{size}l({pieces[0]}", *pieces[1:-1], f"{pieces[-1]}{size}r){after}"]


def _raised(power: int) -> str:
    return "" if power == 1 else f"^{{{power}}}"


def _summed(terms: Iterable[Pieces]) -> Pieces:
    pieces: Pieces = []
    for first, *rest in terms:
        pieces += [first if not pieces else f"- {first[1:]}" if first.startswith("-") else f"+ {first}", *rest]
    return pieces


def _beside(factors: Sequence[str]) -> str:
    """Juxtaposed, with a dot before a number."""
    spaced = (rf"\cdot {f}" if k and re.match(r"\d|\\frac\{\d|\{\{\}_", f) else f for k, f in enumerate(factors))
    # A name of several letters would run into its neighbours.
    return (r" \, " if any(f.startswith(r"\mathit") for f in factors) else " ").join(spaced) or "1"


class Typesetter:
    """`room` is the widest piece wanted, in ems. What is wider is taken apart as far as it can be."""

    def __init__(self, notation: Notation, room: float = float("inf")) -> None:
        self.notation, self._room = notation, room
        self._flat = self if room == float("inf") else Typesetter(notation)
        self.whole = cache(lambda formula: " ".join(self._flat._split(formula)))

    def pieces(self, formula: Any) -> Pieces:
        whole = self._flat.whole(formula)
        return [whole] if self is self._flat or width(whole) <= self._room else self._split(formula)

    def _split(self, expr: Any) -> Pieces:
        if isinstance(expr, Expansion):
            return self._expansion(expr)
        if isinstance(expr, Equation):
            return self.related(expr.left, "=", expr.right)
        if isinstance(expr := spelled_out(expr), sympy.Rel):
            return self.related(expr.lhs, _RELATIONS[expr.rel_op], expr.rhs)
        if isinstance(expr, Tends):
            return self.related(expr.args[0], r"\to", expr.args[1])
        if isinstance(expr, sympy.MatrixBase) and expr.rows == expr.cols > 2 and all(i == j for i, j in expr.todok()):
            return _enclosed([", ".join(map(self._flat.whole, expr.diagonal()))], r"\operatorname{diag}")
        if isinstance(expr, sympy.MatrixBase):
            rows = (" & ".join(map(self._flat.whole, row)) for row in expr.tolist())
            return [r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"]
        if isinstance(expr, Element):
            whole, *place = map(self._flat.whole, expr.args)
            return [f"[{whole}]_{{{','.join(place)}}}"]
        if isinstance(expr, At):
            return [self._applied(expr)]
        if not isinstance(expr, sympy.Expr) or expr.is_Matrix:
            return [_Fallback(self._flat.whole).doprint(expr)]
        if expr.is_Symbol:
            return [self.notation(expr)]
        if expr.is_Integer or expr.is_Float:
            return [str(fmpz(expr.p)) if expr.is_Integer else _decimal(expr)]
        if expr.is_Add:
            return _summed(map(self.pieces, self._terms(expr)))
        if expr.is_Mul or expr.is_Pow or expr.is_Rational:
            return self._product(expr)
        if isinstance(expr, Bracket):
            return self._multiplied([self._power(*as_power(factor)) for factor in expr.args])
        if isinstance(expr, sympy.Integral | sympy.Sum | sympy.Product):
            return self._operator(expr)
        return self._call(expr)

    def _terms(self, total: sympy.Expr) -> list[sympy.Expr]:
        first, *rest = terms_of(total)
        is_shifted = first.is_Integer and all(term.is_Symbol and term.name in self.notation.state for term in rest)
        return [*rest, first] if is_shifted else [first, *rest]

    def related(self, left: Any, sign: str, right: Any) -> Pieces:
        first, *rest = self.pieces(right)
        return [*self.pieces(left), f"{sign} {first}", *rest]

    def _applied(self, call: At) -> str:
        name, order = self.notation(call.function), sum(call.by)
        arguments = [self._flat.whole(argument) for argument in call.arguments]
        (listed,) = _enclosed([", ".join(arguments)])
        name = f"{{{name}}}" if order and "^" in name else name
        if not order or (len(arguments) == 1 and order <= 3):
            return name + "'" * order + listed
        varied = [(x, written, k) for x, written, k in zip(call.arguments, arguments, call.by, strict=True) if k]
        if len(arguments) == 1 or not all(x.is_Symbol for x, _, _ in varied):
            return f"{name}^{{({','.join(map(str, call.by))})}}{listed}"
        below = " ".join(rf"\partial {written}{_raised(k)}" for _, written, k in varied)
        return rf"\frac{{\partial{_raised(order)} {name}{listed}}}{{{below}}}"

    def _call(self, expr: sympy.Expr) -> Pieces:
        if expr is sympy.E or expr.func is sympy.exp:
            exponent = self._flat.whole(expr.as_base_exp()[1])
            if width(exponent) < 4.5 and not _TALL.search(exponent):
                return [rf"\mathrm{{e}}^{{{exponent}}}"]
        name = _CALLS.get(expr.func)
        if isinstance(expr, sympy.core.function.AppliedUndef):
            name = rf"\mathsf{{{expr.name}}}" if expr.name in ("E", "M") else spell(expr.name)
        if name is None:
            return [_Fallback(self._flat.whole).doprint(expr)]
        arguments = [piece for argument in expr.args for piece in (*self.pieces(argument), ",")][:-1]
        joined = "\n".join(arguments).replace("\n,\n", ", ")
        return _enclosed(joined.split("\n") if self is not self._flat else [joined.replace("\n", " ")], name)

    def _operator(self, expr: Any) -> Pieces:
        sign = r"\int" if isinstance(expr, sympy.Integral) else r"\sum" if isinstance(expr, sympy.Sum) else r"\prod"
        body = self.pieces(expr.function)
        body = _enclosed(body) if expr.function.is_Add or body[0].startswith("-") else body
        for variable, low, high in (map(self._flat.whole, limit) for limit in expr.limits):
            if isinstance(expr, sympy.Integral):
                body[0] = rf"{sign}_{{{low}}}^{{{high}}} {body[0]}"
                body[-1] += rf"\,d{variable}"
            else:
                body[0] = rf"{sign}_{{{variable}={low}}}^{{{high}}} {body[0]}"
        return body

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Pieces:
        inner = self.pieces(base)
        if exponent == sympy.S.Half and len(inner) == 1:
            return [rf"\sqrt{{{inner[0]}}}"]
        slanted = exponent.is_Rational and not exponent.is_Integer
        raised = "" if exponent == 1 else f"^{{{exponent if slanted else self._flat.whole(exponent)}}}"
        is_open = (
            base.is_Add or base.is_Mul or base.is_Pow or inner[0].startswith("-") or (base.is_Rational and base.q > 1)
        )
        is_long = isinstance(spelled_out(base), Bracket | sympy.Integral | sympy.Sum | sympy.Product | sympy.log)
        if is_open or (
            raised
            and (is_long or len(inner) > 1 or re.search(r"[\^']|\\times", inner[0].rpartition("(")[0] or inner[0]))
        ):
            return _enclosed(inner, after=raised)
        return [*inner[:-1], inner[-1] + raised]

    def _multiplied(self, factors: Sequence[Pieces]) -> Pieces:
        pieces: Pieces = []
        for first, *rest in factors:
            if pieces and (self is self._flat or width(pieces[-1]) + width(first) <= self._room):
                pieces[-1] = _beside([pieces[-1], first])
            else:
                pieces.append(rf"\times {first}" if pieces else first)
            pieces += rest
        return pieces or ["1"]

    def _product(self, expr: sympy.Expr) -> Pieces:
        parts, flat = quotient(expr, self.notation.sign), self._flat
        above, below = list(parts.above), list(parts.below)
        if parts.numerator != 1:
            above.insert(0, (parts.numerator, sympy.S.One))
        if parts.denominator != 1:
            below.insert(0, (sympy.Integer(parts.denominator), sympy.S.One))

        def level(pairs: Sequence[tuple[sympy.Expr, sympy.Expr]]) -> str:
            if len(pairs) == 1 and pairs[0][1] == 1:
                return flat.whole(pairs[0][0])
            return _beside([flat._power(*pair)[0] for pair in pairs])

        def fitting(pairs: Sequence[Any]) -> int:
            return max(
                k for k in range(len(pairs) + 1) if self is flat or not k or width(level(pairs[:k])) < self._room - 2
            )

        # A fraction takes what fits, and no integral, sum or exponential; the rest follows it as factors.
        inline = next((k for k, (base, _) in enumerate(above) if _stands_apart(base)), len(above))
        inline = min(
            [inline, *(k for k, (base, _) in enumerate(above) if isinstance(base, Bracket) and not parts.below)]
        )
        top, bottom = fitting(above[:inline]), fitting(below)
        factors = [[rf"\frac{{{level(above[:top])}}}{{{level(below[:bottom])}}}"]] if bottom else []
        factors += [self._power(*pair) for pair in above[top if bottom else 0 :]]
        factors += [self._power(base, -exponent) for base, exponent in below[bottom:]]
        # An open sum or integral would swallow the factors after it.
        for k, factor in enumerate(factors[:-1]):
            if re.match(r"\\(sum|prod)", factor[0]):
                factors[k] = _enclosed(factor)
        pieces = self._multiplied([*factors, *(self._power(*as_power(operand)) for operand in parts.operands)])
        return [f"-{pieces[0]}", *pieces[1:]] if parts.negative else pieces

    def _expansion(self, series: Expansion) -> Pieces:
        def term(power: int, coefficient: sympy.Expr) -> Pieces:
            if not power or (power < 0 and not coefficient.is_Add):
                return self.pieces(coefficient * series.variable**power)
            scale = self._power(series.variable, sympy.Integer(power))
            if abs(coefficient) == 1:
                return scale if coefficient == 1 else [f"-{scale[0]}"]
            pieces = self.pieces(coefficient)
            return self._multiplied([_enclosed(pieces) if coefficient.is_Add else pieces, scale])

        terms = [term(power, coefficient) for power, coefficient in series.terms if coefficient != 0]
        if series.error is not None:
            error = series.error.evalf(4) if series.error.is_Rational and series.error.q > 100 else series.error
            terms.append(_enclosed(["1"] if error == 0 else self._flat._power(series.variable, error), "O"))
        return _summed(terms) or ["0"]


def _stands_apart(base: sympy.Expr) -> bool:
    return isinstance(spelled_out(base), sympy.Integral | sympy.Sum | sympy.Product | sympy.exp)


def latex(formula: Any, notation: Notation | None = None) -> str:
    r"""An expression, a relation, an `Equation` or an `Expansion`, on one line and exactly.

    >>> rho = sympy.Symbol("rho")
    >>> print(latex(-rho**2 / (2 * (rho - 1) ** 3)))
    \frac{\rho^{2}}{2 (1 - \rho)^{3}}
    """
    return Typesetter(notation or Notation()).whole(formula)
