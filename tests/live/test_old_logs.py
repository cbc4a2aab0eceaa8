"""Serving a log from long ago, from an older version, or from a newer one."""

import json
import signal
from datetime import UTC, datetime, timedelta
from pathlib import Path

import psycopg
import pytest
from structlog.testing import capture_logs

from domain.editions import LATEST
from domain.times import nanos_of, read_timestamp
from domain.venue.adoption import AdoptEdition, EditionAdopted
from infrastructure.chain import COLUMNS, Chain
from infrastructure.postgres.lock import key_for
from infrastructure.postgres.log import read_log
from infrastructure.postgres.schema import FORMAT
from services.engine.old_log import PAUSE, warn_if_old
from services.engine.recovery import recover
from tests.support.command import PATIENCE, eventually
from tests.support.flow import SETUP, START
from tests.support.stored import last_seq, rows, sql, store

DUMP = Path(__file__).parents[1] / "stored_logs/format_1/database.sql"
FORMATS = "SELECT max(version) FROM limitup_format"


@pytest.fixture
def format_1(database):
    sql(database, DUMP.read_text(encoding="utf-8").replace("format_1", database.schema))
    return database


def warnings_in(log):
    lines = map(json.loads, log.read_text().split("\n")[:-1])
    return [line for line in lines if line["event"] == "log_behind_clock"]


@pytest.mark.parametrize("options", [[], ["--standby"]])
def test_ctrl_c_after_the_warning_leaves_an_old_log_as_it_was(limitup, format_1, tmp_path, options):
    before, log = last_seq(format_1), tmp_path / "serve.log"
    with log.open("wb") as output:
        process = limitup.start("serve", "--port=0", format_1, *options, stderr=output)
    # A standby warns when it first reads the log, and again when it takes over.
    assert eventually(lambda: len(warnings_in(log)) == 1 + len(options))
    process.send_signal(signal.SIGINT)
    assert process.wait(PATIENCE) == 0
    assert (last_seq(format_1), sql(format_1, FORMATS)) == (before, [(1,)])
    assert "--clock 2007-06-" in warnings_in(log)[0]["advice"]


@pytest.mark.parametrize(
    ("now", "warned", "pause"),
    [
        ("2007-06-13", [], 0),
        ("2007-06-18", [(4, 0)], 0),
        ("2007-06-26", [(10, 0)], PAUSE),
        ("2008-01-15", [(150, 1)], PAUSE),
    ],
)
async def test_the_warning_counts_trade_dates_and_contracts(database, monkeypatch, now, warned, pause):
    await store(database, [*SETUP, {"type": "list_contract", "instrument": "ZCZ07", "settlement": "400"}])
    async with read_log(database) as log:
        market, _ = await recover(log)
    monkeypatch.setattr("time.time_ns", lambda: nanos_of(read_timestamp(f"{now}T15:00:00Z")))
    with capture_logs() as lines:
        assert warn_if_old(market) == pause
    assert [(line["trade_dates"], line["contracts"]) for line in lines] == warned


def test_left_alone_a_server_catches_up_one_timer_at_a_time(cli, start, database, file_of, monkeypatch):
    monkeypatch.setattr("services.engine.old_log.PAUSE", 0.5)
    opened = {"type": "clock", "at": (datetime.now(UTC) - timedelta(days=20)).isoformat()}
    assert cli("run", file_of([opened]), "--rulebook=pbot", database).ok
    before = last_seq(database)
    monkeypatch.setattr("tests.support.live.read_timestamp", lambda _: None)  # the real clock
    server = start()
    assert server.anyone.status_of("/ready") == 200
    events = server.operator.events(after=before)
    days = [event for event in events if event["type"] == "trade_date_began"]
    assert len(days) > 9
    assert [event["at"] for event in events if event["type"] == "clock_advanced"] == [
        day["at"] for day in days
    ]
    assert cli("verify", database).ok


def test_a_standby_follows_a_format_1_writer_and_upgrades_the_log_when_it_takes_over(cli, start, format_1):
    before = last_seq(format_1)
    with psycopg.connect(format_1.dsn) as old_writer:
        old_writer.execute("SELECT pg_advisory_lock(%s)", [key_for(format_1.schema)])
        standby = start(standby=True, rulebook=None)
        assert standby.health == {"state": "standby", "seq": before}
        assert sql(format_1, FORMATS) == [(1,)]
    assert standby.becomes("writer")
    assert sql(format_1, FORMATS) == [(FORMAT,)]
    adopted = standby.operator.events(after=before)[0]
    assert (adopted["type"], adopted["edition"]) == ("edition_adopted", LATEST)
    assert cli("verify", format_1).ok


@pytest.mark.parametrize("newer", ["format", "edition"])
def test_a_standby_or_writer_that_meets_a_newer_version_says_so(spawn, limitup, database, file_of, newer):
    assert limitup("run", file_of(SETUP), "--rulebook=pbot", database).ok
    with psycopg.connect(database.dsn) as newer_writer:
        newer_writer.execute("SELECT pg_advisory_lock(%s)", [key_for(database.schema)])
        standby = spawn(database, "--standby")
        if newer == "format":
            sql(database, "INSERT INTO limitup_format VALUES (999)")
        else:
            adopt_edition(database, 999)
        assert standby.process.wait(PATIENCE) == 3
    before = last_seq(database)
    writer = limitup("serve", "--port=0", database)
    assert (writer.code, last_seq(database)) == (3, before)
    for said in (standby.said, writer.err):
        assert f"{newer} 999" in said
        assert "Upgrade Limitup" in said


def adopt_edition(database, number):
    seq, *_, head = rows(database)[-1]
    at, added = read_timestamp(START), []
    event = EditionAdopted(seq=seq + 1, at=at, edition=number)
    Chain(seq, head).seal(AdoptEdition(at=at, sender="limitup", edition=number), [event], added)
    sql(
        database,
        f"INSERT INTO limitup_events ({', '.join(COLUMNS)}) VALUES ({', '.join(['%s'] * 7)})",
        *added[0],
    )
