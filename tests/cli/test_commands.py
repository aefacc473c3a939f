import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest


def test_derive_prints_the_steps_and_the_results(asymq):
    done = asymq("derive", "moiseev", "--set", "N=30")
    assert (done.returncode, done.stderr) == (0, "")
    assert "kappa = 2*(g*(D_1 - lambda*I)*e)" in done.stdout and "3.45721336119616" in done.stdout


def test_derive_gives_values_only_where_no_symbol_is_free(asymq):
    document = json.loads(asymq("derive", "fedorova", "--digits", "30", "--json", "--steps").stdout)
    assert (
        document["values"]["alpha"] == "2.46215293153391484194819675057" and document["results"]["S"] == "60000/39997"
    )
    assert "cumulant_1" in document["results"].keys() - document["values"].keys()
    assert document["general"]["S"] == "(gamma + mu)/(r*Lambda*e)" and document["steps"][0]["solvability"]


def test_a_notice_goes_to_standard_error_and_leaves_the_json_whole(asymq):
    done = asymq("derive", "moiseev", "--terms", "3", "--json")
    assert (
        done.stderr.startswith("notice: only 2 terms")
        and "O(N**(-1/2))" in json.loads(done.stdout)["series"]["cumulant_2"]
    )


def test_floating_point_prints_no_more_digits_than_hold(asymq):
    document = json.loads(asymq("derive", "moiseev", "--float", "--digits", "30", "--json").stdout)
    assert len(document["values"]["kappa"]) <= 15 and float(document["values"]["kappa"]) == pytest.approx(
        106708619 / 30865500
    )


def test_dist_and_compare_give_json(asymq):
    law = json.loads(
        asymq("dist", "likhtsinder", "--set", "rho=0.8", "--method", "exact", "--at", "0,2", "--json").stdout
    )
    assert law["cdf"] == pytest.approx([0.292735580961, 0.435770957849], abs=1e-8) and law["error_estimate"] < 1e-8
    sweep = ["--sweep", "service.rate=1,2", "--set", "N=40", "--method", "paper:2,best", "--tolerance", "0.2", "--json"]
    points = json.loads(asymq("compare", "moiseev", *sweep).stdout)["points"]
    assert [point["distances"]["best"] < point["distances"]["paper:2"] / 10 for point in points] == [True, True]


def test_export_takes_the_target_from_the_suffix(asymq):
    assert asymq("export", "likhtsinder", "-o", "out.c").returncode == 0
    assert "double cumulant_2(double rho)" in Path("out.c").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("derive nowhere.toml", "no such file"),
        ("derive moiseev --order 0", "order"),
        ("derive moiseev --digits 0", "digits"),
        ("derive moiseev --set N", "NAME=VALUE"),
        ("derive moiseev --set M=3", "cannot set 'M'"),
        ("derive yashkov --set arrival_rate=1", "not stable"),
        ("derive yashkov --float", "large MAPs"),
        ("dist chain-retrial --at 1,x", "--at takes numbers"),
        ("compare moiseev --sweep N", "--sweep takes"),
        ("compare evdokimovich", "name the one to sweep"),
        ("export moiseev", "say what to write"),
        ("export moiseev --to fortran", "unknown target"),
        ("export moiseev -o missing/out.py", "cannot write"),
        ("export moiseev --to latex --part kapa", "did you mean 'kappa'"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(asymq, line, cause):
    done = asymq(*line.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1) and cause in done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_and_stops_cleanly_on_ctrl_c():
    import pty

    screen, terminal = pty.openpty()
    # A shell starts background jobs with Ctrl-C ignored, so the test turns it back on.
    script = "from signal import *; signal(SIGINT, default_int_handler); from asymq.cli.app import main; main()"
    command = [sys.executable, "-c", script, "derive", "yashkov", "--order", "250"]
    with subprocess.Popen(
        command, stderr=terminal, stdout=subprocess.DEVNULL, env=os.environ | {"TERM": "xterm"}
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Solving power by power" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert b"Traceback" not in shown + os.read(screen, 1 << 16)
    os.close(screen)
