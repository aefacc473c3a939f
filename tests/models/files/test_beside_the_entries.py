"""What stands beside a matrix's entries or a sample's values is applied, named or refused."""

import re
from pathlib import Path

import pytest
from sympy import Rational, symbols

from asymq.models.files.arrays import read_array
from asymq.models.files.scope import Scope
from asymq.symbolic import InputError
from asymq.symbolic.errors import collecting_notices

D0 = [[-3, 1], [Rational(1, 20), -2]]
TYPESET = r"\begin{pmatrix}-3&1\\0.05&-2\end{pmatrix}"
DOUBLED = r"\begin{pmatrix}-6&2\\0.1&-4\end{pmatrix}"
MATHTYPE = (
    r"\[{{\bf{D}}_0} = \left( {\begin{array}{*{20}{c}}{ - 3}&1\\{5 \cdot {{10}^{ - 2}}}&{ - 2}\end{array}} \right),\;"
    r"{{\bf{D}}_1} = \left[ {\begin{array}{*{20}{c}}{{\lambda _1}}&0\\0&{2\mu }\end{array}} \right]\]"
)


def read(text, shape="matrix", key="D0"):
    with collecting_notices() as notices:
        return read_array(text, shape, key, Path(), Scope({}).read), " ".join(notices)


@pytest.mark.parametrize(
    "text",
    [
        MATHTYPE,
        r"{D_0} = \left( {\matrix{ { - 3} & 1 \cr {0,05} & { - 2} \cr } } \right)",
        r"\left[ \begin {array}{cc} - 3& 1\\ \noalign{\medskip} 0.05&-2\end {array} \right]",
        r"D_0=\bordermatrix{&1&2\cr 1&-3&1\cr 2&0.05&-2}",
        r"\left\|\begin{matrix}\mathbf{-3}&\color{red}0{,}05\\1&\text{--}2\end{matrix}\right\|^{\mathsf T} \eqno(4)",
        rf"D_0 = \frac14 \cdot 2 {DOUBLED}",
        rf"D_0 = \frac{{5}}{{1}} \cdot 10^{{-1}} {DOUBLED}",
        rf"D_0 = {DOUBLED} \,/\, 2",
        rf"Table 2, from \cite{{fit2}}: \begin{{equation}} D_0 = {TYPESET}. \label{{eq:1}}\tag{{3}} \end{{equation}}",
        rf"\tilde D_0^{{(1)}} = {TYPESET}\ \text{{s}}^{{-1}}",
        f"D^0 = {TYPESET}\n\n---",
        "<on>,-3,1\n<off>,0.05,-2",
        "D0 = [-3, 1; 1/2*10^-1, -2]",
        "D0 = [-3, 2^0*10^0; 5*10^-2, -2]",
        "D0 = [-6 2; 0.1 -4]/2;",
        "%{\nD0 = [-9 1; 1 -9]\n%}\nD0 = [-3 1; 0.05 -2];",
        "D0 = 2×2\n10^3 ×\n -0.003 0.001\n 0.00005 -0.002",
        "D0 =\n\n[ -3, 1]\n[1/20, -2]",
        "array([[-3, 0.05], [1, -2]], dtype=float).T",
        "D0 := matrix(2, 2, [-3, 1, .05, -2]);",
        "D0 := Matrix([[-3, .05], [1, -2]])^%T;",
        "D0 = {{-3.`, 1}, {5.`20.*^-2, -2}}; (* fitted *)",
        "⎡ -3    1⎤\n⎢        ⎥\n⎣0.05  -2⎦",
    ],
)
def test_a_matrix_is_read(text):
    assert read(text) == (D0, "")


