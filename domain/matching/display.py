"""What a book shows besides its orders: the indicative price, and a crush spread's last bid and offer."""

from domain.market import Market
from domain.matching.auction import uncrossing
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.events import RoutineEvent
from domain.prices import PriceText, price_of, price_or_none, text_of, text_or_none


class IndicativePrice(RoutineEvent, tag="indicative_price", kw_only=True):
    """What the auction would give now, on the size that is shown. With no price, nothing would trade."""

    price: PriceText | None = None
    quantity: int

    def apply(self, book: OrderBook) -> None:
        book.day.indicative = None if self.price is None else (price_of(self.price), self.quantity)


class CrushQuoted(RoutineEvent, tag="crush_quoted", kw_only=True):
    """The day's last bid and offer, whose midpoint may become the crush value."""

    bid: PriceText | None = None
    ask: PriceText | None = None

    def apply(self, book: OrderBook) -> None:
        book.day.last_bid, book.day.last_ask = price_or_none(self.bid), price_or_none(self.ask)


def update_display(market: Market, book: OrderBook) -> None:
    """Records `indicative_price` or `crush_quoted`, if there is a change."""
    conditions, day = conditions_of(market, book), book.day
    indicative = None
    if conditions.phase == "pre_open":
        # Before the open an order and its cancel risk nothing, and could read any size that counted.
        indicative = uncrossing(
            market, book, conditions.tick, with_hidden=not market.edition.indicates_shown_size_only
        )
    if indicative != day.indicative:
        price, quantity = (text_of(indicative[0]), indicative[1]) if indicative else (None, 0)
        market.record(IndicativePrice(instrument=book.instrument, price=price, quantity=quantity))
    if book.contract.keeps_last_quotes and conditions.phase == "open" and not book.is_crossed:
        bid = book.bids.best.price if book.bids.best else day.last_bid
        ask = book.asks.best.price if book.asks.best else day.last_ask
        if (bid, ask) != (day.last_bid, day.last_ask):
            market.record(
                CrushQuoted(instrument=book.instrument, bid=text_or_none(bid), ask=text_or_none(ask))
            )
