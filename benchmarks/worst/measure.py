"""Runs each book's cases on a server of its own."""

from collections.abc import Collection, Iterator

import uvloop

from benchmarks.live import bystander
from benchmarks.live.client import Client
from benchmarks.live.log import STAFF, create_secrets, store
from benchmarks.live.server import serving
from benchmarks.live.watch import LONGEST_WAIT, Row, Watch, table_of
from benchmarks.report import Target
from benchmarks.worst.books import BOOKS, Book
from benchmarks.worst.venue import COMMITTEE, MEMBERS, ORDERS, Size, Venue
from domain.times import SECOND, shifted
from infrastructure.postgres.database import Database

GROUPS = sorted({cases.__name__ for book in BOOKS for cases in book.cases})
LEAD = 5  # seconds before a timer at which its server starts

_ROLES = (
    {STAFF: "operator"}
    | dict.fromkeys([*MEMBERS, bystander.NAME], "member")
    | dict.fromkeys(COMMITTEE, "committee")
)


def measure_worst(dsn: str, orders: int = ORDERS, groups: Collection[str] = ()) -> list[Target]:
    """With `groups`, only their cases, and no timers."""
    requests, timers = [], []
    for number, book in enumerate(_books_with(groups) if groups else BOOKS):
        rows = list(rows_of(book, Database(dsn, f"book{number}"), Size(orders)))
        if book.timer:
            timers.append(rows.pop())
        print(f"{book.name}: {orders:,} orders, and {rows[0].idle * 1000:.1f} ms for an idle round trip\n")
        print(table_of("Request", rows), flush=True)
        requests += rows
    if timers:
        print(table_of("Timer", timers), flush=True)
    requests += timers
    requests.sort(key=lambda row: row.worst, reverse=True)
    shown = [row for row in requests if row.worst > LONGEST_WAIT] or requests[:1]
    return [
        Target(f"Worst round trip: {row.name}", row.worst, LONGEST_WAIT, is_ceiling=True, unit=" s")
        for row in shown
    ]


def _books_with(groups: Collection[str]) -> Iterator[Book]:
    for book in BOOKS:
        if cases := [each for each in book.cases if each.__name__ in groups]:
            yield book._replace(cases=cases, timer=None)


def rows_of(book: Book, database: Database, size: Size, lead: float = LEAD) -> Iterator[Row]:
    with bystander.standing_by() as member:
        uvloop.run(store(database, book.log(size)))
        secrets = uvloop.run(create_secrets(database, _ROLES))
        with serving(database, book.served_at) as server:
            client = Client(server, secrets)
            for name in MEMBERS:
                with client.fix(name):  # from now on, its reports are made and stored
                    pass
            venue, watch = Venue(client, size, book.resting), Watch(member, secrets[bystander.NAME], client)
            idle = watch.idle()
            for cases in book.cases:
                for case in cases(venue):
                    venue.restock()
                    yield watch.case(case, idle)
            if book.timer:
                venue.restock()
        if book.timer:
            timer = book.timer(size)
            with serving(database, shifted(timer.at, -int(lead * SECOND))) as server:
                client = Client(server, secrets)
                watch, venue = (
                    Watch(member, secrets[bystander.NAME], client),
                    Venue(client, size, book.resting),
                )
                until = venue.wait_until_empty if timer.empties_the_book else lambda: None
                yield watch.timer(timer, idle, lead / 2, until)
