"""Results as C99 functions."""

from collections.abc import Iterable
from textwrap import wrap

import sympy

from .infix import COMPARISONS, Language, is_small_integer, pair, wrapped
from .routine import Routine

_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern
false float for goto if inline int linux long nullptr register restrict return short signed sizeof static struct switch
true typedef typeof union unix unsigned void volatile while lambda in"""
_LIBRARY = "NAN INFINITY HUGE_VAL I M_E M_PI exp log tgamma erf erfc fabs floor ceil fmin fmax pow sqrt"
RESERVED = frozenset(f"{_KEYWORDS} {_LIBRARY}".split())
RESERVED_FUNCTIONS = RESERVED | {"gamma"}
_PRELUDE = """#include <math.h>

/* Next to the capacity a formula cancels, so it is evaluated in quadruple precision where the compiler has it. */
#ifdef __SIZEOF_FLOAT128__
__extension__ typedef __float128 asymq_real;
#else
typedef long double asymq_real;
#endif

#define asymq_number(high, low) ((asymq_real)(high) + (low))

static inline asymq_real asymq_power(asymq_real base, int exponent)
{
    asymq_real power = 1;
    for (int k = exponent < 0 ? -exponent : exponent; k > 0; k--)
        power *= base;
    return exponent < 0 ? 1 / power : power;
}

static inline asymq_real asymq_sqrt(asymq_real square)
{
    asymq_real root = sqrt((double)square);
    return root > 0 ? (root + square / root) / 2 : root;
}"""
_OPERATORS = COMPARISONS | {"logical_and": "&&", "logical_or": "||"}


class _C(Language):
    def __init__(self, arguments: Iterable[sympy.Symbol]) -> None:
        self._arguments = set(arguments)

    def __call__(self, expr: sympy.Expr) -> str:
        return f"in.{expr}" if expr in self._arguments else super().__call__(expr)

    def constant(self, number: sympy.Expr) -> str:
        return str(number) if is_small_integer(number) else "asymq_number({!r}, {!r})".format(*pair(number))

    def call(self, name: str, arguments: list[str]) -> str:
        if name == "where":
            return "({} ? (asymq_real)({}) : (asymq_real)({}))".format(*arguments)
        if name in _OPERATORS or name == "logical_not":
            return f"({f' {_OPERATORS[name]} '.join(arguments)})" if name in _OPERATORS else f"(!{arguments[0]})"
        if name == "sqrt":
            return f"asymq_sqrt({arguments[0]})"
        doubles = ", ".join(f"(double)({argument})" for argument in arguments)
        return f"(asymq_real){({'gamma': 'tgamma', 'power': 'pow'}).get(name, name)}({doubles})"

    def whole_power(self, base: str, exponent: int) -> str:
        return f"asymq_power({base}, {exponent})"

    def horner(self, variable: str, coefficients: list[str]) -> str:
        code = f"({coefficients[-1]})"
        for coefficient in coefficients[-2::-1]:
            code = f"({variable} * {code})" if coefficient == "0" else f"({coefficient} + {variable} * {code})"
        return code


def comment(lines: Iterable[str]) -> str:
    # Neither a comment mark nor a trigraph may survive in a user's text.
    safe = (line.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").replace("??", "? ?") for line in lines)
    rows = (row + " ." * row.endswith("\\") for line in safe for row in wrap(line, 110, subsequent_indent="    "))
    return "/* " + "\n * ".join(rows) + "\n */"


def function(routine: Routine, name: str) -> str:
    names, write = ", ".join(map(str, routine.arguments)), _C(routine.arguments)
    body = [f"const struct {{ asymq_real {names}; }} in = {{{names}}};"] * bool(names)
    body += [f"if (!{write(condition)}) return NAN;" for condition in routine.conditions]
    body += [f"const asymq_real {symbol} = {write(value)};" for symbol, value in routine.steps]
    body.append(f"return (double)({write(routine.value)});")
    head = f"double {name}({', '.join(f'double {argument}' for argument in routine.arguments) or 'void'})"
    return "\n".join([comment(routine.documentation), head, "{", *(wrapped(line, "    ") for line in body), "}"])


def module(heading: list[str], functions: list[str]) -> str:
    return (
        "\n\n".join([comment([*heading, "A function returns NAN where its assumptions fail."]), _PRELUDE, *functions])
        + "\n"
    )
