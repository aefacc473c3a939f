"""Results as GNU Octave functions."""

from collections.abc import Iterable
from importlib.resources import files
from textwrap import wrap

import sympy

from ...symbolic.program.steps import Assign
from .infix import NUDGE, Language, is_small_integer, pair, wrapped
from .routine import Routine
from .unrolling import Rest, read_by

_KEYWORDS = """break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endarguments
endclassdef endenumeration endevents endfor endfunction endif endmethods endparfor endproperties endspmd endswitch
endwhile for function global if otherwise parfor persistent return spmd switch try until unwind_protect
unwind_protect_cleanup while nargin nargout varargin varargout ans lambda vertcat
arguments enumeration events methods properties"""
RESERVED = frozenset(_KEYWORDS.split())
# The runtime calls these, and Octave's own factorial and nchoosek call gamma.
_CALLED = """abs all builtin cellfun complex double false gamma imag max merge NaN real realmin realsqrt repmat size
warning zeros log10 round det eye isfinite norm numel num2cell vertcat"""
RESERVED_FUNCTIONS = RESERVED | set(_CALLED.split())
_NAMES = {
    "fabs": "abs",
    "fmin": "min",
    "fmax": "max",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
    "equal": "eq",
    "not_equal": "ne",
    "logical_and": "and",
    "logical_or": "or",
    "logical_not": "not",
}


class _Octave(Language):
    """Octave has no wider number and a script cannot overload operators, so each operation is a call."""

    infinity = "(1 / 0)"

    def constant(self, number: sympy.Expr) -> str:
        return str(number) if is_small_integer(number) else "asymq_pair({!r}, {!r})".format(*pair(number))

    def operand(self, expr: sympy.Expr) -> str:
        return self(expr)

    def call(self, name: str, arguments: list[str]) -> str:
        if name in ("sqrt", "where"):
            return f"asymq_{name}({', '.join(arguments)})"
        return f'asymq_call("{_NAMES.get(name, name)}", {", ".join(arguments)})'

    def whole_power(self, base: str, exponent: int) -> str:
        return f"asymq_power({base}, {exponent})"

    def horner(self, variable: str, coefficients: list[str]) -> str:
        return f"asymq_horner({variable}, {', '.join(coefficients)})"

    def product(self, above: list[str], below: list[str], negative: bool) -> str:
        factors = [*above, *(self.whole_power(factor, -1) for factor in below)]
        code = factors[0] if len(factors) == 1 else f"asymq_product({', '.join(factors)})"
        return f"-{code}" if negative else code

    def total(self, terms: list[str]) -> str:
        return f"asymq_sum({', '.join(terms)})"


def comment(lines: Iterable[str], indent: str = "") -> str:
    return "\n".join(f"{indent}% {row}" for line in lines for row in wrap(line, 110, subsequent_indent="    "))


def _body(head: str, lines: Iterable[str]) -> str:
    return "\n".join([head, *(wrapped(line, "  ", " ...") for line in lines), "end"])


def _search(rest: Rest, name: str, write: _Octave) -> tuple[str, str]:
    """A function for the drifts, and the line that finds their root."""
    known, unknown = [symbol.name for symbol in sorted(read_by(rest), key=str)], [x.name for x in rest.symbols]
    lines = [f"{step.symbol} = {write(step.expr)};" for step in rest.steps]
    lines.append(f"asymq_drifts = vertcat({', '.join(map(write, rest.drifts))});")
    start = ", ".join(map(write, rest.start))
    search = f"[{', '.join(unknown)}] = asymq_rest(@{name}, {{{start}}}, {{{', '.join(known)}}});"
    return _body(f"function asymq_drifts = {name}({', '.join([*known, *unknown])})", lines) + "\n", search


def function(routine: Routine, name: str) -> str:
    is_checked = not routine.is_algebraic()
    write, helpers = _Octave(nudges=is_checked), []
    body = [f"{argument} = asymq_input({argument});" for argument in routine.arguments]
    for step in routine.steps:
        if isinstance(step, Assign):
            body.append(f"{step.symbol} = {write(step.expr)};")
        else:
            helper, search = _search(step, f"asymq_{name[:40]}_drifts_{len(helpers) + 1}", _Octave())
            helpers.append(helper)
            body.append(search)
    variables, value = list(map(str, routine.arguments)), write(routine.value)
    if is_checked:
        inner, (inputs, body) = f"asymq_nudged_{name[-50:]}", (body[: len(variables)], body[len(variables) :])
        head = f"function asymq_value = {inner}({', '.join([*variables, NUDGE])})"
        helpers.append(_body(head, [*body, f"asymq_value = {value};"]) + "\n")
        runs = (f"{inner}({', '.join([*variables, nudge])})" for nudge in ("0", "2^-60"))
        body, value = inputs, f'asymq_checked("{name}", {", ".join(runs)})'
    body.append(f"asymq_value = asymq_result({', '.join([value, *map(_Octave(), routine.conditions)])});")
    head = f"function asymq_value = {name}({', '.join(variables)})"
    return "\n".join([*helpers, _body(f"{head}\n{comment(routine.documentation, '  ')}", body)])


def module(heading: list[str], functions: list[str], *, has_roots: bool) -> str:
    about = comment([*heading, "Load it with source(); a function gives NaN and a warning where its assumptions fail."])
    names = ["runtime.m", "root_runtime.m"] if has_roots else ["runtime.m"]
    runtimes = ((files(str(__package__)) / name).read_text("utf-8").strip() for name in names)
    return "\n\n".join([f"{about}\n1;", *runtimes, *functions]) + "\n"
