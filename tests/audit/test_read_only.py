from dataclasses import replace

import pytest

from tests.support.stored import sql

AUDITS = [
    ["explain", "order", "first"],
    ["explain", "trade", "1"],
    ["explain", "limit", "ZC"],
    ["book", "ZCN08", "--seq=100"],
    ["positions", "--date=2008-06-02"],
    ["limits", "--seq=100"],
    ["rulebook", "show", "ZC", "--seq=100"],
    ["verify"],
    ["what-if", "--amendment=S-5733", "--from=2008-06-02"],
    ["report", "daily", "--date=2008-06-02"],
    ["filing", "S-5733"],
]


@pytest.fixture(scope="module")
def reader(week):
    role = f"{week.schema}_auditor"
    sql(
        week,
        f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {week.schema} TO {role}; "
        f"GRANT SELECT ON limitup_events, limitup_snapshots, limitup_format TO {role}",
    )
    return replace(week, dsn=f"{week.dsn}&role={role}")


@pytest.mark.parametrize("command", AUDITS, ids=" ".join)
def test_a_role_that_may_only_read_gets_what_the_owner_gets(cli, week, reader, command):
    assert cli(*command, reader).ok == cli(*command, week).ok != ""


def test_such_a_role_can_export_but_cannot_write(cli, reader, file_of):
    assert cli("export", "log.gz", reader).code == 0
    assert "permission denied" in cli("run", file_of([{"type": "clock"}]), reader).err
