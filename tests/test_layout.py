"""The rules of docs/architecture.md."""

import ast
import doctest
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import import_module
from pathlib import Path

import pytest

from asymq.models.files.keys import KINDS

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
        if module[0] not in (source.parts[0], "__version__") and ROWS[module[0]] >= ROWS[source.parts[0]]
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
    assert set(listed) == {"asymq"} | {".".join(("asymq", *source.parts[:-1])) for source in SOURCES}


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


def import_graph():
    """Every import counts, inside a function or for a type checker too."""
    modules = {tuple(part for part in s.with_suffix("").parts if part != "__init__"): s for s in SOURCES}

    def home(module):
        return module if module in modules or not module else home(module[:-1])

    return {name: {home(m) for m in imported_modules(source)} - {name} for name, source in modules.items()}


def test_imports_make_no_circle():
    graph = import_graph()
    assert ("symbolic", "errors") in graph["models", "model"]
    TopologicalSorter(graph).prepare()


def test_only_the_tables_ask_for_a_kind_of_model():
    classes = {kind.model.__name__ for kind in KINDS.values()}

    def asks(node):
        if isinstance(node, ast.Compare):
            return any(ast.unparse(side).endswith("model.kind") for side in (node.left, *node.comparators))
        is_check = isinstance(node, ast.Call) and ast.unparse(node.func) == "isinstance"
        return is_check and bool(classes & set(re.findall(r"\w+", ast.unparse(node.args[1]))))

    found = {source.as_posix() for source in SOURCES if source.parts[0] != "models" and any(map(asks, nodes(source)))}
    # One is a table, and the other a public function that checks its argument.
    assert found == {"codegen/numeric/any_size.py", "reference/solvers/sojourn_moments.py"}


def test_no_text_is_multiplied_by_a_truth_value():
    def is_truth(node):
        return (
            isinstance(node, ast.Compare | ast.BoolOp)
            or (isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not))
            or (isinstance(node, ast.Call) and ast.unparse(node.func) in ("bool", "any", "all"))
        )

    def is_text(node):
        return isinstance(node, ast.JoinedStr | ast.List) or isinstance(getattr(node, "value", None), str)

    found = [
        f"{source}:{node.lineno}"
        for source in SOURCES
        for node in nodes(source)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and is_text(node.left) and is_truth(node.right)
    ]
    assert found == []


def test_the_front_door_loads_nothing_until_it_is_used():
    script = "import asymq, sys; print(*sys.modules); print(asymq.derive(asymq.load('moiseev'))['lambda'].expr)"
    loaded, rate = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert not {"sympy", "numpy", "scipy", "flint"} & set(loaded.split())
    assert rate == "951/950"


def test_the_api_page_lists_every_public_name():
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    public = [
        name
        for layer in ("", *(f".{row}" for row in ROWS if row != "cli"))
        for name in import_module(f"asymq{layer}").__all__
    ]
    assert [name for name in public if not re.search(rf"`(asymq\.)?{name}\b", page)] == []


def test_version(asymq):
    assert asymq("--version").stdout == f"asymq {import_module('asymq').__version__}\n"
