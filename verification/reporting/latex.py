"""A report in LaTeX."""

from ...codegen.latex.page import displays, framed
from ...symbolic.printing.escaping import escape
from ..lines import Line
from ..sections import Section, Sections
from ..verdicts import Verdict
from .rows import Code, Content, Setting, heading, latex_lines, plain, rows

_COLUMNS = "".join(rf"p{{{share}\linewidth}}" for share in (0.32, 0.47, 0.13))


def _inline(content: str | Code | Setting) -> str:
    if isinstance(content, Setting) and content.latex():
        return f"${content.latex()}$"
    return rf"\texttt{{{escape(content.text)}}}" if isinstance(content, Code) else escape(plain("", content))


def _row(label: str, contents: list[Content]) -> str:
    opening = rf"\par\noindent\emph{{{escape(label[0].upper() + label[1:])}:}} "
    words = (_inline(content) for content in contents if not isinstance(content, Line))
    relations = [latex_lines(content) for content in contents if isinstance(content, Line)]
    if len(relations) == len(relations[0] if relations else ()) == 1:
        return rf"{opening}$\displaystyle {relations[0][0]}$\smallskip"
    return opening + "; ".join(words) + (f"\n{displays(relations)}" if relations else "")


def _verdict(verdict: Verdict, brief: bool) -> str:
    body = "\n".join(_row(label, contents) for label, contents in rows(verdict, brief=brief))
    return f"\\subsection*{{{escape(verdict.id)}: {escape(heading(verdict))}}}\n{body}"


def _table(section: Section) -> str:
    cells = ((verdict.id.partition("/")[2], verdict.place, verdict.verdict) for verdict in section.verdicts)
    body = "".join(" & ".join(rf"\raggedright {escape(cell)}" for cell in row) + " \\tabularnewline\n" for row in cells)
    head = "\\hline\nClaim & Where & Verdict \\\\\n\\hline\n\\endhead\n\\hline\n\\endfoot\n"
    return f"\\begin{{longtable}}{{@{{}}{_COLUMNS}@{{}}}}\n{head}{body}\\end{{longtable}}"


def report_latex(report: Sections, document: bool) -> str:
    parts = [r"\raggedright", f"{report._summary()}."]
    if report._is_survey and report.errata:
        parts += [r"\section*{Errata}", *(_verdict(verdict, brief=True) for verdict in report.errata)]
    for section in report._sections:
        parts.append(rf"\section*{{{escape(section.title)}}}")
        parts += [_table(section)] if report._is_survey else [_verdict(each, brief=False) for each in section.verdicts]
    if report.unchecked:
        parts.append(rf"\bigskip {escape(report._remark())}")
    return framed("\n\n".join(parts), "Verification report", document=document)
