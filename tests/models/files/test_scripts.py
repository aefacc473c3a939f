"""Two matrices in one script, session or page."""

import os
import random

import pytest
import sympy

from asymq.models.files.arrays import read_array
from asymq.models.files.scope import Scope
from asymq.symbolic import InputError
from asymq.symbolic.errors import collecting_notices

D0, D1 = [[-3, 1], [4, -9]], [[2, 0], [0, 5]]
SAVED = "# Created by Octave 7.3.0\n# name: D0\n# type: matrix\n# rows: 2\n# columns: 2\n -3 1\n 4 -9\n\n\n# name: D1\n"
TEXTS = {
    "matlab prompts": ">> D0 = [-3 1; 4 -9];\n>> D1 = diag([2 5]);\n>> ",
    "matlab echo": ">> D0 = [-3 1; 4 -9]\nD0 =\n -3 1\n 4 -9\n>> D1 = -diag(sum(D0, 2))\nD1 =\n 2 0\n 0 5\n",
    "matlab changed and shown": ">> D1 = [2 0\n0 5];\n>> D0 = [0 1; 4 -9];\n>> D0(1,1) = -3;\n>> D0\nD0 =\n-3 1\n4 -9",
    "matlab on one line": "n = 2; D0 = [-3 1; 4 -9]; D1 = [2 0; 0 5];",
    "octave prompts": "octave:1> D0 = [-3, 1;\n> 4, -9];\noctave:2> diag([2 5]);\noctave:3> D1\n"
    "D1 =\n\nDiagonal Matrix\n\n 2 0\n 0 5",
    "octave diagonal": SAVED + "# type: diagonal matrix\n# rows: 2\n# columns: 2\n2\n5\n",
    "octave sparse": SAVED + "# type: sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 2\n1 1 2\n2 2 5\n",
    "octave integers": "# name: D0\n# type: int32 matrix\n# ndims: 2\n 2 2\n -3\n 4\n 1\n -9\n\n# name: D1\n2 0\n0 5",
    "python prompts": ">>> import numpy as np\n>>> D0 = np.array([[-3, 1],\n...   [4, -9]])\n>>> D1 = np.diag([2, 5])",
    "ipython": "In [1]: D0 = np.array([[-3, 1], [4, -9]])\n\nIn [2]: D1\nOut[2]: \narray([[2, 0],\n [0, 5]])",
    "julia": "julia> D0 = [-3 1; 4 -9];\njulia> D1 = [2 0; 0 5]\n2×2 Matrix{Int64}:\n 2 0\n 0 5",
    "mathematica": "In[1]:= D0 = {{-3, 1}, {4, -9}};\nIn[2]:= D1 = DiagonalMatrix[{2, 5}];",
    "R script": "D0 <- rbind(on = c(-3, 1),\n  off = c(4, -9))\nD1 <- diag(c(on = 2, off = 5), 2)",
    "R prompts": "> D0 <- matrix(c(-3, 1,\n+ 4, -9), 2, 2, TRUE)\n> D1 <- diag(c(2, 5))\n> D1\n"
    " [,1] [,2]\n[1,] 2 0\n[2,] 0 5",
    "R keywords": "D0 = matrix(nrow = 2,\n data = c(-3, 4, 1, -9)); D1 = 0.5 * array(c(4, 0, 0, 10), dim = c(2, 2))",
    "R transposed": "D0 <- t(matrix(c(-3, 1, 4, -9), ncol = 2))\nD1 <- cbind(c(2, 0), c(0, 5))",
    "maple lists": "> D0 := Matrix([[-3, 1], [4, -9]]):\n> D1 := LinearAlgebra:-DiagonalMatrix([2, 5]);",
    "maple sizes": "D0 := Matrix(2, 2, [-3, 1, 4, -9]): D1 := Matrix(2, [[2, 0], [0, 5]]):",
    "maple columns": "D0 := <<-3, 4> | <1, -9>>;\nD1 := <2, 0 | 0, 5>;",
    "maple rows": "D0 := <<-3 | 1>, <4 | -9>>;\nD1 := <2, 0; 0, 5>;",
    "maple semicolons": "D0 := <-3, 1; 4, -9>;\nD1 := DiagonalMatrix(<2, 5>);",
    "maple lprint": "D0 := Matrix(2,2,{(1, 1) = -3, (1, 2) = 1, (2, 1) = 4, (2, 2) = -9},datatype = anything,"
    "storage = rectangular,order = Fortran_order,shape = [])\nD1 := Matrix(2,2,{(1, 1) = 2, (2, 2) = 5})",
    "maple printout": "> D0 := A;\n   [-3  1]\nD0 := [   ]\n   [ 4 -9]\n> D1 := B;\n   [2 0]\nD1 := [   ]\n   [0 5]",
    "latex bold": r"$$\mathbf{D}_0=\begin{pmatrix}-3&1\\4&-9\end{pmatrix},\quad "
    r"\mathbf{D_{1}}=\begin{pmatrix}2&0\\0&5"
    r"\end{pmatrix}.$$",
    "latex aligned": "\\begin{align}\n{\\bf D}_0 &= \\left(\\begin{array}{@{}rr@{}} -3 & \\phantom{-}1 \\\\[2pt]"
    "\n 4 &\n -9"
    "\\end{array}\\right) \\\\\n\\boldsymbol{D}_{1} &= \\operatorname{diag}(2, 5)\n\\end{align}",
    "latex in prose": r"Let $D_0 = \pmatrix{-3 & 1 \cr 4 & -9}$ and \(D_1 = \frac12 "
    r"\begin{bmatrix*}[r] 4 & 0 \\ 0 & {10}"
    r"\end{bmatrix*}\).",
}


