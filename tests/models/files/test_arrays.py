import codecs
import io
import json
import os
import random
import struct
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import Rational

from asymq.models.files.arrays import read_array
from asymq.models.files.scope import Scope
from asymq.symbolic import AsymqWarning, InputError

FLOATS = [[-6.5, 0.25], [1200.0, -3.0]]
MATRIX = [[Rational(-13, 2), Rational(1, 4)], [1200, -3]]
VECTOR = [Rational(21, 25), Rational(1, 2), 3]


@pytest.fixture
def read(tmp_path):
    def read(content, shape="matrix", key="D0", path="m.dat"):
        (tmp_path / "m.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_array(path, shape, key, tmp_path, Scope({}).read)

    return read


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


TEXTS = {
    "csv": "-6.5,0.25\n1200,-3\n",
    "csv with spaces": " -6.5 , +0.25 ,\n1.2E+03, -3.,\n",
    "quoted": '"-6.5","0.25"\n"1200","-3"',
    "quoted decimal commas": '"-6,5","0,25"\n1200,-3',
    "quoted thousands": '-6.5,0.25\n"1,200.00",-3',
    "tsv": "-6.5\t0.25\n1200\t-3",
    "tsv with decimal commas": "-6,5\t0,25\n1200\t-3",
    "spaces": "  -6.5    .25\n\n1200   -3  \n\n",
    "spaces with decimal commas": "-6,5 0,25\n1200 -3",
    "excel": "sep=;\r\n-6,5;0,25\r\n;\r\n1\xa0200,0;-3\r\n;\r\n",
    "german": "-6,5;0,25\n1.200,00;-3",
    "old mac": "-6.5,0.25\r1200,-3\r",
    "typeset": "−6.5\xa0\xa00.25\n1.2×10³ –3",
    "fractions": "-13/2,1/4\n2400 / 2,-3",
    "percent": "-6.5,25%\n1200,-3",
    "fortran": "-0.65D+01 0.25D+00\n0.12D+04 -0.3D+01",
    "title": "Fitted rates, per second\n\n-6.5,0.25\n1200,-3\n\nSource: our trace\n",
    "numbered title": "Table 1\n-6.5 0.25\n1200 -3",
    "dated title": "Exported 2024-01-31 10:00,,\n-6.5,0.25\n1200,-3",
    "comments": "# 2 states\n% from 1 to 2\n-6.5 0.25 # first\n1200 -3",
    "labels": "state;on;off\non;-6,5;0,25\noff;1200;-3",
    "labels with digits": "from\\to,state 1,state 2\nstate 1,-6.5,0.25\nstate 2,1200,-3",
    "spaced labels": "  state 1  state 2\nstate 1 -6.5 0.25\nstate 2 1200 -3",
    "offset": ";;\n;;-6,5;0,25\n;;1200;-3",
    "pandas csv": ",0,1\n0,-6.5,0.25\n1,1200.0,-3.0",
    "pandas print": "        0     1\n0    -6.5  0.25\n1  1200.0 -3.00",
    "R csv": '"","V1","V2"\n"1",-6.5,0.25\n"2",1200,-3',
    "R table": '"V1" "V2"\n"1" -6.5 0.25\n"2" 1200 -3',
    "R print": "> m\n       [,1]  [,2]\n[1,]   -6.5  0.25\n[2,] 1200.0 -3.00",
    "R wrapped": "       [,1]\n[1,]   -6.5\n[2,] 1200.0\n      [,2]\n[1,]  0.25\n[2,] -3.00",
    "R list": "#> $D1\n#>  [,1] [,2]\n#> [1,] 1 2\n#> [2,] 3 4\n#>\n"
    "#> $D0\n#>  [,1] [,2]\n#> [1,] -6.5 .25\n#> [2,] 1200 -3",
    "R Matrix": '2 x 2 Matrix of class "dgeMatrix"\n     [,1] [,2]\n[1,] -6.5 0.25\n[2,] 1200 -3',
    "R by column": "D0 <- matrix(c(-6.5, 1200, 0.25, -3), nrow = 2)",
    "R by row": "matrix(c(-6.5, 1/4,\n 1200, -3), 2, 2, byrow = TRUE)",
    "R rbind": "rbind(c(-6.5, 0.25), c(1200, -3))",
    "R dput": "structure(c(-6.5, 1200, 0.25, -3), dim = c(2L, 2L))",
    "matlab": "[-6.5 0.25; 1200 -3]",
    "matlab script": "% fit\nD1 = [1 2; 3 4];\nD0 = [-6.5, ...\n 0.25 % on\n 1200, -3];\n",
    "matlab transposed": "[-6.5 1200; 0.25 -3]'",
    "matlab formulas": "[-6 - 1/2 (1 -3/4); 12 * 100 -3]",
    "matlab with decimal commas": "[-6,5 0,25; 1200 -3]",
    "matlab without brackets": "-6.5 0.25; 1200 -3",
    "matlab rows": "-6.5 0.25;\n1200 -3;",
    "matlab factor": "1e2 * [-0.065 0.0025; 12 -0.03]",
    "matlab print": ">> D0\n\nD0 =\n\n   1.0e+03 *\n\n   -0.00650    0.00025\n    1.20000   -0.00300\n",
    "matlab wrapped": "ans =\n  1.0e-01 *\n  Column 1\n -65\n 12000\n  Column 2\n 2.5\n -30",
    "octave file": "# Created by Octave\n# name: D0\n# type: matrix\n# rows: 2\n -6.5 0.25\n 1200 -3\n# name: x\n1\n",
    "numpy str": str(np.array(FLOATS)),
    "numpy repr": repr(np.array(FLOATS, dtype=np.float32)),
    "numpy wrapped": np.array2string(np.array(FLOATS), max_line_width=12),
    "numpy scalars": str([list(row) for row in np.array(FLOATS)]),
    "notebook": "Out[3]:\narray([[-6.5, 0.25],\n       [1200., -3.]])",
    "sympy": str(sympy.Matrix(MATRIX)),
    "mathematica": "{{-13/2, 1/4}, {1200, -3}}",
    "latex": "\\begin{pmatrix} -6{,}5 & 0{,}25 \\\\\n 1200 & -3 \\end{pmatrix}",
    "latex with a factor": r"\[ D_0 = \frac{1}{4} \begin{pmatrix} -26 & 1 \\ 4.8 \times 10^{3} & -12 \end{pmatrix}. \]",
    "latex transposed": "Fit\n$\\begin{bmatrix}-65 & 12000 \\\\\n\\frac{5}{2} & -30\n\\end{bmatrix}^T \\cdot 10^{-1}$",
    "sympy latex": sympy.latex(sympy.Matrix(MATRIX)),
    "matlab factor on a line of its own": "D0 = (1/4) * ...\n[\n-26 1\n4800 -12\n];",
    "R with names": 'matrix(c(-6.5, 0.25, 1200, -3), dimnames = list(c("a", "b"), NULL), byrow = TRUE, nrow = 2)',
    "columns in another order": ",off,on\non,0.25,-6.5\noff,-3,1200",
    "markdown": "| | a | b |\n|---|---|---|\n| a | -6.5 | 0.25 |\n| b | 1200 | -3 |",
    "two tables": "Matrix D1\n1,2\n3,4\n\nMatrix D0\n-6.5,0.25\n1200,-3",
    "json": json.dumps(FLOATS, indent=1),
    "LINE": json.dumps({"type": "MAP", "map": {"D0": FLOATS, "D1": [[1, 2], [3, 4]]}}),
}


@pytest.mark.parametrize("form", TEXTS)
def test_each_text_gives_the_same_matrix(read, form):
    assert read(TEXTS[form]) == MATRIX


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "koi8-r", "cp866"]
)
def test_each_encoding_gives_the_same_matrix(read, encoding):
    assert read("Матрица интенсивностей\r\n;вкл;выкл\r\nвкл;-6,5;0,25\r\nвыкл;1200;-3".encode(encoding)) == MATRIX


