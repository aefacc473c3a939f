"""A proof as a text: sentences, definitions and equations, in the order in which they are printed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import sympy

from .display import Displayed
from .notation import At, Equation
from .program import Definition, Formula, Root
from .text import LANGUAGES, pieces


@dataclass(frozen=True)
class Heading:
    """Starts a step of the argument. `solvability` picks the step's conditions of solvability, as such or by label."""

    text: str
    solvability: tuple[Equation | str, ...] = ()


@dataclass(frozen=True)
class Let:
    """A sentence that defines `symbols`, as functions of `of` if that is given.

    `shown` is a defining formula, displayed after the sentence. `witness` is not printed: it is what the check puts
    for the symbol, or a tuple with one for each. A symbol with neither `of` nor `witness` is a variable.
    `claimed` has each symbol in the language of claims, if the lines that hold it are exact and can be verified so.
    """

    symbols: sympy.Symbol | tuple[sympy.Symbol, ...]
    text: str
    of: tuple[sympy.Symbol, ...] = ()
    witness: sympy.Basic | int | tuple[sympy.Basic | int | None, ...] | None = None
    shown: sympy.Expr | None = None
    label: str = ""
    claimed: tuple[str, ...] = ()

    @property
    def unknowns(self) -> tuple[sympy.Symbol, ...]:
        return self.symbols if isinstance(self.symbols, tuple) else (self.symbols,)

    @property
    def equations(self) -> tuple[Equation, ...]:
        if self.shown is None:
            return ()
        return (Equation(At(self.unknowns[0], *self.of) if self.of else self.unknowns[0], self.shown),)


@dataclass(frozen=True)
class Line:
    """A displayed equation. The witnesses satisfy it, or do so up to O(`within`) as its variables tend to 0.

    Most lines are exact, and only their witnesses are cut short. One that `is_cut` itself is printed with its O-term:
    `within`, or else that of the result on its left.
    """

    left: sympy.Expr
    right: sympy.Expr
    label: str = ""
    within: sympy.Expr | None = None
    is_cut: bool = False

    @property
    def equations(self) -> tuple[Equation, ...]:
        return (Equation(sympy.S(self.left), sympy.S(self.right)),)


@dataclass(frozen=True)
class Balance(Line):
    """A line in the exact law, which only a caller can supply as a witness. `when` is a claim's condition."""

    when: str = ""


class Show:
    """The values of quantities that a program defines, printed where they are short."""

    def __init__(self, *symbols: sympy.Symbol) -> None:
        self.symbols = symbols


Item = str | Heading | Let | Line | Show | Definition


def texts_of(item: Item) -> list[str]:
    if isinstance(item, Heading | Let):
        return [item.text] if item.text else []
    if isinstance(item, Definition):
        return list(filter(None, [item.meaning, "" if isinstance(item, Root) else item.family]))
    return [item] if isinstance(item, str) else []


def formulas_of(item: Item) -> Iterator[sympy.Basic]:
    if isinstance(item, Show):
        yield from item.symbols
    elif isinstance(item, Let | Line | Definition):
        yield from (side for equation in item.equations for side in (equation.left, equation.right))
    yield from (
        p for text in texts_of(item) for lang in LANGUAGES for p in pieces(text, lang) if not isinstance(p, str)
    )


@dataclass(frozen=True)
class Step:
    """One power of ε: its equations, the conditions under which they can be solved, and their solution."""

    title: str
    equations: tuple[Equation, ...] = ()
    solvability: tuple[Equation, ...] = ()
    solution: tuple[Equation, ...] = ()
    remark: str = ""


@dataclass(frozen=True)
class Proof(Displayed):
    """The way from the model to its results.

    `setting` introduces the notation, `claim` says what converges to what, and `argument` shows why. `formal` says that
    limits and series are exchanged without proof. `aside` has the results, assumptions and remarks that the theorem
    omits.
    What follows a heading in `setting` is needed only by the program.
    `start`, `scaling` and `steps` hold the same equations in outline.
    """

    start: tuple[Equation, ...]
    scaling: tuple[Equation, ...]
    steps: tuple[Step, ...]
    setting: tuple[Item, ...] = ()
    claim: tuple[Item, ...] = ()
    argument: tuple[Item, ...] = ()
    formal: bool = True
    aside: tuple[str, ...] = ()
    # If the argument gives the results only for the model's own matrices, the theorem states no more.
    covers_any_size: bool = True

    @classmethod
    def written(
        cls,
        setting: Iterable[Item],
        claim: Iterable[Item],
        argument: Iterable[Item],
        *,
        formal: bool = True,
        aside: Iterable[str] = (),
    ) -> Self:
        """In the outline, the argument's first step is `start`, and its second is `scaling`."""
        argument = tuple(argument)
        steps = [_outline(title, items) for title, items in _sections(argument)]
        start, scaling = (
            [*step.equations, *step.solvability, *step.solution] for step in [*steps, Step(""), Step("")][:2]
        )
        return cls(
            tuple(start), tuple(scaling), tuple(steps[2:]), tuple(setting), tuple(claim), argument, formal, tuple(aside)
        )

    @property
    def items(self) -> tuple[Item, ...]:
        return (*self.setting, *self.claim, *self.argument)


def _sections(items: Sequence[Item]) -> Iterator[tuple[str, Sequence[Item]]]:
    starts = sorted({0, *(k for k, item in enumerate(items) if isinstance(item, Heading))})
    for start, end in zip(starts, [*starts[1:], len(items)], strict=True):
        if section := items[start:end]:
            yield (section[0].text if isinstance(section[0], Heading) else ""), section


def _outline(title: str, items: Sequence[Item]) -> Step:
    marked = items[0].solvability if isinstance(items[0], Heading) else ()
    equations, conditions, solution = [], [], []
    for item in (item for item in items if isinstance(item, Let | Line | Definition)):
        for equation in item.equations:
            is_condition = equation in marked or item.label in marked
            (conditions if is_condition else solution if isinstance(item, Formula) else equations).append(equation)
    remark = " ".join(item for item in items if isinstance(item, str) and item[:1].isupper() and item.endswith("."))
    return Step(title, tuple(equations), tuple(conditions), tuple(solution), remark)
