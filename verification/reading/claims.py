"""A `[[claim]]` table, checked for its keys."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import product
from typing import Any

from ...models.files.keys import check_keys
from ...models.files.scope import named_values
from ...symbolic import limits
from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.source import shown
from ..verdicts import FAULTS, VERDICTS

_STATING_KEYS = ("quantity", "formula", "latex", "where", "given", "each", "any_size", "exact")
_MANUSCRIPT_KEYS = ("label", "when")
_RECORD_KEYS = ("id", "place", "note")
# Only the bundled papers say where a claim is tried and what is on record for it.
_PAPER_KEYS = ("on", "statement", "provided", "expected", "kind", "right", "survives")
_INDEX = re.compile(r"\{([a-z](?:\s*[-+]\s*(?:[a-z]|\d+))?)\}")
_SUM = re.compile(r"\bsum\(([a-z]),\s*(\d+),\s*(\d+),")


@dataclass(frozen=True)
class Claim:
    """`formulas` must all hold. With a `quantity` each is its value, and without one each is an equation."""

    id: str
    formulas: tuple[str, ...]
    quantity: str | None = None
    latex: bool = False
    where: Mapping[str, Any] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)
    each: Mapping[str, range] = field(default_factory=dict)
    any_size: bool = False
    table: Mapping[str, Any] = field(default_factory=dict)
    # The author's symbols with their macros carried out, and as the author wrote them.
    notation: Mapping[str, str] = field(default_factory=dict)
    written_notation: Mapping[str, str] = field(default_factory=dict)
    # The values of `each` in one of the cases.
    counted: Mapping[str, int] = field(default_factory=dict)
    # Which of the statements in a text is meant, and whether its = is to be read as ∼.
    part: int = 0
    in_the_limit: bool = False

    @property
    def when(self) -> str | None:
        return self.table.get("when")

    def cases(self) -> Iterator[tuple[dict[str, int], "Claim"]]:
        """The claim for each value of its indices."""
        for values in product(*self.each.values()):
            indices = dict(zip(self.each, values, strict=True))
            formulas = tuple(_written_out(text, indices, self.latex) for text in self.formulas)
            quantity = self.quantity and _written_out(self.quantity, indices, latex=False)
            where = {**self.where, **indices}
            yield indices, replace(self, formulas=formulas, quantity=quantity, where=where, each={}, counted=indices)

    def ranges(self) -> str:
        return ", ".join(f"{name} = {span[0]}…{span[-1]}" for name, span in self.each.items())

    def corrected(self) -> "Claim | None":
        if (right := self.table.get("right")) is None:
            return None
        changes = (
            right if isinstance(right, Mapping) else {"statement" if "statement" in self.table else "formula": right}
        )
        kept = {key: value for key, value in self.table.items() if key not in ("expected", "kind", "right", "survives")}
        merged = {"where": {**self.where, **changes.get("where", {})}}
        return read_claim({**kept, **changes, **merged}, self.id, in_paper=True)


def _with_indices(text: str, indices: Mapping[str, int], latex: bool) -> str:
    def value(match: re.Match[str]) -> str:
        parts = re.findall(r"([-+]?)\s*(\w+)", match[1])
        if not all(part.isdigit() or part in indices for _, part in parts):
            return match[0]
        number = sum((-1 if sign == "-" else 1) * int(indices.get(part, part)) for sign, part in parts)
        if latex:
            return rf"{{\whole{number}}}"
        return f"({number})" if number < 0 else str(number)

    return _INDEX.sub(value, text) if indices else text


def _written_out(text: str, indices: Mapping[str, int], latex: bool) -> str:
    """Put numbers for {j} and {j-1}, and write sum(k, 1, 3, term) term by term."""
    text = _with_indices(text, indices, latex)
    while not latex and (head := _SUM.search(text)):
        depth, end = 1, head.end()
        while depth and end < len(text):
            depth, end = depth + {"(": 1, ")": -1}.get(text[end], 0), end + 1
        if head[1] in indices:
            raise InputError(f"the index {head[1]} is both in `each` and in a sum; give the sum another letter")
        counts = range(int(head[2][:9]), int(head[3][:9]) + 1)
        limits.CLAIM_CASES.check(len(counts))
        terms = [_with_indices(text[head.end() : end - 1], {**indices, head[1]: k}, latex) for k in counts]
        # A sum that is not closed stays so, for the reader to report.
        total, closing = " + ".join(f"({term})" for term in terms) or "0", "" if depth else ")"
        text = f"{text[: head.start()]}({total}{closing}{text[end:]}"
        limits.FORMULA_LENGTH.check(len(text))
    return text


def _text(raw: Any, where: str) -> str:
    if isinstance(raw, bool) or not isinstance(raw, str | int | float | Decimal):
        raise InputError(f"{where} must be text in quotation marks")
    return str(raw)


def _ranges(raw: Any, where: str) -> dict[str, range]:
    ranges, count = {}, 1
    for name, ends in named_values(raw, f"{where}: each").items():
        whole = isinstance(ends, list | tuple) and len(ends) == 2 and all(type(end) is int for end in ends)
        if not (whole and re.fullmatch("[a-z]", name) and 0 <= ends[0] <= ends[1]):
            raise InputError(f"{where}: each gives a letter its first and last value, as in each = {{ j = [1, 4] }}")
        limits.CLAIM_CASES.check(count := count * (ends[1] - ends[0] + 1), where)
        ranges[name] = range(ends[0], ends[1] + 1)
    return ranges


def read_claim(table: Mapping[str, Any], default_id: str, *, in_paper: bool = False) -> Claim:
    name = _text(table.get("id", table.get("label", default_id)), f"{default_id}: id")
    where = f"claim '{shown(name)}'"
    check_keys(table, [*_STATING_KEYS, *_MANUSCRIPT_KEYS, *_RECORD_KEYS, *(_PAPER_KEYS if in_paper else ())], (), where)
    forms = [key for key in ("formula", "latex", "label", "statement") if key in table]
    if len(forms) != 1:
        raise InputError(f"{where} needs either 'formula' or 'latex' or 'label'" + (", not both" if forms else ""))
    for key, known in ("expected", VERDICTS), ("kind", FAULTS):
        if key in table and table[key] not in known:
            raise InputError(f"{where}: unknown {key} '{table[key]}'; {suggestion(str(table[key]), known)}")
    for key in ("any_size", "exact"):
        if not isinstance(table.get(key, False), bool):
            raise InputError(f"{where}: {key} must be true or false")
    raw = table[forms[0]]
    return Claim(
        name,
        tuple(_text(text, f"{where}: {forms[0]}") for text in (raw if isinstance(raw, list) and raw else [raw])),
        _text(table["quantity"], f"{where}: quantity") if "quantity" in table else None,
        forms[0] in ("latex", "label"),
        named_values(table.get("where", {}), f"{where}: where"),
        named_values(table.get("given", {}), f"{where}: given"),
        _ranges(table.get("each", {}), where),
        table.get("any_size", False),
        {**table, **{key: _text(table[key], f"{where}: {key}") for key in (*_RECORD_KEYS, "when") if key in table}},
    )


def read_claims(tables: Any, *, in_paper: bool = False) -> list[Claim]:
    if not (isinstance(tables, list | tuple) and all(isinstance(table, Mapping) for table in tables)):
        raise InputError("claims must be a list of tables, each with a quantity and a formula")
    limits.CLAIMS.check(len(tables))
    claims = [read_claim(table, f"claim-{number}", in_paper=in_paper) for number, table in enumerate(tables, 1)]
    names = [claim.id for claim in claims]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two claims have the id '{shown(twice)}'")
    return claims