CELL = np.empty((1, 2), dtype=object)
CELL[0, :] = [np.array(FLOATS), np.eye(2)]
BINARIES = {
    "npy": saved(np.save, np.array(FLOATS)),
    "npy by column": saved(np.save, np.asfortranarray(FLOATS, dtype=">f4")),
    "npz": saved(np.savez_compressed, D1=np.eye(2), D0=FLOATS),
    "mat": saved(scipy.io.savemat, {"note": "fit", "D1": np.eye(2), "D0": FLOATS}),
    "mat with one matrix": saved(scipy.io.savemat, {"A": FLOATS}, do_compression=True),
    "mat cell": saved(scipy.io.savemat, {"MAP": CELL}),
    "mat struct": saved(scipy.io.savemat, {"fit": {"D0": FLOATS, "D1": np.eye(2)}}),
    "mat sparse": saved(scipy.io.savemat, {"D0": scipy.sparse.csc_array(FLOATS)}),
}


@pytest.mark.parametrize("form", BINARIES)
def test_each_binary_file_gives_the_same_matrix(read, form):
    assert read(BINARIES[form]) == MATRIX


@pytest.mark.parametrize(
    "text",
    [
        "0.84,0.5,3",
        "0.84\n0.5\n3",
        "time\n0,84\n0,5\n3\n",
        "0,84;0,5;3",
        "0,84 0,5 3",
        "Run 7\n0.84\n0.5\n3",
        "job,time\n1,0.84\n2,0.5\n3,3",
        "when,time\n2024-01-01 10:00,0.84\n2024-01-01 10:01,0.5\n2024-01-01 10:02,3",
        ",0\n0,0.84\n1,0.5\n2,3",
        "date;time\n01.02.2024;0,84\n02.02.2024;0,5\n03.02.2024;3",
        "84 %\n50 %\n300 %",
        "[1] 0.84 0.50\n[3] 3.00",
        "c(0.84, 1/2, 3)",
        "[0.84; 0.5; 3]",
        "[0.84 0.5\n 3.  ]",
        "diag([0.84 0.5 3])",
        "rates =\n  Columns 1 through 2\n  0.8400 0.5000\n  Column 3\n  3.0000",
    ],
)
def test_each_text_gives_the_same_vector(read, text):
    assert read(text, "vector", "rates") == VECTOR