def test_mathtype_entries_may_be_symbols():
    first, mu = symbols("lambda_1 mu", positive=True)
    assert str(read(MATHTYPE, key="D1")[0]) == str([[first, 0], [0, 2 * mu]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((f"{side} = {TYPESET}", "given as") for side in ("2D_0", r"\sigma\,D_0", "D_0^T", "-D_0", "D_0 + D_1")),
        (rf"$D_0 = {TYPESET}$ $\times 10^{{-1}}$", "goes on"),
        (rf"D_0 = {TYPESET} \\ - I", "goes on"),
        (rf"D_0 = {TYPESET} \cdot 0,5", "no plain factor"),
        (rf"D_0 = {TYPESET} (3)", "no plain factor"),
        (r"\begin{pmatrix}-3\frac12&1\\1&-2\end{pmatrix}", "mixed number"),
        (r"\begin{pmatrix}-12&1\;2\\1&-2\end{pmatrix}", "one number or two"),
        (r"\begin{pmatrix}-3&1\\ \frac12\cdot10^{-1}&-2\end{pmatrix}", "not a number"),
        (r"\begin{pmatrix}-1{,}200&0.5\\1&-2\end{pmatrix}", "thousands"),
        (r"\begin{array}{r@{.}l}3&5\\1&25\end{array}", "split each number"),
        ("D0 = [[-3, 0.05]', [1, -2]']", "transposed"),
        ("D0 = reshape([-3 0.05 1 -2], 2, 2)", "code is not run"),
    ],
)
def test_what_would_change_a_matrix_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        f"All rates are multiplied by 0.5: $$D_0 = {TYPESET}$$",
        f"$$D_0 = {TYPESET}$$ in units of $10^{{-3}}$.",
        rf"D_0 = {TYPESET} \text{{ times }} 0.5",
        "# in units of 0.5\n-3 1\n0.05 -2",
        "D0 = [-3 1; 0.05 -2]; % times 60",
    ],
)
def test_a_number_in_the_prose_is_named(text):
    entries, notice = read(text)
    assert entries == D0 and re.search(r"line 1 .*(0\.5|10\^|60).*not used", notice)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("duration,liczba\nshort,40\nmedium,30\nlong,20", "for frequencies"),
        ("1 min;0.5\n2 min;0.3\n5 min;0.2", "for frequencies"),
        ("id,time\nA,1.5\nB,2.25\nC,4\nD,7.5\nŚrednia,3.81", "3.81, is the mean"),
        ("id,time\nA,1.5\nB,2.25\nC,4\nD,7.5\n合計,15.25\n平均,3.81", "15.25, is the sum"),
        ("id,time\nTotaal,15.25\nA,1.5\nB,2.25\nC,4\nD,7.5", "15.25, is the sum"),
        ("4\n1.5\n2.25\n4\n7.5", "their count"),
        ("l.5\n2.25\n4\n7.5", "'l.5'"),
    ],
)
def test_a_value_that_may_be_no_measurement_is_named(text, notice):
    assert notice in read(text, "vector", "service")[1]


def test_the_frequencies_beside_a_chosen_column_are_named(tmp_path):
    (file := tmp_path / "t.csv").write_text("size,liczba\n1,50\n2,30\n5,5")
    assert "'liczba' holds frequencies" in read(f"{file}#size", "vector", "service")[1]


def test_a_printed_summary_is_no_sample():
    with pytest.raises(InputError, match="sums up a sample"):
        read("Min. 1st Qu. Median Mean 3rd Qu. Max.\n1.5 2.06 3.12 3.81 4.87 7.5", "vector", "service")


def test_a_long_column_is_read_to_its_end():
    rows = "name;time\n" + "".join(f"job{k};{k},5\n" for k in range(300))
    assert read(rows, "vector", "service") == ([k + Rational(1, 2) for k in range(300)], "")
    with pytest.raises(InputError, match="line 302: 'n/a'"):
        read(rows + "last;n/a\nnext;1", "vector", "service")


