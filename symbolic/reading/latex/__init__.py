"""LaTeX to syntax trees.

`scanning`, `layout` and `arguments` reduce the text to what prints. `clauses` and `statements` part a formula from its
conditions. `reader` takes each through `breaks`, `sums`, `words` (with `glossary` and `naming`) and `building`.
"""

from ..tree import Node
from ..vocabulary import Statement, Vocabulary
from .reader import Reader, pieces_of
from .statements import statements


def parse_latex_formula(text: str, vocabulary: Vocabulary) -> Node:
    return Reader(text, vocabulary).tree(pieces_of(text))


def parse_latex_statements(text: str, vocabulary: Vocabulary) -> list[Statement]:
    return statements(pieces_of(text), Reader(text, vocabulary))
