"""Results as C99 functions."""

import re
from collections.abc import Collection, Iterable
from importlib.resources import files
from textwrap import wrap

import sympy

from ...symbolic.program.steps import Assign
from .infix import COMPARISONS, NUDGE, Language, is_small_integer, pair, wrapped
from .routine import Routine
from .unrolling import Rest, read_by

_KEYWORDS = """alignas alignof asm auto bool break case char const constexpr continue default do double else enum extern
false float for goto if inline int linux long nullptr register restrict return short signed sizeof static struct switch
true typedef typeof union unix unsigned void volatile while typeof_unqual static_assert thread_local lambda"""
_CALLED = "NAN INFINITY HUGE_VAL I M_E M_PI exp log tgamma erf erfc fabs floor ceil fmin fmax pow sqrt"
_LOWER_CASE_MACROS = "complex errno i386 math_errhandling stderr stdin stdout sun L_tmpnam P_tmpdir L_ctermid L_cuserid"
_DECLARED = """abs acos acosh asin asinh atan atan2 atanh cbrt copysign cos cosh drem exp10 exp2 expm1 fdim finite fma
fmod fpclassify frexp gamma hypot ilogb index isfinite isinf isnan isnormal j0 j1 jn ldexp lgamma log10 log1p log2 logb
main modf nan remainder rint round scalb signbit signgam significand sin sinh tan tanh trunc y0 y1 yn"""
RESERVED = frozenset(f"{_KEYWORDS} {_CALLED} {_LOWER_CASE_MACROS}".split())
RESERVED_FUNCTIONS = RESERVED | set(_DECLARED.split())
# Each system's headers have macros of their own, such as M_LN2 and DOMAIN, so they are known by their capitals.
_LIKE_A_MACRO = re.compile(r"[A-Z]{2}|^M_E")
_NAMES = {"gamma": "tgamma", "power": "pow", "erfcx": "asymq_erfcx"}
_CONNECTIVES = {"logical_and": " && ", "logical_or": " || "}


def _variable(symbol: sympy.Symbol) -> str:
    return f"asymq_{symbol}" if _LIKE_A_MACRO.search(symbol.name) else symbol.name


def _paired(operation: str, operands: list[str]) -> str:
    """By halves, since compilers limit the depth of brackets."""
    if len(operands) == 1:
        return operands[0]
    half = len(operands) // 2
    return f"{operation}({_paired(operation, operands[:half])}, {_paired(operation, operands[half:])})"


class _C(Language):
    """Each operation is a call, since the number may be a pair of doubles and C cannot overload operators."""

    infinity = "asymq_of(INFINITY)"

    def __init__(self, arguments: Iterable[sympy.Symbol], *, nudges: bool = False) -> None:
        super().__init__(nudges=nudges)
        self._arguments = set(arguments)

    def __call__(self, expr: sympy.Expr) -> str:
        if expr in self._arguments:
            return f"asymq_of({_variable(expr)})"
        return _variable(expr) if expr.is_Symbol else super().__call__(expr)

    def constant(self, number: sympy.Expr) -> str:
        return f"asymq_of({number})" if is_small_integer(number) else "asymq_number({!r}, {!r})".format(*pair(number))

    def operand(self, expr: sympy.Expr) -> str:
        return self(expr)

    def call(self, name: str, arguments: list[str]) -> str:
        if name == "where":
            return "({} ? {} : {})".format(*arguments)
        if name in COMPARISONS:
            return f"(asymq_order({', '.join(arguments)}) {COMPARISONS[name]} 0)"
        if name in _CONNECTIVES:
            return f"({_CONNECTIVES[name].join(arguments)})"
        if name == "logical_not":
            return f"(!{arguments[0]})"
        if name == "sqrt":
            return f"asymq_sqrt({arguments[0]})"
        doubles = ", ".join(f"asymq_double({argument})" for argument in arguments)
        return f"asymq_of({_NAMES.get(name, name)}({doubles}))"

    def whole_power(self, base: str, exponent: int) -> str:
        return f"asymq_power({base}, {exponent})"

    def horner(self, variable: str, coefficients: list[str]) -> str:
        code, zero = coefficients[-1], self.constant(sympy.S.Zero)
        for value in coefficients[-2::-1]:
            code = f"asymq_times({variable}, {code})" if value == zero else f"asymq_step({value}, {variable}, {code})"
        return code

    def product(self, above: list[str], below: list[str], negative: bool) -> str:
        code = _paired("asymq_times", above or [self.constant(sympy.S.One)])
        if below:
            code = f"asymq_over({code}, {_paired('asymq_times', below)})"
        return f"asymq_minus({code})" if negative else code

    def total(self, terms: list[str]) -> str:
        return _paired("asymq_add", terms)


