"""Logs of many trade dates, and their snapshots."""

from datetime import date, timedelta

from tests.support.flow import SETUP, order
from tests.support.stored import sql

# From Monday 9 July 2007, so that none is a holiday.
DATES = [day for n in range(54) if (day := date(2007, 7, 9) + timedelta(n)).weekday() < 5]


def trading(*pairs):
    """On each date, that many pairs of orders that trade, and one order that stays."""
    commands = [SETUP[0] | {"at": f"{DATES[0]}T09:00:00-05:00"}, *SETUP[1:]]
    for day, count in zip(DATES, pairs, strict=False):
        commands.append(order(f"{day}", "buy", 1, "90", time_in_force="gtc", at=f"{day}T10:00:00-05:00"))
        commands += [order(f"{side}{n}", side, 1, "100") for n in range(count) for side in ("buy", "sell")]
    return commands


def snapshot_seqs(database):
    query = "SELECT DISTINCT originator_version FROM limitup_snapshots ORDER BY 1"
    return [seq for (seq,) in sql(database, query)]


def before_each_date(database):
    """The last event before each command that ended a trade date."""
    query = """
        SELECT (SELECT max(notification_id) - 1 FROM limitup_events
                WHERE command IS NOT NULL AND notification_id <= began.notification_id)
        FROM limitup_events began WHERE topic = 'trade_date_began' ORDER BY 1
    """
    return [seq for (seq,) in sql(database, query)]


def allow_gaps_of(monkeypatch, events):
    """So that a small log gets the snapshots of a large one."""
    monkeypatch.setattr("infrastructure.postgres.journal.SHORTEST_GAP", events)
    monkeypatch.setattr("infrastructure.postgres.journal.GAP_BYTES_PER_EVENT", 10**9)
