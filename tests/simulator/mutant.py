"""A copy of the source with a bug in it. Compiled modules are left behind, so an edit always takes effect."""

import os
import shutil
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = ("domain", "infrastructure", "services", "tests/simulator", "tests/domain")


class Mutant:
    def __init__(self, folder):
        self.folder = Path(folder)
        for package in PACKAGES:
            shutil.copytree(
                ROOT / package, self.folder / package, ignore=shutil.ignore_patterns("*.so", "test_*")
            )

    @property
    def environment(self):
        """In which Python imports the copy."""
        return os.environ | {"PYTHONPATH": str(self.folder)}

    def edit(self, file, right, wrong):
        source = self.folder / file
        text = source.read_text()
        assert text.count(right) == 1, f"{file} no longer has {right!r} once; plant the bug afresh"
        source.write_text(text.replace(right, wrong))
