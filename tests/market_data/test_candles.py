from collections import defaultdict
from decimal import Decimal
from functools import partial
from random import Random

import pytest
from msgspec.json import Decoder

from domain.matching import tape
from domain.times import shifted
from services.engine.decisions import Decision
from services.queries.feeds.candle_feed import CandleFeed
from services.queries.feeds.subscription import Subscription
from services.queries.market_data.candles import INTERVALS, Candle, candles_of, todays_tape
from tests.domain.implied.curve import NU, Curve, N, U
from tests.domain.implied.test_random_flows import act
from tests.domain.pit import Pit

WIDTHS = {"1s": 1, "1m": 60, "5m": 300, "15m": 900, "1h": 3600, "1d": 86400}


@pytest.fixture(scope="module")
def pit():
    """Bursts that fill whole pages of the tape, and lulls; with busts, repricings and blocks."""
    pit, random, second = Pit(at="2007-06-12 09:00", rulebook="pbot"), Random(1), 0
    pit.define("XXZ07", tick="1", allocation="time", block_minimum=1)
    for number in range(1700):
        if not 500 < number < 1300:
            second += random.choice([0, 0, 1, 40])
            pit.clock(f"{9 + second // 3600:02}:{second // 60 % 60:02}:{second % 60:02}")
        if random.random() < 0.03:
            block = {
                "id": f"x{number}",
                "kind": "block",
                "instrument": "XXZ07",
                "quantity": 9,
                "price": "500",
            }
            pit.must("submit_off_book", member="A", counterparty="B", side="buy", **block)
            pit.must("submit_off_book", member="B", counterparty="A", side="sell", **block)
            continue
        (trade_id,) = pit.trade(str(random.randint(50, 150)), random.randint(1, 5)).of("trade", "trade_id")
        if random.random() < 0.05:
            how = random.choice([{"outcome": "bust"}, {"outcome": "adjust", "price": str(200 + number)}])
            pit.must("decide_error_trade", trade_id=trade_id, reason="a test", **how)
    return pit


def day_of(pit):
    return todays_tape(pit.market, "XXZ07")


def naive(events, width):
    busted, prices = (
        events.of("trade_busted", "trade_id"),
        dict(events.of("trade_adjusted", "trade_id", "price")),
    )
    groups = defaultdict(list)
    for trade in events.of("trade"):
        if trade["trade_id"] not in busted and "off_book" not in trade:
            hours, minutes, seconds = map(int, trade["at"][11:19].split(":"))
            price = Decimal(prices.get(trade["trade_id"], trade["price"]))
            groups[(hours * 3600 + minutes * 60 + seconds) // width].append((price, trade["quantity"]))
    return [
        (*map(str, (each[0][0], max(each)[0], min(each)[0], each[-1][0])), sum(size for _, size in each))
        for each in groups.values()
    ]


@pytest.mark.parametrize("interval", INTERVALS)
def test_candles_follow_corrections_and_leave_out_blocks(pit, interval):
    candles = list(candles_of(day_of(pit), interval))
    assert [(c.open, c.high, c.low, c.close, c.volume) for c in candles] == naive(
        pit.events, WIDTHS[interval]
    )
    assert list(candles_of(day_of(pit), interval, latest_first=True)) == candles[::-1]


def test_a_range_gives_whole_candles(pit):
    candles = list(candles_of(day_of(pit), "1m"))
    for first in range(0, len(candles) - 30, 7):
        since, until = candles[first].start, candles[first + 30].start
        assert list(candles_of(day_of(pit), "1m", since, until)) == candles[first : first + 30]
        later = list(candles_of(day_of(pit), "1m", shifted(since, 1), shifted(until, 1)))
        assert later == candles[first + 1 : first + 31]


def test_only_the_pages_at_a_candles_ends_are_unpacked(pit, monkeypatch):
    unpacked, unpack = [], tape._unpack
    monkeypatch.setattr(tape, "_unpack", lambda packed: unpacked.append(packed) or unpack(packed))
    assert len(list(candles_of(day_of(pit), "1d"))) == 1
    assert len(unpacked) == 1 < len(day_of(pit).tape.pages)


def test_a_spreads_candles_have_its_implied_fills():
    curve = Curve()
    for number, price in enumerate((-6, -4, -8, -7)):
        if number % 2:
            curve.offer(NU, f"s{number}", 1, price, member="B")
        else:
            curve.offer(N, f"n{number}", 2, 400)
            curve.bid(U, f"u{number}", 2, 400 - price)
        assert curve.bid(NU, f"b{number}", 2 - number % 2, price).trades
    for latest_first in (False, True):
        (candle,) = candles_of(todays_tape(curve.market, NU), "1m", latest_first=latest_first)
        assert (candle.open, candle.high, candle.low, candle.close, candle.volume) == (
            "-6",
            "-4",
            "-8",
            "-7",
            6,
        )


class Undelayed:
    """A source on which everything is durable at once."""

    durable_seq = 2**62

    def __init__(self):
        self.observe = partial(setattr, self, "observer")
        self.listen = partial(setattr, self, "listener")


async def test_the_feeds_candles_are_the_tapes_with_implied_fills_and_corrections():
    curve, random, source = Curve().list_the_crush(), Random(3), Undelayed()
    feed, reader = CandleFeed(source), Subscription(instruments=frozenset(curve.market.books), feed="candles")
    feed.add(reader, curve.market)
    for number in range(500):
        curve.clock(f"10:{number // 10:02}")
        act(curve, random, number, {})
        source.observer(curve.market, [Decision(None, curve.market.output)])
        source.listener([])
    lines = (line for some in reader._backlog for line in some)
    kept = {(each.instrument, each.start): each for each in map(Decoder(Candle).decode, lines)}
    made = {each for name in reader.instruments for each in candles_of(todays_tape(curve.market, name), "1m")}
    assert {each for each in kept.values() if each.volume} == made
    assert {"spread_filled", "spread_fill_busted", "trade_adjusted"} <= set(curve.events.types)
