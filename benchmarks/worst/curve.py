"""Implied orders. The holders' instrument is the nearest month of a curve with every spread listed."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from benchmarks.live.client import Tally, at_once, follow
from benchmarks.live.log import Fields, command, order
from benchmarks.live.watch import Case
from benchmarks.worst.reading import PUBLIC
from benchmarks.worst.venue import INSTRUMENT, LOW, MAKER, PRODUCT, SETTLEMENT, TAKER, TOP, Size, Venue
from domain.rulebook.instruments import MONTH_CODES

_LATER = [f"{PRODUCT}{code}{year}" for year in ("08", "09") for code in MONTH_CODES]
FAR = _LATER[0]
SPREAD = f"{INSTRUMENT}-{FAR}"


def _months(size: Size) -> list[str]:
    """Two years of them, at the full size."""
    return [INSTRUMENT, *_LATER[: 3 + size.orders // 10_000]]


def _spreads(size: Size) -> list[str]:
    return [f"{near}-{far}" for near, far in combinations(_months(size), 2)]


def listings(size: Size) -> Iterator[Fields]:
    for month in _months(size)[1:]:
        yield command("list_contract", instrument=month, settlement=str(SETTLEMENT))
    for spread in _spreads(size):
        yield command("list_contract", instrument=spread)


def legs_for_all(size: Size) -> list[Fields]:
    return [
        order(MAKER, "near", INSTRUMENT, "sell", size.orders, LOW),
        order(MAKER, "far", FAR, "buy", size.orders, LOW),
    ]


def implied_orders(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades

    def bid(instrument: str, lots: int, price: int, **terms: object) -> Fields:
        return venue.order(MAKER, "buy", lots, price, instrument=instrument, **terms)

    # An FOK order's trial copies this queue again each time that it needs more of the holders' prices.
    venue.client.prepare([bid(FAR, most, LOW) for _ in range(size.share * 2 // 3)])
    sweep = venue.sweep(most, instrument=SPREAD)
    yield venue.case("A sweep through implied orders, to the trade limit", TAKER, [sweep], trade=most)

    sweeps = venue.full_list(lambda _: venue.sweep(most // 2 - 1, instrument=SPREAD))
    yield venue.case("Such sweeps, a full list", TAKER, sweeps, trade=most)

    killed = venue.full_list(lambda _: venue.sweep(size.orders + 1, instrument=SPREAD, time_in_force="fok"))
    yield venue.case("FOK orders that copy a deep queue, a full list", TAKER, killed, order_cancelled=1)

    pairs = [(FAR, LOW), (SPREAD, 0)] * (size.share // 2)
    own = [bid(name, 1, price, self_match_id="own") for name, price in pairs]
    venue.client.prepare([command("mass_cancel", member=MAKER)])
    venue.client.prepare(own)
    sales = venue.full_list(lambda _: venue.order(TAKER, "sell", most, LOW, time_in_force="ioc"))
    yield venue.case("Orders that meet resting self-matches, a full list", TAKER, sales, order_cancelled=2)


def implied_depth(venue: Venue) -> Iterator[Case]:
    """Every book is quoted three prices deep, and each month's order changes the depth of all the others."""
    client, size = venue.client, venue.size
    worth = dict.fromkeys(_months(size), LOW - 10) | dict.fromkeys(_spreads(size), 0)
    client.prepare([command("mass_cancel", member=MAKER)])
    client.prepare(
        [
            venue.order(MAKER, side, 1, price + sign * away, instrument=name)
            for name, price in worth.items()
            for side, sign in (("buy", -1), ("sell", 1))
            for away in (1, 2, 3)
        ]
    )
    months = _months(size)

    def bid_in_every_month() -> Tally:
        tally: Tally = Counter()
        for _ in range(size.connections):
            tally += client.send(
                TAKER, [venue.order(TAKER, "buy", 1, LOW - 11, instrument=m) for m in months]
            )
        client.prepare([command("set_dynamic_limit", product=PRODUCT, band=str(TOP), reason="the end")])
        return tally

    with client.feed(TAKER, PUBLIC) as feed:
        follow(feed, until="snapshot")
        run = partial(at_once, [bid_in_every_month, partial(follow, feed, until="system_message")])
        name = f"Bids in each of {len(months)} months, with a public feed"
        yield Case(name, run, {"order_accepted": len(months), "other message": len(worth)})


def crossing_spreads(venue: Venue) -> Iterator[Case]:
    resume = [command("resume", product=PRODUCT, reason="over")]
    yield venue.case_in_slices(
        "`resume`, which fills every spread order", resume, spread_filled=venue.size.orders
    )