def comment(lines: Iterable[str]) -> str:
    # Neither a comment mark nor a trigraph may survive in a user's text.
    safe = (line.replace("*/", "* /").replace("/*", "/ *").replace("??", "? ?").replace("??", "? ?") for line in lines)
    rows = (row for line in safe for row in wrap(line, 110, subsequent_indent="    "))
    rows = (f"{row} ." if row.endswith("\\") else row for row in rows)
    return "/* " + "\n * ".join(rows) + "\n */"


def _body(head: str, lines: Iterable[str]) -> str:
    return "\n".join([head, "{", *(wrapped(line, "    ") for line in lines), "}"])


def _assigned(step: Assign, write: _C) -> str:
    return f"const asymq_real {write(step.symbol)} = {write(step.expr)};"


def _taken(array: str, symbols: Iterable[sympy.Symbol], cast: str = "") -> list[str]:
    return [f"const asymq_real {_variable(symbol)} = {cast}({array}[{k}]);" for k, symbol in enumerate(symbols)]


def _search(rest: Rest, name: str, write: _C, wanted: Collection[sympy.Symbol]) -> tuple[str, list[str]]:
    """A function for the drifts, and the lines that find their root."""
    known, inner, size = sorted(read_by(rest), key=str), _C(()), len(rest.symbols)
    lines = [*_taken("asymq_known", known), *_taken("asymq_point", rest.symbols, "asymq_of")]
    lines += [f"(void){inner(symbol)};" for symbol in (*known, *rest.symbols)]
    lines += [_assigned(step, inner) for step in rest.steps]
    lines += [f"asymq_drifts[{k}] = asymq_double({inner(drift)});" for k, drift in enumerate(rest.drifts)]
    head = f"static void {name}(const asymq_real *asymq_known, const double *asymq_point, double *asymq_drifts)"
    constants = ", ".join(map(write, known or [sympy.S.Zero]))
    search = [
        f"asymq_real {name}_root[] = {{{', '.join(map(write, rest.start))}}}, {name}_known[] = {{{constants}}};",
        f"double {name}_work[{size * (size + 5)}];",
        f"asymq_rest({name}, {name}_known, {size}, {name}_root, {name}_work);",
    ]
    taken = zip(_taken(f"{name}_root", rest.symbols), rest.symbols, strict=True)
    return _body(head, lines), [*search, *(line for line, symbol in taken if symbol in wanted)]


def function(routine: Routine, name: str) -> str:
    is_checked = not routine.is_algebraic()
    write, helpers = _C(routine.arguments, nudges=is_checked), []
    wanted = routine.value.free_symbols.union(*map(read_by, routine.steps))
    body = [f"(void){_variable(argument)};" for argument in routine.arguments if argument not in wanted]
    body += [f"if (!{write(condition)}) return NAN;" for condition in routine.conditions]
    for step in routine.steps:
        if isinstance(step, Assign):
            body.append(_assigned(step, write))
        else:
            helper, lines = _search(step, f"asymq_{name}_drifts_{len(helpers) + 1}", write, wanted)
            helpers.append(helper + "\n")
            body += lines
    body.append(f"return asymq_double({write(routine.value)});")
    variables = list(map(_variable, routine.arguments))
    declared = [f"double {variable}" for variable in variables]
    if is_checked:
        inner = f"asymq_{name}_nudged"
        head = f"static double {inner}({', '.join([*declared, f'asymq_real {NUDGE}'])})"
        helpers.append(_body(head, [f"(void){NUDGE};", *body]) + "\n")
        runs = (f"{inner}({', '.join([*variables, f'asymq_of({nudge})'])})" for nudge in ("0", "0x1p-60"))
        body = [f'return asymq_checked("{name}", {", ".join(runs)});']
    head = f"double {name}({', '.join(declared) or 'void'})"
    return "\n".join([*helpers, comment(routine.documentation), _body(head, body)])


def module(heading: list[str], functions: list[str], *, has_roots: bool) -> str:
    about = comment([*heading, "A function returns NAN where its assumptions fail."])
    names = ["runtime.h", "root_runtime.h"] if has_roots else ["runtime.h"]
    names += ["check_runtime.h"] if any("asymq_checked(" in function for function in functions) else []
    runtimes = ((files(str(__package__)) / name).read_text("utf-8").strip() for name in names)
    return "\n\n".join([about, *runtimes, *functions]) + "\n"
