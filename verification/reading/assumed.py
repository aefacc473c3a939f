"""The author's symbols that only their usual spelling makes results. An author's κ₁ may well be another quantity."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from ...symbolic.errors import InputError
from ...symbolic.reading.formulas import read_statements
from ...symbolic.reading.latex.surveying import survey
from ...symbolic.reading.tree import Name
from ...symbolic.reading.vocabulary import Vocabulary
from ..lines import line_text
from ..verdicts import Verdict
from .claims import Claim
from .names import Names
from .subject import Subject
from .written import vocabulary_of

# Many papers give the letter of a cumulant to its leading coefficient.
_SCALED = {"cumulant_1": "fluid_point", "cumulant_2": "gaussian_variance"}


def assumed_in(text: str, vocabulary: Vocabulary, results: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each such symbol in LaTeX, with its result."""
    cited = set(re.findall(r"\w+", " ".join(vocabulary.notation.values())))
    without = replace(
        vocabulary,
        names=[name for name in vocabulary.names if name not in results or name in cited],
        spellings={name: forms for name, forms in vocabulary.spellings.items() if name not in results},
    )
    unknown = survey(text, vocabulary).unknown
    for written in (name for name in survey(text, without).unknown if name not in unknown):
        with suppress(InputError):
            trees = [statement.formula for statement in read_statements(written, vocabulary, latex=True)]
            yield from ((written, tree.name) for tree in trees if isinstance(tree, Name) and tree.name in results)


def _assumed(claim: Claim, subject: Subject, where: Mapping[str, object]) -> Iterator[tuple[str, str]]:
    for text in claim.formulas if claim.latex else ():
        with suppress(InputError):
            vocabulary = vocabulary_of(claim, Names(subject, where, {}, text, 1, False))
            yield from assumed_in(text, vocabulary, vocabulary.quantities)


def _other_senses(verdict: Verdict, given: Collection[str], results: Collection[str]) -> dict[str, str]:
    read = " ".join(map(line_text, verdict.read))
    # Beside a remainder the symbol is a series, and so a cumulant.
    scaled = {} if re.search(r"\b[Oo]\(", read) else _SCALED
    senses = {written: scaled.get(name, "") for written, name in verdict.assumed}
    # The variable of the drift has the letter by which a theorem calls its zero.
    if "x" not in given and re.search(r"\bx\b", read) and not re.search(r"\b(drift|diffusion|rate_\w+)\b", read):
        senses["x"] = "fluid_point"
    return {written: name for written, name in senses.items() if name in results}


def minding_names(
    claim: Claim, subject: Subject, where: Mapping[str, object], judge: Callable[[Claim], Verdict]
) -> Verdict:
    """The verdict names what was assumed, and refutes no formula that is right in the other usual sense."""
    assumed = tuple(dict.fromkeys(_assumed(claim, subject, where)))
    verdict = replace(judge(claim), assumed=assumed)
    if verdict.verdict != "refuted" or not claim.latex:
        return verdict
    other = _other_senses(verdict, {*subject.scalars, *where, *claim.notation}, subject.result_orders(""))
    if not other or not judge(replace(claim, notation={**claim.notation, **other})).holds:
        return verdict
    right = " and ".join(f"{written} is {name}" for written, name in other.items())
    reason = f"it holds if {right}, and fails by the usual spelling; say under [notation] which is meant"
    return Verdict(verdict.id, "undecided", reason, verdict.printed, verdict.read, assumed=assumed)
