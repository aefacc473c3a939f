"""Judging the claims of a bundled paper, of a user's file, or of a model."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..models import Model
from ..models.files import ModelFile, locate, read_document, read_model
from ..models.files.encodings import decode, read_bytes
from ..models.files.scope import named_values
from ..symbolic import limits
from ..symbolic.errors import InputError, suggestion
from ..symbolic.printing.tidying import abbreviations_of
from ..symbolic.progress import track
from ..symbolic.reading import to_expr
from ..symbolic.reading.source import shown
from ..symbolic.threads import serial
from .judging.judge import Context, judge
from .judging.network import Instances, judge_statement
from .judging.parts import judge_as_written
from .listing import Listing, listing
from .manuscripts import Manuscript
from .manuscripts.author import Author
from .reading.assumed import minding_names
from .reading.claims import Claim, read_claims
from .reading.notation import read_notation
from .reading.subject import Subject
from .report import Report, Section
from .verdicts import Verdict

PAPERS = ("moiseev", "fedorova", "yashkov", "likhtsinder", "evdokimovich")
_FOLDER = Path(__file__).parent / "papers"

PathLike = str | os.PathLike[str]
Judge = Callable[[Claim], Verdict]


def paper(name: str) -> tuple[dict[str, Any], list[Claim], Judge]:
    """A bundled paper's file, its claims, and the function that judges a claim in its setting."""
    document = read_document(_FOLDER / f"{name}.toml")
    module = f"{__package__}.papers.{name}"
    names = import_module(module).NAMES if find_spec(module) else {}
    context = Context(document.get("where", {}), document.get("given", {}), names, frees_keys=True)
    models, instances = document.get("models", {}), Instances(document.get("instance", {}))

    @cache
    def subject(model: str) -> Subject:
        return Subject(partial(read_model, models[model], _FOLDER))

    def judged(claim: Claim) -> Verdict:
        if "statement" in claim.table:
            return judge_statement(claim, instances)
        return judge(claim, subject(claim.table.get("on", next(iter(models)))), context)

    return document, read_claims(document["claim"], in_paper=True), judged


def _verdicts(claims: Sequence[Claim], wanted: Sequence[Claim], judged: Judge, title: str) -> list[Verdict]:
    by_id = {claim.id: claim for claim in claims}
    verdict_of = cache(lambda name: judged(by_id[name]))

    def recorded(claim: Claim) -> Verdict:
        table, verdict = claim.table, verdict_of(claim.id)
        place = ", ".join(filter(None, [table.get("place"), verdict.place]))
        verdict = replace(verdict, place=place, note=table.get("note", ""), expected=table.get("expected"))
        if verdict.verdict != "undecided" and not verdict.second_opinion:
            verdict = replace(verdict, second_opinion="none was possible: it is no claim about the solver's numbers")
        if verdict.verdict != "refuted":
            return verdict
        if corrected := claim.corrected():
            right = judged(corrected)
            general = tuple(f"{text}, for {corrected.ranges()}" for text in right.printed)
            lines = general if corrected.each else right.read or right.printed
            verdict = replace(verdict, right=lines, right_verdict=right.verdict)
        survives, aftermath = table.get("survives"), ""
        if isinstance(survives, str):
            later, place = verdict_of(survives), by_id[survives].table["place"]
            aftermath = f"{survives} ({place}) is {later.verdict} on its own; that says nothing of the other results"
            survives = later.holds
        elif survives is False:
            aftermath = "the paper's final result inherits this error"
        return replace(verdict, kind=table.get("kind"), survives=survives, aftermath=aftermath)

    return [recorded(claim) for claim in track(wanted, f"Verifying {title}")]


def _selected(claims: list[Claim], only: str | None) -> list[Claim]:
    chosen = [claim for claim in claims if only in (None, claim.id)]
    if only is not None and not chosen:
        raise InputError(f"no claim '{shown(only)}'; {suggestion(only[:100], [claim.id for claim in claims])}")
    return chosen


def _paper_section(name: str, only: str | None) -> Section:
    document, claims, judged = paper(name)
    verdicts = _verdicts(claims, _selected(claims, only), judged, name)
    title = f"{document['author']}: {document['title']}"
    return Section(title, tuple(replace(verdict, id=f"{name}/{verdict.id}") for verdict in verdicts), is_paper=True)


