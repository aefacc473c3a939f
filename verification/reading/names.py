"""What each name in a claim stands for."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy

from ...models.laws.laplace import laplace
from ...symbolic import limits
from ...symbolic.errors import InputError
from ...symbolic.notation import IMAGINARY, ONES, Column, Named, Operand, Row, Square
from ...symbolic.printing.spelling import Notation, lambda_by_another_name, spell
from ...symbolic.reading import arithmetic, fold, parse, to_expr
from ...symbolic.reading.source import shown
from ...symbolic.reading.tree import Applied, Name, Negative, Node, Number, Power, Relation
from ...symbolic.record import Derivation, Expansion, Proviso, Result
from ...symbolic.words import ShapeError, Words, multiply, substitute
from ..kinds.matrices import Lookup
from .own_matrices import OwnMatrices
from .results import may_hold_logarithm, series_in, statement_of, without_decimals
from .subject import Subject, UndecidedError

PaperNames = Mapping[str, Callable[[Lookup], sympy.Expr]]
Special = Callable[[Node], sympy.Expr | None]
# The value of a formula outside its cases. An instance that meets it is passed over.
UNDEFINED = sympy.Dummy("undefined")
_EQUATION = re.compile(r"(?<![<>=!~])=(?!=)")


class NeedsMatricesError(Exception):
    """A vector or matrix was named, so the claim must be read again in the forms for any size."""


class NoFormError(Exception):
    """A result has no form in which a claim about every size can be proved."""


@dataclass(frozen=True)
class Remainder:
    """What a series result leaves out, in powers of the small variable: the next power, and the true order."""

    name: str
    formal: int
    order: sympy.Expr
    may_hold_logarithm: bool = False


class Names:
    """With `matrices`, results stand for their forms in θ, e and the matrices, and scalar keys stay symbols."""

    def __init__(
        self, subject: Subject, where: Mapping[str, Any], paper: PaperNames, text: str, terms: int, matrices: bool
    ) -> None:
        self.subject, self.where, self.paper, self.terms, self.matrices = subject, where, paper, terms, matrices
        self.system = subject.system
        self._own = OwnMatrices(subject) if self.system and self.system.is_read_explicitly and not matrices else None
        self._text, self.orders = text, subject.result_orders(f"{text} {where}")
        # In an opaque reading, the symbol that stands for each result.
        self.places: dict[str, sympy.Dummy] | None = None
        self.results: dict[str, Result] = {}
        self.remainders: dict[sympy.Dummy, Remainder] = {}
        self.obstructions: dict[str, tuple[sympy.Expr, ...]] = {}
        self.used: set[str] = set()
        # A symbol for the error of each number that was derived only as a decimal, with that error's size.
        self.slacks: dict[sympy.Dummy, sympy.Rational] = {}
        # What the author states beside the formula, in the model's symbols.
        self.restrictions: list[sympy.Rel] = []
        # Each matrix whose inverse has no rule, with the name that stands for that inverse.
        self.inverses: dict[sympy.Expr, Square] = {}
        self._values: dict[tuple[str, bool], sympy.Expr] = {}
        self._pending: list[str] = []
        self._unknown: dict[str, sympy.Expr] = {}

    def anew(self, terms: int) -> "Names":
        """For reading the claim again."""
        names = Names(self.subject, self.where, self.paper, self._text, terms, self.matrices)
        names.restrictions = list(self.restrictions)
        return names

    def opaque(self) -> "Names":
        """For reading the claim again with no derived formula in it."""
        names = self.anew(self.terms)
        names.places = {}
        return names

    @cached_property
    def _vectors(self) -> dict[str, int]:
        return self.subject.kind.vectors(self.orders)

    @cached_property
    def _variables(self) -> dict[str, sympy.Symbol]:
        return self.subject.kind.variables(self.subject.model, self.orders)

    @cached_property
    def known(self) -> list[str]:
        operands = [*self.system.operands, *self._vectors, "j"] if self.system else []
        small = ["epsilon"] if self.subject.parameter_name else []
        return list(
            dict.fromkeys(
                [*self.orders, *self.where, *self.subject.scalars, *self.paper, *operands, *small, *self._variables]
            )
        )

    def tree(self, text: str, where: str, latex: bool = False) -> Node:
        spellings, functions = self.spellings() if latex else None, self.subject.transforms
        return parse(text, self.known, latex=latex, spellings=spellings, functions=functions, where=where)

    def spellings(self) -> dict[str, str]:
        """The notation of our own LaTeX, wherever it is not also the spelling of another name."""
        notation, plain = Notation(named=self.subject.model._notation), {spell(name) for name in self.known}
        cumulants = {name: notation(Named(name)) for name in self.known if name.startswith("cumulant_")}
        ones = {"ones": r"\mathbf{1}"} if self.system else {}
        return (
            lambda_by_another_name(self.known)
            | ones
            | {name: tex for name, tex in cumulants.items() if tex not in plain}
        )

    def value(
        self, tree: Node, text: str, where: str, *, results_first: bool = False, special: Special | None = None
    ) -> sympy.Expr:
        shapes: list[ShapeError] = []

        def noted(action: Callable[..., sympy.Expr], *arguments: Any) -> sympy.Expr:
            # `fold` turns any InputError into a plain one with a position, and a wrong shape is a verdict.
            try:
                return action(*arguments)
            except ShapeError as error:
                shapes.append(error)
                raise

        def seen(node: Node) -> sympy.Expr | None:
            if isinstance(node, Power) and node.base == Name("e") and self.is_ones("e"):
                return sympy.exp(self.value(node.exponent, text, where, results_first=results_first, special=special))
            match node:
                case Applied(name, (argument,), primes) if name in self.subject.transforms:
                    inner = self.value(argument, text, where, results_first=results_first, special=special)
                    return laplace(self.subject.transforms[name], inner, primes)
                case Power(base, Negative(Number(digits) as exponent)) if (
                    self.matrices or self._own
                ) and digits.isdigit():
                    inner = self.value(base, text, where, results_first=results_first, special=special)
                    # The base has been read, and reading it again would count its O-terms and roundings twice.
                    inverse = (
                        arithmetic.power(inner, -sympy.S.One) if inner.is_commutative else noted(self._inverse, inner)
                    )
                    return fold(Power(Name("base"), exponent), {"base": inverse}, multiply=multiply)
            return special(node) if special else None

        try:
            return fold(
                tree,
                lambda name: noted(self.lookup, name, results_first),
                multiply=lambda left, right: noted(self._product, left, right),
                special=seen,
                elsewhere=UNDEFINED,
                where=where,
                text=text,
            )
        except InputError:
            if shapes:
                raise shapes[0] from None
            raise

    def _product(self, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        return self._own.closed(multiply(left, right)) if self._own else multiply(left, right)

    def _inverse(self, matrix: sympy.Expr) -> sympy.Expr:
        """The fundamental matrix, (eθ − D)⁻¹ and its like, has a normal form. Any other is known only on instances."""
        assert self.system
        relations, own = self.system.relations, self.subject.model.free_symbols
        words = relations.reduce(matrix)
        if words.kind != "matrix":
            raise ShapeError(f"a {words.kind or 'zero matrix'} has no inverse")
        if self._own:
            return self._own.inverse(words.expr())
        generator, limit = (relations.generator,), (ONES, relations.stationary)
        if words.terms.keys() == {generator, limit}:
            return relations.inverse / words.terms[generator] + sympy.Mul(*limit) / words.terms[limit]
        scalars = (symbol for symbol in words.expr().free_symbols if symbol.is_commutative)
        if any(symbol not in own and symbol.name not in self.subject.model._scalar_keys for symbol in scalars):
            raise InputError("an inverted matrix may hold no scalar but numbers and the model's keys and symbols")
        return self.inverses.setdefault(words.expr(), Square(f"inverse_{len(self.inverses) + 1}"))

    def clashes(self) -> str:
        """The names that were read as results, although the model has symbols or keys of those names."""
        return ", ".join(sorted(name for name, is_result in self._values if is_result and name in self.subject.scalars))

    def is_ones(self, name: str) -> bool:
        return bool(self.system) and name not in (*self.where, *self.subject.scalars, *self.paper)

    def known_value(self, name: str) -> sympy.Expr | None:
        """The value of a name that is no result, if it has been looked up."""
        return self._values.get((name, False))

    def lookup(self, name: str, results_first: bool = False) -> sympy.Expr:
        """A user's own name hides a result's, except in a claim's `quantity`."""
        self.used.add(name)
        if name in self._unknown:
            return self._unknown[name]
        own = name in self.where or name in self.subject.scalars or name in self.paper
        if self._pending[-1:] == [name] and name in self.orders:
            own = False
        elif self._pending[-1:] == [name]:
            return self.subject.scalars.get(name, Named(name))
        is_result = name in self.orders and (results_first or not own)
        if (name, is_result) not in self._values:
            self._values[name, is_result] = self._result(name) if is_result else self._other(name)
        return self._values[name, is_result]

    def _other(self, name: str) -> sympy.Expr:
        if name in self.where or name in self.paper:
            if name in self._pending:
                raise InputError(f"a name is defined by itself: {' → '.join([*self._pending, name])}")
            limits.ABBREVIATION_DEPTH.check(len(self._pending))
            self._pending.append(name)
            try:
                return self._defined(name, self.where[name]) if name in self.where else self.paper[name](self.lookup)
            finally:
                self._pending.pop()
        if name in self.subject.scalars:
            return (
                Named(name) if self.matrices and name in self.subject.model._scalar_keys else self.subject.scalars[name]
            )
        if name in self._variables:
            return self._variables[name]
        if name == "epsilon":
            return self.distance() ** self.subject.model._epsilon_power
        if name == "j" or self.system is None:
            return IMAGINARY
        if not (self.matrices or self._own):
            raise NeedsMatricesError
        if name in self.system.operands:
            return self.system.operands[name]
        return self._general(Row(name), self._vectors[name])

    def _defined(self, name: str, raw: Any) -> sympy.Expr:
        place = f"where.{shown(name)}"
        if isinstance(raw, list) or (isinstance(raw, str) and self.system and _EQUATION.search(raw)):
            return self._auxiliary(name, raw if isinstance(raw, list) else [raw], place)
        if not isinstance(raw, str):
            return to_expr(raw, where=place)
        if raw.strip() == name and name not in self.orders:
            return (self._variables | self.subject.scalars).get(name, Named(name))
        return self.value(self.tree(raw, place, latex="\\" in raw), raw, place)

    def _auxiliary(self, name: str, texts: list[Any], place: str) -> sympy.Expr:
        if self.system is None or not all(isinstance(text, str) for text in texts):
            raise InputError(f"{place}: a list holds the equations of a vector, in a model with matrices or a stream")
        if not (self.matrices or self._own):
            raise NeedsMatricesError
        trees = [self.tree(text, place, latex="\\" in text) for text in texts]
        if not all(isinstance(tree, Relation) and tree.signs == ("=",) for tree in trees):
            raise InputError(f"{place}: each line must be one equation, such as {name}*e = 0")
        faults = []
        for unknown in Row(name), Column(name):
            self._unknown[name] = unknown
            try:
                sides = [[self.value(s, text, place) for s in t.children] for t, text in zip(trees, texts, strict=True)]
                solved = self.system.relations.solve(unknown, [Words.of(left) - right for left, right in sides])
            except ShapeError as error:
                faults.append(error)
                continue
            finally:
                del self._unknown[name]
            if self._own:
                self.obstructions[name] = tuple(map(self._own.closed, solved.obstructions))
                return self._own.closed(solved.value.expr())
            self.obstructions[name] = solved.obstructions
            return solved.value.expr()
        raise ShapeError(f"in the equations for {name}, {faults[0]}")

    def _general(self, expr: sympy.Expr, order: int) -> sympy.Expr:
        """`expr` with the derivation's named scalars and vectors solved for."""
        assert self.system
        definitions, relations = self.subject.derivation(order, self.terms).definitions, self.system.relations
        solved = self.subject.memory.setdefault(("general", self.terms), {})

        def resolved(part: sympy.Expr, but: Any = None) -> Words:
            given = {*self.system.operands.values(), but} if self.system else set()
            values = {atom: solution(atom) for atom in part.atoms(Named, Operand) - given}
            return relations.reduce(substitute(part, values))

        def solution(atom: sympy.Expr) -> Words:
            if atom not in solved:
                own = [e for e in definitions if e.left == atom or (isinstance(atom, Operand) and e.left.has(atom))]
                if own and isinstance(atom, Operand):
                    solved[atom] = relations.solve(
                        atom, [resolved(e.left, atom) - resolved(e.right, atom) for e in own]
                    ).value
                else:
                    return resolved(own[0].right) if own else Words.of(atom)
            return solved[atom]

        return resolved(expr).expr()

    def derived(self, name: str) -> sympy.Expr:
        """A result's formula, with nothing for the rest of its series."""
        return self.lookup(name, results_first=True).xreplace(
            dict.fromkeys([*self.remainders, *self.slacks], sympy.S.Zero)
        )

    def derivation(self) -> Derivation:
        """The one that holds all the results named so far."""
        return self.subject.derivation(max((self.orders[name] for name in self.results), default=1), self.terms)

    def provisos(self) -> list[Proviso]:
        """Those of the results named so far."""
        return [
            proviso
            for name in self.results
            for proviso in self.subject.derivation(self.orders[name], self.terms).provisos
            if not proviso.results or name in proviso.results
        ]

    def _result(self, name: str) -> sympy.Expr:
        if self.places is not None:
            return self.places.setdefault(name, sympy.Dummy(name))
        result = self.results[name] = self.subject.result(name, self.orders[name], self.terms)
        statement = statement_of(result)
        expansion = statement if isinstance(statement, Expansion) else None
        value, slacks = without_decimals(statement, self.derivation().facts)
        self.slacks |= {} if self.matrices and result.general is not None else slacks
        if self.matrices and self.system and not self.system.has_form(result):
            raise NoFormError
        if self.matrices and expansion and result.general is None:
            raise UndecidedError(f"{name} has no form for matrices of any size with this many terms")
        if self.matrices:
            value = Named(name) if result.general is None else self._general(result.general, self.orders[name])
        if expansion is None or (remainder := self._remainder(expansion, name)) is None:
            return value
        self.remainders[rest := sympy.Dummy("remainder")] = remainder
        return value + rest

    def _remainder(self, expansion: Expansion, name: str) -> Remainder | None:
        sign = -1 if expansion.limit is sympy.oo else 1
        formal = sign * expansion.terms[-1][0] + 1
        if expansion.error is not None:
            return Remainder(name, formal, sign * expansion.error, may_hold_logarithm(expansion, self.derivation()))
        # That this model's series ends says nothing of other matrices, except for a mean.
        return Remainder(name, formal, sympy.Integer(formal)) if self.matrices and not name.endswith("_1") else None

    def expansion(self) -> Expansion:
        if (found := series_in(self.subject.derivation())) is None:
            raise UndecidedError("this model has no limit; an O-term must name the one symbol that tends to 0")
        return found

    def distance(self) -> sympy.Expr:
        """What tends to 0 in the model's limit."""
        if self.matrices and self.system:
            return self.system.distance(lambda name: self.lookup(name, results_first=True))
        expansion = self.expansion()
        return 1 / expansion.meaning if expansion.limit is sympy.oo else expansion.meaning
