"""A chain's transitions as a TikZ picture."""

from collections import defaultdict
from functools import singledispatch

import sympy

from ...models import Chain, Model, Transition
from ...symbolic.errors import InputError
from ...symbolic.printing.typesetting import latex
from . import sentences
from .page import Page
from .system import cause, changes

_MOST_PHASES, _MOST_ARROWS = 6, 14


@singledispatch
def diagram(model: Model, page: Page) -> str:
    raise InputError(f"a diagram of transitions is drawn for a chain, not for a {model.kind} model")


def _caption(move: Transition, page: Page, jumps: str = "") -> str:
    words = page.words(cause(move)) if move.rate is not None else page.escaped(move.on or move.after or "")
    words += "" if move.probability == 1 else f" $({latex(move.probability, page.notation)})$"
    condition = "" if move.when is sympy.true else f" $[{latex(move.when, page.notation)}]$"
    return words + condition + (f": {jumps}" if jumps else "")


def _jumps(model: Chain, move: Transition, page: Page) -> str:
    return ", ".join(f"${latex(change, page.notation)}$" for change in changes(model, move))


def _label(captions: list[str], options: str) -> str:
    return rf"node[{options}, font=\footnotesize, align=center] {{" + r" \\ ".join(f"{{}}{c}" for c in captions) + "}"


def _between_phases(model: Chain, page: Page) -> list[str]:
    """The phases stand on a circle, and each arrow says what happens to the other variables."""
    count = len(model.phases)
    angles = {phase: 180 - 360 * k // count for k, phase in enumerate(model.phases)}
    arrows = defaultdict(list)
    for move in model.transitions:
        for source in [move.source] if move.source else model.phases:
            arrows[source, move.target or source].append(_caption(move, page, _jumps(model, move, page)))
    node = {phase: f"p{k}" for k, phase in enumerate(model.phases)}
    radius = 2 + 0.8 * count
    lines = [
        rf"\node[state] ({node[p]}) at ({angles[p]}:{radius:.1f} and {0.6 * radius:.1f}) {{{page.escaped(p)}}};"
        for p in model.phases
    ]
    for (source, target), captions in arrows.items():
        if source == target:
            angle = angles[source]
            path = f"[out={angle + 25}, in={angle - 25}, looseness=6] {_label(captions, f'anchor={angle + 180}')}"
        else:
            path = f"[bend left=12] {_label(captions, 'auto, inner sep=2pt')}"
        lines.append(rf"\draw[->] ({node[source]}) to{path} ({node[target]});")
    return lines


def _from_one_state(model: Chain, page: Page) -> list[str]:
    """A state on the left, and the states that one transition leads to."""
    variables = [sympy.Symbol(name) for name in (*model.levels, *model.counters)]
    arrows = defaultdict(list)
    for move in model.transitions:
        moved = dict(change.args for change in changes(model, move))
        arrows[tuple(moved.get(variable, variable) for variable in variables)].append(_caption(move, page))

    def state(values: tuple[sympy.Expr, ...]) -> str:
        return "$" + ", ".join(latex(value, page.notation) for value in values) + "$"

    lines = [rf"\node[state, thick, anchor=east] (here) {{{state(tuple(variables))}}};"]
    heights = [0.6 + 0.45 * len(captions) for captions in arrows.values()]
    for k, (target, captions) in enumerate(arrows.items()):
        y = sum(heights[k + 1 :]) - (sum(heights) - heights[0]) / 2
        lines.append(rf"\node[state, anchor=west] (s{k}) at (6, {y:.2f}) {{{state(target)}}};")
        lines.append(rf"\draw[->] (here.east) -- (1, {y:.2f}) -- {_label(captions, 'above')} (s{k}.west);")
    return lines


@diagram.register
def _chain(model: Chain, page: Page) -> str:
    has_phases = len(model.phases) > 1
    if len(model.phases) > _MOST_PHASES or (not has_phases and len(model.transitions) > _MOST_ARROWS):
        raise InputError(f"a diagram shows at most {_MOST_PHASES} phases, or {_MOST_ARROWS} transitions without phases")
    has_names = any(move.rate is None for move in model.transitions)
    caption = " ".join(map(page.words, [sentences.DIAGRAM, *([sentences.NAMED_CAUSES] if has_names else [])]))
    style = ">=stealth, state/.style={draw, rounded corners=8pt, minimum height=7mm, minimum width=10mm}"
    return "\n".join(
        [
            r"\begin{figure}[!ht]\centering",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tikzpicture}}[{style}]",
            *(_between_phases if has_phases else _from_one_state)(model, page),
            r"\end{tikzpicture}}",
            rf"\caption{{{caption}}}",
            r"\end{figure}",
        ]
    )
