"""`asymq verify`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.table import Table
from rich.text import Text

from ..symbolic.errors import InputError
from .common import AsJson, Settings, console, parse_settings, print_json

if TYPE_CHECKING:
    from rich.console import Console

    from ..verification import Report, Verdict

_STYLES = {"proved": "green", "checked": "green", "refuted": "red", "undecided": "yellow"}


class Format(StrEnum):
    markdown = "markdown"
    latex = "latex"


def _print_verdict(out: "Console", verdict: "Verdict", brief: bool) -> None:
    from ..verification.reporting.rows import heading, plain, rows

    out.print(Text.assemble("\n", (verdict.id, "bold"), ": ", (heading(verdict), _STYLES[verdict.verdict])))
    table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
    table.add_column(style="dim", no_wrap=True, min_width=15)
    table.add_column(overflow="fold")
    for label, contents in rows(verdict, brief=brief):
        table.add_row(
            label, Text(("; " if label == "counterexample" else "\n").join(plain(label, each) for each in contents))
        )
    out.print(table)


def _print_report(report: "Report", in_full: bool) -> None:
    from ..verification.reporting.rows import heading

    out = console()
    if not in_full and report.errata:
        out.print("Errata", style="bold underline")
    for verdict in report.verdicts if in_full else report.errata:
        _print_verdict(out, verdict, brief=not in_full)
    for section in () if in_full else report._sections:
        out.print(f"\n{section.verdicts[0].id.partition('/')[0]} — {section.title}", style="bold underline")
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        for _ in range(3):
            table.add_column(overflow="fold")
        for verdict in section.verdicts:
            word = verdict.verdict if verdict.expected in (None, verdict.verdict) else heading(verdict)
            table.add_row(Text(verdict.id.partition("/")[2]), Text(word, _STYLES[verdict.verdict]), Text(verdict.place))
        out.print(table)
    out.print(f"\n{report._summary()}")
    if report.unchecked:
        out.print(Text(report._remark(), "yellow"))
    if not in_full:
        out.print(f"For one claim in detail: asymq verify {(report.errata or report.verdicts)[0].id}")


def verify(
    source: Annotated[
        str | None,
        typer.Argument(metavar="[FILE]", help="A model file with claims, a bundled paper, or PAPER/CLAIM."),
    ] = None,
    claim: Annotated[str | None, typer.Option(metavar="ID", help="Judge this claim alone.")] = None,
    details: Annotated[bool, typer.Option("--details", help="Show every claim of a paper in full.")] = False,
    settings: Settings = None,
    to: Annotated[Format | None, typer.Option(help="Write the report in this format.")] = None,
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="OUT", help="Write it to a file.")] = None,
    fragment: Annotated[bool, typer.Option("--fragment", help="LaTeX to input, with no preamble.")] = False,
    as_json: AsJson = False,
) -> None:
    """Judge the five papers' formulas, or a file's claims."""
    if output and not to:
        to = {".md": Format.markdown, ".tex": Format.latex}.get(output.suffix.lower())
        if not to:
            raise InputError("say what to write with --to markdown or --to latex")
    if to and as_json and not output:
        raise InputError("--json and --to both print the report; send one to a file with -o")
    if fragment and to != Format.latex:
        raise InputError("--fragment goes with --to latex")
    from .. import verification

    report = verification.verify(source, values=parse_settings(settings), only=claim)
    if to:
        written = report.to_markdown() if to == Format.markdown else report.to_latex(document=not fragment)
        if output:
            from ..codegen.files import write_safely

            write_safely(output, written)
        else:
            print(written, end="")
    if as_json:
        print_json(report.to_json())
    elif not to:
        _print_report(report, in_full=details or not report._is_survey)
    if not report.ok:
        raise typer.Exit(1)
