"""The mechanical check of a proof: each symbol is defined before its use, and each equation holds on substitution."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

import sympy

from .errors import InputError
from .notation import EPSILON, IMAGINARY, At, Named, Operand
from .program import Definition, Formula, Linear, Program, Root
from .program.definitions import defined_by, symbols_in
from .program.entries import Entries, as_sympy, each, entries, flat, summed
from .proof import Balance, Item, Let, Line, formulas_of, texts_of
from .record import Derivation, Expansion, total_of
from .samples import Values, sample
from .text import LANGUAGES, Reference, Text, pieces

# A function that the caller knows and the proof does not, such as the exact law.
Witnesses = Mapping[sympy.Symbol, Callable[..., object]]

_DIGITS = 240
# An integral or a sum with no closed form would take too long to that many.
_OPAQUE_DIGITS = 30
_EXACT, _OPAQUE, _SUPPLIED = sympy.Float("1e-200"), sympy.Float("1e-26"), sympy.Float("1e-8")
# What decimals leave where both sides vanish.
_ROUNDING = sympy.Float("1e-20")
_SMALL = (sympy.Rational(1, 10**6), sympy.Rational(1, 10**12))


class _UnknownError(LookupError):
    """A function has no witness."""


def _opaque_parts(expr: sympy.Expr) -> set[sympy.Expr]:
    parts = sympy.preorder_traversal(expr)
    return {
        part
        for part in parts
        if not isinstance(part, sympy.Integral) and (hasattr(part, "as_integral") or hasattr(part, "as_sum"))
    }


def _usual(variable: sympy.Symbol, count: int) -> sympy.Expr:
    """A model's own variables count customers, and a transform converges at negative arguments."""
    if variable.is_integer or not isinstance(variable, Named):
        return sympy.Integer(3 + count % 2)
    return sympy.Rational(3 if variable == EPSILON or variable.is_positive else -3, 17 + 2 * count)


