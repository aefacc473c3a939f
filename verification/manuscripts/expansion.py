r"""A manuscript as one stream of tokens, with its macros, conditionals and \input files carried out.

The parsers that there are do not serve: pylatexenc and TexSoup expand no macro, though one may open a display, and
plasTeX loads code for each package and sets no limit. Once this is done, little structure is left to parse.
"""

from collections.abc import Callable, Iterator, Mapping

from ...symbolic import limits
from ...symbolic.errors import InputError
from .macros import DEFINERS, Definitions, Macro
from .tokens import Input, Token, text_of, tokens_of

# The tokens of a file that a command names, given its usual suffix.
Load = Callable[[str, str, Token], list[Token]]
_INPUTS = (r"\input", r"\include", r"\subfile", r"\import", r"\subimport")
_PACKAGES = (r"\usepackage", r"\RequirePackage")
# A style that redefines these changes how they look, and not what they mean.
_KEPT = {r"\begin", r"\end", r"\label", r"\tag", r"\frac", r"\left", r"\right", r"\[", r"\]", "\\\\", r"\sum", *_INPUTS}
_KEPT |= {r"\nonumber", r"\notag", r"\eqno", r"\begin{equation}", r"\end{equation}", r"\equation", r"\endequation"}
_STRUCTURAL = {r"\begin", r"\end", r"\[", r"\]", "$", r"\label", r"\let", r"\iffalse", r"\fi", *_INPUTS, *DEFINERS}
_TESTS = {rf"\if{kind}" for kind in ("", "x", "num", "dim", "odd", "cat", "case", "csname", "defined", "mmode", "pdf")}
_TESTS |= {r"\iftrue", r"\iffalse", r"\ifvmode", r"\ifhmode", r"\ifinner", r"\ifxetex", r"\ifluatex"}
_END_OF_FILE = "\0"


