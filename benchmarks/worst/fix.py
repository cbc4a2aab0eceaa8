"""Requests over FIX, each sent without waiting for the one before."""

from collections.abc import Iterator
from functools import partial

from benchmarks.live.client import Tally
from benchmarks.live.log import command
from benchmarks.live.watch import Case
from benchmarks.worst.venue import HOLDER, INSTRUMENT, LOW, MAKER, TAKER, TOP, Venue
from services.fix.market_data.handler import MOST_FOR_AN_INSTRUMENT

_BUY = f"55={INSTRUMENT}|54=1|60={{now}}"


def requests(venue: Venue) -> Iterator[Case]:
    size, most, client = venue.size, venue.size.trades, venue.client
    with client.fix(TAKER) as session:

        def case(name: str, messages: list[tuple[str, str]], at_least: dict[str, int]) -> Case:
            return Case(f"FIX: {name}", partial(session.ask, messages), at_least)

        def bid(name: str, lots: int, price: int) -> str:
            return f"11={name}|{_BUY}|38={lots}|40=2|44={price}"

        venue.offer_icebergs(lots := most * size.connections // 2)
        sweeps = [("D", bid(venue.new_id(), most, LOW)) for _ in range(size.connections // 2)]
        yield case("sweeps", sweeps, {"fill": lots})

        ids = [venue.new_id() for _ in range(most)]
        yield case("orders", [("D", bid(name, 1, LOW - 2)) for name in ids], {"other report": most})
        replacements = [("G", f"41={name}|{bid(f'r{name}', 2, LOW - 1)}") for name in ids]
        yield case("replacements", replacements, {"other report": most})
        yield case(
            "status requests", [("H", f"11={name}|55={INSTRUMENT}|54=1") for name in ids], {"status": most}
        )
        yield case(
            "cancels", [("F", f"41=r{name}|11=c{name}|{_BUY}") for name in ids], {"other report": most}
        )

        sides = f"55={INSTRUMENT}|132={LOW - 1}|133={TOP}|134=1|135=1"
        quotes = [
            each for name in ids for each in (("S", f"117=q{name}|{sides}"), ("Z", f"117=z{name}|298=4"))
        ]
        yield case(
            "quotes, each with a cancel of all", quotes[: 2 * size.commands], {"quote status": size.commands}
        )
        yield case("a resend of everything", [("2", "7=1|16=0")], {"fill": lots})
        venue.offer_icebergs(most)  # as many positions as one answer may have
        customers = [venue.sweep(1, LOW, account=f"C{number}", capacity="customer") for number in range(most)]
        client.prepare([command("set_risk_limits", member=TAKER, open_positions=100_000), *customers])
        every_position = [("AN", "710=p|724=0|1=*|581=1|715=20070612|60={now}")] * size.connections
        yield case("requests for every position", every_position, {"position": most * size.connections})
        lists = [("x", "320=all|559=4")] * size.connections
        yield case("security lists", lists, {"security list": size.connections})
        wanted = f"264=0|267=3|269=0|269=1|269=2|146=1|55={INSTRUMENT}"
        snapshots = [("V", f"262=s|263=0|{wanted}")] * size.commands
        yield case("market data snapshots", snapshots, {"market data": size.commands})
        venue.offer_icebergs(most)
        subscriptions = [("V", f"262={number}|263=1|{wanted}") for number in range(MOST_FOR_AN_INSTRUMENT)]
        sweep = ("D", bid(venue.new_id(), most, LOW))
        # Updates are the last thing in their commit, so they follow the heartbeat that ends the first asking.
        yield Case(
            "FIX: a sweep, with market data",
            lambda: session.ask([*subscriptions, sweep]) + session.ask([]),
            {"market data": 2 * len(subscriptions)},
        )
    client.prepare([command("mass_cancel", member=MAKER)])

    with client.fix(HOLDER) as session:
        nothing = [("q", f"11={venue.new_id()}|530=7|54=1|60={{now}}") for _ in range(size.commands // 5 + 1)]
        yield case("mass cancels that find nothing", nothing, {"other report": len(nothing)})

    venue.offer_icebergs(2 * most)
    client.prepare([venue.sweep(most, LOW) for _ in "12"])

    def log_on() -> Tally:
        with client.fix(MAKER) as session:
            return session.missed

    yield Case("FIX: a logon that resets, with reports unread", log_on, {"fill": lots})
