"""Every version must open the log in format_1/ whole. If a test here fails, mend the code and not the log."""

import asyncio
import csv
import gzip
import json
from pathlib import Path

import pytest

from tests.fix.conftest import Venue
from tests.fix.peer import cancel
from tests.stored_logs.format_1.make import FIX_CLOCK, QUESTIONS
from tests.support.everything import ALPHA, do, place
from tests.support.stored import sql

HERE = Path(__file__).parent / "format_1"
ARCHIVE = HERE / "log.jsonl.gz"
HEAD = "c5258989a68c68180672882ea4ad43808c7a453e5d1ed81b48b85f77faeda841"
LAYOUT = """
    SELECT relname, relkind, attname, format_type(atttypid, NULL), attnotnull
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = current_schema()::regnamespace AND attnum > 0
    ORDER BY relname, attnum
"""


def lines_of(archive):
    return gzip.decompress(archive.read_bytes()).decode().splitlines()


@pytest.fixture(params=["archive", "database", "database without snapshots"])
def opened(request, cli, database):
    if request.param == "archive":
        assert cli("restore", ARCHIVE, database).code == 0
    else:
        dump = (HERE / "database.sql").read_text(encoding="utf-8")
        sql(database, dump.replace("format_1", database.schema))
    if request.param == "database without snapshots":
        sql(database, "DELETE FROM limitup_snapshots")
    return database


def records(name, text):
    lines = text.splitlines()
    return list(csv.DictReader(lines) if name.endswith(".csv") else map(json.loads, lines))


def test_it_reads_as_it_did_and_trading_goes_on(cli, opened, file_of, tmp_path):
    _, *stored = lines_of(ARCHIVE)
    printed = cli("events", "--format=jsonl", opened).ok.splitlines()
    assert [
        line for line, event in zip(stored, printed, strict=True) if f'{{"event":{event},' not in line
    ] == []
    for name, words in QUESTIONS.items():
        then, now = records(name, (HERE / name).read_text("utf-8")), records(name, cli(*words, opened).ok)
        assert len(now) == len(then) > 0
        assert [{field: record[field] for field in then[0]} for record in now] == then  # fields may be added
    assert cli("verify", "--head", HEAD, opened).ok

    commands = [place(ALPHA, "buy", "new", "XXZ07", 6, "101"), do("clock", at="2007-06-27T10:00:00-05:00")]
    events = cli("run", file_of(commands), "--format=jsonl", opened).json
    trades = [(event["sell_id"], event["quantity"]) for event in events if event["type"] == "trade"]
    assert trades == [("BRAVO-iceberg", 3), ("BRAVO-gtd", 2), ("BRAVO-iceberg", 1)]
    (marked,) = (e for e in events if e["type"] == "positions_marked" and e["instrument"] == "XXZ07")
    assert (events[0]["seq"], marked["open_interest"]) == (len(stored) + 1, 9)
    assert cli("verify", "--head", HEAD, opened).ok
    assert cli("export", tmp_path / "again.jsonl.gz", opened).code == 0
    assert lines_of(tmp_path / "again.jsonl.gz")[1 : len(stored) + 1] == stored


def test_the_archive_verifies_with_no_database(cli):
    assert cli("verify", "--archive", ARCHIVE, "--head", HEAD).ok


@pytest.mark.parametrize("opened", ["database"], indirect=True)
def test_once_written_to_it_has_the_tables_of_a_new_log(cli, opened, new_database, file_of):
    """Or else a migration has been edited, where one should have been added."""
    fresh = new_database()
    assert cli("restore", ARCHIVE, fresh).code == 0
    assert cli("run", file_of([do("clock")]), opened).ok
    assert sql(opened, LAYOUT) == sql(fresh, LAYOUT)


@pytest.mark.parametrize("opened", ["database"], indirect=True)
def test_its_tokens_are_still_there(cli, opened):
    assert ALPHA in cli("token", "list", opened).ok


@pytest.mark.parametrize("opened", ["database"], indirect=True)
def test_its_fix_session_goes_on_and_can_be_resent(opened):
    async def come_back():
        venue = Venue(opened)
        await venue.start(FIX_CLOCK)
        try:
            peer = await venue.log_on(ALPHA, seq=4)
            peer.welcome.has("34=4")
            await peer.ask("35=2|7=2|16=2", "34=2|43=Y|11=by-fix|150=0")
            await peer.ask(cancel("by-fix", "gone"), "34=5|41=by-fix|150=4")
        finally:
            await venue.stop()

    asyncio.run(come_back())