@pytest.fixture
def read(tmp_path):
    def read(text, key, shape="matrix"):
        (tmp_path / "m.txt").write_text(text, "utf-8")
        return read_array("m.txt", shape, key, tmp_path, Scope({}).read)

    return read


@pytest.mark.parametrize("form", TEXTS)
def test_each_text_gives_both_matrices(read, form):
    assert [read(TEXTS[form], "D0"), read(TEXTS[form], "D1")] == [D0, D1]


@pytest.mark.parametrize(
    "text",
    ["Vector([2, 5])", "rates := Vector[row](2, [2, 5]);", "<2, 5>", "> rates <- c(a = 2, b = 5)", "diag(c(2, 5))"],
)
def test_each_text_gives_the_vector(read, text):
    assert read(text, "rates", "vector") == [2, 5]


def test_latex_entries_may_be_symbols(read):
    a, mu, mu_1 = sympy.symbols("a mu mu_1")
    assert read(r"Q = \begin{pmatrix} -a & a \\ 2\mu & -2\mu \end{pmatrix}", "Q") == [[-a, a], [2 * mu, -2 * mu]]
    assert read(r"\Lambda = \mathrm{diag}(-(a + \mu), 3 a \mu_{1})", "rates", "vector") == [-a - mu, 3 * a * mu_1]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("D0 = [0 1; 4 -9];\nD1 = [2 0; 0 5];\nD0(1,1) = -3;", "changes D0"),
        ("> D0 <- rbind(c(0, 1), c(4, 0))\n> diag(D0) <- -rowSums(D0)", "changes D0"),
        (">> D0 = [-3 1; 4 -9];\n>> x = [1 2];\n>> D0 = D0/60;", "more than once"),
        (">> D0 = [-3 1; 4 -9];\n>> D0 = D0/60;", "changes D0"),
        (">> D0 = [-3 1; 4 -9]\nD0 =\n-3 1\n4 -9\n>> D0 = D0/60;", "changes D0"),
        ("D0 <- diag(2, 3)", "not read"),
        ("D0 := Matrix(2, 2, {(1, 2) = 1}, shape = [symmetric])", "not read"),
        ("D0 := Matrix(2, 2, {(1, 3) = 1})", "outside"),
        ("D0 =\n (1,1) -3\n (2,2) -9", "sparse"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 1 -3\n2 2 -9", "sparse"),
        ("# name: D0\n# type: complex matrix\n# rows: 1\n# columns: 1\n (1,2)", "complex matrix"),
        ("# name: D0\n# type: diagonal matrix\n# rows: 3\n# columns: 3\n1\n2", "do not fit"),
        ("A <- rbind(c(1, 2), c(3, 4))\nB <- diag(c(1, 2))", "nothing is named 'D0'"),
    ],
)
def test_what_is_not_followed_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text, "D0")


def test_a_damaged_text_gives_a_matrix_or_one_line(read):
    """ASYMQ_FUZZ multiplies the number of trials."""
    trials, matrices = 300 * int(os.environ.get("ASYMQ_FUZZ", "1")), 0
    for rng in map(random.Random, range(trials)):
        text = list(rng.choice(list(TEXTS.values())))
        for _ in range(rng.randint(1, 3)):
            place = rng.randrange(len(text))
            text[place : place + rng.choice([0, 1, 1, 5])] = rng.choice([*"[]{}()<>|,;:=&#\n 0", ""])
        try:
            with collecting_notices():
                matrices += bool(read("".join(text), rng.choice(["D0", "D1"]), rng.choice(["matrix"] * 3 + ["vector"])))
        except InputError as error:
            assert str(error).isprintable(), text
    assert trials / 20 < matrices < trials
