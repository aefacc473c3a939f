"""Each number in a table is used, or is named in a notice or a refusal."""

import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational

from asymq.models.files.arrays import read_array
from asymq.models.files.scope import Scope
from asymq.symbolic import InputError
from asymq.symbolic.errors import collecting_notices

LABELS = ["A", "Bob", "desk two", "", "", "#7", ">x", "% b", "x-ray", "2024-01-02", "Пётр", "Max", "Total", "Итого"]
INTRUDERS = ["Calls of one day", "", "# a remark", "Source: our log", "Handled: {}", "limit {} s", "# {}", "{}"]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")

    def read(text, shape="vector", choice="", key="service"):
        (folder / "t.csv").write_text(text, "utf-8")
        with collecting_notices() as notices:
            return read_array(f"t.csv{choice}", shape, key, folder, Scope({}).read), " ".join(notices)

    return read


@st.composite
def untidy_tables(draw):
    """The text, its shape, the chosen column, and the line of each number. No two numbers are alike."""
    width = draw(st.sampled_from([1, 1, 1, 2, 3]))
    height = draw(st.integers(2, 4)) if width == 1 else width
    numbers = iter(draw(st.lists(st.integers(100, 999), min_size=12, max_size=12, unique=True)))
    ending, delimiter = draw(st.sampled_from(["", ".5"])), draw(st.sampled_from([",", ";", "\t", " ", ", ", " | "]))
    is_labelled, lines = draw(st.booleans()), []
    for _ in range(height):
        cells = [f"{next(numbers)}{ending}" for _ in range(width)]
        lines.append(delimiter.join([draw(st.sampled_from(LABELS)), *cells] if is_labelled else cells))
    if has_heading := draw(st.booleans()):
        lines.insert(0, delimiter.join(["who", "secs", "b", "c"][0 if is_labelled else 1 : width + 1]))
    for intruder in draw(st.lists(st.sampled_from(INTRUDERS), max_size=2)):
        lines.insert(draw(st.integers(0, len(lines))), intruder.format(next(numbers)))
    places = {x: k for k, line in enumerate(lines, 1) for x in re.findall(r"\b[0-9]{3}(?:\.5)?\b", line)}
    choice = "#secs" if width == 1 and has_heading and draw(st.booleans()) else ""
    return "\n".join(lines), "vector" if width == 1 else "matrix", choice, places


@settings(max_examples=400, derandomize=True, deadline=None)
@given(untidy_tables())
def test_no_number_is_dropped_or_invented_without_a_word(read, table):
    text, shape, choice, places = table
    try:
        entries, notices = read(text, shape, choice)
    except InputError:
        return
    used = entries if shape == "vector" else [entry for row in entries for entry in row]
    assert set(used) <= set(map(Rational, places)) and len(set(used)) == len(used)
    unnamed = [x for x, line in places.items() if Rational(x) not in used and f"line {line} " not in notices]
    assert unnamed == []
    assert not re.search(rf"(Total|Итого)\W+({'|'.join(str(int(x)) for x in used)})", text)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " | "])
@pytest.mark.parametrize("blank", range(4))
@pytest.mark.parametrize("choice", ["", "#Seconds"])
def test_a_blank_label_keeps_every_row(read, delimiter, blank, choice):
    rows = [f"{'' if k == blank else 'ABCD'[k]}{delimiter}{x}" for k, x in enumerate([10, 20, 60, 7])]
    assert read("\n".join([f"agent{delimiter}seconds", *rows]), choice=choice) == ([10, 20, 60, 7], "")


@pytest.mark.parametrize(
    ("text", "choice", "cause"),
    [
        ("call,s\n1,10\n2,20\n3,60\nTotal,90", "#s", "line 5: 'Total' is a total"),
        ("call,s\nGrand total,90\na,10\nb,20\nc,60", "", "line 2: 'Grand total'.*total"),
        ("кто;с\nа;1,5\nб;2,5\nВсего за день;4", "", "line 4.*total"),
        ("who,s\nA,10\nB,20\nC,60\n,90", "", "no label, and 90 is the total"),
        ("call,s\n1,10\n2,20\n3,60\n,90", "#s", "no label, and 90 is the total"),
        ("interval,frequency\n0-10,50\n10-20,10", "", "frequencies"),
        ("0–9\t50\n10–19\t10\n20+\t1", "", "intervals and their frequencies"),
        ('bin,calls\n"(0, 10]",50\n"(10, 20]",10', "", "intervals and their frequencies"),
        ("[0,10) 50\n[10,20) 10", "", "intervals and their frequencies"),
        ("seconds;Häufigkeit\n10;50\n30;10", "", "values and their frequencies"),
        ("id,s,outcome\n1,1.5,served\n2,,left\n3,2.5,served", "#s", "line 3: the value under 's' is missing"),
        ("id,secs\n1,1.5\n2,2.5", "#seconds", "did you mean 'secs'"),
        ("wait,s\n5,1.5\n7,2.5", "", "choose a column"),
        ("who,s\nAnna,\nBob,20\nCy,5", "", "line 2: a cell is empty"),
        ("who,s\nAnna,about 10\nBob,20\nCy,5", "", "line 2: 'about 10' is not a number"),
        ("who,s\nAnna,(10)\nBob,20\nCy,5", "", r"line 2: '\(10\)' is not a number"),
        ("A 10\nB 20\n7", "", "line 1"),
    ],
)
def test_a_refusal_names_the_real_cause(read, text, choice, cause):
    with pytest.raises(InputError, match=cause):
        read(text, choice=choice)


@pytest.mark.parametrize(
    ("text", "choice", "notice"),
    [
        ("10.5\n20\n60\n90.5", "", "90.5, is the sum of the others"),
        ("who,s\nA,10\nB,20\nAlles,30", "", "30, is the sum of the others"),
        ("who,s\nA,10\nB,20\nMax,20", "", "the row 'Max'"),
        ("who,s\nA,10\n#2,25\nB,20", "", r"line 3 \('#2,25'\)"),
        ("size,count\n1,50\n2,30", "#size", "'count' holds frequencies"),
        ("frequency\n50\n30", "", "for frequencies"),
        ("1 2 3\n50 30 5", "", "1 2 3; if those are values"),
        ("a,b\n1,5\n2,6\n3,", "#b", "from line 4 on.*missing"),
    ],
)
def test_a_doubt_is_announced(read, text, choice, notice):
    assert re.search(notice, read(text, choice=choice)[1])


def test_a_leading_decimal_comma_is_kept(read):
    assert read(",5 ,25 3") == ([Rational(1, 2), Rational(1, 4), 3], "")


def test_a_table_law_takes_frequencies_without_a_notice(read):
    text, shares = "size,probability\n1,0.125\n2,0.25\n3,0.125\n4,0.5", [Rational(1, k) for k in (8, 4, 8, 2)]
    assert read(text, choice="#size", key="values") == ([1, 2, 3, 4], "")
    assert read(text, choice="#probability", key="probabilities") == (shares, "")
    assert read_array("id,Service time\n1,4.0\n2,6.0", "vector", "service", Path(), Scope({}).read) == [4, 6]
