"""The how-tos, run as they are printed, and the example rulebooks."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.domain.pit import Pit
from tests.reference import ROOT


@pytest.mark.parametrize(("page", "outputs"), [("start.md", 2), ("day.md", 3)])
def test_a_how_to_runs_and_prints_what_it_says(database, tmp_path, page, outputs):
    blocks = re.findall(
        r"^```(sh|text)\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.MULTILINE | re.DOTALL
    )
    own = {"LIMITUP_DSN": database.dsn, "LIMITUP_SCHEMA": database.schema, "COLUMNS": "200"}
    environment = os.environ | own | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    printed = ""
    for kind, block in blocks:
        if kind == "text":
            assert block.strip() in printed
            continue
        done = subprocess.run(
            ["bash", "-ec", block], cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        assert done.returncode == 0, done.stderr
        assert "command_rejected" not in (printed := done.stdout)
    assert [kind for kind, _ in blocks].count("text") == outputs


def test_bitcoin_trades_on_a_sunday_stops_at_its_hour_and_rolls():
    pit = Pit("2024-06-23 03:00", str(ROOT / "examples/bitcoin.toml"))
    pit.list("BTCM24", "64000")
    pit.must("keep_listed", product="BTC", months=2, spreads=True)
    assert pit.trade("64100").trades
    assert pit.buy("last", 1, "64000", at="2024-06-28 10:59").refusal is None  # 15:59 UTC
    assert pit.buy("late", 1, "64000", at="11:00").refusal
    assert pit.clock("13:00").of("contract_listed", "instrument") == ["BTCQ24", "BTCN24-BTCQ24"]
    pit.must("set_final_price", instrument="BTCM24", price="61234.56", source="The index")
    assert pit.clock("2024-06-29 13:00").of("positions_closed_out", "price") == ["61234.56"]


def test_each_event_contract_pays_its_payout():
    pit = Pit("2024-07-04 10:00", str(ROOT / "examples/events.toml"))
    for name in ("RAIN:NYC-JUL4", "ECB:JUL18"):
        pit.list(name)
        pit.trade("40")
        pit.must("set_final_price", instrument=name, price="100", source="Yes")
    closed = pit.clock("23:00").of("positions_closed_out", "positions")
    assert [lines[0]["variation"] for lines in closed] == ["0.6", "60"]
