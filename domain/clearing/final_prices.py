"""Contracts whose positions are closed out at a price that staff state, such as an index or an outcome."""

from datetime import date

from domain.clearing.events import FinalPriceAwaited, FinalPriceSet
from domain.clearing.holdings import holdings_now
from domain.listing.ending import end_trading, series_on, with_its_spreads
from domain.market import Market
from domain.messages import Command, Instrument, Prose, Refusal
from domain.prices import PriceText, price_of, text_of
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product
from domain.settlement.events import SettlementStated
from domain.venue.events import SystemMessage


class SetFinalPrice(Command, tag="set_final_price", kw_only=True):
    instrument: Instrument
    price: PriceText
    source: Prose


def set_final_price(market: Market, command: SetFinalPrice) -> None:
    """If the contract is still trading, it stops, and so do its spreads and the options on it."""
    name, clearing = command.instrument, market.clearing
    if name in clearing.final_prices:
        raise Refusal(
            "already_decided", f"The final price of {name} is {text_of(clearing.final_prices[name])}"
        )
    book = None if name in clearing.awaiting else market.book(name)
    product = market.products[product_in(name)]
    if book and not book.contract.has_stated_final_price(product.spec):
        raise Refusal(
            "bad_settlement",
            f"{name} takes no final price: only an event contract does, or a future whose "
            'final_settlement is "stated"',
        )
    _check_price(product, command.price)
    ruling = market.ruling(product, "payout", "final_settlement")
    market.record(FinalPriceSet(instrument=name, price=command.price, source=command.source, **ruling))
    if book:
        # Its spreads settle, and its options are exercised, by today's settlement.
        market.record(SettlementStated(instrument=name, price=command.price, limit_close="none"))
        books = with_its_spreads(market, book)
        end_trading(market, books, series_on(market, books), "final_price")
    market.record(SystemMessage(text=f"The final price of {name} is {command.price}: {command.source}"))


def _check_price(product: Product, price: PriceText) -> None:
    if (payout := product.spec.payout) and not 0 <= price_of(price) <= payout:
        rule = product.rule("payout")
        raise Refusal(
            "bad_price",
            f"A final price must be from 0 to the payout, {text_of(payout)}, not {price} ({rule})",
            rule,
        )


def await_final_prices(market: Market, following: date) -> None:
    """Records `final_price_awaited` for each such contract that ends before that date without one."""
    for book in market.books.values():
        name = book.instrument
        if (
            book.contract.ends_before(following)
            and book.contract.has_stated_final_price(market.product_of(book).spec)
            and name not in market.clearing.final_prices
            # A bust can reopen a position in one that was delisted.
            and (book.ended != "delisted" or holdings_now(market, name).open_interest)
        ):
            market.record(FinalPriceAwaited(instrument=name, trade_date=market.venue.trade_date))


def remind_staff(market: Market) -> None:
    for name in market.clearing.holdings:
        if last := market.clearing.awaiting.get(name):
            text = f"{name} last traded on {last}, and its positions wait for set_final_price"
            market.record(SystemMessage(text=text))
