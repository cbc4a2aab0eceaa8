"""Staff stop and restart trading in a product. A halt lasts until they do, also overnight."""

from domain.market import Market
from domain.matching.upkeep import review_books
from domain.matching.windows import close_early
from domain.messages import Command, Prose, Refusal, Symbol
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product, ProductEvent
from domain.settlement.circuit_breakers import (
    calls_for_a_halt,
    check_has_breakers,
    trip,
    widen_if_tripped,
)
from domain.venue.events import SystemMessage


class Halt(Command, tag="halt", kw_only=True):
    product: Symbol
    reason: Prose
    circuit_breaker: bool | None = None  # by default, whether the lead month is limit offered by day


class Resume(Command, tag="resume", kw_only=True):
    product: Symbol
    reason: Prose


class TradingHalted(ProductEvent, tag="trading_halted", kw_only=True):
    reason: str

    def apply(self, product: Product) -> None:
        product.halted = True


class TradingResumed(ProductEvent, tag="trading_resumed", kw_only=True):
    reason: str

    def apply(self, product: Product) -> None:
        product.halted = False


def halt(market: Market, command: Halt) -> None:
    product = market.product(command.product)
    if product.halted:
        raise Refusal("already_halted", f"{product.symbol} is already halted")
    if command.circuit_breaker:
        check_has_breakers(product)
    halting = [
        book
        for book in market.books.values()
        if product.symbol in map(product_in, (book.instrument, *book.contract.legs))
    ]
    close_early(market, halting)
    market.record(TradingHalted(product=product.symbol, reason=command.reason))
    if calls_for_a_halt(market, product) if command.circuit_breaker is None else command.circuit_breaker:
        trip(market, product)
    market.record(SystemMessage(text=f"Trading in {product.symbol} is halted: {command.reason}"))
    review_books(market)


def resume(market: Market, command: Resume) -> None:
    """If the product's hours say that it is open, it reopens by auction."""
    product = market.product(command.product)
    if not product.halted:
        raise Refusal("not_halted", f"{product.symbol} is not halted")
    market.record(TradingResumed(product=product.symbol, reason=command.reason))
    widen_if_tripped(market, product)
    market.record(SystemMessage(text=f"The halt in {product.symbol} is over: {command.reason}"))
    review_books(market)
