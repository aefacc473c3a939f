import os
import random

import pytest

from asymq.symbolic import AsymqWarning, InputError
from asymq.verification.manuscripts import Manuscript


def read(folder, text, encoding="utf-8", **others):
    (folder / "main.tex").write_bytes(text.encode(encoding))
    for name, content in others.items():
        path = folder / name.replace("__", "/").replace("_", ".")
        path.parent.mkdir(exist_ok=True)
        path.write_text(content)
    return Manuscript("main.tex", folder)


def bare(equation):
    return equation.latex.replace(" ", "").replace("&", "")


@pytest.mark.parametrize(
    ("preamble", "formula", "expected"),
    [
        (r"\newcommand{\p}[2][x]{(#1+#2)}", r"\p a \p[b]{cd}", "(x+a)(b+cd)"),
        (r"\newcommand*\q{a}\renewcommand{\q}{b}\providecommand\q{c}", r"\q", "b"),
        (r"\def\pair(#1,#2){#2-#1}\def\two#1#2{#1#2#1}", r"\pair(a,{b,c})\two xy", "{b,c}-axyx"),
        (r"\def\a{1}\let\b=\a\def\a{2}", r"\a\b", "21"),
        (r"\let\oldrho\rho\renewcommand{\rho}{\oldrho_1}", r"\rho", r"\rho_1"),
        (r"\DeclareMathOperator*{\Var}{Var}", r"\Var X", r"\operatorname{Var}X"),
        (r"\DeclarePairedDelimiter\br{[}{]}", r"\br*{a}\br[\big]{b}", r"\left[a\right]\left[b\right]"),
        (r"\NewDocumentCommand\m{O{1}m}{#2_#1}", r"\m b\m[2]b", "b_1b_2"),
        (r"\def\outer#1{\def\inner##1{##1#1}}\outer a", r"\inner b", "ba"),
        (r"\def\a{1}{\def\a{2}}\begin{quote}\def\a{3}\end{quote}{\gdef\b{4}}", r"\a\b", "14"),
        (r"\newif\iflong\longtrue\iflong\def\a{1}\else\def\a{2}\fi", r"\a\iffalse x\else y\fi", "1y"),
        (r"\def\a{\ifmmode x\else $x$\fi}", r"\a", "x"),
        (r"\makeatletter\def\loopy{\@ifstar\loopy\loopy}\loopy", "a % b\n+c", "a+c"),
    ],
)
def test_macros(tmp_path, preamble, formula, expected):
    (equation,) = read(tmp_path, f"{preamble}\n\\[{formula}\n\\]").equations
    assert bare(equation) == expected


def test_a_macro_that_depends_on_an_unknown_test_has_no_meaning(tmp_path):
    (equation,) = read(tmp_path, r"\ifx\a\b\def\c{1}\else\def\c{2}\fi\[\c\]").equations
    assert "DefinedInTwoWays" in equation.latex


DISPLAYS = r"""\documentclass{article}
\def\be{\begin{equation}} \def\ee{\end{equation}} \newenvironment{eq}[1]{\be\label{#1}}{\ee}
\begin{document} Inline $a$$b$, 100\% and \verb|\[|. % \begin{equation}
\be a = 1 \label{one} \ee
\begin{eq}{two} b = 2 \end{eq}
\begin{subequations}\label{all}
\begin{eqnarray}
  -c &=& 3, \label{three} \\[2pt]
  -d &=& 4 \nonumber \\
     & & - 5 \label{four}
\end{eqnarray}
\end{subequations}
\begin{align}
  f &= g \label{first} \\ \intertext{and so}
    &= h \notag \\
    &= k, \notag \\
    & \qquad i = 1, 2 \label{last} \\
  m &\le n \label{bound} \\ & y + z \notag \\ & \quad = 0 \label{left}
\end{align}
\begin{multline}\label{long} p = q \\ + r \end{multline}
\iffalse \begin{equation} x \label{one} \end{equation} \fi
\begin{comment} \[ x \] \end{comment}
$$ s = t \eqno(7) $$
\begin{gather*} u = v \\ w = z \tag{A} \end{gather*}
\end{document}
\[ after \]"""


def test_displays(tmp_path):
    found = [(each.labels, each.line, bare(each)) for each in read(tmp_path, DISPLAYS).equations]
    assert found == [
        (("one",), 4, "a=1"),
        (("two",), 5, "b=2"),
        (("three", "all"), 8, "-c=3,"),
        (("four", "all"), 9, r"-d=4\\-5"),
        (("first",), 14, "f=g"),
        (("last",), 15, r"f=h\\=k,\\\qquadi=1,2"),
        (("bound",), 18, r"m\len"),
        (("left",), 18, r"y+z\\\quad=0"),
        (("long",), 20, r"p=q\\+r"),
        (("(7)",), 23, "s=t"),
        ((), 24, "u=v"),
        (("(A)",), 24, "w=z"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251", "koi8-r", "cp866"])
def test_encodings_and_line_ends(tmp_path, encoding):
    text = "Среднее число заявок на орбите равно\r\n\\[ a \\text{ при } b \\label{среднее} \\]"
    (equation,) = read(tmp_path, text, encoding).labelled("среднее")
    assert (equation.line, "при" in equation.latex) == (2, True)


def test_input_files_and_local_packages(tmp_path):
    text = "\\usepackage{amsmath,mine}\\input defs\n\\include{parts/one}\\[c\\]\\input{gone}"
    others = {"mine_sty": r"\def\a{x}", "defs_tex": r"\def\b{y}\endinput\def\b{z}", "parts__one_tex": "\n\\[\\a\\b\\]"}
    with pytest.warns(AsymqWarning, match="main.tex:2: the file 'gone' is not found"):
        manuscript = read(tmp_path, text, **others)
    assert [(each.place, bare(each)) for each in manuscript.equations] == [
        ("parts/one.tex:2", "xy"),
        ("main.tex:2", "c"),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\\def\\a{\\a\\a}\n\\[\\a\\]", r"main.tex:2: the macro \\a: .* too large"),
        (r"\input{main}", "input one another is too large"),
        ("\n\\begin{equation} a", "main.tex:2: this display is not closed"),
        (r"\newcommand{\a}{b", "main.tex:1: the text ends"),
        (r"\[a\label{x}\]\[b\label{x}\]", "stands at both"),
        (r"\[a\label{x1}\]", "did you mean 'x1'"),
    ],
)
def test_faults_name_their_place(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text).labelled("x")


@pytest.mark.filterwarnings("ignore::asymq.symbolic.AsymqWarning")
def test_any_damage_gives_equations_or_one_line(tmp_path):
    noise = [
        *"{}[]$&#%\\",
        r"\def",
        r"\let",
        r"\else",
        r"\fi",
        r"\ifx",
        r"\label",
        r"\input",
        r"\end",
        r"\newif",
        r"\tag",
    ]
    read_whole = 0
    for seed in range(60 * int(os.environ.get("ASYMQ_FUZZ", "1"))):
        rng, text = random.Random(seed), DISPLAYS
        for _ in range(3):
            place = rng.randrange(len(text))
            text = text[:place] + rng.choice(noise) + text[place + rng.randint(0, 4) :]
        try:
            read_whole += bool(read(tmp_path, text).equations)
        except InputError as error:
            assert str(error).isprintable(), text
    assert read_whole > 10
