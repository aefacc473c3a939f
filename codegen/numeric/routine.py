"""A result prepared for any language: its arguments, its shared parts, and its polynomials in Horner's form."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations

import sympy

from ...models.ranges import ranges
from ...symbolic.evaluation import evaluate
from ...symbolic.notation import Named
from ...symbolic.printing import text
from ...symbolic.printing.escaping import transliterated
from ...symbolic.printing.statement import with_named_error
from ...symbolic.program.entries import flat
from ...symbolic.program.steps import Assign
from ...symbolic.record import Derivation, Expansion, Result
from .unrolling import Rest, Unrolling, assigned, formulas_of, needed


class erfcx(sympy.Function):
    """exp(z²)·erfc(z). From z = 27 on, its two factors are beyond the range of doubles."""

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return (sympy.exp(self.args[0] ** 2) * sympy.erfc(self.args[0]))._eval_evalf(prec)


_TRANSCENDENTAL = (erfcx, sympy.exp, sympy.log, sympy.gamma, sympy.erf, sympy.erfc)
CALLS = (*_TRANSCENDENTAL, sympy.Abs, sympy.floor, sympy.ceiling, sympy.Min, sympy.Max)
CONSTANT_DIGITS = 34
_LONGEST_QUOTED = 400


class Horner(sympy.Expr):
    """args[1] + args[2]·args[0] + args[3]·args[0]² + …"""

    is_commutative = True


class Namer:
    """Identifiers that are valid, distinct, and none of `reserved`."""

    def __init__(self, reserved: Collection[str]) -> None:
        self._taken = set(reserved)

    def __call__(self, name: str) -> str:
        identifier = re.sub(r"[^A-Za-z0-9_]", "", transliterated(name))[:60]
        identifier = identifier if re.match(r"(?!asymq_)[A-Za-z]", identifier) else f"x{identifier}"
        while identifier in self._taken:
            identifier += "_"
        self._taken.add(identifier)
        return identifier


def one_line(words: str) -> str:
    return " ".join("".join(" " if unicodedata.category(char)[0] in "CZ" else char for char in words).split())


def _quoted(formula: object) -> str:
    written = text(formula)
    return written if len(written) <= _LONGEST_QUOTED else f"{written[:_LONGEST_QUOTED]} …"


def _opaque_parts(expr: sympy.Basic) -> Iterator[sympy.Expr]:
    """What no target can compute, such as an integral with a symbolic shape."""
    if expr.free_symbols and not expr.is_Symbol:
        if isinstance(expr, sympy.Expr) and not isinstance(
            expr, (sympy.Add, sympy.Mul, sympy.Pow, sympy.Piecewise, *CALLS)
        ):
            yield expr
        else:
            yield from (part for argument in expr.args for part in _opaque_parts(argument))


def _horner(terms: list[tuple[sympy.Expr, dict[sympy.Expr, int]]]) -> sympy.Expr:
    """Nest a polynomial, given as (coefficient, powers), around the variable that most terms have."""
    counts = Counter(base for _, powers in terms for base in powers)
    # A sum of unrelated products, such as factored fractions, is left as it is.
    if max(counts.values(), default=0) < 2 or any(
        sum(not base.is_Symbol for base in powers) > 1 for _, powers in terms
    ):
        products = (sympy.Mul(value, *(base**k for base, k in powers.items())) for value, powers in terms)
        return sympy.Add(*products)
    variable = min(counts, key=lambda base: (-counts[base], str(base)))
    by_power = defaultdict(list)
    for value, powers in terms:
        by_power[powers.get(variable, 0)].append((value, {b: k for b, k in powers.items() if b != variable}))
    return Horner(
        variable, *(_horner(by_power[k]) if k in by_power else sympy.S.Zero for k in range(max(by_power) + 1))
    )


def _constant(expr: sympy.Expr) -> sympy.Expr:
    return expr if expr.is_Rational else sympy.Float(evaluate(expr, CONSTANT_DIGITS + 6), CONSTANT_DIGITS + 6)


def _arranged(expr: sympy.Basic) -> sympy.Basic:
    """Constants evaluated, and sums nested. A sum of huge numbers is scaled, since doubles end at 1e308."""
    if (
        expr.is_Symbol
        or expr is sympy.oo
        or not isinstance(expr, sympy.Expr | sympy.Tuple | sympy.logic.boolalg.Boolean)
        or expr is sympy.true
    ):
        return expr
    if isinstance(expr, sympy.Expr) and not expr.free_symbols:
        return _constant(expr)
    if expr.is_Mul:
        number, rest = expr.as_independent(*expr.free_symbols, as_Add=False)
        factors = [_arranged(factor).as_coeff_Mul() for factor in sympy.Mul.make_args(rest)]
        return sympy.Mul(_constant(number) * sympy.Mul(*(scale for scale, _ in factors)), *(f for _, f in factors))
    if not expr.is_Add:
        return expr.func(*map(_arranged, expr.args))
    terms = []
    for term in sorted(map(_arranged, expr.args), key=str) if len(expr.args) < 50 else map(_arranged, expr.args):
        value, rest = term.as_coeff_Mul()
        powers = {}
        for factor in sympy.Mul.make_args(rest):
            base, exponent = factor.as_base_exp()
            powers |= {base ** sympy.sign(exponent): abs(int(exponent))} if exponent.is_Integer else {factor: 1}
        terms.append((value, {base: k for base, k in powers.items() if base != 1}))
    largest = max(abs(value) for value, _ in terms)
    if largest < 10**15:
        return _horner(terms)
    return sympy.Mul(largest, sympy.UnevaluatedExpr(_horner([(value / largest, powers) for value, powers in terms])))


@dataclass(frozen=True)
class Routine:
    """`steps` assign the named quantities and the shared parts. The result holds where each of `conditions` does."""

    name: str
    arguments: tuple[sympy.Symbol, ...]
    steps: tuple[Assign | Rest, ...]
    value: sympy.Expr
    conditions: tuple[sympy.Rel, ...]
    documentation: tuple[str, ...]
    # The arguments that stand for sums with no closed form.
    sums: tuple[sympy.Symbol, ...] = ()

    @property
    def has_roots(self) -> bool:
        return any(isinstance(step, Rest) for step in self.steps)

    def is_algebraic(self) -> bool:
        parts = sympy.Tuple(self.value, *(formula for step in self.steps for formula in formulas_of(step)))
        roots = (power.exp for power in parts.atoms(sympy.Pow) if not (2 * power.exp).is_Integer)
        return not parts.has(*_TRANSCENDENTAL) and next(roots, None) is None


def documentation(derivation: Derivation, result: Result, more: Iterable[str] = ()) -> tuple[str, ...]:
    lines = [f"{result.name}: {result.description}.", *more]
    if isinstance(series := result.formula, Expansion) and series.error is not None:
        error = with_named_error(series, derivation).error  # pyright: ignore[reportAttributeAccessIssue]
        order = "beyond every power" if series.error.is_infinite else f"O({_quoted(series.variable**error)})"
        is_plain = str(series.meaning) == str(series.variable)
        meaning = "" if is_plain else f", where {series.variable} = {_quoted(series.meaning)}"
        lines.append(f"Asymptotic, with an error {order}{meaning}.")
    lines += [f"Assumes: {line}" for line in (*derivation.assumptions, *map(_quoted, derivation.conditions))]
    further = (p for p in derivation.provisos if not p.results or result.name in p.results)
    lines += [f"Assumes: {proviso.text}" for proviso in further]
    return tuple(map(one_line, [*lines, *(f"Caution: {line}" for line in derivation.cautions)]))


def _plain_symbols(expr: sympy.Basic, opaque: Collection[sympy.Expr]) -> set[sympy.Symbol]:
    if expr in opaque or expr.is_Symbol:
        return {expr} if expr.is_Symbol else set()
    return set().union(*(_plain_symbols(part, opaque) for part in expr.args if part.free_symbols))


def with_arguments(
    expr: sympy.Basic, namer: Namer, known: Collection[sympy.Symbol] = ()
) -> tuple[dict[sympy.Expr, sympy.Symbol], list[str]]:
    """An identifier for each free symbol that is not `known` and for each opaque part, and what those parts are."""
    opaque = sorted(set(_opaque_parts(expr)), key=str)
    symbols = (_plain_symbols(expr, opaque) if opaque else expr.free_symbols) - set(known)
    renamed = {symbol: sympy.Symbol(namer(symbol.name)) for symbol in sorted(symbols, key=lambda symbol: symbol.name)}
    for k, part in enumerate(opaque, 1):
        renamed[part] = sympy.Symbol(namer(f"{'integral' if hasattr(part, 'as_integral') else 'value'}_{k}"))
    return renamed, [f"The argument {renamed[part]} is {_quoted(part)}." for part in opaque]


def _with_erfcx(product: sympy.Expr) -> sympy.Expr:
    """exp(z²) times a sum that holds erfc(z), with the exponential taken into each term."""
    for power, tails in permutations(product.args, 2):
        parts = [term.as_coeff_Mul() for term in sympy.Add.make_args(tails)]
        if power.func is sympy.exp and all(tail == 1 or tail.func is sympy.erfc for _, tail in parts):
            gaps = {tail: sympy.expand(power.exp - tail.args[0] ** 2) for _, tail in parts if tail != 1}
            if 0 in gaps.values():
                scaled = {tail: sympy.exp(gap) * erfcx(*tail.args) for tail, gap in gaps.items()}
                others = (factor for factor in product.args if factor not in (power, tails))
                return sympy.Mul(*others, sympy.Add(*(weight * scaled.get(tail, power) for weight, tail in parts)))
    return product


def _nested(expr: sympy.Expr) -> sympy.Expr:
    if expr.has(sympy.erfc):
        expr = expr.replace(lambda part: part.is_Mul, _with_erfcx)
    return _arranged(expr).replace(sympy.UnevaluatedExpr, lambda inner: Horner(sympy.S.One, inner))


def _with_shared_parts(expr: sympy.Expr, namer: Namer) -> tuple[list[Assign], sympy.Expr]:
    arranged = _nested(expr)
    repeated = Counter(part for part in sympy.preorder_traversal(arranged) if isinstance(part, sympy.Add | Horner))
    repeated.update(2 * [part.args[0] for part in arranged.atoms(Horner)])
    steps: dict[sympy.Expr, Assign] = {}

    def shared(part: sympy.Basic) -> sympy.Basic:
        if part not in steps and part.args:
            rebuilt = part.func(*map(shared, part.args))
            if repeated[part] < 2:
                return rebuilt
            steps[part] = Assign(sympy.Symbol(namer(f"part_{len(steps) + 1}")), rebuilt)
        return steps[part].symbol if part in steps else part

    value = shared(arranged)
    return list(steps.values()), value


def _unrolled(derivation: Derivation, result: Result) -> tuple[list[Assign | Rest], sympy.Expr]:
    """The lines that compute what the result's formula names, and that formula."""
    program, expr = result.program, result._shortest
    if not (definitions := program.needed([expr])):
        return [], expr
    if not (symbols := program.inputs(expr)):
        return [], sympy.Float(result.value(CONSTANT_DIGITS + 6), CONSTANT_DIGITS + 6)
    unrolling, (value,) = Unrolling(derivation, symbols), flat(program.entries(expr))
    unrolling.unroll(program.steps(definitions))
    lines = needed(unrolling.lines, [value])
    known = symbols.union(*map(assigned, lines))
    # A condition on a root can be tested only once that is found. Where it fails, the value becomes 0/0.
    if late := [c for c in derivation.conditions if c.free_symbols <= known and not c.free_symbols <= symbols]:
        holds, inverse = sympy.Dummy("holds"), sympy.Dummy("inverse")
        lines += [Assign(holds, sympy.Piecewise((1, sympy.And(*late)), (0, True))), Assign(inverse, 1 / holds)]
        value *= holds * inverse
    return lines, value


