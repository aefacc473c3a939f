"""LaTeX to a syntax tree, in stages: `scanning`, `layout`, `arguments`, `words` (with `naming`), and `building`."""

from collections.abc import Collection, Iterable, Mapping

from ..tree import Node
from .arguments import with_arguments
from .building import build
from .layout import without_layout
from .naming import Names
from .scanning import Piece, scan
from .words import words


def _pieces(text: str) -> list[Piece]:
    return with_arguments(without_layout(scan(text)))


def parse_latex_formula(text: str, names: Collection[str], spellings: Mapping[str, str | Iterable[str]]) -> Node:
    return build(words(_pieces(text), Names(names, spellings, _pieces)), len(text))