def test_a_name_after_the_path_chooses_a_column_or_variable(read):
    assert read("wait;time;size\n1;0,84;7\n1;0,5;8\n2;3;9", "vector", path="m.dat#time") == VECTOR
    assert read(saved(scipy.io.savemat, {"A": np.eye(2), "B": FLOATS}), path="m.dat#B") == MATRIX


def test_a_map_is_found_inside_a_whole_line_model(read):
    source = {"type": "MMPP2", "params": {"lambda0": 3.0, "lambda1": 0.1, "sigma0": 0.2, "sigma1": 5}}
    queue = {"type": "MAP", "map": {"D0": FLOATS, "D1": FLOATS}}
    nodes = [{"name": "Source", "service": {"jobs": source}}, {"name": "Queue", "service": {"jobs": queue}}]
    text = json.dumps({"format": "line-model", "model": {"nodes": nodes}})
    assert read(text, path="m.dat#Source") == [[Rational(-16, 5), Rational(1, 5)], [5, Rational(-51, 10)]]
    with pytest.raises(InputError, match=r"several arrays.*Source.*Queue"):
        read(text)


def test_a_first_row_that_only_counts_is_dropped_with_a_notice(read):
    with pytest.warns(AsymqWarning, match="first row is read as labels"):
        assert read("0,1\n-6.5,0.25\n1200,-3") == MATRIX


@pytest.mark.parametrize(
    ("text", "notice"), [("0\n0.5\n3", "if it is a heading"), ("size;time\n1;0\n2;0.5\n3;3", "first column is read as")]
)
def test_a_doubtful_reading_of_a_sample_is_announced(read, text, notice):
    with pytest.warns(AsymqWarning, match=notice):
        assert read(text, "vector") == [0, Rational(1, 2), 3]


def test_a_column_is_not_guessed_under_a_heading_with_spaces(read):
    with pytest.raises(InputError, match="fewer cells"):
        read("job service time wait\n1 2.5 7\n2 3.5 8", "vector", path="m.dat#time")


def test_entries_in_brackets_may_be_formulas(read):
    a, b = sympy.symbols("a b")
    assert read("[-a-b min(a, b); a - b -b]") == [[-a - b, sympy.Min(a, b)], [a - b, -b]]


