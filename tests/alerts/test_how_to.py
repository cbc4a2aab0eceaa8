import os
import re
import subprocess
import sys
from pathlib import Path

from tests.reference import ROOT


def test_investigate_an_account_runs_as_it_is_printed(dsn, tmp_path):
    page = (ROOT / "docs/investigate.md").read_text()
    script, said = (
        "".join(re.findall(rf"^```{kind}\n(.*?)^```", page, re.M | re.S)) for kind in ("sh", "text")
    )
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    own = {
        "LIMITUP_DSN": dsn,
        "COLUMNS": "200",
        "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
    }
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=tmp_path,
        env=os.environ | own,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    assert "command_rejected" not in done.stdout
    assert [line for line in said.splitlines() if line not in done.stdout] == []
    assert (tmp_path / "quick.xlsx").stat().st_size
