"""Staff remove a contract in which nobody holds a position."""

from domain.clearing.holdings import holdings_now
from domain.listing.ending import end_trading, options_in, series_on, with_its_spreads
from domain.listing.events import ContractDelisted
from domain.listing.months import check_series_trades
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_still_trades
from domain.matching.events import ContractExpired
from domain.messages import Command, Instrument, Prose, Refusal
from domain.rulebook.instruments import product_in
from domain.venue.events import SystemMessage


class DelistContract(Command, tag="delist_contract", kw_only=True):
    instrument: Instrument  # or a series
    reason: Prose


def delist_contract(market: Market, command: DelistContract) -> None:
    """A future takes its spreads with it, and a series its options."""
    name = command.instrument
    if series := market.series.get(name):
        check_series_trades(series)
        books = options_in(market, series)
    else:
        check_still_trades(book := market.book(name))
        books = with_its_spreads(market, book)
    for book in books:
        if held := holdings_now(market, book.instrument).open_interest:
            raise Refusal(
                "has_positions", f"{book.instrument} cannot be delisted while its open interest is {held:,}"
            )
    for other in series_on(market, books):
        if not other.has_ended or other.waiting:
            raise Refusal(
                "has_options", f"{name} is needed by the options of {other.name}; delist those first"
            )
    market.record(ContractDelisted(product=product_in(name), instrument=name, reason=command.reason))
    end_trading(market, books, [series] if series else [], "delisted")
    market.record(SystemMessage(text=f"{name} is delisted: {command.reason}"))


def is_unused(market: Market, book: OrderBook) -> bool:
    """Whether it is delisted, and has left nothing to clear or to settle."""
    name = book.instrument
    has_history = (
        book.day.tape
        or book.day.implied
        or name in market.registers.traded
        or name in market.clearing.holdings
    )
    return book.ended == "delisted" and book.is_empty and not has_history


def remove_unused(market: Market) -> None:
    """Before the day's settlement. Until then a delisted book stays, so that its orders can be looked up."""
    unused = [book for book in market.books.values() if is_unused(market, book)]
    underlyings = {series.underlying for series in market.series.values()} if unused else set()
    for book in sorted(unused, key=lambda book: -len(book.contract.legs)):
        if book.instrument not in market.spreads_on and book.instrument not in underlyings:
            market.record(ContractExpired(instrument=book.instrument, trade_date=market.venue.trade_date))
