"""Derivations, results and proofs as Markdown with mathematics."""

from collections.abc import Mapping, Sequence

from ..display import markdown
from ..notation import Named
from ..proof import Heading, Proof
from ..record import Derivation, Result
from ..text import Reference, pieces
from .escaping import markdown_text
from .lines import aligned
from .passages import Display, Passage, display_lines, numbers, sentence
from .spelling import Notation
from .statement import Stated, notation_for
from .theorem import Theorem
from .typesetting import latex


def _words(text: str, notation: Notation, numbered: Mapping[str, int]) -> str:
    written = []
    for piece in pieces(text, "en"):
        if isinstance(piece, Reference):
            written.append(f"({numbered[piece]})" if piece in numbered else "of the proof")
        elif isinstance(piece, str):
            written.append(markdown_text(f"a{piece}a")[1:-1])
        else:
            written.append(f"${latex(piece, notation)}$")
    return "".join(written)


def _page(passages: Sequence[Passage], notation: Notation) -> str:
    numbered, blocks = numbers(passages), []
    for passage in passages:
        if isinstance(passage, Display):
            *rows, last = (aligned(lines) for lines in display_lines(passage, notation))
            number = rf" \qquad ({numbered[passage.label]})" if passage.label else ""
            blocks += [f"$$\n{row}\n$$" for row in (*rows, last + number)]
        elif isinstance(passage, Heading):
            blocks.append(f"**{_words(passage.text, notation, numbered)}.**")
        else:
            blocks.append(_words(passage, notation, numbered))
    return "\n\n".join(blocks)


class _NoModel:
    """Stands for the model of a result or a proof that is shown without its derivation."""

    free_symbols: frozenset[Named] = frozenset()
    _abbreviations = ()


def _alone(results: tuple[Result, ...], proof: Proof) -> Derivation:
    return Derivation(_NoModel(), "", 0, 0, results, lambda: proof)


@markdown.register
def result_markdown(result: Result) -> str:
    stated = Stated(_alone((result,), Proof((), (), ())), [result])
    return _page(Theorem(stated, Notation()).single(), Notation())


@markdown.register
def derivation_markdown(derivation: Derivation) -> str:
    notation = notation_for(derivation)
    stated = Stated(derivation)
    theorem = Theorem(stated, notation)
    passages = [Heading(derivation.title), *theorem.setting(), *theorem.statement(any_size=False)]
    return _page([*passages, *map(sentence, derivation.cautions)], notation)


@markdown.register
def proof_markdown(proof: Proof) -> str:
    theorem = Theorem(Stated(_alone((), proof)), Notation())
    return _page([*theorem.setting(), *theorem.argument()], Notation())
