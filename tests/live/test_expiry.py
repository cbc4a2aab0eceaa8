"""Secrets that expire."""

from datetime import UTC, datetime

import pytest
from websockets.exceptions import ConnectionClosed

from infrastructure.input.expiry import read_expiry
from infrastructure.postgres.schema import MIGRATIONS
from tests.support.command import JSONL
from tests.support.flow import SETUP
from tests.support.live import Caller, until
from tests.support.stored import sql

CREATE = ["token", "create", "--role=member", "--name=A"]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ("2030-02-01", "2030-02-01 00:00:00"),
        ("2030-01-31T17:00:00-06:00", "2030-01-31 23:00:00"),
        ("30s", "2030-01-01 12:00:30"),
        ("15m", "2030-01-01 12:15:00"),
        ("36h", "2030-01-03 00:00:00"),
        ("90d", "2030-04-01 12:00:00"),
        ("2w", "2030-01-15 12:00:00"),
    ],
)
def test_an_expiry_is_a_date_a_time_or_a_length(written, expected):
    assert str(read_expiry(written, datetime(2030, 1, 1, 12, tzinfo=UTC))) == f"{expected}+00:00"


@pytest.mark.parametrize(
    "written",
    ["", "90", "-1d", "0d", "3mo", "999999999w", "99999d", "2020-01-01", "2090-02-30", "2090-01-31T17:00"],
)
def test_a_faulty_expiry_makes_nothing(cli, tmp_path, written):
    outcome = cli(*CREATE, f"--expires={written}")
    assert (outcome.code, outcome.out, list(tmp_path.iterdir())) == (2, "", [])
    assert "--expires: " in outcome.err


def test_the_list_shows_the_expiry(cli, database):
    assert "expires at 2090-01-31 00:00:00 UTC" in cli(*CREATE, "--expires=2090-01-31", database).err
    assert cli(*CREATE, database).ok
    listed = cli("token", "list", database, JSONL).json
    assert [token["expires"] for token in listed] == ["2090-01-31T00:00:00Z", None]
    assert "2090-01-31 00:00" in cli("token", "list", database).ok


def test_an_expired_secret_is_refused_and_its_feeds_are_closed(limitup, server):
    caller = Caller(server.port, limitup(*CREATE, "--expires=1d", server.database).ok.strip())
    with caller.feed("private") as feed:
        until(feed, "snapshot")
        assert caller.status_of("/v1/orders") == 200
        sql(server.database, "UPDATE limitup_tokens SET expires = expires - interval '1 day'")
        assert caller.status_of("/v1/orders") == 401
        with pytest.raises(ConnectionClosed) as ending:
            until(feed, "never")
    assert ending.value.rcvd.code == 4401
    assert server.operator.status_of("/v1/orders") == 200
    caller.http.close()


def test_format_1_takes_secrets_but_no_expiry_until_a_writer_upgrades_it(cli, database, file_of):
    tables = "".join(path.read_text() for path in sorted(MIGRATIONS.glob("1-*.sql")))
    sql(database, f"CREATE SCHEMA {database.schema}; {tables} INSERT INTO limitup_format VALUES (1)")
    assert cli(*CREATE, database).ok
    outcome = cli(*CREATE, "--expires=90d", database)
    assert (outcome.code, outcome.out) == (3, "")
    assert "cannot hold an expiry yet" in outcome.err
    assert [token["expires"] for token in cli("token", "list", database, JSONL).json] == [None]
    assert cli("token", "revoke", "1", database).code == 0
    assert sql(database, "SELECT version FROM limitup_format") == [(1,)]

    assert cli("run", file_of(SETUP), database).ok
    assert cli(*CREATE, "--expires=90d", database).ok
