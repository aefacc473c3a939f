"""The rules of docs/architecture.md."""

import ast
import doctest
import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
ROWS = {
    "symbolic": 0,
    "models": 1,
    "derivations": 2,
    "reference": 2,
    "codegen": 3,
    "approximations": 4,
    "verification": 5,
    "cli": 6,
}
SOURCES = [path.relative_to(ROOT) for folder in ROWS for path in sorted((ROOT / folder).rglob("*.py"))]


def nodes(source):
    return ast.walk(ast.parse((ROOT / source).read_text("utf-8")))


def imported_modules(source):
    for node in nodes(source):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = (*source.parts[: -node.level], *(node.module.split(".") if node.module else ()))
            yield from ((*base, alias.name) for alias in node.names)


def test_a_folder_imports_only_from_the_rows_above_it():
    upward = [
        (str(source), ".".join(module))
        for source in SOURCES
        for module in imported_modules(source)
        if module[0] != source.parts[0] and ROWS[module[0]] >= ROWS[source.parts[0]]
    ]
    assert upward == []


def test_the_references_use_none_of_the_derivations_algebra():
    engine = {"algebra", "cumulants", "formal", "fractions", "matrices", "relations", "series", "solver", "words"}
    shared = [
        (str(source), ".".join(module))
        for source in SOURCES
        for module in imported_modules(source)
        if source.parts[0] == "reference" and module[0] == "symbolic" and module[1] in engine
    ]
    assert shared == []


def test_nothing_evaluates_text():
    def called(node):
        return node.func.id if isinstance(node.func, ast.Name) else getattr(node.func, "attr", "")

    calls = [
        (str(source), node.lineno)
        for source in SOURCES
        for node in nodes(source)
        if isinstance(node, ast.Call) and called(node) in {"eval", "sympify", "parse_expr", "parse_latex"}
    ]
    assert calls == []


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(("asymq", *source.parts[:-1])) for source in SOURCES}


def test_help_imports_no_heavy_library():
    script = "import atexit, sys; atexit.register(lambda: print(*sys.modules)); from asymq.cli.app import main; main()"
    done = subprocess.run([sys.executable, "-c", script, "--help"], capture_output=True, text=True, check=True)
    assert "verify" in done.stdout
    assert not {"sympy", "numpy", "scipy", "flint"} & set(done.stdout.split())


@pytest.mark.parametrize("source", [s for s in SOURCES if ">>> " in (ROOT / s).read_text("utf-8")], ids=str)
def test_docstring_examples(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    module = import_module(".".join(("asymq", *source.with_suffix("").parts)).removesuffix(".__init__"))
    assert doctest.testmod(module, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE).failed == 0
