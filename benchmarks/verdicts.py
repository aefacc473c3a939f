"""Judge seeded claims whose truth is known: textbook results in many forms, and small mutations of them.

python benchmarks/verdicts.py [--claims 36] [--seed 0] [WORD…]   # the models whose kind or name holds a WORD
"""

import argparse
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from functools import cache
from itertools import cycle
from pathlib import Path
from random import Random

import sympy
from known_chains import CHAINS
from known_results import EPS, FAMILIES, Family, Limit, fluid_point, lam

from asymq.verification import verify

# A claim's table, without its id.
Claim = dict[str, object]
MOST_TERMS, MOST_UNDECIDED = 3, 0.05


def point_of(family: Family) -> dict[sympy.Symbol, sympy.Expr]:
    return {symbol: sympy.Rational(value) for symbol, value in family.point.items()}


def altered(expr: sympy.Expr, symbols: list[sympy.Symbol], random: Random) -> sympy.Expr:
    """A slip at one place: a sign, a lost term or factor, a number, an exponent, a letter, or a tiny error."""
    if expr.args and random.random() < 0.7:
        parts, place = list(expr.args), random.randrange(len(expr.args))
        is_lost = not expr.is_Pow and len(parts) > 1 and random.random() < 0.2
        parts[place : place + 1] = [] if is_lost else [altered(parts[place], symbols, random)]
        return expr.func(*parts)
    if expr.is_Rational:
        return expr + random.choice((1, -1, 2))
    tiny = sympy.Rational(1, 10 ** random.choice((2, 5, 12, 30)))
    slips = [-expr, 2 * expr, expr * random.choice(symbols), expr * (1 + tiny), expr + tiny]
    return random.choice([*slips, *symbols] if expr.is_Symbol else slips)


def mutated(expr: sympy.Expr, family: Family, random: Random) -> sympy.Expr:
    """A formula that differs from `expr` at the family's point, and holds no symbol that `expr` cannot hold."""
    moving = {family.limit.parameter} if family.limit else set()
    symbols = sorted(expr.free_symbols or family.point.keys() - moving, key=str) or [sympy.Integer(3)]
    while True:
        other = altered(expr, symbols, random)
        gap = (other - expr).xreplace(point_of(family)).evalf(50)
        if gap.is_real and gap.is_finite and abs(gap) > 1e-40:
            return other


def written(quantity: str, expr: sympy.Expr, random: Random, order: sympy.Expr | None = None) -> Claim:
    """In one of the forms that an author might choose, as plain text or LaTeX."""
    if order is None:
        expr = random.choice([sympy.factor, sympy.together, sympy.expand, sympy.expand_mul, sympy.S])(expr)
    if (scale := random.choice((1, 1, 2, 3, 5, 7, 12))) > 1:
        quantity, expr = f"{scale}*({quantity})", scale * expr
    # Beside the vector e, asymq refuses e^{…} as ambiguous.
    if random.random() < 0.3 and not expr.has(fluid_point, sympy.exp):
        names = {lam: r"\lambda"}
        rest = "" if order is None else rf" + O\left({sympy.latex(order, symbol_names=names)}\right)"
        return {"quantity": quantity, "latex": sympy.latex(expr, symbol_names=names, mul_symbol="dot") + rest}
    return {"quantity": quantity, "formula": f"{expr}" + ("" if order is None else f" + O({order})")}


def of_formula(family: Family, quantity: str, expr: sympy.Expr, is_true: bool, random: Random) -> Claim:
    return written(quantity, expr if is_true else mutated(expr, family, random), random)


def of_number(family: Family, quantity: str, expr: sympy.Expr, is_true: bool, random: Random) -> Claim:
    """Rounded, or wrong by a few units of the last digit."""
    digits, value = random.choice((4, 5, 6)), float(expr.xreplace(point_of(family)))
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    shown = float(mantissa) + (0 if is_true else random.choice((-3, -2, 2, 3)) * 10.0 ** (1 - digits))
    given = {symbol.name: value for symbol, value in family.point.items()}
    return {
        "quantity": quantity,
        "formula": f"{shown:.{digits - 1}f}*10^({int(exponent)})",
        "given": given,
        "exact": True,
    }


@cache
def expansion(expr: sympy.Expr, limit: Limit) -> tuple[int, list[sympy.Expr]]:
    """The first power of EPS, and the coefficients from there on. Exponentially small terms are dropped."""
    powers = expr.replace(sympy.exp, lambda _: sympy.S.Zero).subs(limit.parameter, limit.value)
    rest = sympy.cancel(sympy.together(powers))
    above, below = (min(power for (power,) in sympy.Poly(part, EPS).monoms()) for part in sympy.fraction(rest))
    rest, coefficients = sympy.cancel(rest * EPS ** (below - above)), []
    for _ in range(MOST_TERMS + 1):
        coefficients.append(sympy.factor(rest.subs(EPS, 0)))
        rest = sympy.cancel((rest - coefficients[-1]) / EPS)
    return above - below, coefficients


