"""From a line's tree to a formula in the unknowns."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import sympy
from sympy.logic.boolalg import Boolean

from ....symbolic import limits
from ....symbolic.errors import InputError
from ....symbolic.printing.spelling import lambda_by_another_name
from ....symbolic.reading import fold, parse, to_expr
from ....symbolic.reading.folding import fold_condition
from ....symbolic.reading.tree import (
    Applied,
    Derived,
    Name,
    Negative,
    Node,
    Order,
    Product,
    Sum,
    Total,
)
from ....symbolic.reading.vocabulary import Vocabulary
from ...reading.subject import Subject, UndecidedError
from ...reading.written import wholes_of
from .functions import TIME, Functions, Value
from .terms import Change, Probability, Transform, linear_form, unknowns

# The imaginary unit is held as a symbol while a formula is folded, since the reader admits real numbers only.
_UNIT = sympy.Dummy("j")
_SECOND = sympy.Symbol("a second derivative in time")
_HIGHEST_DERIVATIVE = 8


def line_vocabulary(functions: Functions, subject: Subject, where: Mapping[str, object]) -> Vocabulary:
    indices = [*(level.name for level in functions.core.levels), *functions.counters]
    names = [
        *dict.fromkeys(
            [*where, *subject.scalars, *functions.letters, *functions.matrices, *functions.results, "epsilon", TIME]
        )
    ]
    # In LaTeX the vector is bold, and a plain e is the exponential.
    names = [name for name in names if name != "e" or name in where or name in subject.scalars]
    return Vocabulary(
        names,
        lambda_by_another_name(names) | {"ones": [r"\mathbf{e}", r"\mathbf{1}"]},
        [name for name in functions.tests if name not in (*names, *subject.transforms)],
        functions.notation,
        variables=[*functions.letters, *(symbol.name for symbol in subject.model.free_symbols)],
        indices=indices,
        wholes=wholes_of(subject, where),
    )


@dataclass(frozen=True)
class LineReader:
    """`bound` gives values to counters and to the variables of sums and derivatives."""

    functions: Functions
    subject: Subject
    where: Mapping[str, object]
    vocabulary: Vocabulary
    bound: Mapping[str, sympy.Expr]
    as_rows: bool = False
    depth: int = 0

    def binding(self, values: Mapping[str, sympy.Expr]) -> "LineReader":
        return replace(self, bound={**self.bound, **values})

    def is_variable(self, name: str) -> bool:
        return not any(
            name in own
            for own in (self.where, self.subject.scalars, self.functions.matrices, self.functions.results, ["epsilon"])
        )

    def _named(self, name: str) -> sympy.Expr:
        if name in self.bound:
            return self.bound[name]
        if name in self.where and self.where[name] != name:
            limits.ABBREVIATION_DEPTH.check(self.depth)
            raw, place = self.where[name], f"where.{name}"
            if not isinstance(raw, str):
                return to_expr(raw, where=place)
            names, spellings, functions = self.vocabulary.names, self.vocabulary.spellings, self.vocabulary.functions
            tree = parse(raw, names, latex="\\" in raw, spellings=spellings, functions=functions, where=place)
            return replace(self, depth=self.depth + 1).scalar(tree)
        if name in self.subject.scalars:
            return self.subject.scalars[name]
        if name in self.functions.results:
            return self.functions.result(name)
        if name == "epsilon":
            expansion = next(result.expansion for result in self.subject.derivation().results if result.expansion)
            return 1 / expansion.meaning if expansion.limit is sympy.oo else expansion.meaning
        return _UNIT if name == "j" else self.variable(name)

    def variable(self, name: str) -> sympy.Symbol:
        return next((level for level in self.functions.core.levels if level.name == name), sympy.Symbol(name))

    def is_matrix(self, node: Node) -> bool:
        if isinstance(node, Name):
            return node.name in self.functions.matrices.keys() - self.where.keys() - self.subject.scalars.keys()
        return self.as_rows and isinstance(node, Applied)

    def _applied(self, node: Applied) -> Value:
        if node.name[0] == "P" and not node.arguments:
            raise InputError(f"{node.name} needs its level; the probability of a phase alone is probability_NAME")
        if self.functions.is_timed(node):
            now, time = self._applied(self.functions.untimed(node)), self.scalar(node.arguments[-1])
            # Its Taylor series, which is read at time 0. The stray symbol refuses a second derivative.
            series = {term: term + time * Change(term) + time**2 * _SECOND for term in unknowns(now)}
            return now.xreplace(series)
        written = node.arguments or tuple(map(Name, self.functions.usual_arguments(node.name)))
        arguments = [self.scalar(argument).xreplace({_UNIT: sympy.I}) for argument in written]
        if not node.primes:
            return self.functions.value(node.name, arguments, as_row=self.as_rows)
        if len(self.functions.core.levels) > 1:
            raise UndecidedError("with several levels a prime is not clear; write \\frac{\\partial H}{\\partial u_1}")
        if node.primes > _HIGHEST_DERIVATIVE:
            raise UndecidedError(f"derivatives are followed up to the order {_HIGHEST_DERIVATIVE}")
        if node.name[0] == "G" and arguments[-1] == 0:
            at = [*arguments[:-1], sympy.Integer(node.primes)]
            return self.functions.value(f"P{node.name[1:]}", at, as_row=self.as_rows) * sympy.factorial(node.primes)
        variable = sympy.Dummy()
        value = self.functions.value(node.name, [*arguments[:-1], variable], as_row=self.as_rows)
        return value.diff(variable, node.primes).xreplace({variable: arguments[-1]})

    def _total(self, node: Total) -> sympy.Expr:
        """A sum over a level of polynomials times powers times probabilities."""
        index, first = sympy.Dummy(integer=True), self.scalar(node.first)
        now = {TIME: sympy.S.Zero} if any(map(self.functions.is_timed, node.walk())) else {}
        term = self.binding({**now, node.index: index}).scalar(node.term)
        form = linear_form(term.xreplace({_UNIT: sympy.I})) if not term.has(Change) else None
        if form is None or not first.is_Integer or len(self.functions.core.levels) > 1:
            raise UndecidedError("an endless sum is read only with one level, from a whole number, and linear in P")
        total = sympy.S.Zero
        for unknown, coefficient in form.items():
            if not (isinstance(unknown, Probability) and (shift := unknown.levels[0] - index).is_Integer):
                raise UndecidedError("each term of an endless sum must hold a probability of its index")
            limits.JUMP.check(abs(int(first + shift)))
            moved = coefficient.xreplace({index: index - shift})
            for term in sympy.Add.make_args(sympy.expand(moved)):
                factor, rest = term.as_independent(index, as_Add=False)
                order = rest.as_powers_dict().get(index, 0)
                power = sympy.powsimp(rest / index**order)
                z = power.xreplace({index: sympy.S.One})
                is_geometric = all(sympy.powsimp(z**k / power.xreplace({index: sympy.S(k)})) == 1 for k in (0, 2, 3))
                if not (is_geometric and sympy.S(order).is_Integer and order >= 0) or power.has(
                    sympy.Piecewise, sympy.Min, sympy.Max
                ):
                    raise UndecidedError("an endless sum may hold only polynomials and powers of its index")
                total += factor * Transform.of(unknown.phase, [int(order)], [z])
            lows = map(sympy.Integer, range(int(first + shift)))
            total -= sympy.Add(*(moved.xreplace({index: low}) * Probability(unknown.phase, low) for low in lows))
        return total

    def _special(self, node: Node) -> Value | None:
        match node:
            case Applied():
                return self._applied(node)
            case Derived(operand, name, point):
                variable = sympy.Dummy()
                if name == TIME and any(isinstance(part, Total) for part in operand.walk()):
                    raise UndecidedError("an endless sum cannot be differentiated in time")
                inner = self.binding({name: variable}).value(operand)
                return inner.diff(variable).xreplace({variable: self.scalar(point).xreplace({_UNIT: sympy.I})})
            case Total():
                return self._total(node)
            case Order():
                raise UndecidedError("a line with an O-term cannot be judged; state the exact line, or the result")
        return None

    def scalar(self, tree: Node) -> sympy.Expr:
        """The unknowns, and the parts that hold them, are folded as symbols."""
        holders: dict[sympy.Expr, sympy.Expr] = {}

        def special(node: Node) -> sympy.Expr | None:
            value = self.value(node) if self.is_matrix(node) else self._special(node)
            if isinstance(value, sympy.MatrixBase):
                raise UndecidedError("here vectors and matrices may only be added and multiplied")
            if value is not None:
                holders[holder := sympy.Dummy()] = value
                return holder
            return None

        return fold(tree, self._named, special=special).xreplace(holders)

    def value(self, tree: Node) -> Value:
        if not any(map(self.is_matrix, tree.walk())):
            return self.scalar(tree).xreplace({_UNIT: sympy.I})
        match tree:
            case Name(name):
                return self.functions.matrices[name]
            case Negative(operand):
                return -self.value(operand)
            case Sum(terms):
                return reduce(added, map(self.value, terms))
            case Product(factors):
                return reduce(_multiplied, map(self.value, factors))
        value = self._special(tree)
        return self.scalar(tree) if value is None else value

    def condition(self, trees: tuple[Node, ...]) -> Boolean:
        return sympy.And(*(fold_condition(tree, self._named) for tree in trees))


def added(left: Value, right: Value) -> Value:
    if left is sympy.S.Zero or right is sympy.S.Zero:
        return right if left is sympy.S.Zero else left
    if getattr(left, "shape", None) != getattr(right, "shape", None):
        raise UndecidedError("the line adds a scalar, a row or a matrix to one of the others")
    return left + right


def _multiplied(left: Value, right: Value) -> Value:
    if isinstance(left, sympy.MatrixBase) and isinstance(right, sympy.MatrixBase) and left.cols != right.rows:
        raise UndecidedError("the vectors and matrices of the line do not fit together; P and H are rows")
    value = left * right
    return value[0] if getattr(value, "shape", None) == (1, 1) else value