class Expander:
    def __init__(self, tokens: list[Token], macros: Mapping[str, Macro], load: Load | None = None) -> None:
        self.source, self._load = Input(tokens), load
        # Replaced and never changed, so that each equation may keep the macros in force where it stands.
        self.macros = macros
        self.in_display = False
        self._scopes: list[Mapping[str, Macro]] = []
        self._in_preamble = self._is_global = False
        self._flags: dict[str, bool] = {r"\iftrue": True, r"\iffalse": False}
        # For each open conditional, whether its outcome is known.
        self._branches: list[bool] = []
        self._produced = self._files = 0

    def __iter__(self) -> Iterator[Token]:
        r"""\begin{name} and \end{name} come as one token each."""
        while self.source:
            token = self.source.pop()
            try:
                if token.text in (r"\begin", r"\end") and self.source.takes("{"):
                    token = token._replace(text=f"{token.text}{{{text_of(self.source.until('}'))}}}")
                if not self._is_carried_out(token):
                    self._keep_scope(token.text)
                    yield token
            except InputError as error:
                raise InputError(f"{token.place}: {error}" if token.file else str(error)) from None

    def _keep_scope(self, text: str) -> None:
        if text in (r"\documentclass", r"\begin{document}"):
            self._in_preamble = text == r"\documentclass"
        elif self._in_preamble:
            # There, braces mostly hold the argument of a hook, whose definitions last.
            pass
        elif text in ("{", r"\begingroup") or text.startswith(r"\begin{"):
            self._scopes.append(self.macros)
        elif self._scopes and (text in ("}", r"\endgroup") or text.startswith(r"\end{")):
            self.macros = self._scopes.pop()

    def _is_structural(self, name: str) -> bool:
        """Outside a display only such macros are expanded, as the others may use more of TeX than is known here."""
        pending, seen = [name], set[str]()
        while pending:
            texts = {token.text for token in self.macros[pending.pop()].body} - seen
            if texts & _STRUCTURAL:
                return True
            seen |= texts
            pending += (text for text in texts if text in self.macros)
        return False

    def _define(self, definitions: Definitions, *, is_global: bool = False) -> None:
        for name, macro in definitions.items():
            if not all(self._branches) and self.macros.get(name, macro).body != macro.body:
                same = text_of(self.macros[name].body) == text_of(macro.body)
                definitions[name] = macro if same else Macro((Token(name + "DefinedInTwoWays", is_frozen=True),))
        definitions = {name: macro for name, macro in definitions.items() if name not in _KEPT}
        self.macros = {**self.macros, **definitions}
        limits.MACROS.check(len(self.macros))
        if is_global or self._is_global:
            self._scopes = [{**scope, **definitions} for scope in self._scopes]
        self._is_global = False

    def _is_carried_out(self, token: Token) -> bool:
        text, source = token.text, self.source
        if text == _END_OF_FILE:
            self._files -= 1
        elif not text.startswith("\\"):
            return False
        elif text in self.macros and not token.is_frozen:
            if not (self.in_display or self._is_structural(text)):
                return False
            made = []
            for part in self.macros[text].expanded(token, source):
                made.append(part)
                limits.MACRO_EXPANSION.check(self._produced + len(made), f"the macro {text}")
            self._produced += len(made) + 1
            source.push(made)
        elif text in DEFINERS:
            definitions = DEFINERS[text](source)
            if text != r"\providecommand" or not definitions.keys() & self.macros.keys():
                self._define(definitions, is_global=text in (r"\gdef", r"\xdef"))
        elif text == r"\let":
            name = source.name()
            source.takes("=")
            meaning = source.pop()
            meaning = source.pop() if meaning.text == " " else meaning
            self._define({name: self.macros.get(meaning.text) or Macro((meaning._replace(is_frozen=True),))})
        elif text == r"\global":
            self._is_global = source.peek() in (r"\def", r"\let", r"\edef")
        elif text in (*_INPUTS, *_PACKAGES) and self._load:
            self._input(token, self._load)
        elif text == r"\endinput":
            while source and source.peek() != _END_OF_FILE:
                source.pop()
        else:
            return self._is_conditional(text)
        return True

    def _input(self, token: Token, load: Load) -> None:
        source = self.source
        if token.text in _PACKAGES:
            source.option()
            tokens = [part for name in source.name().split(",") for part in load(name.strip(), ".sty", token)]
        else:
            folder = f"{source.name()}/" if token.text.endswith("import") else ""
            written = source.until("}") if source.takes("{") else source.until(" ")
            tokens = load(folder + expanded(text_of(written), self.macros).strip('"'), ".tex", token)
        self._files += 1
        limits.INPUT_DEPTH.check(self._files)
        source.push([*tokens, Token(_END_OF_FILE)])

    def _outcome(self, test: str) -> bool | None:
        source = self.source
        if test == r"\ifmmode":
            return self.in_display
        if test == r"\ifdefined" and source.peek() in self.macros:
            return bool(source.pop())
        if test == r"\if" and source.peek() == "0":
            # The usual way to comment out a passage.
            return False
        if test in (r"\ifx", r"\ifdefined") and not self.in_display:
            for _ in range(2 if test == r"\ifx" else 1):
                source.pop()
        return self._flags.get(test)

    def _skip(self, ends: tuple[str, ...]) -> str:
        depth = 0
        while self.source:
            text = self.source.pop().text
            if depth == 0 and text in ends:
                return text
            depth += (text in _TESTS or text in self._flags) - (text == r"\fi")
        raise InputError(r"a conditional has no \fi")

    def _is_conditional(self, text: str) -> bool:
        """Both branches of a test that cannot be decided are read. A formula that holds one is refused later."""
        if text == r"\newif":
            self._flags[self.source.name()] = False
        elif (flag := rf"\if{text[1:].removesuffix('true').removesuffix('false')}") in self._flags and (
            text.endswith(("true", "false"))
        ):
            self._flags[flag] = text.endswith("true")
        elif text in _TESTS or text in self._flags:
            outcome = self._outcome(text)
            if outcome is not False or self._skip((r"\else", r"\fi")) == r"\else":
                self._branches.append(outcome is not None)
            return outcome is not None
        elif text == r"\else" and self._branches[-1:] == [True]:
            self._skip((r"\fi",))
            self._branches.pop()
        elif text == r"\fi" and self._branches:
            return self._branches.pop()
        else:
            return False
        return True


def expanded(text: str, macros: Mapping[str, Macro]) -> str:
    """A formula with these macros carried out."""
    expander = Expander(tokens_of(text), macros)
    expander.in_display = True
    return text_of(expander)
