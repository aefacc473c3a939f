"""A manuscript's files and equations."""

import os
from collections.abc import Collection, Mapping
from pathlib import Path

from ...models.files.encodings import decode, read_bytes
from ...models.files.paths import find
from ...symbolic import limits
from ...symbolic.errors import InputError, suggestion, warn
from ...symbolic.reading.source import located, shown
from .displays import Equation, displays
from .expansion import Expander
from .macros import Macro
from .tokens import Token, tokens_of


class Manuscript:
    """`macros` are those in force at the end. Files are named from the main file's folder."""

    def __init__(self, written: str | os.PathLike[str], folder: Path) -> None:
        if not isinstance(written, str | os.PathLike):
            raise InputError("manuscript must be the path of a LaTeX file, in quotation marks")
        with located(f"manuscript '{shown(os.fspath(written), 200)}'"):
            self.path = find(os.fspath(written), folder)
        self._size, self._styles = 0, set[Path]()
        with located(self.path.name):
            tokens = self._read(self.path)
        expander = Expander(tokens, {}, self._load)
        self.equations = tuple(displays(expander))
        self.macros: Mapping[str, Macro] = expander.macros

    def _read(self, path: Path) -> list[Token]:
        content = read_bytes(path, limits.MANUSCRIPT_BYTES)
        # An empty file counts too, or one could be read without end.
        self._size += len(content) + 1000
        limits.MANUSCRIPT_BYTES.check(self._size)
        return tokens_of(f"{decode(content)[0]}\n", Path(os.path.relpath(path, self.path.parent)).as_posix())

    def _load(self, name: str, suffix: str, command: Token) -> list[Token]:
        """A package is read only if it lies beside the manuscript."""
        nearby = self.path.parent / Path(command.file).parent
        for written, folder in (name + suffix, self.path.parent), (name, self.path.parent), (name + suffix, nearby):
            try:
                path = find(written, folder)
            except InputError:
                continue
            if suffix == ".sty" and (path in self._styles or path.suffix != suffix):
                return []
            self._styles.add(path)
            with located(shown(written, 200)):
                return self._read(path)
        if suffix != ".sty":
            warn(
                f"{command.place}: the file '{shown(name, 200)}' is not found, so its macros and equations are missing"
            )
        return []

    def labelled(self, label: str) -> list[Equation]:
        """One equation, or all those of a `subequations`."""
        found = [equation for equation in self.equations if label in equation.labels]
        if not found:
            known = dict.fromkeys(name for equation in self.equations for name in equation.labels)
            raise InputError(f"no equation has the label '{shown(label)}'; {suggestion(label[:100], known)}")
        if len(found) > 1 and not all(label in equation.groups for equation in found):
            raise InputError(f"the label '{shown(label)}' stands at both {found[0].place} and {found[1].place}")
        return found

    def unchecked(self, labels: Collection[str]) -> tuple[str, ...]:
        """The label and place of each equation that has none of these labels."""
        others = (equation for equation in self.equations if not {*equation.labels} & {*labels})
        return tuple(f"{each.labels[0]} at {each.place}" if each.labels else each.place for each in others)
