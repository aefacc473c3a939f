"""The part of a script, a session or a page that is about one named matrix. Line numbers are kept throughout."""

import re

from ...symbolic.errors import InputError, suggestion
from ...symbolic.reading.source import shown

_REPORT_PREFIX = re.compile(r"^(##|#>) ?", re.MULTILINE)
_PROMPT = re.compile(
    r"^[ \t]*(?:K?>>>?|(?:octave[-:.0-9]*|julia|R|--)>|sage:|In ?\[[0-9 ]*\]:=?|>(?![ =]*[0-9.]))[ \t]*", re.MULTILINE
)
_CONTINUATION = re.compile(r"[ \t]*(?:\+(?= )|\.\.\.:?(?= )|>>?(?= ))")
_OUTPUT = re.compile(r"^[ \t]*Out ?\[[0-9]+\](?://\w+)?[:=]", re.MULTILINE)
_TARGET = re.compile(r"(?:diag\()?([A-Za-z][\w.]{0,30})\)?(?:[(\[][^=<]{0,60}[)\]])?[ \t]*(?:[-+*/:]?=(?!=)|<-)")
_SHOWN = re.compile(r"(?:(?:print|disp|display)\((\w+)\)|([A-Za-z]\w*))[ ;]*")
_FONT = r"\\(?:math[a-z]{2,4}|boldsymbol|bm|bf|pmb|textbf)\b ?"
_NAMED = re.compile(
    r"(?:^|(?<=[\]}>)'][;:])|(?<=[0-9];))[ \t]*(?P<code>[A-Za-z]\w{0,30})[ \t]*(?::?=|<-)"
    r"|(?:^|(?<!\\)[,;]|[$&]|\\[\[(\\]|\\q?quad|\\right[])]|\\(?:begin|end|text|mbox|label)\{[^{}]{0,60}\})"
    r"(?:[ \t~]|\\[,;:! ]){0,40}+"
    rf"(?P<latex>(?:\{{{{0,2}}{_FONT}){{0,2}}\{{{{0,2}}\\?[A-Za-z]{{1,12}}\}}{{0,2}}"
    rf"(?:_\{{?\w{{1,8}}\}}{{0,2}})?)[ &]*="
    r"(?=[^=]{0,80}?(?:\\begin ?\{\w*(?:[mM]atrix|array)|\\(?:p|border)?matrix|diag\}))"
    r"|^[ \t]*(?:\$|# name: )(?P<heading>\w+)[ \t]*$"
    r"|^(?![^\n]*\\begin)[^\n0-9]{0,60}?\b(?P<title>D_?[01])\b[^\n0-9]{0,60}$",
    re.MULTILINE,
)
_OPTIONS = ("sep", "nrow", "ncol", "byrow", "dtype", "dim", "dimnames")


def same_name(left: str, right: str) -> bool:
    return left.replace("_", "").casefold() == right.replace("_", "").casefold()


def _is_open(code: str) -> bool:
    return sum(map(code.count, "([{")) > sum(map(code.count, ")]}"))


def _commands(lines: list[str]) -> list[tuple[int, list[str]]]:
    """Each command's first line, and its lines without their prompts."""
    commands: list[tuple[int, list[str]]] = []
    depth = 0
    for k, line in enumerate(lines):
        if depth > 0:
            mark = _CONTINUATION.match(line)
            # R's continuation prompt is a plus, which elsewhere is part of the entry.
            is_prompt = mark and ("+" not in mark[0] or lines[commands[-1][0]].lstrip().startswith("> "))
            commands[-1][1].append(line[mark.end() :] if mark and is_prompt else line)
        elif prompt := _PROMPT.match(line):
            commands.append((k, [line[prompt.end() :]]))
            depth = 0
        else:
            continue
        depth += sum(map(commands[-1][1][-1].count, "([{")) - sum(map(commands[-1][1][-1].count, ")]}"))
    return commands


def _is_wanted(code: str, target: str | None, name: str, commands: int) -> bool:
    has_entries = bool(re.search(r"[\[{<](?!-)|\bc\(", code))
    return has_entries and commands == 1 if target is None else has_entries or same_name(target, name)


