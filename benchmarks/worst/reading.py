"""Queries, feeds and audits."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial

from benchmarks.live.client import Tally, at_once, follow
from benchmarks.live.log import STAFF, command
from benchmarks.live.watch import Case
from benchmarks.worst.clearing import SERIES
from benchmarks.worst.venue import HOLDER, HOLDERS, INSTRUMENT, LOW, MEMBERS, PRODUCT, TAKER, TOP, Venue

PUBLIC, PRIVATE, ORDERS = "/v1/feeds/public", "/v1/feeds/private", "/v1/feeds/orders"
CANDLES = f"/v1/feeds/candles?instrument={INSTRUMENT}&interval=1s"
_ALL = "limit=1000"


def queries(venue: Venue) -> Iterator[Case]:
    """Each is sent on many connections at once."""
    client, size = venue.client, venue.size
    page, sweep = size.commands, venue.sweep(size.trades, LOW)
    venue.offer_icebergs(size.trades)
    client.send(TAKER, [sweep], key="sweep")
    trade = client.last_trade_id()
    for who, path, items in (
        (HOLDER, f"orders?{_ALL}", page),
        (STAFF, f"orders?{_ALL}", page),
        (STAFF, f"orders?instrument={INSTRUMENT}&{_ALL}", page),
        (TAKER, f"order?id={sweep['id']}", 0),
        (TAKER, "request?key=sweep", size.trades),
        (TAKER, f"positions?{_ALL}", page),
        (STAFF, f"positions?{_ALL}", page),
        (TAKER, f"profit?{_ALL}", page),
        (TAKER, f"trades?{_ALL}", page),
        (HOLDERS[-1], f"trades?own=true&latest=true&{_ALL}", 1),
        (TAKER, f"error-trades?{_ALL}", page),
        (STAFF, f"error-trades?{_ALL}", page),
        (STAFF, f"error-trades/{trade}/preview", 0),
        (TAKER, f"events?type=trade_upheld&{_ALL}", 0),
        (HOLDER, f"events?after={size.orders // 2}&{_ALL}", 1),
        (HOLDER, f"history/orders?{_ALL}", 1),
        (TAKER, f"history/fills?{_ALL}", 1),
        (TAKER, f"history/settlements?{_ALL}", 0),
        (STAFF, f"members?{_ALL}", page),
        (TAKER, f"instruments/{INSTRUMENT}/depth?levels=1000", 0),
        (TAKER, f"instruments/{INSTRUMENT}/candles?interval=1s&{_ALL}", 1),
        *((TAKER, f"{name}?{_ALL}", page) for name in ("instruments", "prices", "limits", "products")),
        *((TAKER, path, 0) for path in ("board", f"series/{SERIES}", f"products/{PRODUCT}/rules", "status")),
        *((TAKER, path, 0) for path in ("amendments", "redline?id=S-5733", "crush-values")),
        (STAFF, "committee", 0),
    ):
        requests = [partial(client.fetch, who, f"/v1/{path}")] * size.connections
        name = f"{'Staff' if who == STAFF else 'A member'}: `{path.replace(_ALL, '').rstrip('?&')}`"
        yield Case(name, partial(at_once, requests), +Counter(answer=1, item=items))
    requests = [partial(client.fetch, STAFF, f"/v1/secrets?member={TAKER}", {})] * size.connections
    yield Case("Staff: issuing secrets", partial(at_once, requests), {"answer": 1})


def feeds(venue: Venue) -> Iterator[Case]:
    client, size = venue.client, venue.size

    def snapshot(who: str, path: str) -> Tally:
        with client.feed(who, path) as feed:
            return follow(feed, until="snapshot")

    def many(name: str, who: str, path: str, connections: int, **at_least: int) -> Case:
        return Case(name, partial(at_once, [partial(snapshot, who, path)] * connections), at_least)

    yield many("Public snapshots, on many connections", TAKER, PUBLIC, size.connections, snapshot=1)
    yield many("A member's snapshots, likewise", HOLDER, PRIVATE, size.connections, order=size.share)
    yield many("Staff's snapshot", STAFF, PRIVATE, 1, order=size.orders)
    yield many("Order-by-order snapshots", TAKER, ORDERS, 2, order=size.orders)
    yield many("Snapshots of candles", TAKER, CANDLES, size.connections, snapshot=1)

    since = client.read("/v1/status")["seq"]
    venue.offer_icebergs(2 * size.trades)
    sweeps = [venue.sweep(size.trades, LOW) for _ in "12"]

    def trade() -> Tally:
        client.send(TAKER, sweeps)
        client.prepare([command("set_dynamic_limit", product=PRODUCT, band=str(TOP), reason="the end")])
        return Counter()

    with ExitStack() as stack:
        members = MEMBERS * (size.connections // 2)
        subscribers = [stack.enter_context(client.feed(member, PUBLIC)) for member in members]
        opened = [feed for feed in subscribers if follow(feed, until="snapshot")["snapshot"]]
        readers = [partial(follow, feed, until="system_message") for feed in opened]
        name = f"Two sweeps, with {len(opened)} subscribers"
        yield Case(name, partial(at_once, [trade, *readers]), {"trade": 2 * size.trades * len(opened)})
    resumed = f"{PUBLIC}?after={since}"
    yield many("Feeds resumed from before them", TAKER, resumed, size.connections, trade=2 * size.trades)
    yield many("The order-by-order feed, likewise", TAKER, f"{ORDERS}?after={since}", 2, order=size.orders)

    venue.offer_icebergs(2 * size.trades)
    sweeps = [venue.sweep(size.trades, LOW) for _ in "12"]
    with client.feed(TAKER, f"{ORDERS}?own=true") as orders, client.feed(TAKER, CANDLES) as candles:
        follow(orders, until="snapshot"), follow(candles, until="snapshot")
        readers = [partial(follow, orders, until="orders"), partial(follow, candles, until="candle")]
        run = partial(at_once, [partial(client.send, TAKER, sweeps), *readers])
        yield Case("Two sweeps, followed order by order and in candles", run, {"orders": 1, "candle": 1})


def audits(venue: Venue) -> Iterator[Case]:
    """Each reads the log in a process of its own, so they differ little in what they cost the writer."""
    fetch = partial(venue.client.fetch, STAFF)
    requests = [partial(fetch, f"/v1/audit/{path}") for path in ("verify", f"book?instrument={INSTRUMENT}")]
    requests += [partial(fetch, f"/v1/instruments/{INSTRUMENT}/chart")]
    yield Case("`verify`, a past book and a chart, at once", partial(at_once, requests), {"answer": 3})
    requests = [partial(fetch, path) for path in ("/v1/audit/export", "/v1/reports/audit-trail?format=csv")]
    yield Case("An export and the audit trail, at once", partial(at_once, requests), {"answer": 2})