def _rewritten(line: Assign | Rest, renamed: Mapping[sympy.Expr, sympy.Symbol]) -> Assign | Rest:
    if isinstance(line, Assign):
        return Assign(renamed[line.symbol], _nested(line.expr.xreplace(renamed)))
    start, drifts = (tuple(_nested(expr.xreplace(renamed)) for expr in part) for part in (line.start, line.drifts))
    steps = tuple(Assign(renamed[step.symbol], _nested(step.expr.xreplace(renamed))) for step in line.steps)
    return Rest(tuple(renamed[symbol] for symbol in line.symbols), start, steps, drifts)


def conditions_of(derivation: Derivation, name: str) -> tuple[sympy.Rel, ...]:
    """What can be tested at a call: the model's range, the derivation's conditions, and the result's own."""
    own = (p.condition for p in derivation.provisos if name in p.results and p.condition is not None)
    tests = (test for condition in own for test in sympy.And.make_args(condition) if isinstance(test, sympy.Rel))
    return (*derivation.conditions, *ranges(derivation.model), *tests)


def routine(derivation: Derivation, result: Result, reserved: Collection[str]) -> Routine:
    namer, (lines, expr) = Namer(reserved), _unrolled(derivation, result)
    inner = (step for line in lines if isinstance(line, Rest) for step in line.steps)
    computed = list(dict.fromkeys(symbol for line in (*lines, *inner) for symbol in assigned(line)))
    whole = sympy.Tuple(expr, *(formula for line in lines for formula in formulas_of(line)))
    # Where a symbol cancels, the function still takes it, as that of `to_mpmath` does.
    inputs = result.program.inputs(result._shortest) if lines else ()
    arguments, explained = with_arguments(sympy.Tuple(*whole, *inputs) if lines else expr, namer, computed)
    if any(isinstance(symbol, Named) for symbol in arguments):
        explained += [f"Here {_quoted(equation)} ({equation.label})." for equation in derivation.definitions]
    names = (
        f"t{k}" if isinstance(symbol, sympy.Dummy) else symbol.name.replace(",", "_")
        for k, symbol in enumerate(computed)
    )
    renamed = arguments | {symbol: sympy.Symbol(namer(name)) for symbol, name in zip(computed, names, strict=True)}
    parts, value = _with_shared_parts(expr.xreplace(renamed), namer)
    conditions = (
        c.xreplace(arguments)
        for c in conditions_of(derivation, result.name)
        if c.free_symbols <= arguments.keys() and not any(_opaque_parts(c))
    )
    return Routine(
        result.name,
        tuple(arguments.values()),
        (*(_rewritten(line, renamed) for line in lines), *parts),
        value,
        tuple(conditions),
        documentation(derivation, result, [f"= {_quoted(result._shortest)}", *explained]),
        tuple(name for part, name in arguments.items() if not part.is_Symbol and not hasattr(part, "as_integral")),
    )