def without_prompts(text: str, name: str) -> str:
    """A session as a script. What the program printed counts, and a command only where its result is not shown."""
    if not re.search(r"^(?!##|#>)[ \t]*[-+.0-9\[]", text, re.MULTILINE):
        text = _REPORT_PREFIX.sub("", text)
    if not re.search(r">|sage:|(?:In|Out) ?\[", text):
        return text
    lines, shown_later = _OUTPUT.sub("", text).split("\n"), set()
    commands, limit = _commands(lines), len(lines)
    for start, code in reversed(commands):
        end = start + len(code)
        has_output, limit = any(line.strip() for line in lines[end:limit]), start
        target, asked = _TARGET.match(code[0]), _SHOWN.fullmatch(code[0])
        if has_output and (about := target or asked):
            subject = next(filter(None, about.groups()))
            code = ["" if subject in shown_later else f"{subject} =", *[""] * (len(code) - 1)]
            shown_later.add(subject)
        elif target and target[1] in shown_later:
            code = [""] * len(code)
        elif has_output or not _is_wanted("".join(code), target[1] if target else None, name, len(commands)):
            # A prompt marks the line as a comment, in which a name such as D0 still heads what follows.
            code = [f"> {code[0]}", *[""] * (len(code) - 1)]
        lines[start:end] = code
    return "\n".join(lines)


def _marks(text: str) -> list[tuple[str, int]]:
    """Where each name's part begins."""
    marks: list[tuple[str, int]] = []
    for match in _NAMED.finditer(text):
        kind = str(match.lastgroup)
        name = re.sub(rf"{_FONT}|[\\{{}}]", "", match[kind])
        start = match.start(kind) if kind == "latex" else match.start()
        before = text[max(marks[-1][1] if marks else 0, start - 2000) : start]
        is_argument = kind == "code" and before.rstrip().endswith((",", "(")) and _is_open(before)
        if not (name in _OPTIONS or is_argument or (marks and same_name(name, marks[-1][0]))):
            marks.append((name, start))
    return marks


def _check_unchanged(text: str, name: str, start: int) -> None:
    word = re.escape(name)
    assign = r"[ \t]*(?:[-+*/:]?=|<-)"
    in_part = rf"(?:diag\({word}\)|{word}[(\[][^=<\n]{{1,60}}[)\]]){assign}"
    as_a_whole = rf"{word} *[-+*/]=|{word}{assign}[^\n;%#\\]{{0,200}}?\b{word}\b"
    if found := re.compile(rf"(?:^|;)[ \t]*(?:{in_part}|{as_a_whole}).*", re.MULTILINE).search(text, start):
        raise InputError(f"'{shown(found[0].strip('; '))}' changes {name}, and code is not run; print the result")


def check_heading(text: str, name: str) -> None:
    """Under −D0, D0ᵀ or t(D0) stands a table that is not D0."""
    word = re.escape(name)
    before = rf"(?:-|[0-9.]*[0-9](?: ?\* ?)?){word}|(?:t|inv|solve|transpose|expm?)\({word}\)"
    after = rf"{word} ?(?:\^\S+|ᵀ|\.?'|\.T|[*/] ?[0-9.]+|,? ?\(?transposed?\)?)"
    rows = re.search(r"^[ \t]*+[-+]?[.0-9]++[ \t,;]++[-+.0-9]|\[|\\begin|c\(", text, re.MULTILINE)
    head = text[: rows.start() if rows else 0]
    found = re.search(rf"^[> ]*({before}|{after})[ =:]*$", head, re.MULTILINE)
    if found and not re.search(rf"^[> ]*{word}[ =:]*$", head[found.end() :], re.MULTILINE):
        raise InputError(f"the matrix is given as '{shown(found[1])}'; write out {name} itself")


def section(text: str, name: str) -> str | None:
    """The part about `name`, if the text names it."""
    marks = _marks(text)
    found = [k for k, (other, _) in enumerate(marks) if same_name(other, name)]
    if len(found) > 1:
        # Mathematicians tell Q from q.
        found = [k for k in found if marks[k][0] == name] or found
    if len(found) > 1:
        raise InputError(f"'{shown(name)}' is given more than once")
    if found:
        (written, start), following = marks[found[0]], marks[found[0] + 1 :]
        _check_unchanged(text, written, start)
        return "\n" * text.count("\n", 0, start) + text[start : following[0][1] if following else None]
    if len(marks) > 1 and sum(map(text.count, ("[", "c(", "\\begin", "# name: "))) > 1:
        raise InputError(f"nothing is named '{shown(name)}'; {suggestion(name, [other for other, _ in marks[:50]])}")
    return None
