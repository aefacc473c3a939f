"""The examples in the README and in docs/ run as they are written, each page in an empty folder."""

import re
import shlex
import warnings
from pathlib import Path

import pytest

from asymq.symbolic import AsymqWarning, limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_command(asymq, line):
    """Run one `asymq …` line. A comment `# exit N` gives the expected code, and `> FILE` saves the output."""
    expected = re.search(r"#.*\bexits? (\d)", line)
    words, target = shlex.split(line, comments=True)[1:], None
    if ">" in words:
        *words, _, target = words
    done = asymq(*words)
    assert done.returncode == (int(expected[1]) if expected else 0), f"{line}\n{done.stderr}"
    if target:
        Path(target).write_text(done.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_examples_run(page, asymq, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.syspath_prepend(Path.cwd())
    namespace = {"__name__": "example"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if saved := re.match(r"[#%] (\S+\.(?:toml|tex))\n", code):
            Path(saved[1]).write_text(code, encoding="utf-8")
        elif language == "python":
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AsymqWarning)
                exec(compile(code, page.name, "exec"), namespace)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("asymq "):
                    run_command(asymq, line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`]*`|\$[^$]*\$", "", BLOCK.sub("", page.read_text("utf-8")))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_each_documented_limit_is_one_in_force():
    rows = re.findall(r"^\|[^|]*\| ([\d,]+) \|", (ROOT / "docs" / "limits.md").read_text("utf-8"), re.MULTILINE)
    in_force = {bound.most for bound in vars(limits).values() if isinstance(bound, limits.Bound)}
    assert len(rows) > 20 and {int(row.replace(",", "")) for row in rows} <= in_force
