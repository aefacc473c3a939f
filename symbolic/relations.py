"""What holds for every irreducible generator, and the singular equations x·D = f that it lets us solve.

With the group inverse D♯ the rules θD = 0, De = 0, θe = 1 and DD♯ = D♯D = I − eθ bring every word to a normal form.
An expression whose normal form is zero vanishes for matrices of every size.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from .algebra import factored, vanishes
from .errors import InputError
from .notation import IDENTITY, ONES, Bracket, Named, Operand, Row, Square
from .words import Word, Words, substitute


@dataclass(frozen=True)
class Auxiliary:
    """The general solution of an auxiliary vector's equations.

    `constant` is the free multiple of θ (or of e) in `value`, None if a further equation fixed it.
    `value` solves the equations only where each of the `obstructions` is zero.
    """

    value: Words
    constant: Named | None
    obstructions: tuple[sympy.Expr, ...]


class Relations:
    """The rules for the irreducible generator `generator`, whose stationary row is `stationary`."""

    def __init__(self, generator: Square, stationary: Row) -> None:
        self.generator, self.stationary = generator, stationary
        self.inverse = Square(f"{generator.name}_sharp")
        centring = Words.of(IDENTITY) - Words.word((ONES, stationary))
        self._rules = {
            (stationary, ONES): Words.of(1),
            **{(stationary, matrix): Words() for matrix in (generator, self.inverse)},
            **{(matrix, ONES): Words() for matrix in (generator, self.inverse)},
            (generator, self.inverse): centring,
            (self.inverse, generator): centring,
        }
        self._normal: dict[Word, Words] = {}

    def _word(self, word: Word) -> Words:
        if word not in self._normal:
            at = next((k for k in range(len(word) - 1) if word[k : k + 2] in self._rules), None)
            if at is None:
                self._normal[word] = Words.word(word)
            else:
                rule = self._rules[word[at], word[at + 1]]
                self._normal[word] = self.reduce(Words.word(word[:at]) * rule * Words.word(word[at + 2 :]))
        return self._normal[word]

    def _bracket(self, bracket: Bracket) -> sympy.Expr:
        plain = all(isinstance(factor, Operand) and factor != IDENTITY for factor in bracket.args)
        return (self._word(bracket.args) if plain else self.reduce(substitute(bracket, {}))).scalar()

    def reduce(self, value: Words | sympy.Expr) -> Words:
        """The normal form. It is false exactly when it is provably zero."""
        total = Words()
        for word, coefficient in Words.of(value).terms.items():
            total += self._word(word) * coefficient.xreplace({b: self._bracket(b) for b in coefficient.atoms(Bracket)})
        return total

    def project(self, vector: Words) -> sympy.Expr:
        """A row times e, or θ times a column: what must vanish for x·D or D·x to equal the vector."""
        closed = Words.of(self.stationary) * vector if vector.kind == "column vector" else vector * ONES
        return self.reduce(closed).scalar()

    def right_side(self, unknown: Operand, equation: Words) -> Words | None:
        """f, if `equation` = 0 says that x·D = f (or D·x = f) with f free of x."""
        word = (unknown, self.generator) if isinstance(unknown, Row) else (self.generator, unknown)
        terms = {w: c for w, c in self.reduce(equation).terms.items() if not vanishes(c)}
        scale = terms.pop(word, None)
        if scale is None or scale.has(unknown) or Words(terms).expr().has(unknown):
            return None
        return Words(terms) / -scale

    def solve(self, unknown: Operand, equations: Sequence[Words]) -> Auxiliary:
        """Solve `equations` = 0 for a vector: one equation with the generator, and any normalisations."""
        sides = [self.right_side(unknown, equation) for equation in equations]
        main = next((k for k, side in enumerate(sides) if side is not None), None)
        if main is None or (side := sides[main]) is None:
            raise InputError(f"no equation for {unknown} has the form {unknown}*{self.generator} = …")
        free = Named(f"c_{unknown.name}")
        if isinstance(unknown, Row):
            value = self.reduce(side * self.inverse + free * self.stationary)
        else:
            value = self.reduce(Words.of(self.inverse) * side + free * ONES)
        obstructions, fixed = [self.project(side)], {}
        for equation in (*equations[:main], *equations[main + 1 :]):
            for condition in self.reduce(substitute(equation.expr(), {unknown: value})).terms.values():
                slope = factored(condition.diff(free))
                if not fixed and slope != 0 and not slope.has(free):
                    fixed[free] = -condition.xreplace({free: sympy.S.Zero}) / slope
                else:
                    obstructions.append(condition)
        left = (condition.xreplace(fixed) for condition in obstructions)
        return Auxiliary(
            value.map(lambda coefficient: coefficient.xreplace(fixed)),
            None if fixed else free,
            tuple(factored(condition) for condition in left if not vanishes(condition)),
        )