def _own_section(
    subject: Subject, author: Author, title: str, only: str | None, extra: Sequence[object], where: object
) -> Section:
    claims = read_claims([*subject.file.claims, *extra])
    if not claims:
        advice = (
            "`asymq equations` writes them"
            if author.manuscript
            else "add a [[claim]] table with a quantity and a formula"
        )
        raise InputError(f"{shown(title, 200)} has no claims; {advice}")
    context = Context({**subject.file.where, **named_values(where or {}, "where")}, {}, {})
    as_written = partial(judge_as_written, subject=subject, context=context)
    judged = partial(author.verdict, judge=lambda claim: minding_names(claim, subject, context.where, as_written))
    wanted = _selected(claims, only)
    verdicts = _verdicts(claims, wanted, judged, "the claims")
    return Section(subject.model.title or title, tuple(verdicts), unchecked=author.unchecked(wanted))


def _as_file(model: Model, given: Mapping[str, Any]) -> ModelFile:
    valued = model.with_values(**given)
    return ModelFile(valued, {}, [], {name: to_expr(raw, where=name) for name, raw in given.items()})


def _opened(
    source: Model | PathLike, values: Mapping[str, Any] | None, manuscript: PathLike | None, notation: object
) -> tuple[Subject, Author, str]:
    """With a title. An argument goes before the file's own key."""
    if isinstance(source, Model):
        subject, title = Subject(partial(_as_file, source), values), f"the {source.kind} model"
        document, folder = {}, Path()
    elif isinstance(source, str | os.PathLike):
        file = locate(source)
        document, folder, title = read_document(file), file.parent, file.name
        subject = Subject(partial(read_model, document, folder), values)
    else:
        raise InputError(f"expected a model, a file or a paper's name, not a {type(source).__name__}")
    if manuscript is not None:
        paper = Manuscript(manuscript, Path())
    else:
        paper = Manuscript(document["manuscript"], folder) if "manuscript" in document else None
    symbols = read_notation(document.get("notation", {})) | read_notation(notation or {})
    names = (*subject.scalars, *subject.file.where)
    return subject, Author(paper, symbols, names, tuple(abbreviations_of(subject.model))), title


@serial
def equations(
    source: Model | PathLike, *, manuscript: PathLike | None = None, notation: Mapping[str, str] | None = None
) -> Listing:
    """The labelled equations of a manuscript, each with the names that the model and the notation do not give."""
    subject, author, _ = _opened(source, None, manuscript, notation)
    text = "" if isinstance(source, Model) else decode(read_bytes(locate(source), limits.MODEL_FILE_BYTES))[0]
    claims = read_claims(subject.file.claims)
    return listing(
        author, subject, text, [label for claim in claims if "label" in claim.table for label in claim.formulas]
    )


@serial
def verify(
    source: Model | PathLike | None = None,
    *,
    claims: Sequence[Mapping[str, Any]] = (),
    where: Mapping[str, Any] | None = None,
    values: Mapping[str, Any] | None = None,
    only: str | None = None,
    manuscript: PathLike | None = None,
    notation: Mapping[str, str] | None = None,
) -> Report:
    """Judge claims: those of the five bundled papers, of one paper by name, or of a model file.

    `claims` and `where` add tables like a file's, and `source` may then be a model. `values` overrides keys and
    parameters. `only` picks one claim by its id; "paper/id" as the source does the same. `manuscript` is a LaTeX
    file whose labels the claims may name, and `notation` gives its symbols their formulas.

    >>> verify("yashkov/theorem-2.1-variance").verdicts[0].verdict
    'refuted'
    >>> from asymq.models import BatchPoisson
    >>> queue = BatchPoisson({"law": "deterministic", "value": 1})
    >>> verify(queue, claims=[{"id": "mean", "quantity": "moment_1", "formula": "rho^2/(2 - 2*rho)"}])["mean"].verdict
    'proved'
    """
    if not isinstance(claims, list | tuple):
        raise InputError("claims must be a list of tables, each with a quantity and a formula")
    if not isinstance(only, str | None):
        raise InputError(f"only must be the id of one claim, as text, and not of the type {type(only).__name__}")
    if source is not None and not isinstance(source, str | os.PathLike):
        return Report((_own_section(*_opened(source, values, manuscript, notation), only, claims, where),))
    written = os.fspath(source) if source is not None else only if only and "/" in only else ""
    name, _, claim = written.partition("/")
    if not claims and (not written or (name in PAPERS and not os.path.isfile(written))):
        if values or where or manuscript or notation:
            raise InputError("a bundled paper is verified as printed; values apply to a file of your own")
        if only and not name:
            raise InputError("name the paper with the claim, as in moiseev/eq-25")
        only = claim or (only and only.removeprefix(f"{name}/"))
        return Report(tuple(_paper_section(each, only) for each in ([name] if name else PAPERS)))
    if source is None:
        raise InputError("claims need a model or a model file")
    return Report((_own_section(*_opened(source, values, manuscript, notation), only, claims, where),))
