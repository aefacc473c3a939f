"""Dropping what only dresses a formula: environments, sizes, colours, boxes and labels."""

import re
from itertools import accumulate

from ..source import Misread
from .scanning import ARROWS, RELATIONS, Piece, closing, outermost, text_at, texts

_WRAPPER = re.compile(
    r"\\(begin|end)\{(equation|align|aligned|alignat|alignedat|flalign|multline|multlined|[lr]?gather|[lr]?gathered"
    r"|split|eqnarray|IEEEeqnarray|displaymath|math|dmath|subequations|array|matrix|small|footnotesize)\}"
)
_CASES = re.compile(r"\\(begin|end)\{[dr]?cases\}")
_SIZE = re.compile(r"\\(left|right|mleft|mright|middle|[bB]igg?[lrm]?)")
_IGNORED = re.compile(
    r"\$|\\[\[\]()/-]|\\(notag|nonumber|IEEEnonumber|(display|text|script|scriptscript)style|(no)?limits|allowbreak"
    r"|hfill?|(math)?strut|relax|protect|nobreak|xspace|qed(here)?|(black)?square|(un)?boldmath|normalcolor|normalfont"
    r"|tiny|(script|footnote|normal)size|small|[lL]arge|LARGE|[hH]uge"
    # These have an argument that prints as it is.
    r"|boxed|fbox|ensuremath|lefteqn|shove(left|right)|math(op|bin|rel|ord|open|close|punct|inner|larger|smaller)"
    r"|(math)?[lrc]lap|eqalign|displaylines|vcenter|raise|lower|medmath|splitd?frac)"
)
# With the number of arguments that do not print, after any in square brackets.
_WITH_SETTINGS = (
    dict.fromkeys([r"\smash", r"\displaybreak", r"\MoveEqLeft", r"\linebreak", r"\nolinebreak"], 0)
    | dict.fromkeys([r"\leftroot", r"\uproot"], 1)
    | dict.fromkeys([r"\label", r"\tag", r"\vspace", r"\vphantom", r"\noalign", r"\footnote", r"\raisetag"], 1)
    | dict.fromkeys([r"\color", r"\textcolor", r"\mathcolor", r"\colorbox", r"\scalebox", r"\raisebox"], 1)
    | dict.fromkeys([r"\fcolorbox", r"\resizebox", r"\rule"], 2)
)
_SPACES = (r"\hspace", r"\mspace", r"\phantom", r"\hphantom")
_ANNOTATED = (r"\overset", r"\underset", r"\stackrel")
_SCRIPTS = {r"\overset": "^", r"\underset": "_"}
_SLASH = ["{", r"\left", "/", "{", r"\vphantom", "{"]
_DELETED = ""
# The font of a row's end in an array, where a break may also mean a matrix.
IN_GRID = "grid"