class _Solution:
    """What each symbol of a proof stands for: numbers, and formulas in the variables."""

    def __init__(self, derivation: Derivation, values: Values, witnesses: Witnesses) -> None:
        self._values, self._witnesses, self.is_supplied = values, witnesses, False
        self._definitions: dict[sympy.Symbol, Definition] = dict(derivation.program.names)
        self._known: dict[sympy.Symbol, Entries] = {IMAGINARY: sympy.I}
        self._bodies: dict[sympy.Symbol, tuple[list[sympy.Dummy], Entries]] = {}
        self._derivatives: dict[tuple[sympy.Symbol, tuple[int, ...]], Entries] = {}
        self._opaque: dict[sympy.Expr, sympy.Expr] = {}
        self._constants: dict[sympy.Expr, sympy.Expr] = {}
        self.variables: dict[sympy.Symbol, sympy.Expr] = {}
        for item in derivation.proof.items:
            for definition in self._defining(item):
                self._definitions |= dict.fromkeys(defined_by(definition), definition)
        used = symbols_in(formula for item in derivation.proof.items for formula in formulas_of(item))
        for result in (
            result
            for result in derivation.all_results
            if result.name not in derivation.proof.aside or Named(result.name) in used
        ):
            formula = result.formula
            if isinstance(formula, Expansion) and formula.variable in self.variables:
                formula = sympy.Add(*(value * formula.variable**power for power, value in formula.terms))
            self._definitions.setdefault(Named(result.name), Formula(Named(result.name), total_of(formula)))

    def is_rounded(self, expr: sympy.Basic) -> bool:
        """Whether `expr` rests on a decimal number."""
        pending, seen = [expr], set()
        while pending:
            if (formula := pending.pop()).has(sympy.Float):
                return True
            for symbol in (formula.free_symbols & self._definitions.keys()) - seen:
                seen.add(symbol)
                pending += (side for e in self._definitions[symbol].equations for side in (e.left, e.right))
        return False

    def _defining(self, item: Item) -> Iterator[Definition]:
        if isinstance(item, Definition):
            yield item
        elif isinstance(item, Let):
            witness = item.shown if item.witness is None else item.witness
            witnesses = witness if isinstance(witness, tuple) else [witness] * len(item.unknowns)
            for symbol, body in zip(item.unknowns, witnesses, strict=True):
                if body is not None:
                    yield Formula(At(symbol, *item.of) if item.of else symbol, body)
                elif not item.of and symbol not in self._definitions and symbol != IMAGINARY:
                    self.variables[symbol] = self._values.get(symbol, _usual(symbol, len(self.variables)))

    def __call__(self, expr: sympy.Basic) -> Entries:
        return entries(expr, self._lookup)

    def _lookup(self, symbol: sympy.Symbol | At) -> Entries:
        if isinstance(symbol, At):
            return self._applied(symbol)
        if symbol not in self._known:
            definition = self._definitions.get(symbol)
            if isinstance(definition, Formula):
                self._known[symbol] = self(definition.expr)
            elif definition is not None:
                self._solve(definition)
            else:
                return symbol if symbol in self.variables else self._values.get(symbol, symbol)
        return self._known[symbol]

    def _solve(self, definition: Linear | Root) -> None:
        given = {symbol: self(symbol) for symbol in definition.uses}
        formulas = (Formula(s, as_sympy(x)) for s, x in given.items())
        program = Program((*formulas, definition))
        for symbol in defined_by(definition):
            self._known[symbol] = program.numbers(symbol, self._values, _DIGITS)

    def _applied(self, call: At) -> Entries:
        arguments = [as_sympy(self(argument)) for argument in call.arguments]
        if call.function in self._witnesses and not any(call.by):
            self.is_supplied = True
            value = self._witnesses[call.function](*(argument.xreplace(self.variables) for argument in arguments))
            if isinstance(value, Iterable) and not isinstance(value, sympy.MatrixBase):
                value = sympy.Matrix([list(value)])
            return self(sympy.S(value))
        if call.function not in self._bodies:
            definition = self._definitions.get(call.function)
            if not isinstance(definition, Formula) or not isinstance(definition.name, At):
                raise _UnknownError(f"{call.function} has no witness")
            dummies = [sympy.Dummy() for _ in arguments]
            body = definition.expr.xreplace(dict(zip(definition.name.arguments, dummies, strict=True)))
            self._bodies[call.function] = dummies, self(body)
        dummies, body = self._bodies[call.function]
        if (key := (call.function, call.by)) not in self._derivatives:
            orders = [(dummy, order) for dummy, order in zip(dummies, call.by, strict=True) if order]
            self._derivatives[key] = each(lambda entry: entry.diff(*orders), body) if orders else body
        at = dict(zip(dummies, arguments, strict=True))
        return each(lambda entry: sympy.S(entry.xreplace(at)), self._derivatives[key])

    def size(self, expr: sympy.Expr, point: Values) -> sympy.Float:
        at = {symbol: x if x.is_Integer else x.evalf(_DIGITS) for symbol, x in {**self.variables, **point}.items()}
        # A constant such as Γ(7/3) is slow to so many digits, and recurs in every term.
        for part in expr.atoms(sympy.Function) - self._constants.keys():
            if not part.free_symbols and not _opaque_parts(part):
                self._constants[part] = part.evalf(_DIGITS + 20)
        number = sympy.S(expr.xreplace({**self._constants, **self._values, **at}))
        for part in _opaque_parts(number) - self._opaque.keys():
            self._opaque[part] = sympy.Float(part.evalf(_OPAQUE_DIGITS), _DIGITS)
        value = abs(sympy.S(number.xreplace(self._opaque)).evalf(_DIGITS))
        if not (value.is_Number and value.is_finite):
            raise _UnknownError(f"it comes to {str(value)[:60]}")
        return value


def _is_true(line: Line, solution: _Solution) -> bool:
    solution.is_supplied = False
    (equation,) = line.equations
    terms = [solution(term) for term in (*sympy.Add.make_args(equation.left), *sympy.Add.make_args(-equation.right))]
    is_rounded = solution.is_supplied or solution.is_rounded(sympy.Tuple(equation.left, equation.right))
    is_opaque = any(_opaque_parts(entry) for term in terms for entry in flat(term))
    residuals, tolerance = flat(summed(terms)), _SUPPLIED if is_rounded else _OPAQUE if is_opaque else _EXACT

    def excess(point: Values) -> sympy.Float:
        scale = max(solution.size(entry, point) for term in terms for entry in flat(term))
        largest = max(solution.size(residual, point) for residual in residuals)
        # One bracket that sums to zero has no terms of its own to be measured against.
        floor = tolerance * (scale if scale > 100 * largest else 1)
        return largest if largest > max(floor, _ROUNDING if is_rounded else 0) else sympy.S.Zero

    if line.within is None:
        return excess({}) == 0
    (bound,) = flat(solution(line.within))
    small = sorted(bound.free_symbols & solution.variables.keys(), key=str) or [EPSILON]
    # All the variables shrink alike, and then each in turn more slowly than the others.
    for slowest in [None, *small] if len(small) > 1 else [None]:
        powers = {s: 1 if slowest in (None, s) else 2 for s in small}
        points = [{s: t ** powers[s] * (j + 2) / 3 for j, s in enumerate(small)} for t in _SMALL]
        far, near = (excess(point) / solution.size(bound, point) for point in points)
        if near > 30 * far:
            return False
    return True


