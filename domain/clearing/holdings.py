"""Positions as they stand: the cleared ones, with today's standing trades added."""

from collections.abc import Iterator

from msgspec.structs import replace

from domain.clearing.positions import Holder, Holdings, Position
from domain.clearing.running import Fill, Traded, fills_of
from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import Price


def instruments_held(market: Market) -> list[str]:
    traded = (name for name, today in market.registers.traded.items() if today.positions)
    return sorted({*market.clearing.holdings, *traded})


def held_now(market: Market, instrument: str, holder: Holder) -> int:
    parts = market.clearing.holdings.get(instrument), market.registers.traded.get(instrument)
    return sum(part.positions[holder.key].quantity for part in parts if part and holder.key in part.positions)


def holdings_now(market: Market, instrument: str) -> Holdings:
    """A copy, with only the price and the positions."""
    cleared = market.clearing.holdings.get(instrument) or Holdings()
    positions = {key: replace(position) for key, position in cleared.positions.items()}
    for key, today in (market.registers.traded.get(instrument) or Traded()).positions.items():
        position = positions.setdefault(key, Position(today.holder))
        position.quantity += today.quantity
        position.cost += today.cost
        position.bought += today.bought
        position.sold += today.sold
    last = last_fill_price(market, instrument)
    return Holdings(cleared.price if last is None else last, positions)


def all_holdings_now(market: Market) -> dict[str, Holdings]:
    return {name: holdings_now(market, name) for name in instruments_held(market)}


def last_fill_price(market: Market, instrument: str) -> Price | None:
    """Today's, in its own book or as a leg."""
    last = max(_last_fills(market, instrument), key=lambda fill: fill.trade_id, default=None)
    return last.price if last else None


def books_that_fill(market: Market, instrument: str) -> list[OrderBook]:
    """Its own, and those of the spreads that have it as a leg."""
    names = instrument, *market.spreads_on.get(instrument, ())
    return [market.books[name] for name in names if name in market.books]


def _last_fills(market: Market, instrument: str) -> Iterator[Fill]:
    for book in books_that_fill(market, instrument):
        if trade := book.day.tape.last_standing():
            yield from (fill for fill in fills_of(book.instrument, trade) if fill.instrument == instrument)
