"""How names are spelled: Greek letters in Unicode and in LaTeX."""

import re
import unicodedata

GREEK = {
    unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA").lower(): letter
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if letter in "γδθλξπσυφψω"}
# Other shapes of the same letter.
GREEK_VARIANTS = {f"var{name}": name for name in ("epsilon", "theta", "kappa", "rho", "sigma", "phi")}
GREEK_NAMES = {letter: name for name, letter in GREEK.items()} | {"ς": "sigma"}


def plain_name(written: str) -> str:
    """The one spelling of a name.

    >>> plain_name("λ₁"), plain_name("µ"), plain_name("b_2")
    ('lambda_1', 'mu', 'b_2')
    """
    if written.isascii():
        return written
    subscripted = re.sub("_?([₀-₉]+)", r"_\1", written.replace("′", "'"))
    return "".join(GREEK_NAMES.get(char, char) for char in unicodedata.normalize("NFKC", subscripted))
