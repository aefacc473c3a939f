import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

from asymq.symbolic.errors import InputError
from asymq.verification import verify
from asymq.verification.run import PAPERS, paper
from asymq.verification.verdicts import FAULTS

report = cache(verify)
ORDER_TERM = re.compile(r"\b[Oo]\((?:[^()]|\([^()]*\))*\)")
# A number that is no part of a name, an index, or a name's argument.
NUMBER = r"(?<![\w.{])\d+(?:\.\d+)?(?![\w.}])"


def alterations(text):
    """The first sign, exponent and coefficient outside the O-terms, each altered."""
    skipped = [match.span() for match in ORDER_TERM.finditer(text)]
    skipped += [match.span() for match in re.finditer(r"\{[^}]*\}|\b(?:M|D|kappa_\S+?)\([A-Z][^()]*\)", text)]

    def each(pattern, change):
        found = (match for match in re.finditer(pattern, text) if not any(a <= match.start() < b for a, b in skipped))
        return [text[: match.start()] + change(match[0]) + text[match.end() :] for match in found]

    def bumped(number):
        return f"{float(number) + 1:.{len(number.partition('.')[2])}f}"

    ways = [
        each(r"[-+](?! *[Oo]\()", {"+": "-", "-": "+"}.get),
        each(rf"(?<=\^){NUMBER}", bumped),
        each(rf"(?<!\^){NUMBER}", bumped),
    ]
    # With no sign or number to change, the last side gets a coefficient.
    *left, right = re.split(r"(?<= [=≈] )", text)
    return [way[0] for way in ways if way] or ["".join(left) + f"3*{right}"]


@pytest.mark.parametrize("name", PAPERS)
def test_each_verdict_is_the_one_on_record(name):
    assert [(verdict.id, verdict.reason) for verdict in report(name).verdicts if not verdict.as_expected] == []
    for erratum in report(name).errata:
        assert erratum.kind and erratum.note and erratum.right and erratum.survives is not None, erratum.id
        assert erratum.counterexample or "no meaning" in erratum.reason, erratum.id
    json.dumps(report(name).to_json(), allow_nan=False)


@pytest.mark.parametrize("name", PAPERS)
def test_an_altered_claim_is_refuted(name):
    _, claims, judge = paper(name)
    survivors = []
    for claim in claims:
        if claim.table.get("expected") == "refuted" or "statement" in claim.table:
            continue
        for place, text in enumerate(claim.formulas):
            for altered in alterations(text):
                if judge(replace(claim, formulas=(altered,))).verdict != "refuted":
                    survivors.append((claim.id, place, altered))
    assert survivors == []


@pytest.mark.parametrize(
    "name",
    ["moiseev/eq-14", "fedorova/theorem-1-beta", "yashkov/lemma-1", "likhtsinder/eq-4", "evdokimovich/example-p0"],
)
def test_closed_forms_are_confirmed_independently(name):
    assert "30 digits" in report(name.partition("/")[0])[name].cross_check


def test_the_errata_page_lists_the_refuted_claims():
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text("utf-8")
    listed = re.findall(r"^\| `(\w+/\S+)` \| [^|]+ \| ([^|]+) \|", page, re.MULTILINE)
    assert sorted(listed) == sorted((v.id, FAULTS[v.kind]) for name in PAPERS for v in report(name).errata)


def test_an_unknown_claim_is_named():
    with pytest.raises(InputError, match="did you mean 'lemma-1'"):
        verify("yashkov/lemma1")
