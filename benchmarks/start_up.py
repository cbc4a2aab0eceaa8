"""How long `limitup --help` takes, beside the last release."""

import compileall
import os
import subprocess
import sys
from operator import truediv
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from benchmarks.report import Target, table

RELEASE = "63b6ad5"
PACKAGES = ("domain", "infrastructure", "services")
CHECKOUT = Path(__file__).parents[1]
RUNS_IN_A_ROUND = 3

_HELP = [sys.executable, "-P", "-c", "from services.cli.launch import launch; launch()", "--help"]


def measure_start_up(rounds: int) -> list[Target]:
    """Both run from source, on this Python and its libraries."""
    with TemporaryDirectory(prefix="limitup-release-") as folder:
        try:
            archive = subprocess.check_output(["git", "archive", RELEASE, *PACKAGES], cwd=CHECKOUT)
        except (OSError, subprocess.CalledProcessError):
            print(f"It sits out: git does not have the release, {RELEASE}\n")
            return []
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        compileall.compile_dir(folder, quiet=1)
        pairs = [(_seconds(CHECKOUT), _seconds(Path(folder))) for _ in range(rounds * RUNS_IN_A_ROUND)]
    now, before = zip(*pairs, strict=True)
    rows = (
        [name, f"{median(times) * 1000:.0f}"] for name, times in (("Now", now), (f"At {RELEASE}", before))
    )
    print(table(["`limitup --help`", "Median, ms"], *rows), flush=True)
    ratio = median(map(truediv, now, before))
    return [Target("`limitup --help`, to the last release", ratio, 0.4, is_ceiling=True)]


def _seconds(source: Path) -> float:
    start = perf_counter()
    subprocess.run(_HELP, env=os.environ | {"PYTHONPATH": str(source)}, stdout=subprocess.DEVNULL, check=True)
    return perf_counter() - start