@dataclass(frozen=True)
class Substitution:
    """What came of putting the solution at `values` into each line. `unchecked` gives the reasons."""

    values: Values
    true: tuple[Line, ...]
    false: tuple[Line, ...]
    unchecked: Mapping[Line, str]


def _name(line: Line) -> str:
    return f"({line.label})" if line.label else f"{line.left} = {line.right}"[:120]


def substitution(derivation: Derivation, values: Values, witnesses: Witnesses) -> Substitution:
    """The symbols that `values` leaves open get sample values."""
    items = derivation.proof.items
    symbols = symbols_in(formula for item in items for formula in formulas_of(item)) | derivation.model.free_symbols
    variables = {symbol for item in items if isinstance(item, Let) for symbol in item.unknowns}
    plain = {symbol for symbol in symbols - variables if not isinstance(symbol, Named | Operand)}
    at = {s: x for s, x in sample(derivation, values, plain).items() if s not in variables or s in values}
    lines = [item for item in items if isinstance(item, Line)]
    # A result that the proof defines too must have the same value both ways.
    defined = {symbol for item in items if isinstance(item, Definition) for symbol in defined_by(item)}
    named = (result for result in derivation.all_results if Named(result.name) in defined)
    lines += [Line(Named(result.name), total_of(result.formula), result.name) for result in named]
    solution, true, false, unchecked = _Solution(derivation, at, witnesses), [], [], {}
    for line in lines:
        try:
            (true if _is_true(line, solution) else false).append(line)
        except (_UnknownError, InputError, TypeError, ValueError) as error:
            unchecked[line] = str(error)
    tied = {item.name for item in items if isinstance(item, Formula)}
    return Substitution(
        {symbol: value for symbol, value in at.items() if symbol not in tied}, tuple(true), tuple(false), unchecked
    )


def _undefined(derivation: Derivation) -> Iterator[str]:
    """The theorem gives the results, and the names in its claim are defined with them."""
    proof, known = derivation.proof, {Named(result.name) for result in derivation.all_results}
    for part, promised in ((proof.setting, set()), (proof.claim, derivation.program.names), (proof.argument, set())):
        for k, item in enumerate(part):
            if isinstance(item, Let):
                known.update(item.unknowns)
            # A sentence may announce what the definition after it defines.
            for coming in part[k : k + 2] if isinstance(item, str) else [item]:
                if isinstance(coming, Definition):
                    known.update(defined_by(coming))
            for symbol in sorted(symbols_in(formulas_of(item)) - known - set(promised), key=str):
                if isinstance(symbol, Named | Operand):
                    yield f"{symbol} is used before it is defined"
                    known.add(symbol)
                if "(" in symbol.name or "'" in symbol.name:
                    yield f"{symbol} has arguments or primes in its name"


def _faulty_words(derivation: Derivation) -> Iterator[str]:
    items = derivation.proof.items
    labels = [item.label for item in items if isinstance(item, Let | Line | Definition) and item.label]
    yield from (f"the label {label} is used twice" for label in sorted(set(labels)) if labels.count(label) > 1)
    inner = (part.label for item in items if isinstance(item, Root) for part in item.given)
    known = {*labels, *inner, *derivation}
    for item in items:
        for text in texts_of(item):
            if not isinstance(text, Text) or not text.templates["ru"]:
                yield f"'{text[:60]}' has no Russian"
            for piece in {piece for language in LANGUAGES for piece in pieces(text, language)}:
                if isinstance(piece, Reference):
                    if piece not in known:
                        yield f"no equation has the label {piece}"
                elif type(piece) is str and piece.startswith("{"):
                    yield f"the slot {piece} is empty in '{text[:60]}'"
                elif isinstance(piece, sympy.Equality) and not isinstance(item, Let):
                    yield f"{piece} stands in a sentence, where it is not checked"


def faults(derivation: Derivation, values: Values | None = None, witnesses: Witnesses | None = None) -> list[str]:
    """What is wrong with the derivation's proof. The symbols that `values` leaves open get sample values.

    A `Balance` is checked only if there are `witnesses`.
    """
    proof = derivation.proof
    if not proof.argument:
        return ["the proof is only an outline"]
    found = substitution(derivation, values or {}, witnesses or {})
    unchecked = {line: why for line, why in found.unchecked.items() if witnesses or not isinstance(line, Balance)}
    return [
        *_undefined(derivation),
        *_faulty_words(derivation),
        *(f"{_name(line)} is false" for line in found.false),
        *(f"{_name(line)} cannot be evaluated: {reason}" for line, reason in unchecked.items()),
    ]
