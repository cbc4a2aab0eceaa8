"""Positions: as they stand, or as they were marked at the end of a trade date."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Literal

from msgspec import Struct

from domain.clearing.events import PositionsClosedOut, PositionsMarked
from domain.clearing.holdings import all_holdings_now
from domain.clearing.marking import mark_price, variation
from domain.clearing.positions import Clearing, Holdings
from domain.market import Market
from domain.matching.order import Capacity
from domain.prices import PriceText, text_of
from infrastructure.postgres.log import Log
from services.audit.dates import events_on


class PositionLine(Struct, frozen=True, kw_only=True):
    trade_date: date
    instrument: str
    member: str
    account: str
    capacity: Capacity
    quantity: int
    bought: int
    sold: int
    price: PriceText
    variation: str
    open_interest: int
    status: Literal["provisional", "marked", "closed_out"]


def positions_now(market: Market) -> Iterator[PositionLine]:
    """With today's standing trades."""
    return lines_for(market, all_holdings_now(market))


def lines_for(
    market: Market, held: Mapping[str, Holdings], member: str | None = None
) -> Iterator[PositionLine]:
    """One member's or everyone's, by instrument and holder. The variation is at the last price."""
    for instrument, holdings in sorted(held.items()):
        book = market.books.get(instrument)
        last = book.day.last if book else None
        price = (mark_price(market, instrument) or holdings.price or 0) if last is None else last
        open_interest = holdings.open_interest
        whose = (pair for pair in holdings.positions.items() if member in (None, pair[1].holder.member))
        for _, position in sorted(whose):
            yield PositionLine(
                trade_date=market.venue.trade_date,
                instrument=instrument,
                **position.holder._asdict(),
                quantity=position.quantity,
                bought=position.bought,
                sold=position.sold,
                price=text_of(price),
                variation=variation(market, instrument, position, price),
                open_interest=open_interest,
                status="provisional",
            )


async def positions_on(log: Log, market: Market, day: date) -> list[PositionLine]:
    """The current trade date can have marks already: an expiry that waited closes out when it finishes."""
    lines = [
        PositionLine(
            trade_date=day,
            instrument=event.instrument,
            **line.holder._asdict(),
            quantity=line.quantity,
            bought=line.bought,
            sold=line.sold,
            price=event.price,
            variation=line.variation,
            open_interest=event.open_interest,
            status="closed_out" if isinstance(event, PositionsClosedOut) else "marked",
        )
        async for event in events_on(log, market.venue.calendar, Clearing.id, day)
        if isinstance(event, PositionsMarked) and event.trade_date == day and event.seq <= market.seq
        for line in event.positions
    ]
    if day == market.venue.trade_date:
        lines += positions_now(market)
    return sorted(lines, key=lambda line: (line.instrument, line.member, line.account, line.capacity))
