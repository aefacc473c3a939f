"""Writing in an author's notation."""

from collections.abc import Iterator, Sequence

from ..tree import Applied
from ..vocabulary import Vocabulary
from .glossary import Glossary, slots
from .naming import as_source
from .reader import spelling_of
from .scanning import Piece, texts


def applications(
    vocabulary: Vocabulary, name: str, primes: int, arguments: Sequence[str], *, is_own: bool
) -> Iterator[str]:
    """LaTeX that may stand for a function at these arguments: by the notation if `is_own`, and else by its name."""
    tail = "'" * primes + f"({', '.join(arguments)})"
    if not is_own:
        stem, _, index = name.partition("_")
        escaped = index.replace("_", r"\_")
        yield (rf"{stem}_{{\mathrm{{{escaped}}}}}" if index else stem) + tail
        return
    glossary = Glossary(vocabulary, spelling_of)
    for key, formula in glossary.formulas.items():
        if not any(isinstance(node, Applied) and node.name == name for node in formula.walk()):
            continue
        if (pattern := glossary.patterns.get(key)) is None:
            yield key.strip("⟨⟩") + tail
        elif len(pattern.holes) == len(arguments):
            values, pieces = dict(zip(pattern.holes, arguments, strict=True)), list(pattern.pieces)
            for place in slots(pieces):
                if pieces[place].text in values:
                    pieces[place] = Piece(values[pieces[place].text], 0)
            place = texts(pieces).index("(") if "(" in texts(pieces) else len(pieces)
            yield as_source([*pieces[:place], *[Piece("'", 0)] * primes, *pieces[place:]])
