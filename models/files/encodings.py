"""Bytes from a file, and the text they stand for."""

import codecs
import re
from pathlib import Path

from ...symbolic.errors import InputError
from ...symbolic.limits import Bound

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ("cp1251", "cp1252", "koi8-r", "cp866", "mac-cyrillic")
_SAMPLE = 20_000
# charset-normalizer often picks a wrong page when, as here, only a heading or two lie outside ASCII.
# What reads like Russian or a Western language, and what like text decoded with the wrong table.
_EVIDENCE = {
    "[оеаинтсрвл]": 2,
    "[а-яё]": 1,
    "[А-ЯЁ]{2}": 1,
    "[ОЕАИНТСРВЛ]": 1,
    "[A-Za-z][À-ÿ]|[À-ÿ][A-Za-z]": 3,
    "[–—«»“”№\xa0]": 2,
    "[A-Za-z][А-яЁё]|[А-яЁё][A-Za-z]": -4,
    "[а-яё][А-ЯЁ]|(?<![А-яЁё])[–—][а-яё]": -6,
    "[^\x00-\x7fА-яЁёÀ-ÿ–—«»“”№\xa0]": -4,
}


def read_bytes(path: Path, bound: Bound) -> bytes:
    try:
        bound.check(path.stat().st_size)
        with path.open("rb") as file:
            content = file.read(bound.most + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    bound.check(len(content))
    return content


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, the two high bytes of each character are 0.
    for encoding, high in ("utf-32-le", (2, 3)), ("utf-32-be", (0, 1)):
        if content and len(content) % 4 == 0 and not any(any(content[k:_SAMPLE:4]) for k in high):
            return encoding
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(content), _SAMPLE) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(content: bytes) -> str:
    start = re.search(rb"[\x80-\xff]", content)
    sample = content[max(start.start() - 1, 0) if start else 0 :][:_SAMPLE]

    def plausibility(page: str) -> int:
        text = sample.decode(page, errors="replace")
        return sum(weight * len(re.findall(pattern, text)) for pattern, weight in _EVIDENCE.items())

    return max(_CODE_PAGES, key=plausibility)


def decode(content: bytes) -> tuple[str, str | None]:
    """The text, with Unix line ends, and the legacy code page if one had to be guessed."""
    form, page = _unicode_form(content), None
    try:
        text = content.decode(form or "utf-8")
    except UnicodeDecodeError:
        if form:
            raise InputError(f"the file begins as {form.upper()} text but is damaged, or is not text") from None
        page = _code_page(content)
        text = content.decode(page, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if re.search("[\0-\x08\x0e-\x19]", text):
        raise InputError("the file is not text")
    return text, page