class _Page:
    """Each rule blanks or rewrites pieces in place, at its own index or later, so that indices stay valid."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = list(pieces)
        # A limit that stands on an arrow, to be read as if it followed the formula.
        self.tail: list[Piece] = []

    def _text(self, index: int) -> str:
        return text_at(self.pieces, index)

    def _set(self, index: int, text: str) -> None:
        self.pieces[index] = self.pieces[index]._replace(text=text)

    def _blank(self, first: int, last: int) -> None:
        for index in range(first, min(last + 1, len(self.pieces))):
            self.pieces[index] = Piece(_DELETED, 0, gap=self.pieces[index].gap if index == first else "")

    def _beyond(self, index: int, step: int, skipped: tuple[str, ...]) -> int:
        while 0 <= index < len(self.pieces) and self._text(index) in (_DELETED, *skipped):
            index += step
        return index

    def _argument_end(self, start: int) -> int:
        if start >= len(self.pieces):
            raise Misread("a command lacks its argument", self.pieces[-1].position)
        return closing(self.pieces, start) if self._text(start) == "{" else start

    def _after_settings(self, index: int, count: int) -> int:
        if self._text(index + 1) == "[":
            index = closing(self.pieces, index + 1, "[]")
        for _ in range(count):
            index = self._argument_end(index + 1)
        return index

    def _size(self, index: int) -> None:
        text, following = self._text(index), self._text(index + 1)
        if following == "|" and text.endswith(("left", "right", "l", "r")):
            self._set(index + 1, r"\lvert" if text.endswith(("left", "l")) else r"\rvert")
        # After a size, a point is the empty bracket.
        self._blank(index, index + (following == "."))

    def _environment(self, index: int) -> None:
        text, last = self._text(index), index
        name = text[text.index("{") + 1 : -1]
        if text.startswith(r"\end"):
            return self._blank(index, index)
        if texts(self.pieces[index + 1 : index + 4]) in (["[", place, "]"] for place in "tbc"):
            last += 3 if name.endswith(("ed", "edat", "array")) else 0
        if name.endswith(("alignat", "alignedat")) or name in ("array", "IEEEeqnarray"):
            last = self._argument_end(last + 1)
        is_grid = name in ("array", "matrix")
        before = self._beyond(index - 1, -1, ("{",))
        if texts(self.pieces[max(before - 1, 0) : before + 1]) == [r"\{", "&"] and is_grid:
            # Mathematica's Piecewise sets the brace in a cell of its own.
            self._blank(before - 1, before)
            return self._cases(index, last, closing(self.pieces, index, (text, rf"\end{{{name}}}")))
        if is_grid or self._text(before) == r"\{":
            end = closing(self.pieces, index, (text, text.replace("begin", "end", 1)))
            after = self._beyond(end + 1, 1, ("}",))
            if self._text(before) == r"\{" and texts(self.pieces[after : after + 2]) == [r"\right", "."]:
                self._blank(before, before)
                return self._cases(index, last, end)
            if is_grid:
                self._grid(last, end, is_bracketed=self._text(before) in ("(", "[", "|", r"\lvert"))
        return self._blank(index, last)

    def _cases(self, index: int, last: int, end: int) -> None:
        self._blank(index + 1, last)
        self._set(index, r"\begin{cases}")
        self._set(end, r"\end{cases}")

    def _grid(self, start: int, end: int, *, is_bracketed: bool) -> None:
        marks = [k for k in range(start, end - 1) if self._text(k) in ("\\\\", "&")]
        for k in marks:
            self.pieces[k] = self.pieces[k]._replace(font=IN_GRID)
            before, after = self._text(self._beyond(k - 1, -1, ("}",))), self._text(self._beyond(k + 1, 1, ("{",)))
            if is_bracketed and before not in ("+", "-", r"\cdot") and after not in ("+", r"\cdot"):
                raise Misread("a matrix is not read here; use its name", self.pieces[k].position)

    def _annotation(self, index: int) -> None:
        r"""\overset{def}{=}, \underset{x \to 0}{\sim} and \xrightarrow{x \to 0}."""
        is_arrow = self._text(index) == r"\xrightarrow"
        end = self._after_settings(index, 1)
        if not (is_arrow or self._text(self._beyond(end + 1, 1, ("{",))) in (*RELATIONS, r"\lim")):
            return self._stacked_limits(index)
        if ARROWS & {*texts(note := self.pieces[index + 1 : end + 1])}:
            self.tail += [Piece(";", note[0].position), *(piece for piece in note if piece.text not in ("[", "]"))]
        self._blank(index + 1, end)
        return self._set(index, r"\to" if is_arrow else _DELETED)

    def _stacked_limits(self, index: int) -> None:
        r"""\underset{k=1}{\overset{n}{\sum}}, as MathType and Mathematica write it."""
        last = self._argument_end(self._argument_end(index + 1) + 1)
        scripts, place = [], index
        while self._text(place) in _SCRIPTS:
            end = self._argument_end(place + 1)
            scripts += [
                self.pieces[place]._replace(text=_SCRIPTS[self._text(place)]),
                *self.pieces[place + 1 : end + 1],
            ]
            place = self._beyond(end + 1, 1, ("{", r"\mathop"))
        if self._text(place) in (r"\sum", r"\prod") and self._beyond(place + 1, 1, ("}",)) > last:
            written = [self.pieces[place], *scripts]
            self._blank(index, last)
            self.pieces[index : index + len(written)] = written

    def _slashed_fraction(self, index: int) -> None:
        r"""MathType's {a \mathord{\left/ {\vphantom{a b}} \right.} b}, whose braces say where the divisor ends."""
        end, size = self._argument_end(index + 1), self._argument_end(index + 6) - index - 7
        depths = accumulate((self._text(k) == "}") - (self._text(k) == "{") for k in range(index, index - size - 2, -1))
        start = next((index - k for k, depth in enumerate(depths) if depth < 0), None)
        self._blank(index, index)
        if start is None or (last := closing(self.pieces, start)) - end + index - start - 2 != size:
            return
        for part in self.pieces[start + 1 : index], self.pieces[end + 1 : last]:
            shown = [piece for piece in part if piece.text not in (_DELETED, "{", "}")]
            if any(k and shown[k].text in "+-" and shown[k - 1].text not in "^_" for k in outermost(shown)):
                cause = "ambiguous: this fraction prints with a slash and no brackets around its sum; use \\frac{…}{…}"
                raise Misread(cause, self.pieces[index + 1].position)
        if self._text(self._beyond(last, 1, ("}",))) not in ("^", "!"):
            self._blank(index + 1, end)
            self.pieces[index] = Piece(r"\over", self.pieces[start].position)

    def _skewed_fraction(self, index: int) -> None:
        r"""MathType's \raise\hbox{a} / \lower\hbox{b}."""
        top = self._argument_end(index + 2)
        lower = next((k for k in range(top, len(self.pieces)) if self._text(k) == r"\lower"), None)
        if lower is None or "/" not in texts(self.pieces[top:lower]) or self._text(top + 1) != r"\mathord":
            return self._blank(index, index)
        self._blank(top + 1, lower + 1)
        self._blank(index + 1, index + 1)
        return self._set(index, r"\frac")

    def _piece(self, index: int) -> None:
        text, following = self._text(index), self._text(index + 1)
        if text == r"\raise" and following == r"\mathrm":
            self._skewed_fraction(index)
        elif text == r"\mathord" and texts(self.pieces[index + 1 : index + 7]) == _SLASH:
            self._slashed_fraction(index)
        elif _IGNORED.fullmatch(text):
            # TeX eats the space in Mathematica's \text{$\lambda $1}.
            is_eaten = text == "$" and index > 0 and len(self._text(index - 1)) > 1
            self.pieces[index] = Piece(_DELETED, 0, gap="" if is_eaten else self.pieces[index].gap)
        elif text in (r"\eqno", r"\leqno"):
            self._blank(index, len(self.pieces))
        elif _SIZE.fullmatch(text):
            self._size(index)
        elif _WRAPPER.fullmatch(text):
            self._environment(index)
        elif cases := _CASES.fullmatch(text):
            self._set(index, rf"\{cases[1]}{{cases}}")
        elif text in _WITH_SETTINGS:
            self._blank(index, self._after_settings(index, _WITH_SETTINGS[text]))
        elif text in _SPACES:
            self._blank(index + 1, self._argument_end(index + 1))
            self._set(index, r"\quad")
        elif text in (*_ANNOTATED, r"\xrightarrow"):
            self._annotation(index)
        elif text in (r"\underbrace", r"\overbrace"):
            end = self._argument_end(index + 1)
            if self._text(end + 1) == ("_" if text == r"\underbrace" else "^"):
                self._blank(end + 1, self._argument_end(end + 2))
            self._blank(index, index)
        elif text == r"\mathrm" and self._is_boxed_mathematics(index + 1):
            self._blank(index, index)

    def _is_boxed_mathematics(self, start: int) -> bool:
        return (
            texts(self.pieces[start : start + 2]) == ["{", "$"] and self._text(closing(self.pieces, start) - 1) == "$"
        )

    def visible(self) -> list[Piece]:
        for index in range(len(self.pieces)):
            self._piece(index)
        kept, gap = [], ""
        for piece in self.pieces:
            gap = max(gap, piece.gap)
            if piece.text != _DELETED:
                kept.append(piece._replace(gap=gap))
                gap = ""
        return kept + (without_layout(self.tail) if self.tail else [])


def without_layout(pieces: list[Piece]) -> list[Piece]:
    return _Page(pieces).visible()
