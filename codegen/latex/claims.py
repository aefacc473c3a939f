"""A claims file by which `asymq verify` reads an exported theorem back as a manuscript."""

import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import sympy

from ...derivations.dispatch import derive_quietly
from ...models.files.encodings import decode, read_bytes
from ...models.files.loading import locate
from ...symbolic.errors import InputError
from ...symbolic.limits import MODEL_FILE_BYTES
from ...symbolic.notation import At, Bracket, Element, Equation, Named, Operand
from ...symbolic.printing import latex, text
from ...symbolic.printing.arrangement import spelled_out
from ...symbolic.printing.spelling import Notation, spell
from ...symbolic.printing.statement import Stated, notation_for, parts_of
from ...symbolic.program import Formula, Linear, Root
from ...symbolic.program.definitions import symbols_in
from ...symbolic.proof import Balance, Let, Line
from ...symbolic.record import Derivation
from .page import label_of

# A longer closed form takes the judge minutes.
_MOST_TERMS, _LONGEST = 3000, 20_000
_CLAIM = re.compile(r"^\[\[claim\]\].*?(?=^\[\[?[A-Za-z_]+\]\]?[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)


def _quoted(words: str) -> str:
    return json.dumps(words, ensure_ascii=False) if "'" in words else f"'{words}'"


def _small_parameter(stated: Stated) -> list[Equation]:
    """In the limit's own symbol. Were it a number, the claims would hold no series."""
    model, name = stated.derivation.model, stated.derivation.model._limit_name
    if name is None or all(name in map(str, equation.right.free_symbols) for equation in stated.small_parameter):
        return stated.small_parameter
    return Stated(derive_quietly(model.with_values(**{name: name}), order=1)).small_parameter


def _quantities(expr: sympy.Basic) -> Iterator[sympy.Basic]:
    """The derivation's own scalars: names, entries of vectors, and their products."""
    if isinstance(expr, Named | Operand | Element | Bracket | At):
        yield expr
    else:
        yield from (quantity for part in expr.args for quantity in _quantities(part))


def _equations(stated: Stated, notation: Notation) -> Iterator[tuple[str, Sequence[sympy.Expr]]]:
    """The label and the formulas of each equation of the theorem that gives a result."""
    for result, formula in zip(stated.results, stated.formulas, strict=True):
        if not (isinstance(formula, Named) and notation(formula) == notation(Named(result.name))):
            yield result.name, parts_of(formula)
    # A result may stand among the definitions, as a fluid point does.
    own = {notation(Named(result.name)) for result in stated.results}
    for definition in stated.definitions:
        if not isinstance(definition, Linear) and all(notation(name) in own for name in definition.unknowns):
            formulas = definition.drifts if isinstance(definition, Root) else [definition.expr]
            if not any(formula.has(Operand) for formula in formulas) or isinstance(definition, Formula):
                yield definition.label or f"def:{definition.unknowns[0].name}", formulas


def _meanings(stated: Stated, notation: Notation) -> dict[sympy.Basic, str]:
    """What the theorem's symbols stand for, in the language of claims. A program's scalar is its closed form."""
    program, where = stated.derivation.program, {e.left: e.right for e in stated.where}
    results = {notation(Named(result.name)): Named(result.name) for result in stated.results}
    used = [q for _, formulas in _equations(stated, notation) for formula in formulas for q in _quantities(formula)]
    names = (*program.names, *sorted(sympy.Tuple(*used, *where.values()).atoms(Named), key=str))
    same = {name: results[notation(name)] for name in names if notation(name) in results}
    meanings: dict[sympy.Basic, str] = {name: result.name for name, result in same.items()}
    meanings |= {result: result.name for result in results.values()}
    meanings |= {e.left: text(e.right) for e in (*_small_parameter(stated), *stated.abbreviations)}
    radicals = {x: form for root in program.roots for x, form in zip(root.unknowns, root.closed or (), strict=False)}
    scalars = (d for d in stated.definitions if isinstance(d, Formula) and isinstance(d.name, Named))
    where |= {d.name: d.expr for d in scalars if not d.expr.has(Operand)}
    for quantity in used:
        expr = quantity
        while expr.free_symbols & where.keys():
            expr = expr.xreplace(where)
        if quantity in meanings or any(spelled_out(part) is not part for part in sympy.Mul.make_args(expr)):
            continue
        if (closed := program.short(expr, _MOST_TERMS) if program.needed([expr]) else expr) is not None:
            closed = closed.xreplace(same).xreplace(radicals)
            if all(part in results.values() for part in _quantities(closed)) and len(text(closed)) <= _LONGEST:
                meanings[quantity] = text(closed)
    return meanings


def _functions(stated: Stated) -> Iterator[tuple[At, str]]:
    """In a pattern of [notation], each argument is one letter."""
    for item in (item for item in stated.derivation.proof.items if isinstance(item, Let) and item.claimed):
        spare = (letter for letter in "uwzyqr" if letter not in map(str, item.of))
        letters = {x.name: x.name if len(x.name) == 1 else next(spare) for x in item.of}
        for symbol, meaning in zip(item.unknowns, item.claimed, strict=True):
            words = (letters.get(word, word) for word in re.split(r"(\w+)", meaning))
            yield At(symbol, *map(sympy.Symbol, letters.values())), "".join(words)


def _lines(stated: Stated, functions: Collection[At]) -> Iterator[Line]:
    """Those of the proof that are about these functions alone."""
    known = {function.function for function in functions}
    for item in stated.derivation.proof.items:
        if isinstance(item, Line) and item.label and (calls := sympy.Tuple(item.left, item.right).atoms(At)):
            arguments = symbols_in(argument for call in calls for argument in call.arguments)
            others = symbols_in([item.left, item.right]) - known - arguments
            if all(type(symbol) is sympy.Symbol for symbol in others):
                yield item


def claims_file(derivation: Derivation, source: Path, manuscript: str, overrides: Mapping[str, str] | None) -> str:
    """The model's file `source`, with the theorem's claims for its own. `manuscript` is the path to the theorem."""
    model = _CLAIM.sub("", decode(read_bytes(locate(source), MODEL_FILE_BYTES))[0].replace("\r\n", "\n"))
    if re.search(r"(?m)^\s*(manuscript\s*=|\[notation\])", model):
        raise InputError("the model's file names a manuscript or a notation already; export from one that does not")
    stated, notation = Stated(derivation), notation_for(derivation, overrides)
    meanings, functions = _meanings(stated, notation), dict(_functions(stated))
    respelled = {s: s.name for s in sorted(derivation.model.free_symbols, key=str) if notation(s) != spell(s.name)}
    entries: dict[str, str] = {}
    for key, meaning in (*meanings.items(), *functions.items(), *respelled.items()):
        entries.setdefault(latex(key, notation), meaning)
    lines = [f"manuscript = {_quoted(manuscript)}", model.rstrip(), "", "[notation]"]
    lines += [f"{_quoted(written)} = {_quoted(meaning)}" for written, meaning in entries.items()]
    for label, formulas in _equations(stated, notation):
        if all(quantity in meanings for formula in formulas for quantity in _quantities(formula)):
            lines += ["", "[[claim]]", f"label = {_quoted(label_of(label))}"]
    for line in _lines(stated, functions):
        lines += ["", "[[claim]]", f"label = {_quoted(label_of(line.label))}"]
        lines += [f"when = {_quoted(line.when)}"] if isinstance(line, Balance) and line.when else []
    return "\n".join([*lines, ""])
