"""A claims file by which `asymq verify` reads an exported theorem back as a manuscript."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

import sympy

from ...derivations.dispatch import derive_quietly
from ...models.files.encodings import decode, read_bytes
from ...models.files.loading import locate
from ...symbolic.errors import InputError
from ...symbolic.limits import MODEL_FILE_BYTES
from ...symbolic.notation import At, Equation, Named
from ...symbolic.printing import latex, text
from ...symbolic.printing.arrangement import spelled_out
from ...symbolic.printing.spelling import Notation, spell
from ...symbolic.printing.statement import Stated, notation_for, parts_of
from ...symbolic.program import Formula, Root
from ...symbolic.program.definitions import symbols_in
from ...symbolic.proof import Let, Line
from ...symbolic.record import Derivation
from .page import label_of

_CLAIM = re.compile(r"^\[\[claim\]\].*?(?=^\[\[?[A-Za-z_]+\]\]?[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)


def _quoted(words: str) -> str:
    return json.dumps(words, ensure_ascii=False) if "'" in words else f"'{words}'"


def _small_parameter(stated: Stated) -> list[Equation]:
    """In the limit's own symbol. Were it a number, the claims would hold no series."""
    model, name = stated.derivation.model, stated.derivation.model._limit_name
    if name is None or all(name in map(str, equation.right.free_symbols) for equation in stated.small_parameter):
        return stated.small_parameter
    return Stated(derive_quietly(model.with_values(**{name: name}), order=1)).small_parameter


def _meanings(stated: Stated) -> dict[sympy.Basic, str]:
    """What each symbol of the theorem stands for, in the language of claims."""
    meanings: dict[sympy.Basic, str] = {Named(result.name): result.name for result in stated.results}
    meanings |= {e.left: text(e.right) for e in (*_small_parameter(stated), *stated.abbreviations)}
    named = {e.left: e.right for e in stated.where if spelled_out(e.right) is e.right}
    named |= {d.name: d.expr for d in stated.definitions if isinstance(d, Formula) and isinstance(d.name, Named)}
    meanings |= {x: x.name for d in stated.definitions if isinstance(d, Root) for x in d.unknowns}
    for name, expr in named.items():
        while expr.free_symbols & named.keys():
            expr = expr.xreplace(named)
        if (
            all(not isinstance(symbol, Named) or symbol in meanings for symbol in expr.free_symbols)
            and expr.is_commutative
        ):
            meanings.setdefault(name, text(expr))
    for item in stated.derivation.proof.items:
        if isinstance(item, Let) and item.claimed:
            meanings |= zip((At(symbol, *item.of) for symbol in item.unknowns), item.claimed, strict=True)
    return meanings


def _labels(stated: Stated, meanings: Mapping[sympy.Basic, str], notation: Notation) -> Iterator[str]:
    """Those of the equations in which every symbol has a meaning. A program's vectors have none."""
    known = {key.function if isinstance(key, At) else key for key in meanings}

    def is_known(formulas: list[sympy.Expr], variables: set[sympy.Basic]) -> bool:
        return all(type(symbol) is sympy.Symbol or symbol in known | variables for symbol in symbols_in(formulas))

    for result, formula in zip(stated.results, stated.formulas, strict=True):
        is_printed = not (isinstance(formula, Named) and notation(formula) == notation(Named(result.name)))
        if is_printed and is_known(parts_of(formula), set()):
            yield result.name
    # A result may stand among the definitions, as a fluid point in radicals does.
    own = {notation(Named(result.name)) for result in stated.results}
    for definition in stated.definitions:
        if isinstance(definition, Formula) and definition.name in meanings and notation(definition.name) in own:
            yield definition.label or f"def:{definition.name}"
    arguments = {argument for key in meanings if isinstance(key, At) for argument in key.arguments}
    for item in stated.derivation.proof.items:
        if isinstance(item, Line) and item.label and item.left.has(At) and is_known([item.left, item.right], arguments):
            yield item.label


def claims_file(derivation: Derivation, source: Path, manuscript: str, overrides: Mapping[str, str] | None) -> str:
    """The model's file `source`, with the theorem's claims for its own. `manuscript` is the path to the theorem."""
    model = _CLAIM.sub("", decode(read_bytes(locate(source), MODEL_FILE_BYTES))[0].replace("\r\n", "\n"))
    if re.search(r"(?m)^\s*(manuscript\s*=|\[notation\])", model):
        raise InputError("the model's file names a manuscript or a notation already; export from one that does not")
    stated, notation = Stated(derivation), notation_for(derivation, overrides)
    meanings = _meanings(stated)
    respelled = {s: s.name for s in sorted(derivation.model.free_symbols, key=str) if notation(s) != spell(s.name)}
    entries: dict[str, str] = {}
    for key, meaning in (*meanings.items(), *respelled.items()):
        entries.setdefault(latex(key, notation), meaning)
    lines = [f"manuscript = {_quoted(manuscript)}", model.rstrip(), "", "[notation]"]
    lines += [f"{_quoted(written)} = {_quoted(meaning)}" for written, meaning in entries.items()]
    for label in _labels(stated, meanings, notation):
        lines += ["", "[[claim]]", f"label = {_quoted(label_of(label))}"]
    return "\n".join([*lines, ""])
