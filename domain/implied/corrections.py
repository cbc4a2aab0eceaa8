"""The trades of an implied match are decided together, and the spread's fill follows."""

from itertools import takewhile
from typing import Any

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillAdjusted, SpreadFillBusted, SpreadFillCorrected, owner_of
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.tape import Leg, Print
from domain.prices import price_of, text_of


def fill_of(spread: OrderBook, trade_id: int) -> Print:
    """The spread's fill of which that trade is a leg."""
    return next(spread.day.implied.after(trade_id - 1))


def match_of(market: Market, book: OrderBook, trade: Print) -> list[tuple[OrderBook, Print]]:
    """That trade and any others of its implied match, in the order made."""
    if trade.implied_by is None:
        return [(book, trade)]
    fill = fill_of(market.books[trade.implied_by], trade.trade_id)
    return [
        (leg, its)
        for leg in (market.books[each.instrument] for each in fill.legs)
        for its in takewhile(
            lambda its: its.trade_id <= fill.trade_id, leg.day.tape.after(fill.first_trade_id - 1)
        )
    ]


def spread_correction(market: Market, decisions: list[TradeDecided]) -> SpreadFillCorrected | None:
    first = decisions[0]
    if first.implied_by is None or all(decision.outcome == "uphold" for decision in decisions):
        return None
    spread = market.books[first.implied_by]
    fill = fill_of(spread, first.trade_id)
    side, owner = owner_of(fill)
    fields: dict[str, Any] = {
        "instrument": spread.instrument,
        "member": owner.member,
        "id": owner.order_id,
        "side": side,
        "original_price": text_of(fill.price),
        "quantity": fill.quantity,
        "trade_ids": tuple(decision.trade_id for decision in decisions),
        "rule": first.rule,
    }
    if not first.stands:
        return SpreadFillBusted(**fields)
    prices = {decision.instrument: decision.final_price for decision in decisions}
    legs = tuple(Leg(leg.instrument, leg.quantity, prices[leg.instrument]) for leg in fill.legs)
    formula = conditions_of(market, spread).formula
    assert formula is not None
    price = formula.value([price_of(leg.price) for leg in legs])
    return SpreadFillAdjusted(**fields, price=text_of(price), legs=legs)
