"""How the files in this folder were made: `python -m tests.stored_logs.format_1.make`.

NEVER RUN THIS AGAIN. They stand for the logs that users already have, so a version that cannot open them
is at fault. A new format gets a new folder.
"""

import asyncio
import os
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from infrastructure.embedded.programs import installed
from infrastructure.embedded.server import embedded_postgres
from infrastructure.postgres.database import Database
from tests.fix.conftest import Venue
from tests.fix.peer import order
from tests.support.command import PROGRAM
from tests.support.everything import ALPHA, BRAVO, FLOW, do, place, trade
from tests.support.flow import jsonl

HERE = Path(__file__).parent
PG_DUMP = installed() / "embedded_postgres" / "pginstall" / "bin" / "pg_dump"
# It ends in mid-day, with positions, a tape, and every kind of order still live.
LAST = [
    *trade("held", "ZLZ07", "30.5", 3),
    do("clock", at="2007-06-26T10:00:00-05:00"),
    place(
        ALPHA, "buy", "gtc", "XXZ07", 5, "99", time_in_force="gtc", capacity="customer", cti=4, operator="Zoë"
    ),
    place(BRAVO, "sell", "iceberg", "XXZ07", 9, "101", display_quantity=4, time_in_force="gtc"),
    place(BRAVO, "sell", "gtd", "XXZ07", 2, "101", time_in_force="gtd", expires="2007-06-29"),
    place(ALPHA, "buy", "lifts", "XXZ07", 1, "101", self_match_id="desk", on_self_match="cancel_incoming"),
    place(ALPHA, "sell", "stop", "XXZ07", 1, stop_price="95"),
    do("amend_order", member=ALPHA, id="ALPHA-gtc", new_id="ALPHA-renamed", quantity=4),
]
FIX_CLOCK = "2007-06-26T10:01:00-05:00"
QUESTIONS = {
    "book.jsonl": ["book", "XXZ07", "--format=jsonl"],
    "positions.jsonl": ["positions", "--format=jsonl"],
    "daily.csv": ["report", "daily", "--date=2007-06-22", "--format=csv"],
}


async def trade_by_fix(database):
    """Leaves a session with an order that is live, and a token whose secret is thrown away."""
    venue = Venue(database)
    await venue.start(FIX_CLOCK)
    peer = await venue.log_on(ALPHA)
    await peer.ask(order("by-fix", "buy", 2, 98), "150=0")
    await peer.log_out()
    await venue.stop()


def main():
    if (HERE / "log.jsonl.gz").exists():
        sys.exit("Format 1 is already stored, and must stay as it is")
    with TemporaryDirectory() as folder, embedded_postgres(Path(folder, "data")) as dsn:

        def limitup(*words, input=None):
            command = [PROGRAM, *words, "--dsn", dsn, "--schema=format_1"]
            return subprocess.run(command, input=input, stdout=subprocess.PIPE, cwd=HERE, check=True).stdout

        limitup("run", "-", "--rulebook=rulebook.toml", input=jsonl(FLOW + LAST).encode())
        asyncio.run(trade_by_fix(Database(dsn, "format_1")))
        limitup("export", "log.jsonl.gz")
        for name, words in QUESTIONS.items():
            (HERE / name).write_bytes(limitup(*words))
        dump = subprocess.run(
            [PG_DUMP, dsn, "--schema=format_1", "--inserts", "-O", "-x"],
            env=os.environ | {"PGOPTIONS": "-c bytea_output=escape"},
            stdout=subprocess.PIPE,
            text=True,
            check=True,
        ).stdout
    # Without comments, blank lines, and what only psql or the newest Postgres would understand.
    lines = [line for line in dump.splitlines() if line and not re.match(r"--|\\|SET \w+_timeout", line)]
    (HERE / "database.sql").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
