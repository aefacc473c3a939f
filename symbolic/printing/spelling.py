"""How a name is set in LaTeX."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import sympy

from ..notation import Named, Operand
from ..reading.names import GREEK
from .arrangement import Sign
from .escaping import transliterated

_PARTS = re.compile(
    r"(?P<stem>.*?)(?:_?(?P<index>\d[\d_,]*)|_(?P<letters>[^_']{1,3}|[a-z](?:,[a-z])+))?(?P<primes>'*)(?P<arguments>\(.*\))?"
)
# `#` stands for the index.
_RESULTS = {
    "cumulant": r"\kappa_{#}",
    "factorial_cumulant": r"\kappa_{[#]}",
    "heavy_cumulant": r"h_{#}",
    "moment": r"m_{#}",
    "busy_moment": r"\pi_{#}",
    "slope": r"a_{#}",
    "intercept": r"c_{#}",
    "integral": r"I_{#}",
    "traffic": r"\lambda_{#}",
    "load": r"\rho_{#}",
    "mean": r"L_{#}",
    "p0": "p(0)",
    "capacity": "S",
    "fluid_point": "x",
    "gaussian_variance": "v",
    "drift": "a(x)",
    "diffusion": "b(x)",
    "rate_function": "I(x)",
    "rate_slope": "I'(x)",
    "limit_density": "f(x)",
}
# Results that are named after levels, or after phases and events.
_OF_EVENTS = {"probability": r"p_{#}", "r": r"r_{#}"}
_FAMILIES = {"mean": r"\mathsf{E}[#]", "covariance": r"\operatorname{Cov}(#)", **_OF_EVENTS}
# The text of a plain article at 10 pt is 34.5 em wide.
LINE = 32.0
_USUAL_SHAPES = {"epsilon": r"\varepsilon", "phi": r"\varphi"}


def _word(word: str, font: str) -> str:
    if word in GREEK:
        return _USUAL_SHAPES.get(word, f"\\{word}")
    plain = re.sub(r"[^A-Za-z0-9_,]", "", transliterated(word)).replace("_", r"\_")
    return plain if len(plain) == 1 or re.fullmatch(r"[\d,]+|[ijk0]+|[a-z](,[a-z])+", plain) else rf"\{font}{{{plain}}}"


def spell(name: str, *, bold: bool = False) -> str:
    r"""`b_2` and `b2` are b_{2}, `F_0'(w)` is F_{0}'(w), and a word is in italics."""
    if name.endswith("_sharp"):
        return spell(name.removesuffix("_sharp"), bold=bold) + r"^{\sharp}"
    parts = _PARTS.fullmatch(name)
    if parts is None or not parts["stem"]:
        return _word(name, "mathit") or "?"
    stem, index = _word(parts["stem"], "mathit"), (parts["index"] or parts["letters"] or "").replace("_", ",")
    if bold:
        stem = rf"\boldsymbol{{{stem}}}" if stem.startswith("\\") else rf"\mathbf{{{stem}}}"
    arguments = re.sub(
        r"[^\W\d_]+",
        lambda word: _word(word[0], "mathit") + (" " if word[0] in GREEK else ""),
        parts["arguments"] or "",
    )
    return (
        stem + (f"_{{{_word(index, 'mathrm')}}}" if index else "") + parts["primes"] + re.sub(r"[#$%&~]", "", arguments)
    )


def lambda_by_another_name(names: Collection[str]) -> dict[str, str]:
    """An arrival rate is λ on paper, though programs seldom call it so."""
    aliases = [] if "lambda" in names else [name for name in ("arrival_rate", "lam") if name in names]
    indexed = {name: spell(f"lambda{name[3:]}") for name in names if re.fullmatch(r"lam(\d+|_\w{1,3})", name)}
    # Two names must never look alike.
    spellings = [indexed.get(name) or spell(name) for name in names]
    distinct = {name: written for name, written in indexed.items() if spellings.count(written) == 1}
    return dict.fromkeys(aliases[:1], r"\lambda") | distinct


@dataclass(frozen=True)
class Notation:
    """LaTeX for some names, over the usual spelling. `own` is for a user's symbols, `named` for a derivation's.

    In `named`, a stem such as `cumulant` stands for all its indices, and `#` for the index. `sign` turns factors, and
    `state` names the variables that come before a number, as in i + 1. `line` is the room for a display, in ems.
    """

    own: Mapping[str, str] = field(default_factory=dict)
    named: Mapping[str, str] = field(default_factory=dict)
    sign: Sign | None = None
    state: Collection[str] = ()
    line: float = LINE

    def __call__(self, symbol: sympy.Symbol) -> str:
        if not isinstance(symbol, Named | Operand):
            return self.own.get(symbol.name) or spell(symbol.name)
        stem, _, index = symbol.name.rpartition("_")
        for table in (self.named,) if isinstance(symbol, Operand) else (self.named, _RESULTS):
            if "#" not in table.get(symbol.name, "#"):
                return table[symbol.name]
            if (index.isdecimal() or (index == "j" and stem != "mean")) and "#" in table.get(stem, ""):
                return table[stem].replace("#", index)
        family, _, rest = symbol.name.partition("_")
        if family in _FAMILIES and rest and not isinstance(symbol, Operand):
            parts = rest.split("_") if family == "covariance" and rest.count("_") == 1 else [rest]
            written = (_word(part, "mathrm") if family in _OF_EVENTS else self(sympy.Symbol(part)) for part in parts)
            return _FAMILIES[family].replace("#", ", ".join(written))
        if len(family) == 1 and len(rest) > 3 and rest.isidentifier() and not isinstance(symbol, Operand):
            return f"{spell(family)}_{{{_word(rest, 'mathrm')}}}"
        return spell(symbol.name, bold=isinstance(symbol, Operand))
