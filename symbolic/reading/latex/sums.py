"""Writing out finite sums and products, since an index may be part of a name, as in b_{k+1}."""

import re
from collections.abc import Callable
from itertools import pairwise

from ... import limits
from ..source import Misread
from .scanning import (
    CLOSERS,
    RELATIONS,
    WHOLE,
    Piece,
    closing,
    enclosed,
    is_digit,
    outermost,
    separated,
    text_at,
    texts,
)

Whole = Callable[[list[Piece]], int]
_OPERATORS = (r"\sum", r"\prod")
_TERM_ENDS = {"+", "-", ";", r"\tab", r"\row", *RELATIONS, *CLOSERS}


def _is_index(pieces: list[Piece], place: int, index: str) -> bool:
    piece = pieces[place]
    return piece.is_letter and piece.text == index and not piece.font and text_at(pieces, place + 1) not in ("_", "'")


def mentions(pieces: list[Piece], index: str) -> bool:
    return any(_is_index(pieces, place, index) for place in range(len(pieces)))


def _as_digits(slot: list[Piece]) -> list[Piece]:
    """An index of a name, worked out: b_{k+1} is b_3, and ψ_{km} is ψ_{2,1}."""
    written = "".join(texts(slot))
    if WHOLE not in written or not re.fullmatch(r"[-+#0-9]+", written):
        return slot
    if re.fullmatch(r"(#[0-9]+){2,}", written):
        digits = ",".join(written.split(WHOLE)[1:])
    elif re.search(r"[0-9]#", written) or any(WHOLE in a.text and is_digit(b.text) for a, b in pairwise(slot)):
        raise Misread("ambiguous: this may be two indices or their product; add a comma", slot[0].position)
    else:
        terms = re.findall(r"([-+#]*)([0-9]{1,9})", written)
        digits = str(sum((-1) ** signs.count("-") * int(number) for signs, number in terms))
    return [Piece(digit, slot[0].position) for digit in digits]


def with_value(pieces: list[Piece], index: str, value: int) -> list[Piece]:
    put = [
        Piece(f"{WHOLE}{value}", piece.position) if _is_index(pieces, place, index) else piece
        for place, piece in enumerate(pieces)
    ]
    for place in reversed(range(len(put))):
        if put[place].text in ("_", "^"):
            first, last = place + 2, closing(put, place + 1)
            if put[place].text == "^" and (put[first].text, put[last - 1].text) == ("(", ")"):
                put[first + 1 : last - 1] = _as_digits(put[first + 1 : last - 1])
            elif put[place].text == "_" and ";" not in texts(put[first:last]):
                comma = Piece(",", put[place].position)
                put[first:last] = [p for slot in separated(put[first:last]) for p in (comma, *_as_digits(slot))][1:]
    return put


def _term_end(pieces: list[Piece], start: int, index: str) -> int:
    """A term runs to the next + or −, or to the next sum over the same index."""
    in_bars = False
    for place in outermost(pieces, start):
        text = pieces[place].text
        if text == "|" and not in_bars and "|" not in texts(pieces[place + 1 :]):
            return place
        in_bars ^= text == "|"
        is_sign = place == start or text_at(pieces, place - 1) in (r"\cdot", "/")
        is_decimal = is_digit(text_at(pieces, place - 1)) and is_digit(text_at(pieces, place + 1))
        if not in_bars and ((text in _TERM_ENDS and not is_sign) or (text == "," and not is_decimal)):
            return place
        if text in _OPERATORS and place > start and texts(pieces[place + 1 : place + 4]) == ["_", "{", index]:
            return place - (text_at(pieces, place - 1) in (r"\cdot", "/"))
    return len(pieces)


def _script(pieces: list[Piece], place: int, mark: str) -> tuple[list[Piece], int]:
    if text_at(pieces, place) != mark:
        return [], place
    end = closing(pieces, place + 1)
    return pieces[place + 2 : end], end + 1


def _range(operator: Piece, lower: list[Piece], upper: list[Piece]) -> tuple[str, list[Piece], list[Piece]]:
    """The index with its first and last values. There is no last one if the sum is endless."""
    upper = [] if texts(upper) in ([r"\infty"], ["+", r"\infty"]) else upper
    signs = [place for place in outermost(lower) if lower[place].text in RELATIONS]
    if len(lower) == 1 and lower[0].is_letter and not upper:
        return lower[0].text, [Piece("0", operator.position)], []
    if signs == [1] and lower[0].is_letter and lower[1].text in ("=", ">=") and (lower[1].text == "=" or not upper):
        return lower[0].text, lower[2:], upper
    if [lower[place].text for place in signs] == ["<=", "<="] and signs[1] == signs[0] + 2 and not upper:
        return lower[signs[0] + 1].text, lower[: signs[0]], lower[signs[1] + 1 :]
    raise Misread(f"give the index and its range, as in {operator.text}_{{k=1}}^{{3}}", operator.position)


def _check_reach(operator: Piece, term: list[Piece], index: str) -> None:
    """In a product, or after a slash, it matters whether a last factor without the index belongs to the term."""
    cuts = [place for place in outermost(term) if place and term[place].text in (r"\cdot", "/", *_OPERATORS)]
    if cuts and not mentions(term[cuts[-1] :], index):
        raise Misread(f"ambiguous: it is not clear where the {operator.text} ends; add brackets", operator.position)


def written_out(pieces: list[Piece], whole: Whole, depth: int = 0) -> list[Piece]:
    r"""An endless sum becomes \total(index, first, term)."""
    limits.FUNCTION_NESTING.check(depth)
    done: list[Piece] = []
    place = 0
    while place < len(pieces):
        operator = pieces[place]
        if operator.text not in _OPERATORS:
            done.append(operator)
            place += 1
            continue
        lower, start = _script(pieces, place + 1, "_")
        upper, start = _script(pieces, start, "^")
        index, first, last = _range(operator, lower, upper)
        is_divisor, place = text_at(pieces, place - 1) == "/", _term_end(pieces, start, index)
        term, at = pieces[start:place], operator.position
        if not term or not (last or operator.text == r"\sum"):
            raise Misread(f"{operator.text} needs a term and a last index", at)
        if is_divisor or operator.text == r"\prod":
            _check_reach(operator, term, index)
        if not last:
            parts = [
                Piece(index, at, True),
                Piece(";", at),
                *first,
                Piece(";", at),
                *written_out(term, whole, depth + 1),
            ]
            done += [Piece(r"\total", at), *enclosed(parts, at)]
            continue
        values = range(whole(first), whole(last) + 1)
        limits.CLAIM_CASES.check(max(values.stop - values.start, 0))
        joint, empty = ("+", "0") if operator.text == r"\sum" else (r"\cdot", "1")
        parts = [Piece(WHOLE + empty, at)]
        for value in values:
            parts += [
                Piece(joint, at),
                *enclosed(written_out(with_value(term, index, value), whole, depth + 1), at, "[]"),
            ]
            limits.FORMULA_SIZE.check(len(done) + len(parts))
        done += enclosed(parts[2:] or parts, at, "[]")
    return done
