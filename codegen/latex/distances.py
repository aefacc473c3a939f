"""A table and a figure of the distances of approximate laws from the exact one."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

import sympy

from ...symbolic.printing.typesetting import latex
from ...symbolic.text import Text
from . import sentences
from .page import Page

_MARKS = ("*", "square", "triangle*", "diamond", "x", "o")


class Measured(Protocol):
    @property
    def value(self) -> float: ...
    @property
    def distances(self) -> Mapping[str, float]: ...
    @property
    def exact_error(self) -> float: ...


class Distances(Protocol):
    """What `asymq.compare` returns. It lives in a later layer, so only its shape is known here."""

    @property
    def parameter(self) -> str: ...
    @property
    def methods(self) -> Sequence[str]: ...
    @property
    def points(self) -> Sequence[Measured]: ...


def _method(method: str, page: Page) -> str:
    name, _, order = method.partition(":")
    return f"{page.words(sentences.METHODS[name]) if name in sentences.METHODS else page.escaped(name)} {order}".strip()


def _number(value: float) -> str:
    mantissa, _, exponent = f"{value:.1e}".partition("e")
    return "$0$" if value == 0 else rf"${mantissa} \cdot 10^{{{int(exponent)}}}$"


def accuracy(found: Distances, at: Text | str, page: Page) -> Iterator[str]:
    parameter = latex(sympy.Symbol(found.parameter), page.notation)
    names = [_method(method, page) for method in found.methods]
    is_simulated = any(getattr(point, "simulated", False) for point in found.points)
    reference = sentences.SIMULATED_LAW if is_simulated else sentences.EXACT_LAW
    yield from map(page.words, (sentences.COMPARED(reference=reference, at=at), sentences.METHODS_EXPLAINED))
    yield r"\begin{center}\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
    yield rf"\begin{{tabular}}{{r{'c' * (len(names) + 1)}}}\hline"
    yield " & ".join([f"${parameter}$", *names, page.words(sentences.REFERENCE_ERROR).lower()]) + r" \\ \hline"
    for point in found.points:
        cells = (_number(point.distances[method]) if method in point.distances else "--" for method in found.methods)
        yield " & ".join([f"${point.value:g}$", *cells, _number(point.exact_error)]) + r" \rule{0pt}{2.5ex}\\"
    yield r"\hline\end{tabular}}\end{center}"
    yield r"\begin{center}\begin{tikzpicture}"
    # A sweep through zero has no logarithm.
    scale = "" if all(point.value > 0 for point in found.points) else "xmode=normal, "
    labels = f"xlabel={{${parameter}$}}, ylabel={{{page.words(sentences.DISTANCE)}}}"
    yield rf"\begin{{loglogaxis}}[{scale}width=0.6\linewidth, height=6cm, {labels}, legend pos=outer north east,"
    yield r"  legend cell align=left, legend style={draw=none, font=\small}]"
    for k, (method, name) in enumerate(zip(found.methods, names, strict=True)):
        shown = [(p.value, p.distances[method]) for p in found.points if p.distances.get(method, 0) > 0]
        if coordinates := " ".join(f"({value:g}, {distance:.3g})" for value, distance in shown):
            yield rf"\addplot[mark={_MARKS[k % len(_MARKS)]}] coordinates {{{coordinates}}}; \addlegendentry{{{name}}}"
    yield r"\end{loglogaxis}\end{tikzpicture}\end{center}"
