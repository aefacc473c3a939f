"""Results as Python functions over NumPy."""

import inspect
import keyword
import re
from collections.abc import Iterable
from textwrap import indent, wrap
from types import ModuleType

import sympy

from ...symbolic.program.steps import Assign
from .infix import Language, decimal, is_small_integer, wrapped
from .routine import Routine
from .unrolling import Rest

RESERVED = frozenset(keyword.kwlist)
# A function at the top of the file must not hide a built-in that the runtime uses.
RESERVED_FUNCTIONS = RESERVED | {"abs", "float", "int", "len", "list", "map", "min", "range", "slice", "sum"}


class Accurate(Language):
    """For the number types of the runtime."""

    infinity = "_np.inf"

    def constant(self, number: sympy.Expr) -> str:
        return str(number) if is_small_integer(number) else f'_number("{decimal(number)}")'

    def call(self, name: str, arguments: list[str]) -> str:
        return f'_call("{name}", {", ".join(arguments)})'

    def whole_power(self, base: str, exponent: int) -> str:
        return f"{base}**{exponent}"

    def horner(self, variable: str, coefficients: list[str]) -> str:
        return f"_horner({variable}, {', '.join(coefficients)})"


class Plain(Accurate):
    """For ordinary floats and arrays."""

    def constant(self, number: sympy.Expr) -> str:
        return str(number) if is_small_integer(number) else repr(float(decimal(number)))

    def call(self, name: str, arguments: list[str]) -> str:
        function = f"_np.vectorize(_math.{name})" if name in ("gamma", "erf", "erfc") else f"_np.{name}"
        return f"{function}({', '.join(arguments)})"

    def _function(self, expr: sympy.Basic) -> str:
        return super()._function(expr) if expr.free_symbols else self.constant(expr.evalf(20))


def docstring(lines: Iterable[str], margin: str = "    ") -> str:
    first, *rest = lines
    paragraphs = [*wrap(first, 110), "", *(row for line in rest for row in wrap(line, 110, subsequent_indent="    "))]
    escaped = (row.replace("\\", "\\\\").replace('"', '\\"') for row in paragraphs)
    return indent('"""' + "\n".join(escaped) + '\n"""', margin)


def assignment(target: str, code: str) -> str:
    line = f"    {target} {code}"
    return line if len(line) <= 118 else f"    {target} (\n{wrapped(code, ' ' * 8)}\n    )"


def condition(routine: Routine) -> str:
    tests = (f"({Plain()(c.lhs)} {c.rel_op} {Plain()(c.rhs)})" for c in routine.conditions)
    return " & ".join(tests)


def _lines(step: Assign | Rest, routine: Routine, write: Accurate) -> list[str]:
    if isinstance(step, Assign):
        return [assignment(f"{step.symbol} =", write(step.expr))]
    names, (start, drifts) = (
        ", ".join(map(str, step.symbols)),
        (", ".join(map(write, x)) for x in (step.start, step.drifts)),
    )
    body = [
        *(line for inner in step.steps for line in _lines(inner, routine, write)),
        assignment("return", f"[{drifts}]"),
    ]
    search = assignment(f"[{names}] =", f"_rest(_drifts, [{start}], {routine.arguments[0]})")
    return [f"    def _drifts({names}):", indent("\n".join(body), "    "), "", search]


def function(routine: Routine, name: str) -> str:
    arguments, write = ", ".join(map(str, routine.arguments)), Accurate()
    options = [f"lambda {arguments}: {condition(routine)}"] if routine.conditions else []
    if not routine.is_algebraic():
        options.append("algebraic=False")
    body = [line for step in routine.steps for line in _lines(step, routine, write)]
    head = [
        wrapped(f"@_accurate({', '.join(options)})", ""),
        f"def {name}({arguments}):",
        docstring(routine.documentation),
    ]
    return "\n".join([*head, *body, assignment("return", write(routine.value))])


def module(heading: list[str], functions: list[str], runtimes: Iterable[ModuleType]) -> str:
    support = (inspect.getsource(runtime).replace('"""', "# ", 1).split('"""', 1) for runtime in runtimes)
    parts = ["\n# ".join(about.strip().splitlines()).replace("# \n", "#\n") + code for about, code in support]
    # The runtimes become one file, so they need not import each other.
    parts = [re.sub(r"(?m)^from \.runtime import .*\n", "", part) for part in parts]
    return "\n\n\n".join([docstring(heading, ""), *(part.strip() for part in parts), *functions]) + "\n"
