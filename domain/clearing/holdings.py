"""Positions as they stand: the cleared ones, with today's standing trades added."""

from collections.abc import Callable, Mapping
from typing import get_args

from msgspec.structs import replace

from domain.clearing.positions import Holder, Holdings, Position
from domain.clearing.running import fills_of
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity
from domain.matching.tape import Print, Tape
from domain.messages import Refusal
from domain.prices import Price

Positions = Mapping[str, Position]  # by holder


def instruments_held(market: Market) -> list[str]:
    traded = (name for name, today in market.registers.traded.items() if today.positions)
    return sorted({*market.clearing.holdings, *traded})


def positions_in(market: Market, instrument: str) -> tuple[Positions, Positions]:
    """The cleared positions, and what today's trades add. Neither is a copy."""
    cleared, today = market.clearing.holdings.get(instrument), market.registers.traded.get(instrument)
    return cleared.positions if cleared else {}, today.positions if today else {}


def position_now(key: str, cleared: Positions, today: Positions) -> Position:
    """A copy of the holder's position, with today's trades. The holder must be in `cleared` or `today`."""
    if key not in cleared or key not in today:
        return replace(cleared.get(key) or today[key])
    a, b = cleared[key], today[key]
    return Position(a.holder, a.quantity + b.quantity, a.cost + b.cost, a.bought + b.bought, a.sold + b.sold)


def held_now(market: Market, instrument: str, holder: Holder) -> int:
    return sum(part[holder.key].quantity for part in positions_in(market, instrument) if holder.key in part)


def holder_meant(
    market: Market, instrument: str, member: str, account: str | None, capacity: Capacity | None, side: int
) -> Holder:
    """The holder that an instruction is for. `side` is 1 for long, and -1 for short.

    The capacity is needed only if the account is on that side in both capacities.
    """
    capacities = [capacity] if capacity else get_args(Capacity)
    holders = [Holder(member, account or member, each) for each in capacities]
    held = {holder: size for holder in holders if (size := side * held_now(market, instrument, holder)) > 0}
    if len(held) > 1:
        both = " and ".join(f"{size} as {holder.capacity}" for holder, size in held.items())
        verb = "holds" if side > 0 else "is short"
        raise Refusal(
            "capacity_required", f"The account {account or member} {verb} {both}; give the capacity"
        )
    return next(iter(held), holders[-1])


def last_price(market: Market, instrument: str) -> Price | None:
    """The price of today's last fill in a book, or else the one at which positions were cleared or marked.

    Only an instrument that has never had either takes an off-book price, which is better than none.
    """
    if (last := _last_fill_price(market, instrument, Tape.last_standing)) is not None:
        return last
    if (cleared := market.clearing.holdings.get(instrument)) and cleared.price is not None:
        return cleared.price
    return _last_fill_price(market, instrument, Tape.last_off_book)


def holdings_now(market: Market, instrument: str) -> Holdings:
    """A copy, with only the price and the positions."""
    cleared, today = positions_in(market, instrument)
    positions = {key: position_now(key, cleared, today) for key in {**cleared, **today}}
    return Holdings(last_price(market, instrument), positions)


def all_holdings_now(market: Market) -> dict[str, Holdings]:
    return {name: holdings_now(market, name) for name in instruments_held(market)}


def books_that_fill(market: Market, instrument: str) -> list[OrderBook]:
    """The instrument's own book, and those of the spreads that have it as a leg."""
    names = instrument, *market.spreads_on.get(instrument, ())
    return [market.books[name] for name in names if name in market.books]


def _last_fill_price(
    market: Market, instrument: str, last_on: Callable[[Tape], Print | None]
) -> Price | None:
    """Today's, in its own book or as a leg."""
    fills = (
        fill
        for book in books_that_fill(market, instrument)
        if (trade := last_on(book.day.tape))
        for fill in fills_of(book.instrument, trade)
        if fill.instrument == instrument
    )
    last = max(fills, key=lambda fill: fill.trade_id, default=None)
    return last.price if last else None