def of_series(family: Family, quantity: str, expr: sympy.Expr, is_true: bool, random: Random) -> Claim:
    """Some terms and an O-term. A false one has a wrong coefficient, or lacks a term that the O-term does not cover."""
    assert family.limit
    first, known = expansion(expr, family.limit)
    most = (
        max(k for k, value in enumerate(known[:MOST_TERMS], 1) if value) if quantity in family.truncated else MOST_TERMS
    )
    terms = known[: random.randint(1, most)]
    if not is_true:
        place = random.choice([k for k, value in enumerate(terms) if value][-2:])
        terms[place] = sympy.S.Zero if place and random.random() < 0.3 else mutated(terms[place], family, random)
    distance = family.limit.distance
    total = sympy.Add(*(value * distance ** (first + k) for k, value in enumerate(terms)))
    return written(quantity, total, random, distance ** (first + len(terms)))


def of_exactness(family: Family, quantity: str, expr: sympy.Expr, is_true: bool, random: Random) -> Claim:
    """The exact formula; or one that is right only in the limit, by a term that may be far down its series."""
    assert family.limit
    first, _ = expansion(expr, family.limit)
    if not is_true and expr.has(sympy.exp) and random.random() < 0.7:
        factor = random.choice((-1, 2, sympy.Rational(9, 10)))
        return written(quantity, expr.replace(sympy.exp, lambda power: factor * sympy.exp(power)), random)
    slip = family.limit.distance ** (first + random.randint(1, 3)) / random.choice((1, 3, 50))
    return written(quantity, expr if is_true else expr + slip, random) | {"exact": True}


def makers(family: Family) -> Iterator[tuple[Callable[..., Claim], str, sympy.Expr]]:
    for quantity, expr in family.formulas.items():
        yield of_formula, quantity, expr
    for quantity, expr in (family.series | family.truncated).items():
        yield from [(of_series, quantity, expr)] * 2
    for quantity, expr in family.series.items():
        yield of_exactness, quantity, expr
    # A law's moments do not fix a number that a solver could give, and a variable takes no value.
    if not {"b_1", "x", "fluid_point"} & {symbol.name for symbol in family.point}:
        yield of_number, *next(iter((family.series | family.formulas).items()))


def claims_on(family: Family, wanted: int, seed: int) -> dict[str, Claim]:
    """Different claims, true and false in turn. The id tells which."""
    random, found = Random(f"{seed} {family.name}"), {}
    ways = list(makers(family))
    random.shuffle(ways)
    for make, quantity, expr in cycle(ways):
        if len(found) >= wanted:
            break
        pair = [make(family, quantity, expr, is_true, random) for is_true in (True, False)]
        if not any(claim in found.values() for claim in pair):
            found |= {f"true {len(found)}": pair[0], f"false {len(found) + 1}": pair[1]}
    return found


def judged(family: Family, wanted: int, seed: int) -> Counter[str]:
    claims, counts = claims_on(family, wanted, seed), Counter()
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.toml")).write_text(family.file, "utf-8")
        report = verify(file, claims=[{"id": name, **claim} for name, claim in claims.items()])
    for name, verdict in report.items():
        is_wrong = verdict.verdict != "undecided" and verdict.holds != name.startswith("true")
        counts.update(["claims", verdict.verdict, *(["false verdicts"] if is_wrong else [])])
        if verdict.verdict != "undecided" and not verdict.second_opinion.startswith("none"):
            counts["with a second opinion"] += 1
        if is_wrong or verdict.verdict == "undecided":
            print(f"  {family.name}, {name}: {verdict.printed[0]} is {verdict.verdict}: {verdict.reason}", flush=True)
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--claims", type=int, default=28, help="for each model")
    parser.add_argument("--seed", type=int, default=0)
    options, rows = parser.parse_args(), defaultdict(Counter)
    for family in (*FAMILIES, *CHAINS):
        if not options.words or any(word in f"{family.kind} {family.name}" for word in options.words):
            start = time.process_time()
            counts = judged(family, options.claims, options.seed)
            counts["CPU seconds"] = round(time.process_time() - start)
            print(f"{family.name}: {dict(counts)}", flush=True)
            rows[family.kind].update(counts)
    total = rows["all"] = sum(rows.values(), Counter())
    columns = [
        "claims",
        "proved",
        "checked",
        "refuted",
        "undecided",
        "false verdicts",
        "with a second opinion",
        "CPU seconds",
    ]
    print("", f"| kind | {' | '.join(columns)} |", "|---" * (len(columns) + 1) + "|", sep="\n")
    for kind, counts in rows.items():
        print(f"| {kind} | {' | '.join(str(counts[column]) for column in columns)} |")
    is_met = not total["false verdicts"] and total["undecided"] < MOST_UNDECIDED * total["claims"]
    print(f"\nNo false verdict, and under {MOST_UNDECIDED:.0%} undecided: {'met' if is_met else 'MISSED'}")
    return int(not is_met)


if __name__ == "__main__":
    raise SystemExit(main())