@pytest.mark.parametrize("encoding", ["utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_mark(tmp_path, encoding):
    (file := tmp_path / "t.csv").write_text("время\n1.5\n4\n", encoding)
    assert read(f"{file}#время", "vector", "service") == ([Rational(3, 2), 4], "")


@pytest.mark.parametrize(
    "text",
    [
        rf"D_0 \approx {TYPESET}\,\mathrm{{s}}^{{-1}}",
        rf"\renewcommand{{\arraystretch}}{{1.2}} \begin{{alignat}}{{2}} D_0 &= {TYPESET} \end{{alignat}}",
        rf"(a)\ D_0 = (d_{{ij}})_{{i,j=1}}^2 = {TYPESET}_{{2\times2}}",
        r"\begin{array}{c|c}-3&10^{0}\\\hline0.05&-2\end{array}",
        "D0 = {{-3, 1}, {0.05, -2}} // MatrixForm",
        "D0 = {{-3, 1}, {0.05, -2}}; // Rates",
    ],
)
def test_what_only_dresses_a_matrix_is_passed_over(text):
    assert read(text) == (D0, "")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("D0 <- matrix(c(-3, 1, 2, -4), 2) %>% t()", "changes the entries"),
        ("D0 <- matrix(c(-3, 1, 2, -4), 2) %*% P", "changes the entries"),
        ("D0 = {{-3, 1}, {2, -4}} // Transpose", "changes the entries"),
        ("D0^T =\n-3 1\n2 -4", "given as 'D0^T'"),
        (">> 2*D0\nans =\n -3 1\n 2 -4", "given as '2*D0'"),
        ("> t(D0)\n [,1] [,2]\n[1,] -3 1\n[2,] 2 -4", "given as 't(D0)'"),
        ("to\\from,A,B\nA,-3,1\nB,2,-4", "change the entries"),
        (rf"{{}}^tD_0 = {TYPESET}", "given as"),
        (rf"D_0 = {TYPESET} \quad\otimes I", "goes on"),
        (r"\begin{pmatrix}-a&q_12\\2&-4\end{pmatrix}", "'q_12' is ambiguous"),
        (r"\begin{pmatrix}-a&0.(3)\\2&-4\end{pmatrix}", "'0.(3)' is ambiguous"),
        (r"\begin{pmatrix}-3&0.\overline{3}\\2&-4\end{pmatrix}", r"'0.\overline{3}' is not a number"),
    ],
)
def test_what_changes_a_matrix_is_refused(text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text)


def test_a_letter_may_follow_a_bracket():
    (row,), _ = read(r"\begin{pmatrix}(1-p)\mu\end{pmatrix}")
    assert str(row[0].expand()) == "-mu*p + mu"


TIMES = ["1.25", "3.5", "0.75", "2.25", "4.1"]
JOBS = "".join(f"job{k},{time}\n" for k, time in enumerate(TIMES, 1))
PEOPLE = "".join(f"{name},{time}\n" for name, time in zip(["Ann", "Bob", "Cy", "Di", "Ed"], TIMES, strict=True))


@pytest.mark.parametrize(
    ("column", "text", "notice"),
    [
        ("", "\n".join(["2023", *TIMES]), "a year or a date"),
        ("", "2024\n12\n15\n9", "a year or a date"),
        ("", f"job,2023\n{JOBS}", "'job' is unlike the rest"),
        ("", f"{JOBS}S.E.,0.64", "'S.E.' is unlike the rest"),
        ("", f"{PEOPLE}mediaan,2.25", "is the median"),
        ("", f"{PEOPLE}écart,1.43", "is the standard deviation"),
        ("", "p50,1.2\np90,3.4\np99,9.1", "sum up a sample"),
        ("", "min,q1,q3,max\n1,2,5,9", "sum up a sample"),
        ("#time", "time,unit\n1.5,s\n200,ms\n3,s", "'unit' differs"),
        ("#time", "time,censored\n1.5,0\n60,1\n3,0", "'censored' differs"),
        ("", "2023\n1850\n2100\n1990", ""),
        ("", f"{JOBS}task1,0.64", ""),
        ("", "order,items\nA1,12\nA2,15\nA3,9", ""),
        ("", "day,wait\nMon,12\nTue,15\nWed,9", ""),
        ("#time", "n,time,county,problem,unit\n1,3.2,Kent,disk,s\n2,1.5,Essex,net,s\n3,2.5,Kent,cpu,s", ""),
    ],
)
def test_a_doubt_about_a_sample_is_told_and_no_other(column, text, notice, tmp_path):
    (tmp_path / "times.csv").write_text(text, "utf-8")
    _, told = read(f"{tmp_path}/times.csv{column}", "vector", "service")
    assert notice in told and bool(told) == bool(notice)