@pytest.mark.parametrize(
    ("content", "shape", "message"),
    [
        ("1,200\t2\n3\t4", "matrix", "'1,200' is ambiguous"),
        ("1.200;0,5\n3;4", "matrix", "'1.200' is ambiguous"),
        ("1,5\n2,25\n3,5", "vector", "ambiguous"),
        ("[0,5 1,5]", "vector", "decimals or separate"),
        ("1,2,3\n4,,6\n7,8,9", "matrix", "line 2: a cell is empty"),
        ("1,2,3\n4,5\n7,8,9", "matrix", "row 2 has 2 entries"),
        ("5,2,3\n4,5,6", "matrix", "square matrix, found 2 rows of 3"),
        ("1,2\nNaN,4", "matrix", "line 2: 'NaN' is not a number"),
        ("1,2\n3,4x", "matrix", "line 2: '4x' is not a number"),
        ("1.5x\n2.5\n3.5", "vector", "line 1: '1.5x' is not a number"),
        ("1.5\ntimeout\n3.5", "vector", "line 2: 'timeout' is not a number"),
        ("1.5\n3.5\nmean 2.5", "vector", "line 3: 'mean' is not a number"),
        ("1.5\n#DIV/0!\n3.5", "vector", "line 2"),
        ("1.5\n>60\n3.5", "vector", "line 2: '>60' is not a number"),
        ("1.5 min\n20\n30", "vector", "line 1: 'min' is not a number"),
        ("job,time\na,1.5\nb,2.5\nTotal,4", "vector", "summary row"),
        ("size,count\n1,50\n2,30\n3,20", "vector", "values and their frequencies"),
        ("Rates (×10⁻³)\n1 2\n3 4", "matrix", "seems to scale"),
        ("Q = a*b*[\n1 2\n3 4\n]", "matrix", "seems to scale"),
        (r"\sigma \begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}", "matrix", "beside the matrix"),
        ("matrix(c(1, 2, 3, 4), 2, dimnames = list(NULL, NULL)) / 60", "matrix", "R call is not read"),
        (str(np.ones((40, 40))), "matrix", "leaves entries out"),
        ("[1 2; 3 4] * 2", "matrix", "after the closing bracket"),
        ("[1 2; 3 4", "matrix", "not closed"),
        ("[1 2; 3 1/0]", "matrix", "row 2, column 2.*division by zero"),
        ("1 2\n3 1e999999999", "matrix", "row 2, column 2.*too large"),
        ("", "matrix", "no numbers"),
        (codecs.BOM_UTF16_LE + b"1", "matrix", "damaged"),
        (saved(np.save, np.array([{}], dtype=object)), "vector", "pickled objects are never loaded"),
        (saved(np.save, np.array([[1j]])), "matrix", "complex"),
        (saved(np.save, np.array([[np.nan]])), "matrix", "not a finite number"),
        (BINARIES["npy"].replace(b"(2, 2), }       ", b"(99999, 99999),}"), "matrix", "too large"),
        (BINARIES["mat"][:-9], "matrix", "damaged"),
        (b"MATLAB 7.3".ljust(126) + b"IM", "matrix", "-v7"),
        (b"\xd0\xcf\x11\xe0", "matrix", "save the matrix as CSV"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_names_the_fault(read, content, shape, message):
    with pytest.raises(InputError, match=rf"^D0 \('m.dat'\).*{message}"):
        read(content, shape)


def test_a_small_file_that_unpacks_to_a_huge_one_is_refused(read):
    packed = zlib.compress(bytes(40_000_000), 1)
    with pytest.raises(InputError, match=r"size in bytes.*too large"):
        read(BINARIES["mat"][:128] + struct.pack("<II", 15, len(packed)) + packed)


@given(
    st.integers(2, 4).flatmap(
        lambda n: st.lists(st.lists(st.floats(-1e6, 1e6), min_size=n, max_size=n), min_size=n, max_size=n)
    ),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", "."), (" ", ",")]),
    st.booleans(),
)
def test_any_table_reads_back_exactly(rows, style, is_labelled):
    delimiter, mark = style
    cells = [[f"{value:.6e}" for value in row] for row in rows]
    lines = [[f"s{k}"] * is_labelled + [cell.replace(".", mark) for cell in row] for k, row in enumerate(cells)]
    text = "\n".join(map(delimiter.join, lines))
    assert read_array(text, "matrix", "Q", Path(), Scope({}).read) == [list(map(Rational, row)) for row in cells]


NOISE = [*(char.encode() for char in "[]{}(),;\"'\n\t #%=&|./-e0\0"), b"\xff", b"\x7f", b"\x0e", b"...", b"D0", b""]


def test_any_file_gives_a_matrix_or_one_line(read):
    """ASYMQ_FUZZ multiplies the number of trials."""
    samples = [*(text.encode() for text in TEXTS.values()), *list(BINARIES.values()) * 4]
    trials, matrices = 600 * int(os.environ.get("ASYMQ_FUZZ", "1")), 0
    warnings.simplefilter("ignore", AsymqWarning)
    for rng in map(random.Random, range(trials)):
        content = bytearray(rng.choice(samples))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(content))
            content[place : place + rng.choice([0, 1, 1, 1])] = rng.choice([*NOISE, rng.randbytes(1)])
        try:
            entries = read(bytes(content), rng.choice(["matrix", "matrix", "vector"]))
        except InputError as error:
            assert str(error).isprintable(), content
        else:
            assert all(entry.is_finite is not False for entry in sympy.flatten(entries)), content
            matrices += 1
    assert trials / 20 < matrices < trials
