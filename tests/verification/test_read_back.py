"""Our own exported theorem, read back as a manuscript."""

import re
from pathlib import Path

import pytest

from asymq.models.files import locate
from asymq.verification import verify


@pytest.mark.parametrize("name", ["chain-retrial", "chain-two-servers", "yashkov"])
def test_the_theorem_verifies(name, asymq):
    source = locate(name).read_text("utf-8")
    Path("model.toml").write_text(re.sub(r"(?s)\[parameters\].*", "", source) if "chain" in name else source, "utf-8")
    done = asymq(
        "export", "model.toml", "--order", "2", "--terms", "2", "-o", "theorem.tex", "--claims", "theorem.toml"
    )
    assert done.returncode == 0, done.stderr
    report = verify("theorem.toml")
    assert len(report) > 1 and [verdict for verdict in report.verdicts if verdict.verdict != "proved"] == []
