import asyncio
from collections import Counter, defaultdict
from decimal import Decimal

import pytest

from tests.reports.logs import FRI, MON, Stored
from tests.support.everything import FLOW
from tests.support.stored import store


@pytest.fixture(scope="module")
def everything(new_database):
    asyncio.run(store(database := new_database(), FLOW))
    return Stored(database)


def total(lines, column, entry=None):
    return sum(Decimal(line[column] or 0) for line in lines if entry in (None, line["entry"]))


@pytest.mark.parametrize("name", ["funded_week", "everything"])
def test_every_day_adds_up_and_opens_as_the_last_closed(request, name):
    days, closed = defaultdict(list), Counter()
    for row in request.getfixturevalue(name).rows("statement", "2007-01-01", "2007-12-31"):
        days[row["trade_date"], row["member"], row["origin"]].append(row)
    assert len(days) > 2
    for (_, *whose), lines in days.items():
        opening, closing = Decimal(lines[0]["balance"]), Decimal(lines[-1]["balance"])
        assert (opening, opening + total(lines, "cash")) == (closed[tuple(whose)], closing)
        closed[tuple(whose)] = closing
        if lines[0]["status"] == "final":
            assert total(lines, "cash", "variation") == total(lines, "variation")
            assert total(lines, "cash", "fees") == -total(lines, "fee")


def test_trades_are_as_corrected_and_one_members_lines_are_the_same_alone(funded_week):
    rows = funded_week.rows("statement", MON, FRI)
    notes = {row["note"].split()[0] for row in rows if row["entry"] == "trade" and row["note"]}
    assert notes == {"busted;", "repriced"}
    assert {"exercise", "assignment", "closed_out"} <= {row["entry"] for row in rows}
    assert funded_week.rows("statement", MON, FRI, member="MILL") == [
        r for r in rows if r["member"] == "MILL"
    ]


def test_a_log_without_money_has_no_statement(week):
    assert week.rows("statement", MON, FRI) == []
