"""A report as Markdown, with mathematics that Jupyter and GitHub both render."""

import re
from collections.abc import Iterable, Sequence

from ...symbolic.display import markdown
from ...symbolic.printing.escaping import markdown_text
from ...symbolic.printing.lines import aligned
from ..lines import Line
from ..sections import Sections
from ..verdicts import Verdict
from .rows import Code, Content, Setting, heading, latex_lines, plain, rows


def _code(source: str) -> str:
    fence = "`" * (1 + max(map(len, re.findall("`+", source)), default=0))
    padding = " " if len(fence) > 1 else ""
    return f"{fence}{padding}{' '.join(source.split())}{padding}{fence}"


def _content(content: Content) -> str:
    if isinstance(content, Setting):
        return f"${content.latex()}$" if content.latex() else markdown_text(plain("", content))
    if isinstance(content, Line):
        return rf"$\displaystyle {' '.join(aligned(latex_lines(content)).split())}$"
    return _code(content.text) if isinstance(content, Code) else markdown_text(content)


def _table(header: Sequence[str], body: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *([markdown_text(cell) for cell in row] for row in body)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


@markdown.register
def verdict_markdown(verdict: Verdict, *, brief: bool = False) -> str:
    items = (f"- *{label}:* {'; '.join(map(_content, contents))}\n" for label, contents in rows(verdict, brief=brief))
    return f"**{markdown_text(verdict.id)}**: {heading(verdict)}\n\n{''.join(items)}"


def report_markdown(report: Sections) -> str:
    is_paper = report._is_survey
    parts = [f"# Verification report\n\n{report._summary()}.\n"]
    if is_paper and report.errata:
        parts += ["## Errata\n", *(verdict_markdown(verdict, brief=True) for verdict in report.errata)]
    for section in report._sections:
        parts.append(f"## {markdown_text(section.title)}\n")
        if is_paper:
            parts.append(_table(("Claim", "Where", "Verdict"), ((v.id, v.place, heading(v)) for v in section.verdicts)))
        else:
            parts += filter(None, map(verdict_markdown, section.verdicts))
    if report.unchecked:
        parts.append(f"{markdown_text(report._remark())}\n")
    return "\n".join(parts)
