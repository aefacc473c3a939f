"""Sentences in English and Russian, with slots for formulas."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Self, TypeAlias

import sympy

LANGUAGES = ("en", "ru")
Slot: TypeAlias = "sympy.Basic | str | int | Sequence[Slot]"
_SLOT = re.compile(r"\{(@?[\w.:-]+)\}")


class Reference(str):
    """The label of an equation, which is printed as its number."""

    __slots__ = ()


class Filling(str):
    """A string that was put into a slot, such as a user's name for a phase. It is never read as mathematics."""

    __slots__ = ()


class Remark(str):
    """A derivation's own words in English only, in which a lone letter is mathematics."""

    __slots__ = ()

    @classmethod
    def of(cls, words: str) -> str:
        return words if isinstance(words, Text) else cls(words)


class Text(str):
    """As a string it is the English sentence. `{name}` is a slot, and `{@label}` the number of an equation.

    >>> tends = Text("{x} tends to {y}", "{x} стремится к {y}")(x=sympy.Symbol("N"), y=sympy.oo)
    >>> tends, list(tends.pieces("ru"))
    ('N tends to oo', [N, ' стремится к ', oo])
    """

    templates: dict[str, str]
    slots: Mapping[str, Slot]

    def __new__(cls, en: str, ru: str, slots: Mapping[str, Slot] | None = None) -> Self:
        pieces = _pieces(en, slots or {}, "en")
        text = super().__new__(cls, "".join(f"({p})" if isinstance(p, Reference) else _plain(p) for p in pieces))
        text.templates, text.slots = {"en": en, "ru": ru}, slots or {}
        return text

    def __getnewargs__(self) -> tuple[str, str, Mapping[str, Slot]]:  # pyright: ignore[reportIncompatibleMethodOverride]
        return self.templates["en"], self.templates["ru"], self.slots

    def __call__(self, **slots: Slot) -> "Text":
        return Text(self.templates["en"], self.templates["ru"], {**self.slots, **slots})

    def pieces(self, language: str) -> Iterator[str | sympy.Basic]:
        """Words, formulas, `Reference`s and `Filling`s, in order."""
        return _pieces(self.templates[language], self.slots, language)


def pieces(text: str, language: str) -> Iterator[str | sympy.Basic]:
    """As `Text.pieces`. A plain string is the same in every language."""
    return text.pieces(language) if isinstance(text, Text) else iter([Remark(text)])


def _plain(piece: str | sympy.Basic) -> str:
    return piece if isinstance(piece, str) else str(piece).replace("epsilon", "ε").replace("**", "^")


def _pieces(template: str, slots: Mapping[str, Slot], language: str) -> Iterator[str | sympy.Basic]:
    for k, part in enumerate(_SLOT.split(template)):
        if k % 2 == 0:
            yield from filter(None, [part])
        elif part.startswith("@"):
            yield Reference(part[1:])
        elif part in slots:
            yield from _filled(slots[part], language)
        else:
            yield f"{{{part}}}"


def _filled(slot: Slot, language: str) -> Iterator[str | sympy.Basic]:
    if isinstance(slot, Text):
        yield from slot.pieces(language)
    elif isinstance(slot, Reference | Remark | sympy.Basic):
        yield slot
    elif isinstance(slot, str | int):
        yield Filling(slot)
    else:
        for k, entry in enumerate(slot):
            if k:
                yield ", "
            yield from _filled(entry, language)
