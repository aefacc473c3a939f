"""A TOML file as a dictionary, with exact decimals."""

import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...symbolic import limits
from ...symbolic.errors import InputError, warn
from ...symbolic.reading.source import located, shown
from .encodings import decode, read_bytes

FORMAT = 1

_WINDOWS_PATH = re.compile(r'(?<=[=\s])"[^"\n\'{}]*\\[^"\n\'{}]*\.[A-Za-z]{1,4}(?:#[^"\n]*)?"')
_BACKSLASHES = re.compile(r"(\\u[0-9A-Fa-f]{4})|\\\\?")
_TYPESET_MINUS = re.compile(r"(?<=[\[,=\seE])[−–](?=[0-9])")
_HINTS = {
    r'"[^"]*\\': "put text that has backslashes in single quotes",
    "[“”„«»‘’]": "use straight quotation marks",
    r"=\s*-?[0-9]+,[0-9]": "a decimal takes a point, as in 0.5",
    r"=\s*\[[^\"']*(;|[0-9] +-?[0-9])": "put a MATLAB literal in quotation marks",
    r"[=\[,]\s*-?\.[0-9]|[0-9]\.(?![0-9])": "write a digit on each side of a decimal point",
    r"""[=\[,]\s*(-?[^\W\d]\w*\s*($|[-+*/^,\]}])|-?[0-9.]+\s*[*/^])""": "put a name or formula in quotation marks",
}


def _syntax_error(error: tomllib.TOMLDecodeError, text: str) -> InputError:
    place = re.search(r"at line ([0-9]+), column ([0-9]+)", str(error))
    if not place:
        return InputError(f"not valid TOML: {shown(str(error), 200)}")
    line, column = text.split("\n")[int(place[1]) - 1], int(place[2])
    nearby = line[max(column - 200, 0) : column + 200]
    hint = next((f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, nearby)), "")
    return InputError(f"not valid TOML: {shown(str(error), 200)}{hint}")


def parse_toml(text: str) -> dict[str, Any]:
    # Python's parser takes quadratic time and memory in the number of parts of a dotted key.
    if re.search(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){30}""", text):
        raise InputError("a key is nested too deeply")
    repaired = _TYPESET_MINUS.sub("-", text).replace("\xa0", " ")
    try:
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(repaired, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(error, repaired) from None
    except (ValueError, ArithmeticError):
        raise InputError(f"a number is too large: the limit is {limits.NUMBER_DIGITS.most:,} digits") from None
    except RecursionError:
        raise InputError("arrays or tables are nested too deeply") from None


def _with_escaped_paths(text: str) -> str:
    r"""In "data\new.csv" the backslash is meant as itself, not as the start of a line break."""
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if "\\" in line and len(line) < 2000 and "'" not in line and not line.lstrip().startswith("title"):
            lines[index] = _WINDOWS_PATH.sub(lambda path: _BACKSLASHES.sub(lambda m: m[1] or r"\\", path[0]), line)
    return "\n".join(lines)


def read_document(path: Path) -> dict[str, Any]:
    """The keys of a TOML file of a format that this release knows."""
    with located(shown(str(path), 200)):
        text, code_page = decode(read_bytes(path, limits.MODEL_FILE_BYTES))
        document = parse_toml(_with_escaped_paths(text))
        version = document.get("format", FORMAT)
        if type(version) is not int or version < 1:
            raise InputError(f"format must be a whole number, such as {FORMAT}")
        if version > FORMAT:
            raise InputError(f"the file's format is newer than format {FORMAT}, which this asymq reads; upgrade asymq")
    if code_page and not all(line.partition("#")[0].isascii() for line in text.split("\n")):
        warn(f"{path.name} is not UTF-8 and is read as {code_page}; if its letters come out wrong, save it as UTF-8")
    return document
