"""What-if starts just before its first difference, and gives what it gives from the log's start."""

import asyncio
from contextlib import suppress
from datetime import timedelta
from unittest.mock import AsyncMock, patch

import pytest

from domain.rulebook.rulebook import Filing
from domain.venue.adoption import AdoptEdition
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log, read_log
from services.engine.recovery import quietly, recover
from services.queries.what_if import study as studying
from tests.audit.logs import Recorded, random_days
from tests.audit.test_what_if import corn_limits, draft
from tests.support.days import DATES, allow_gaps_of, before_each_date, trading
from tests.support.stored import store


def drafted(changes, id="draft"):
    return Filing(id=id, procedure="approval", summary="x", changes=changes)


async def studied(database, filing, since):
    async with read_log(database) as log:
        market, _ = await recover(log)
        return await studying.study(log, market, filing, since, 1000, quietly, with_paths=True)


def same_both_ways(database, filing, since):
    shortened = asyncio.run(studied(database, filing, since))
    with patch.object(studying, "before_date", AsyncMock(return_value=0)):
        assert shortened == asyncio.run(studied(database, filing, since)), (filing.id, since)
    return shortened


@pytest.fixture(autouse=True)
def often(monkeypatch):
    allow_gaps_of(monkeypatch, 5)


@pytest.mark.parametrize(("rulebook", "seed"), [("cbot", 0), ("pbot", 0)])
def test_a_random_flow_gives_the_same_from_a_snapshot(database, rulebook, seed):
    pit = random_days(rulebook, seed)
    pit.stored_in(database)
    market = pit.market
    dates = sorted({market.venue.calendar.trade_date_at(command.at) for command in pit.commands})
    filings = [drafted(each.changes, id) for id, each in list(market.amendments.items())[-2:]]
    filings.append(drafted({symbol: {"allocation": "pro_rata"} for symbol in market.listed}))
    studies = []
    for filing in filings:
        for since in {dates[len(dates) // 2], dates[-1]}:
            with suppress(BadInput):  # on that date, it would leave terms invalid
                studies.append(same_both_ways(database, filing, since))
    assert any(each.compared_from > dates[0] for each in studies)


def test_an_amendment_moved_earlier_or_later_gives_the_same_across_an_edition_change(database):
    pit = Recorded("2008-06-02 10:00", edition=1)
    pit.list("ZCZ08", "600")
    pit.list("ZCU08", "600")
    pit.must(draft(corn_limits("10", "15"), "tight"), procedure="self_certification", effective="2008-06-06")
    for step, day in enumerate((2, 3, 4, 5, 6, 9, 10, 11), 1):
        pit.buy("b", 1, str(600 + 20 * step), instrument="ZCZ08", at=f"2008-06-{day:02} 10:30")
        pit.sell("s", 1, str(600 + 20 * step), instrument="ZCZ08")
        if day == 5:
            pit._handle(AdoptEdition(at=pit.market.now, sender="limitup", edition=2))
    pit.stored_in(database)
    filing, real = drafted(corn_limits("10", "15"), "tight"), pit.market.amendments["tight"].effective
    for days in (-4, -3, -1, 0, 1, 3, 5):
        study = same_both_ways(database, filing, since := real + timedelta(days))
        assert (study.compared_from, study.differs) == (min(since, real), days != 0)
        assert study.paths


def test_a_product_that_is_defined_after_the_snapshot_is_waited_for(database):
    pit = Recorded("2008-06-02 10:00")
    pit.clock("2008-06-03 10:00")
    since = pit.market.venue.trade_date
    pit.clock("2008-06-04 10:00")
    pit.define("XXZ08", tick="1", allocation="time")
    study = same_both_ways(pit.stored_in(database), drafted({"XX": {"allocation": "pro_rata"}}), since)
    assert "It takes effect only on 2008-06-04" in study.caveats[-1]


def test_no_page_before_its_date_is_read(database, monkeypatch):
    asyncio.run(store(database, trading(10, 10, 10, 10)))
    starts, page = [], Log.page
    monkeypatch.setattr(Log, "page", lambda log, after, size: starts.append(after) or page(log, after, size))
    study = asyncio.run(studied(database, drafted({"XX": {"tick": "3"}}), DATES[3]))
    assert (study.differences["trades"].only_actual, min(starts)) == (10, before_each_date(database)[-1])
