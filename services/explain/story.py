"""The pieces that explanations share."""

from collections.abc import Iterable, Iterator
from itertools import islice

from msgspec import Struct

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of, reference_price
from domain.messages import Event
from domain.prices import text_of
from domain.rulebook.calendar import Calendar
from domain.rulebook.product import Product
from domain.rulebook.timeline import in_turn
from infrastructure.postgres.log import Log
from services.recovery import recover

LEVELS, ORDERS = 5, 6  # how much of a book is told


class Section(Struct):
    heading: str
    lines: list[str]


class Story(Struct):
    title: str
    sections: list[Section] = []

    def add(self, heading: str, lines: Iterable[str]) -> None:
        if section := list(lines):
            self.sections.append(Section(heading, section))


def when(calendar: Calendar, event: Event) -> str:
    return f"{calendar.local(event.at):%Y-%m-%d %H:%M:%S}{event.at[19:23]} (seq {event.seq})"


async def who_sent(log: Log, event: Event) -> str:
    command = await log.command_behind(event.seq)
    return f"sent by {command.sender}" if command.at == event.at else "done by a timer"


async def market_before(log: Log, event: Event) -> Market:
    market, _ = await recover(log, event.seq - 1)
    market.now = event.at
    return market


def the_book(book: OrderBook) -> Iterator[str]:
    """As on a ladder, each price with its queue."""
    asks, bids = (list(islice(side.levels(), LEVELS)) for side in (book.asks, book.bids))
    for word, levels in (("offered", reversed(asks)), ("bid", bids)):
        for level in levels:
            queue = [
                f"{o.member}/{o.id} {o.shown}{f' of {o.remaining}' * (o.shown < o.remaining)}"
                + " (customer)" * (o.capacity == "customer")
                for o in islice(level.queue, ORDERS)
            ]
            more = [f"and {len(level.queue) - ORDERS} more"] * (len(level.queue) > ORDERS)
            yield f"{level.shown} {word} at {text_of(level.price)}: {', '.join(queue + more)}"
    if not asks and not bids:
        yield "There were no bids and no offers."


def the_rules(market: Market, book: OrderBook) -> Iterator[str]:
    conditions = conditions_of(market, book)
    product, limits, band, reference = (
        conditions.product,
        conditions.limits,
        conditions.band,
        reference_price(book),
    )
    phase = "in pre-open" if conditions.phase == "pre_open" else conditions.phase
    yield f"{book.instrument} was {phase}, with a tick of {text_of(conditions.spec.tick)} ({product.rule('tick')})."
    ends = [
        f"{word} {text_of(p)}"
        for word, p in (("below", limits.lower), ("above", limits.upper))
        if p is not None
    ]
    yield f"Nothing could trade {' or '.join(ends)} ({limits.rule})." if ends else "It had no daily limit."
    if band and reference is not None:
        yield (
            f"The dynamic limit allowed buying up to {text_of(reference + band.width)} and selling down to "
            f"{text_of(reference - band.width)}: the reference, {text_of(reference)}, and {band.words} ({band.rule})."
        )
    yield the_amendments(market, product)


def the_amendments(market: Market, product: Product) -> str:
    symbols = {product.symbol, product.spec.limits_follow}
    in_force = [
        f"{amendment.reference} since {amendment.first_trade_date}"
        for amendment in in_turn(market.amendments.values())
        if amendment.status == "effective" and symbols & amendment.changes.keys()
    ]
    version = f"The rulebook was at version {market.registers.rulebook_version}"
    return f"{version}; {product.symbol} was under {' and '.join(in_force) or 'its base terms'}."
