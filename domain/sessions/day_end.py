"""The end of one trade date, and the start of the next."""

from __future__ import annotations

from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.day import Day
from domain.matching.events import BookEvent
from domain.matching.matcher import cancel
from domain.venue.events import VenueEvent
from domain.venue.venue import Venue


class TradeDateBegan(VenueEvent, tag="trade_date_began", kw_only=True):
    trade_date: date

    def apply(self, venue: Venue) -> None:
        venue.trade_date = self.trade_date

    def fold(self, market: Market) -> None:
        self.mutate(market.venue)
        market.registers.order_ids = {member: {} for member in market.venue.members}
        for (member, order_id), instrument in market.live_order_ids():
            market.registers.order_ids[member][order_id] = instrument


class TapeClosed(BookEvent, tag="tape_closed", kw_only=True):
    def apply(self, book: OrderBook) -> None:
        book.day = Day(previous_settlement=book.day.previous_settlement)


def end_day(market: Market) -> None:
    following = market.venue.calendar.business_day_after(market.venue.trade_date)
    for book in market.books.values():
        for order in book.orders():
            if order.time_in_force != "gtc" and (order.expires is None or order.expires < following):
                cancel(market, book, order, "expired")
        if book.day.tape:
            market.record(TapeClosed(instrument=book.instrument))
    market.record(TradeDateBegan(trade_date=following))
