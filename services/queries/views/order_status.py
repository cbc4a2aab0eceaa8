"""A member's orders as they stand, with those that wait for an auction window to end."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.commands import AmendOrder, PlaceOrder, Quote
from domain.matching.order import Side
from domain.messages import Event
from domain.prices import PriceText
from domain.times import Timestamp
from infrastructure.postgres.index import Index
from infrastructure.postgres.log import Log
from services.engine.source import Source
from services.queries.history.orders import events_under, ids_of, is_renaming, refuses_an_entry, start_of_date
from services.queries.views.market import OrderView, order_view

MOST_EVENTS = 10_000  # an order's latest


class WaitingOrderView(OrderView, frozen=True, kw_only=True):
    waiting: bool = True  # it is not in the book yet, and may still be refused


class _Found(NamedTuple):
    id: str  # the one asked for; or, while an amendment waits to give that, the order's present one
    instrument: str | None  # once the order has been accepted
    live: list[OrderView]
    began: Timestamp  # the trade date
    seq: int


async def status_of(
    source: Source, log: Log, member: str, order_id: str
) -> tuple[list[OrderView], list[Event]] | None:
    """What is live, and this trade date's events, under all of its ids. None if there is no such order."""
    found = await source.query(partial(_find, member, order_id))
    after = await start_of_date(log, found.began)
    events = await events_under(Index(log, found.seq), member, [found.id], after, MOST_EVENTS)
    if (instrument := found.instrument) and any(map(is_renaming, events)):
        if not found.live:
            # It may be renamed again at any moment, so no second look could go by its id.
            found = await source.query(partial(_with_all_live, member, found))
        ids = await ids_of(log, instrument, member, found.id, after, found.seq)
        found = found._replace(live=[view for view in found.live if view.id == ids[-1]])
        events = await events_under(Index(log, found.seq), member, ids, after, MOST_EVENTS)
    is_known = found.instrument or found.live or any(map(refuses_an_entry, events))
    return (found.live, events) if is_known else None


def _find(member: str, order_id: str, market: Market) -> _Found:
    in_use = market.registers.order_ids.get(member, {})
    books = [market.books[name] for name in market.registers.window_ends]
    waiting = [(book, each) for book in books for each in book.waiting if each.member == member]
    for _, command in reversed(waiting):
        if order_id not in in_use and isinstance(command, AmendOrder) and command.new_id == order_id:
            order_id = command.id
    live: list[OrderView] = [view for view in waiting_orders(market, books, member) if view.id == order_id]
    if book := market.books.get(in_use.get(order_id, "")):
        live += [order_view(book, order) for order in book.find(member, order_id)]
    return _Found(order_id, in_use.get(order_id), live, _began(market), market.seq)


def _with_all_live(member: str, found: _Found, market: Market) -> _Found:
    """Adds the member's live orders in that book, unless the trade date has ended since it was found."""
    if _began(market) != found.began or not (book := market.books.get(found.instrument or "")):
        return found
    return found._replace(live=[order_view(book, order) for order in book.orders(member)], seq=market.seq)


def _began(market: Market) -> Timestamp:
    return market.venue.calendar.start_of(market.venue.trade_date)


def waiting_orders(
    market: Market, books: Iterable[OrderBook], member: str | None
) -> Iterator[WaitingOrderView]:
    """One member's, or everyone's. One whose id is taken is left out, so that an id names one order."""
    seen: set[tuple[str, str]] = set()
    for book in books:
        for command in book.waiting:
            if isinstance(command, PlaceOrder | Quote) and member in (None, command.member):
                name = command.member, command.id
                if name not in seen and command.id not in market.registers.order_ids.get(command.member, ()):
                    seen.add(name)
                    yield from _views_of(command)


def _views_of(command: PlaceOrder | Quote) -> list[WaitingOrderView]:
    order = command if isinstance(command, PlaceOrder) else None

    def view(side: Side, quantity: int, price: PriceText | None) -> WaitingOrderView:
        return WaitingOrderView(
            member=command.member,
            id=command.id,
            instrument=command.instrument,
            side=side,
            price=price,
            stop_price=order.stop_price if order else None,
            quantity=quantity,
            remaining=quantity,
            shown=0,
            time_in_force=order.time_in_force if order else "day",
            expires=order.expires if order else None,
            account=command.account or command.member,
            capacity=order.capacity if order else "member",
            is_quote=order is None,
            post_only=order is not None and order.post_only,
        )

    if isinstance(command, PlaceOrder):
        return [view(command.side, command.quantity, command.price)]
    return [view("buy", command.bid_size, command.bid), view("sell", command.ask_size, command.ask)]
