"""Reading a number from its digits and marks."""

import re

from ..numbers import decimal_number
from ..source import Misread
from .scanning import Piece, is_digit, text_at


def _base_length(pieces: list[Piece], start: int) -> int:
    r"""The digits of a power's base, or 0 if none begins here. Mathematica writes a product as 3\ 2^{2/3}."""
    end = start + 1
    while is_digit(text_at(pieces, end)) and pieces[end].gap != "~":
        end += 1
    return end - start if text_at(pieces, end) == "^" and pieces[start].text != "0" else 0


def number_at(pieces: list[Piece], start: int, *, in_list: bool) -> tuple[str, int]:
    """The number's text and the index after it. Spaces in the source do not print, so `0. 5` is 0.5."""
    written, end = "", start
    while end < len(pieces) and not pieces[end].is_letter:
        piece = pieces[end]
        is_mark = piece.text in (".", "{,}") or (piece.text == "," and not in_list)
        # Mathematica writes the real number 1 as "1.".
        is_last_point = piece.text == "." and written.isdigit()
        if not (is_digit(piece.text) or is_last_point or (is_mark and is_digit(text_at(pieces, end + 1)))):
            break
        is_apart = piece.gap == "~" and is_digit(piece.text) and is_digit(written[-1:])
        if is_apart and written.isdigit() and (length := _base_length(pieces, end)):
            if length == 3:
                raise Misread("ambiguous: one number or a product; drop the space, or write \\cdot", piece.position)
            break
        written += ("_" if is_apart else "") + piece.text.strip("{}")
        end += 1
    written, position = written.removesuffix("."), pieces[start].position
    if not re.fullmatch(r"([0-9]*|[0-9]{1,3}(_[0-9]{3})+)([.,]([0-9]+|([0-9]{3}_)+[0-9]{1,3}))?", written):
        raise Misread("ambiguous number; write it without separators, or \\cdot between two numbers", position)
    if re.fullmatch("[1-9][0-9]{0,2},[0-9]00", written):
        raise Misread("ambiguous: the comma may mark decimals or thousands; use a point or nothing", position)
    # A change of font parts the pieces of 1.5\text{e-}3, though the author typed no space.
    spaces = ("~",) if end < len(pieces) and pieces[end].font == "upright" else ("~", " ")
    after = "".join(f" {piece.text}" if piece.gap in spaces else piece.text for piece in pieces[end : end + 3])
    if re.match("[eE][-+]?[0-9]", after):
        raise Misread("ambiguous: for a power of ten write \\times 10^{…}", position)
    text = written.replace("_", "").replace(",", ".")
    decimal_number(text)
    return text, end
