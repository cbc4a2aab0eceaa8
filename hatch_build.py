"""Compiles the hot modules into a wheel, with mypyc. If that cannot be done, the wheel has only their source.

A checkout is never compiled in place, where a stale extension would hide an edit.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# mypyc cannot compile a msgspec Struct, so these define none. It makes a list of a generator expression.
HOT = [
    "domain/exchange.py",
    "domain/market.py",
    "domain/prices.py",
    "domain/implied/depth.py",
    "domain/implied/matcher.py",
    "domain/implied/orders.py",
    "domain/implied/pairing.py",
    "domain/matching/allocation.py",
    "domain/matching/bbo_feed.py",
    "domain/matching/book.py",
    "domain/matching/checks.py",
    "domain/matching/conditions.py",
    "domain/matching/entry.py",
    "domain/matching/fill_or_kill.py",
    "domain/matching/folding.py",
    "domain/matching/level.py",
    "domain/matching/level_indexes.py",
    "domain/matching/matcher.py",
    "domain/matching/order.py",
    "domain/matching/post_only.py",
    "domain/matching/recording.py",
    "domain/matching/self_trades.py",
    "domain/matching/side.py",
    "domain/matching/split.py",
    "domain/matching/stages.py",
    "domain/money/accounts.py",
    "domain/money/amounts.py",
    "domain/money/check.py",
    "domain/money/fees.py",
    "domain/money/funds.py",
    "domain/money/margin.py",
    "domain/money/order_prices.py",
    "domain/money/valuation.py",
    "domain/risk/exposure.py",
    "domain/risk/limits.py",
    "domain/risk/member_limits.py",
    "infrastructure/chain.py",
]
SETUP = f"""
import sys

from mypyc.build import mypycify
from setuptools import setup

modules = mypycify({HOT}, group_name="domain._hot", opt_level="2", debug_level="0")
if sys.platform == "linux":  # so that our functions call each other directly, and can be inlined
    for module in modules:
        module.extra_compile_args += ["-fno-semantic-interposition", "-fno-plt"]
setup(name="hot", packages=[], ext_modules=modules, script_args=["-q", "build_ext", "--build-lib", "out"])
"""


class Compile(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """LIMITUP_COMPILE=yes makes a failure an error, and LIMITUP_COMPILE=no does not try."""
        self._scratch = TemporaryDirectory(prefix="limitup-compile-")
        wish = os.environ.get("LIMITUP_COMPILE", "")
        if wish not in ("", "yes", "no"):
            self.app.abort(f"LIMITUP_COMPILE: expected yes or no, got {wish!r}")
        if version == "editable" or wish == "no":
            return
        scratch = Path(self._scratch.name)
        for package in ("domain", "infrastructure"):
            shutil.copytree(Path(self.root, package), scratch / package)
        result = subprocess.run([sys.executable, "-c", SETUP], cwd=scratch, capture_output=True, text=True)
        if result.returncode:
            complain = self.app.abort if wish == "yes" else self.app.display_warning
            complain(f"Limitup could not be compiled:\n{result.stdout}{result.stderr}")
            return
        for extension in (scratch / "out").rglob("*.so"):
            build_data["force_include"][str(extension)] = str(extension.relative_to(scratch / "out"))
        build_data.update(pure_python=False, infer_tag=True)

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()
