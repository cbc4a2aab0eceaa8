"""The day's standing trades as fills, and the positions that they make so far."""

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple

from domain.clearing.events import Cleared, Short, TradesCleared
from domain.clearing.positions import Holder, Holdings
from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import Price, price_of, text_of


class Fill(NamedTuple):
    trade_id: int
    buyer: Holder
    seller: Holder
    quantity: int
    price: Price


def fills_by_instrument(books: Iterable[OrderBook]) -> dict[str, list[Fill]]:
    """In the order traded. A spread's are in its legs, and none in the spread itself."""
    fills: dict[str, list[Fill]] = defaultdict(list)
    for book in books:
        for trade in book.day.standing():
            buyer, seller = (Holder(p.member, p.account, p.capacity) for p in (trade.buyer, trade.seller))
            if not trade.legs:
                fills[book.instrument].append(
                    Fill(trade.trade_id, buyer, seller, trade.quantity, trade.price)
                )
            for leg in trade.legs:
                sides = (buyer, seller) if leg.quantity > 0 else (seller, buyer)
                fills[leg.instrument].append(
                    Fill(trade.trade_id, *sides, abs(leg.quantity), price_of(leg.price))
                )
    return {instrument: sorted(its_fills) for instrument, its_fills in fills.items()}


def holdings_now(market: Market, instrument: str, fills: Iterable[Fill]) -> Holdings:
    """A copy of the cleared positions, with those fills added."""
    holdings = deepcopy(market.clearing.holdings.get(instrument)) or Holdings()
    is_option = instrument in market.books and market.books[instrument].contract.is_option
    add_fills(holdings, fills, ages_shorts=is_option)
    return holdings


def add_fills(holdings: Holdings, fills: Iterable[Fill], *, ages_shorts: bool) -> None:
    for fill in fills:
        for holder, quantity in ((fill.buyer, fill.quantity), (fill.seller, -fill.quantity)):
            if ages_shorts and fill.buyer != fill.seller:
                holdings.age_shorts(holder, quantity)
            holdings.move(holder, quantity, fill.price)
        holdings.price = fill.price
        holdings.position(fill.buyer).bought += fill.quantity
        holdings.position(fill.seller).sold += fill.quantity


def all_holdings_now(market: Market) -> dict[str, Holdings]:
    fills = fills_by_instrument(market.books.values())
    return {
        name: holdings_now(market, name, fills.get(name, ()))
        for name in sorted({*market.clearing.holdings, *fills})
    }


def clear_trades(market: Market, fills: dict[str, list[Fill]]) -> None:
    """Records `trades_cleared` for each instrument that has any."""
    for instrument, its_fills in fills.items():
        before = market.clearing.holdings.get(instrument, Holdings()).positions
        after = holdings_now(market, instrument, its_fills)
        accounts = tuple(
            Cleared(
                **position.holder._asdict(),
                bought=position.bought,
                sold=position.sold,
                cost=text_of(position.cost - (before[key].cost if key in before else 0)),
            )
            for key, position in after.positions.items()
            if position.bought or position.sold
        )
        market.record(
            TradesCleared(
                instrument=instrument,
                trade_date=market.venue.trade_date,
                last_price=text_of(its_fills[-1].price),
                accounts=accounts,
                shorts=tuple(Short(**lot.holder._asdict(), quantity=lot.quantity) for lot in after.shorts),
            )
        )
