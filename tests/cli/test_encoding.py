import os
import subprocess
import sys


def test_redirected_output_is_utf8_under_a_legacy_code_page():
    command = [sys.executable, "-c", "from asymq.cli.app import main; main()", "derive", "λ.toml"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1251"})
    assert "λ.toml" in done.stderr.decode("utf-8")
