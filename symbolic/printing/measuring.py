"""How wide a piece of LaTeX mathematics will be, in ems. It errs on the wide side."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_SCRIPT = 0.82
_WIDTHS = {
    **dict.fromkeys(["+", "-", r"\times"], 1.25),
    **dict.fromkeys(["=", "<", ">", r"\approx", r"\le", r"\ge", r"\ne", r"\sqrt", r"\int", r"\quad", "&"], 1.35),
    **dict.fromkeys([r"\sum", r"\prod", r"\exp", r"\log", r"\min", r"\max", r"\qquad"], 2.1),
    **dict.fromkeys([r"\left", r"\right", r"\biggl", r"\biggr"], 0.55),
    **dict.fromkeys([r"\bigl", r"\bigr", r"\,", r"\mathbf", r"\boldsymbol"], 0.17),
    **dict.fromkeys([r"\mathrm", r"\mathit", r"\mathsf", r"\text", r"\operatorname", r"\tilde"], 0.0),
    **dict.fromkeys("()[]|'.,ijlt", 0.45),
    **dict.fromkeys("0123456789", 0.505),
    **dict.fromkeys(["m", "w", "M", "W", "N", r"\infty"], 1.05),
    r"\cdot": 0.75,
}


def _group(tokens: Iterator[str]) -> float:
    """Up to the closing brace; of several rows, the widest."""
    total, widest, script = 0.0, 0.0, 0.0
    for token in tokens:
        if token in ("}", r"\end"):
            break
        if token in "^_":
            # A subscript and a superscript share their space.
            size = _SCRIPT * _argument(tokens) + 0.05
            total, script = total + max(0.0, size - script), size
            continue
        if token == "\\\\":
            total, widest = 0.0, max(widest, total)
        else:
            total += _item(token, tokens)
        script = 0.0
    return max(total, widest)


def _argument(tokens: Iterator[str]) -> float:
    return _item(next(tokens, ""), tokens)


def _table(tokens: Iterator[str]) -> float:
    """Up to its end. Each column is as wide as its widest cell."""
    rows: list[list[list[str]]] = [[[]]]
    depth = 0
    for token in tokens:
        depth += (token == r"\begin") - (token == r"\end")
        if depth < 0:
            break
        if not depth and token == "\\\\":
            rows.append([[]])
        elif not depth and token == "&":
            rows[-1].append([])
        else:
            rows[-1][-1].append(token)
    columns = zip_longest(*([_group(iter(cell)) for cell in row] for row in rows), fillvalue=0.0)
    return sum(max(column) + 1 for column in columns) - 1


def _item(token: str, tokens: Iterator[str]) -> float:
    if token == "{":
        return _group(tokens)
    if token in (r"\frac", r"\binom"):
        return max(_argument(tokens), _argument(tokens)) + (0.3 if token == r"\frac" else 1.5)
    if token == r"\begin":
        _, rows, _ = _argument(tokens), _table(tokens), _argument(tokens)
        return rows + 2
    return _WIDTHS.get(token, 0.85 if token.lstrip("\\")[:1].isupper() else 0.62)


@lru_cache(maxsize=4096)
def width(formula: str) -> float:
    return _group(iter(_TOKEN.findall(formula)))
