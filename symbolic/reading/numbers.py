"""Decimal numbers, read exactly and within the limit on their length."""

import re
from math import gcd

import sympy

from ..errors import InputError
from ..limits import NUMBER_DIGITS

UNSIGNED = r"(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
DECIMAL = re.compile(rf"[+-]?{UNSIGNED}")
# The minus sign, and the dashes that word processors put in its place.
MINUS_SIGNS = dict.fromkeys(map(ord, "−–‐‑‒﹣－"), "-")


def decimal_number(text: str) -> sympy.Rational:
    """The value of a text that matches `DECIMAL`."""
    NUMBER_DIGITS.check(len(text))
    mantissa, _, exponent = text.lower().partition("e")
    whole, _, fraction = mantissa.partition(".")
    power = int(exponent or 0) - len(fraction)
    if abs(power) > 10**15:
        raise InputError(f"a number's exponent is too large: the limit is {NUMBER_DIGITS.most:,} digits")
    NUMBER_DIGITS.check(max(len(whole) + len(fraction) + power, -power))
    digits = int(whole + fraction)
    if power >= 0 or digits == 0:
        return sympy.Integer(digits * 10 ** max(power, 0))
    # Files hold numbers by the hundred thousand, and this is several times quicker than sympy.Rational(p, q).
    common = gcd(digits, scale := 10**-power)
    return sympy.Rational.from_coprime_ints(digits // common, scale // common)
