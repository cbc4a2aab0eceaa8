"""Prices that staff stated, fitted to the other history's ticks and limits."""

from msgspec.structs import replace

from domain.listing.commands import ListContract
from domain.market import Market
from domain.matching.day import LimitClose
from domain.prices import Price, PriceText, held_within, price_of, round_nearest, text_of
from domain.rulebook.instruments import product_in
from domain.settlement.daily_limits import NO_LIMITS, Limits, limits_of
from domain.settlement.settling import Settle


def fitted_listing(command: ListContract, actual: Market, market: Market) -> ListContract:
    """A new tick must not keep a contract from being listed at all."""
    symbol = product_in(command.instrument)
    if symbol not in market.products or symbol not in actual.products:
        return command
    tick = market.products[symbol].spec.tick
    if tick == actual.products[symbol].spec.tick:
        return command
    return replace(command, settlement=_fitted(command.settlement, tick, NO_LIMITS))


def fitted_settlement(command: Settle, actual: Market, market: Market) -> tuple[Settle, bool]:
    """One beyond a tighter limit is held at it, and is a limit close. Also says whether it was held."""
    book, real_book = market.books.get(command.instrument), actual.books.get(command.instrument)
    if book is None or real_book is None:
        return command, False
    tick, real_tick = market.product_of(book).spec.tick, actual.product_of(real_book).spec.tick
    limits, real = limits_of(market, book), limits_of(actual, real_book)
    if (tick, limits.lower, limits.upper) == (real_tick, real.lower, real.upper):
        return command, False
    held = _held_at(command.price, tick, limits)
    fitted = replace(
        command,
        price=_fitted(command.price, tick, limits),
        high=_fitted(command.high, tick, limits),
        low=_fitted(command.low, tick, limits),
        limit_close=held or _if_still_true(command.limit_close, real, limits),
    )
    return fitted, held is not None


def _fitted(price: PriceText | None, tick: Price, limits: Limits) -> PriceText | None:
    if price is None:
        return None
    return text_of(held_within(round_nearest(price_of(price), tick), limits.lower, limits.upper))


def _held_at(price: PriceText | None, tick: Price, limits: Limits) -> LimitClose | None:
    if price is None:
        return None
    recorded = round_nearest(price_of(price), tick)
    if limits.upper is not None and recorded > limits.upper:
        return "bid"
    if limits.lower is not None and recorded < limits.lower:
        return "offer"
    return None


def _if_still_true(stated: LimitClose | None, real: Limits, limits: Limits) -> LimitClose | None:
    """A market that was locked at the real limit would have been locked at a tighter one too."""
    if (real.lower, real.upper) == (limits.lower, limits.upper):
        return stated
    if stated == "bid" and limits.upper is not None and real.upper is not None:
        return stated if limits.upper <= real.upper else None
    if stated == "offer" and limits.lower is not None and real.lower is not None:
        return stated if limits.lower >= real.lower else None
    return None
