"""Moving a product through its day: pre-open, open, pause and close."""

from domain.market import Market
from domain.matching.pauses import Allowance
from domain.matching.upkeep import expire_orders
from domain.matching.windows import close_early
from domain.prices import text_or_none
from domain.rulebook.product import Product, ProductEvent
from domain.rulebook.schedule import Phase
from domain.sessions.hours import scheduled_phase
from domain.settlement.events import ClosingQuotesTaken


class PhaseChanged(ProductEvent, tag="phase_changed", kw_only=True):
    phase: Phase

    def apply(self, product: Product) -> None:
        product.phase = self.phase


def follow_schedule(market: Market, product: Product) -> None:
    """Records `phase_changed` if the clock calls for it. The schedule runs on during a halt."""
    phase = scheduled_phase(market, product)
    if phase != product.phase:
        close_early(market, market.books_of(product))
        market.record(PhaseChanged(product=product.symbol, phase=phase))


def close(market: Market, product: Product, allowance: Allowance) -> None:
    """Takes the closing bids and offers, and then lets day orders and quotes expire."""
    books = market.books_of(product)
    close_early(market, books)
    following = market.venue.calendar.business_day_after(market.venue.trade_date)
    for book in books:
        if book.bids.best or book.asks.best:
            bid, ask = text_or_none(book.bids.best_price), text_or_none(book.asks.best_price)
            market.record(ClosingQuotesTaken(instrument=book.instrument, bid=bid, ask=ask))
        expire_orders(market, book, following, allowance.for_a_book())
