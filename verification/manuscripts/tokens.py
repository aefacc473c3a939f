"""TeX's tokens, each with its place, and the ways in which a command takes its arguments."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ...symbolic.errors import InputError

_TOKEN = re.compile(
    r"(?P<unread>%[^\n]*\n?[ \t]*|\\verb\*?(?P<mark>[^\w\s*])[^\n]*?(?P=mark)|\\(?:url|href)\{[^{}\n]*\}"
    r"|\\begin\{(?P<name>[vV]erbatim\*?|lstlisting|minted|comment|filecontents\*?)\}.*?(?:\\end\{(?P=name)\}|\Z))"
    r"|(?P<word>\\[A-Za-z@]+)\s*|(?P<space>\s+)|\\.|.",
    re.DOTALL,
)


class Token(NamedTuple):
    r"""A frozen command keeps the meaning that it had at a \let, which is the one built into TeX."""

    text: str
    file: str = ""
    line: int = 0
    is_frozen: bool = False

    @property
    def place(self) -> str:
        return f"{self.file}:{self.line}"


def tokens_of(text: str, file: str = "") -> list[Token]:
    tokens, line = [], 1
    for match in _TOKEN.finditer(text):
        if not match["unread"]:
            tokens.append(Token(match["word"] or (" " if match["space"] else match[0]), file, line))
        line += match[0].count("\n")
    return tokens


def text_of(tokens: Iterable[Token]) -> str:
    parts = [""]
    for token in tokens:
        is_word = parts[-1].startswith("\\") and parts[-1][1:].isalpha()
        parts.append(f" {token.text}" if is_word and (token.text[0].isalnum() or token.text in "=+-&") else token.text)
    return "".join(parts).strip()


class Input:
    """The tokens that are still to be read."""

    def __init__(self, tokens: list[Token]) -> None:
        self._stack = tokens[::-1]

    def __bool__(self) -> bool:
        return bool(self._stack)

    def push(self, tokens: Iterable[Token]) -> None:
        self._stack += reversed([*tokens])

    def pop(self) -> Token:
        if not self._stack:
            raise InputError("the text ends within a command's argument")
        return self._stack.pop()

    def rest(self) -> list[Token]:
        return self._stack[::-1]

    def peek(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def takes(self, text: str) -> bool:
        """Whether `text` comes next, after any spaces. It is then removed."""
        spaces = []
        while self.peek() == " ":
            spaces.append(self.pop())
        if self.peek() != text:
            self.push(spaces[:1])
            return False
        self.pop()
        return True

    def until(self, *ends: str) -> list[Token]:
        """Up to the tokens `ends`, outside any braces."""
        taken, depth = [], 0
        while True:
            taken.append(token := self.pop())
            if depth == 0 and token.text == ends[-1] and tuple(each.text for each in taken[-len(ends) :]) == ends:
                return taken[: -len(ends)]
            depth += (token.text == "{") - (token.text == "}")

    def argument(self) -> list[Token]:
        while self.peek() == " ":
            self.pop()
        return self.until("}") if self.takes("{") else [self.pop()]

    def option(self) -> list[Token] | None:
        return self.until("]") if self.takes("[") else None

    def name(self) -> str:
        return "".join(token.text for token in self.argument()).strip()
