"""An author's macros: how each kind of definition is read, and what a use turns into."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from ...symbolic.errors import InputError
from .tokens import Input, Token, tokens_of


class Parameter(NamedTuple):
    """Optional if it has a `default`; with `ends`, it runs up to those tokens."""

    default: tuple[Token, ...] | None = None
    ends: tuple[str, ...] = ()


class Macro(NamedTuple):
    """`prefix` must follow the name. A paired delimiter `is_sized`: a star or a size may come first."""

    body: tuple[Token, ...]
    parameters: tuple[Parameter, ...] = ()
    prefix: tuple[str, ...] = ()
    is_sized: bool = False

    def _arguments(self, source: Input) -> Iterator[list[Token]]:
        if self.is_sized and not source.takes("*"):
            source.option()
        if not all(source.takes(text) for text in self.prefix):
            raise InputError("a macro is not used as it is defined")
        for parameter in self.parameters:
            if parameter.default is None:
                yield source.until(*parameter.ends) if parameter.ends else source.argument()
            else:
                yield list(parameter.default) if (given := source.option()) is None else given

    def expanded(self, use: Token, source: Input) -> Iterator[Token]:
        arguments, body = list(self._arguments(source)), iter(self.body)
        for token in body:
            following = next(body, token) if token.text == "#" else token
            if token.text == "#" and following.text in map(str, range(1, len(arguments) + 1)):
                yield from arguments[int(following.text) - 1]
            else:
                yield token._replace(file=use.file, line=use.line)


Definitions = dict[str, Macro]


def _parameters(source: Input) -> tuple[Parameter, ...]:
    count, default = "".join(token.text for token in source.option() or ()).strip() or "0", source.option()
    if count not in map(str, range(10)):
        raise InputError("a macro takes 0 to 9 arguments")
    first = Parameter(None if default is None else tuple(default))
    return (first, *[Parameter()] * 8)[: int(count)]


def _command(source: Input) -> Definitions:
    source.takes("*")
    name, parameters = source.name(), _parameters(source)
    return {name: Macro(tuple(source.argument()), parameters)}


def environment_names(name: str) -> tuple[str, str]:
    return rf"\begin{{{name}}}", rf"\end{{{name}}}"


def _environment(source: Input) -> Definitions:
    source.takes("*")
    (opening, closing), parameters = environment_names(source.name()), _parameters(source)
    return {opening: Macro(tuple(source.argument()), parameters), closing: Macro(tuple(source.argument()))}


def _def(source: Input) -> Definitions:
    name, parts = source.pop().text, "\0".join(token.text for token in source.until("{")).split("#")
    prefix, *rest = (tuple(text for text in part.split("\0") if text) for part in parts)
    return {name: Macro(tuple(source.until("}")), tuple(Parameter(ends=part[1:]) for part in rest), prefix)}


def _operator(source: Input) -> Definitions:
    source.takes("*")
    name = source.name()
    return {name: Macro((Token(r"\operatorname"), Token("{"), *source.argument(), Token("}")))}


def _delimiter(source: Input) -> Definitions:
    name, opening, closing = source.name(), source.argument(), source.argument()
    body = (Token(r"\left"), *opening, *tokens_of("#1"), Token(r"\right"), *closing)
    return {name: Macro(body, (Parameter(),), is_sized=True)}


def _document_command(source: Input) -> Definitions:
    """Only the argument types m and O{…}. Any other macro stays undefined, and a formula that uses it is refused."""
    name, kinds, body = source.name(), Input(source.argument()), tuple(source.argument())
    parameters = []
    with suppress(InputError):
        while kinds:
            kind = kinds.pop().text
            if kind not in "mO+ ":
                return {}
            if kind in "mO":
                parameters.append(Parameter(tuple(kinds.argument()) if kind == "O" else None))
    return {name: Macro(body, tuple(parameters))}


DEFINERS: dict[str, Callable[[Input], Definitions]] = {
    **dict.fromkeys([r"\newcommand", r"\renewcommand", r"\providecommand", r"\DeclareRobustCommand"], _command),
    **dict.fromkeys([r"\newenvironment", r"\renewenvironment"], _environment),
    **dict.fromkeys([r"\def", r"\gdef", r"\edef", r"\xdef"], _def),
    **dict.fromkeys([rf"\{verb}DocumentCommand" for verb in ("New", "Renew", "Declare")], _document_command),
    r"\DeclareMathOperator": _operator,
    r"\DeclarePairedDelimiter": _delimiter,
}
