"""What the chart and the slider are drawn from, held against what the exchange did."""

import asyncio
import random
from datetime import date

import pytest

from domain.prices import price_of
from infrastructure.postgres.log import read_log
from services.queries.history import frames
from services.queries.history.past_book import book_at
from services.queries.questions.books import ShowChart
from services.queries.views.market import depth_of
from tests.support.flow import INSTRUMENT, flow
from tests.support.queries import answer_to


def corn_orders():
    """Around 09:45, when the band narrows with no event; near the daily limit; and after staff's change."""
    chance = random.Random(1)
    yield {"type": "register_member", "member": "A", "at": "2011-06-06T09:31:00-05:00"}
    yield {"type": "list_contract", "instrument": "ZCU11", "settlement": "700"}
    order = {"type": "place_order", "member": "A", "instrument": "ZCU11"}
    for day, drift in ((6, 0), (7, 1)):
        for number in range(300):
            at = f"2011-06-0{day}T09:{40 + number // 30}:{number % 30 * 2 + 1:02}-05:00"
            if (day, number) == (7, 260):
                yield {"type": "set_dynamic_limit", "product": "ZC", "band": "3.1", "reason": "x", "at": at}
                continue
            price = 700 + (min(drift * number, 120) + chance.randint(-48, 48)) / 4
            side, quantity = chance.choice(["buy", "sell"]), chance.randint(1, 5)
            yield order | {"id": at, "at": at, "side": side, "quantity": quantity, "price": str(price)}


def test_the_charts_band_is_the_one_that_orders_met(cli, database, file_of):
    commands = list(corn_orders())
    events = cli("run", file_of(commands), database, "--format=jsonl").json
    (chart,) = answer_to(ShowChart("ZCU11", days=2), database)
    fates = {e["id"]: e for e in events if e["type"] in ("order_accepted", "command_rejected")}
    reasons = set()
    for order in (command for command in commands if command["type"] == "place_order"):
        fate = fates[order["id"]]
        bounds = [each for each in chart["bounds"] if each["at"] < fate["at"]][-1]
        low, high = ("lower", "band_upper") if order["side"] == "buy" else ("band_lower", "upper")
        is_inside = price_of(bounds[low]) <= price_of(order["price"]) <= price_of(bounds[high])
        assert is_inside == (fate["type"] == "order_accepted"), (order, bounds)
        reasons.add(fate.get("reason"))
    assert reasons == {None, "outside_dynamic_limit", "outside_daily_limit"}
    assert "2011-06-06T14:45:00.000000000Z" in [each["at"] for each in chart["bounds"]]
    assert [sale["price"] for sale in chart["trades"]] == [e["price"] for e in events if e["type"] == "trade"]


@pytest.mark.parametrize("day", [date(2007, 6, 12), date(2007, 6, 13)])
def test_each_frame_is_the_book_at_its_seq_in_every_run(cli, database, file_of, monkeypatch, day):
    assert cli("run", file_of(flow(90)), database, "--rulebook=pbot").ok
    monkeypatch.setattr(frames, "MOST_FRAMES", 25)

    async def compare():
        async with read_log(database) as log:
            runs = [await frames.frames_of(log, INSTRUMENT, day, None)]
            while runs[0].earlier:
                runs.insert(0, await frames.frames_of(log, INSTRUMENT, None, runs[0].earlier))
            assert [run.later for run in runs] == [run.frames[0].seq for run in runs[1:]] + [None]
            assert len(runs) > 1
            for run in runs:
                by_seq, shown = {frame.seq: frame for frame in run.frames}, [None, None]
                for seq in range(run.frames[0].seq, run.until + 1):
                    if frame := by_seq.get(seq):
                        sides = zip(shown, (frame.bids, frame.asks), strict=True)
                        shown = [old if new is None else new for old, new in sides]
                    depth = depth_of((await book_at(log, INSTRUMENT, seq)).book)
                    levels = [
                        [(at.price, at.size, at.orders) for at in side] for side in (depth.bids, depth.asks)
                    ]
                    assert shown == levels, seq

    asyncio.run(compare())


def test_a_what_if_judges_a_previewed_decision_afresh(cli, database, file_of):
    order = {"type": "place_order", "member": "A", "instrument": "ZCU11", "quantity": 1, "price": "704"}
    commands = [
        {"type": "register_member", "member": "A", "at": "2011-06-06T10:00:00-05:00"},
        {"type": "list_contract", "instrument": "ZCU11", "settlement": "700"},
        *(order | {"id": side, "side": side} for side in ("buy", "sell")),
        {"type": "decide_error_trade", "trade_id": 1, "expected_outcome": "uphold"},
        {"type": "clock", "at": "2011-06-07T10:00:00-05:00"},
    ]
    assert cli("run", file_of(commands), database).ok
    terms = {
        "no_adjust_range": "2",
        "adjustment_level": "Reference price plus/minus 4 ticks",
        "daily_limits": "9",
    }
    draft = {"type": "propose_amendment", "id": "d", "procedure": "approval", "summary": "x"}
    arguments = "--amendment", file_of([draft | {"changes": {"ZC": terms}}]), "--from=2011-06-06"
    (study,) = cli("what-if", *arguments, "--paths", "--format=json", database).json
    assert study["differences"]["refusals"]["what_if"] == 0
    (path,) = study["paths"]
    closes = [(close["settlement"], close["upper"]) for close in path["actual"] + path["what_if"]]
    assert closes == [("704", "730"), ("701", "709")]
