"""Moving a product through its day: pre-open, open, pause and close."""

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import BookEvent
from domain.matching.pauses import Allowance
from domain.matching.upkeep import expire_orders
from domain.matching.windows import close_early
from domain.prices import text_or_none
from domain.rulebook.product import Product, ProductEvent
from domain.rulebook.schedule import Phase
from domain.sessions.hours import Hours, last_trade_times, scheduled_phase
from domain.settlement.events import ClosingQuotesTaken


class PhaseChanged(ProductEvent, tag="phase_changed", kw_only=True):
    phase: Phase

    def apply(self, product: Product) -> None:
        product.phase = self.phase


class ContractClosed(BookEvent, tag="contract_closed", kw_only=True):
    """Its last trading day has reached the time in `last_trade`. The product's other contracts go on."""

    def apply(self, book: OrderBook) -> None:
        book.day.closed_at = self.at


def follow_schedule(market: Market, product: Product, allowance: Allowance | None = None) -> None:
    """Records `contract_closed` and `phase_changed`, if the clock calls for them, even during a halt."""
    close_expiring_contracts(market, product, allowance or Allowance(market))
    phase = scheduled_phase(market, product)
    if phase != product.phase:
        close_early(market, market.books_of(product))
        market.record(PhaseChanged(product=product.symbol, phase=phase))


def follow_closing_times(market: Market, product: Product, allowance: Allowance) -> None:
    """Takes the closing bids and offers as the settlement window ends. At the close, day orders expire."""
    hours = Hours(market, product)
    if market.now not in (hours.settles, hours.close):
        return
    books = market.books_of(product)
    if market.now == hours.close:
        close_early(market, books)
    for book in books:
        is_its_last_moment = market.now < hours.close and market.now == hours.close_for(book)
        if market.now == hours.settlement_time_of(book) and not is_its_last_moment:
            _take_closing_quotes(market, book)
        if market.now == hours.close:
            expire_orders(market, book, hours.following, allowance.for_a_book())


def close_expiring_contracts(market: Market, product: Product, allowance: Allowance) -> None:
    """Gives a close of its own to each contract whose last moment has come before its product's close."""
    if not any(at <= market.now for at in last_trade_times(market, product)):
        return
    hours, books = Hours(market, product), market.books_of(product)
    market.steps += len(books)
    going_on = (book for book in books if not (book.ended or book.day.closed_at))
    due = [book for book in going_on if hours.close_for(book) <= market.now < hours.close]
    close_early(market, due)
    for book in due:
        market.record(ContractClosed(instrument=book.instrument))
        _take_closing_quotes(market, book)
        expire_orders(market, book, hours.following, allowance.for_a_book())


def _take_closing_quotes(market: Market, book: OrderBook) -> None:
    bid, ask = book.bids.best_price, book.asks.best_price
    if any(price is not None for price in (bid, ask, book.day.closing_bid, book.day.closing_ask)):
        market.record(
            ClosingQuotesTaken(instrument=book.instrument, bid=text_or_none(bid), ask=text_or_none(ask))
        )
