"""A manuscript's labelled equations, with the names that are still unknown, and a claims file to start from."""

import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..symbolic.errors import InputError
from ..symbolic.reading.latex.surveying import survey
from ..symbolic.reading.tree import Relation
from .judging.balance.claim import functions_of, vocabulary_for
from .manuscripts import Equation
from .manuscripts.author import Author
from .reading.assumed import assumed_in
from .reading.claims import Claim
from .reading.names import Names
from .reading.subject import Subject
from .reading.written import statements_of, vocabulary_of

_NOTATION = re.compile(r"^\[notation\].*\n?", re.MULTILINE)
# What an earlier run wrote and is written anew: the path, and the comments that have not been filled in.
_WRITTEN = re.compile(
    r"""^manuscript\s*=.*\n|^# Give each a formula in: .*\n|^# .* = ""\n|\n# .*\n# \[\[claim\]\]\n# label = .*\n""",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Entry:
    """`unknown` holds the LaTeX of each name without a meaning. `fault` is any other reason why it cannot be read.

    `assumed` pairs each name that only its usual spelling makes a result with that result.
    """

    label: str
    file: str
    line: int
    latex: str
    unknown: tuple[str, ...] = ()
    fault: str = ""
    assumed: tuple[tuple[str, str], ...] = ()

    @property
    def is_ready(self) -> bool:
        return not (self.unknown or self.fault)


def _quoted(text: str) -> str:
    return f"'{text}'" if "'" not in text and text.isprintable() else json.dumps(text, ensure_ascii=False)


@dataclass(frozen=True)
class Listing:
    """`unlabelled` has the places of the displays that no claim can name, and `known` the names to choose from."""

    entries: tuple[Entry, ...]
    unlabelled: tuple[str, ...]
    known: tuple[str, ...]
    _manuscript: Path = field(repr=False)
    # The text of the model's file, and the labels that it claims already.
    _source: str = field(repr=False)
    _claimed: frozenset[str] = field(repr=False)

    @property
    def unknown(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for entry in self.entries for name in entry.unknown))

    @property
    def assumed(self) -> dict[str, str]:
        return dict(pair for entry in self.entries for pair in entry.assumed)

    def to_json(self) -> dict[str, object]:
        """What `asymq equations --json` prints."""
        entries = [
            vars(entry) | {"unknown": list(entry.unknown), "assumed": dict(entry.assumed)} for entry in self.entries
        ]
        return {"equations": entries, "unlabelled": list(self.unlabelled), "unknown": list(self.unknown)}

    def _claims(self) -> Iterator[str]:
        for entry in (entry for entry in self.entries if entry.label not in self._claimed):
            lack = f"needs {', '.join(entry.unknown)}" if entry.unknown else entry.fault
            mark, remark = ("", "") if entry.is_ready else ("# ", f", {lack}")
            yield f"\n# {entry.file}:{entry.line}{remark}\n{mark}[[claim]]\n{mark}label = {_quoted(entry.label)}\n"

    def claims_file(self, folder: str | os.PathLike[str] = ".") -> str:
        """The model's file with a claim for each label, to be saved in `folder`. What is not ready is a comment."""
        path = Path(os.path.relpath(self._manuscript, folder)).as_posix()
        text = f"manuscript = {_quoted(path)}\n{_WRITTEN.sub('', self._source)}".rstrip("\n") + "\n"
        if self.unknown or self.assumed:
            stubs = "".join(f'# {_quoted(name)} = ""\n' for name in self.unknown)
            stubs += "".join(f'{_quoted(name)} = "{result}"  # assumed\n' for name, result in self.assumed.items())
            table = f"[notation]\n# Give each a formula in: {', '.join(self.known)}.\n{stubs}"
            text = _NOTATION.sub(lambda _: table, text, 1) if _NOTATION.search(text) else f"{text}\n{table}"
        return text + "".join(self._claims())


def _entry(label: str, equation: Equation, author: Author, subject: Subject, where: Mapping[str, object]) -> Entry:
    text, entry = equation.latex, Entry(label, equation.file, equation.line, equation.latex)
    claim, functions = author.in_notation(Claim(label, (text,), latex=True), equation.macros), functions_of(subject)
    try:
        vocabulary = functions and vocabulary_for(claim, text, functions, subject, where)
        vocabulary = vocabulary or vocabulary_of(claim, Names(subject, where, {}, text, 1, False))
        # In a line that is not yet recognised, these will be known as soon as its functions are.
        later = functions.letters if functions else ()
        unknown = tuple(name.replace(r"^{\cdot}", "^*") for name in survey(text, vocabulary).unknown)
        entry = replace(entry, assumed=tuple(assumed_in(text, vocabulary, subject.result_orders(text))))
        if unknown:
            return replace(entry, unknown=tuple(name for name in unknown if name not in later) or unknown)
        formulas = [statement.formula for statement in statements_of(claim, text, vocabulary)]
    except InputError as error:
        return replace(entry, fault=re.sub(r"^claim '.*?', latex[,:] ", "", str(error)))
    if not all(isinstance(tree, Relation) and set(tree.signs) <= {"=", "≈"} for tree in formulas):
        return replace(entry, fault="it is no equation")
    return entry


def _known(subject: Subject, where: Mapping[str, object]) -> Iterator[str]:
    yield from (*subject.scalars, *where)
    yield from (name for name, order in subject.result_orders("").items() if order <= 2)
    if functions := functions_of(subject):
        yield from (f"{name}({', '.join(functions.usual_arguments(name))})" for name in functions.tests)


def listing(author: Author, subject: Subject, source: str, claimed: Collection[str]) -> Listing:
    if (manuscript := author.manuscript) is None:
        raise InputError('name the manuscript, or put manuscript = "paper.tex" at the top of the file')
    entries: dict[str, Entry] = {}
    for equation in (equation for equation in manuscript.equations if equation.labels):
        entry = _entry(equation.labels[0], equation, author, subject, subject.file.where)
        if other := entries.get(entry.label):
            # The equations of a `subequations` may share its label.
            fault = entry.fault if entry.label in equation.groups else "its label is used twice"
            unknown, assumed = tuple(dict.fromkeys(other.unknown + entry.unknown)), other.assumed + entry.assumed
            entry = replace(other, unknown=unknown, fault=other.fault or fault, assumed=assumed)
        entries[entry.label] = entry
    unlabelled = tuple(equation.place for equation in manuscript.equations if not equation.labels)
    known = tuple(dict.fromkeys(_known(subject, subject.file.where)))
    return Listing(tuple(entries.values()), unlabelled, known, manuscript.path, source, frozenset(claimed))
