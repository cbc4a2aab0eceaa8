"""Positions: as they stand, or as they were marked at the end of a trade date."""

from collections.abc import Iterable, Iterator
from datetime import date
from heapq import heapify, heappop
from typing import Literal

from msgspec import Struct

from domain.clearing.delivery import takes_tenders, tendered_by
from domain.clearing.events import PositionsClosedOut, PositionsMarked
from domain.clearing.holdings import Positions, instruments_held, last_price, position_now, positions_in
from domain.clearing.marking import mark_price, variation
from domain.clearing.positions import Clearing
from domain.market import Market
from domain.matching.order import Capacity
from domain.prices import Price, PriceText, text_of
from infrastructure.postgres.log import Log
from services.queries.history.currencies import currency_of
from services.queries.history.dates import events_on
from services.queries.history.past_book import expiry_of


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
    currency: str  # of the variation
    awaits_final_price: bool
    tendered: int = 0  # for delivery when this trade date ends
    may_tender: int = 0  # besides those


def positions_now(market: Market) -> Iterator[PositionLine]:
    """With today's standing trades."""
    return lines_for(market, instruments_held(market))


def lines_for(
    market: Market,
    instruments: Iterable[str],
    member: str | None = None,
    after: str = "",
    *,
    account: str | None = None,
    capacity: Capacity | None = None,
) -> Iterator[PositionLine]:
    """One member's or everyone's, by holder. The variation is at the last price.

    `after` is an instrument and a holder's key, on lines of their own. Lines are made as they are taken.
    """
    first, _, last_holder = after.partition("\n")
    whose = "" if member is None else f"{member}\n" if account is None else f"{member}\n{account}\n"
    for instrument in instruments:
        if instrument < first:
            continue
        cleared, today = positions_in(market, instrument)
        start = last_holder if instrument == first else ""
        keys = [key for key in cleared.keys() | today.keys() if key.startswith(whose) and key > start]
        if capacity:
            keys = [key for key in keys if key.endswith(f"\n{capacity}")]
        if not keys:
            continue
        price, open_interest = text_of(at := _price_now(market, instrument)), _open_interest(cleared, today)
        is_tendering = takes_tenders(market, instrument)
        heapify(keys)
        while keys:
            position = position_now(heappop(keys), cleared, today)
            tendered = tendered_by(market, instrument, position.holder)
            yield PositionLine(
                trade_date=market.venue.trade_date,
                instrument=instrument,
                **position.holder._asdict(),
                quantity=position.quantity,
                bought=position.bought,
                sold=position.sold,
                price=price,
                variation=variation(market, instrument, position, at),
                open_interest=open_interest,
                status="provisional",
                currency=currency_of(market, instrument),
                awaits_final_price=instrument in market.clearing.awaiting,
                tendered=tendered,
                may_tender=max(-position.quantity - tendered, 0) if is_tendering else 0,
            )


def _open_interest(cleared: Positions, today: Positions) -> int:
    held = {key: position.quantity for key, position in cleared.items()}
    for key, position in today.items():
        held[key] = held.get(key, 0) + position.quantity
    return sum(quantity for quantity in held.values() if quantity > 0)


def _price_now(market: Market, instrument: str) -> Price:
    book = market.books.get(instrument)
    if book and instrument not in market.clearing.final_prices:
        if book.day.last is not None:
            return book.day.last
        cleared = market.clearing.holdings.get(instrument)
        if book.day.previous_settlement is None and (cleared is None or cleared.price is None):
            return last_price(market, instrument) or 0  # it has traded only today, as a leg
    return mark_price(market, instrument)


async def _awaited_final_price(log: Log, market: Market, mark: PositionsMarked) -> bool:
    """Whether it was still open after the contract's last trade date. The market is a later one."""
    name = mark.instrument
    if isinstance(mark, PositionsClosedOut) or not market.clearing.has_final_price_or_awaits_one(name):
        return False
    last = await expiry_of(log, name, market.seq)
    return last is not None and last <= mark.trade_date


async def positions_on(log: Log, market: Market, day: date) -> list[PositionLine]:
    """The current trade date can have marks already: an expiry that waited closes out when it finishes."""
    marks = [
        event
        async for event in events_on(log, market.venue.calendar, Clearing.id, day)
        if isinstance(event, PositionsMarked) and event.trade_date == day and event.seq <= market.seq
    ]
    waiting = {event.seq for event in marks if await _awaited_final_price(log, market, event)}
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
            currency=currency_of(market, event.instrument),
            awaits_final_price=event.seq in waiting,
        )
        for event in marks
        for line in event.positions
    ]
    if day == market.venue.trade_date:
        lines += positions_now(market)
    return sorted(lines, key=lambda line: (line.instrument, line.member, line.account, line.capacity))
