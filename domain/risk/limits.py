"""What a member's order must satisfy, besides the rulebook."""

from typing import Final

from domain.clearing.holdings import positions_in
from domain.clearing.positions import Holder
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity
from domain.messages import Refusal
from domain.risk.exposure import work_out_exposures
from domain.venue.venue import Member, RiskLimits

_NO_LIMITS: Final = RiskLimits()


def check_risk(
    market: Market,
    name: str,
    member: Member,
    book: OrderBook,
    *,
    size: int,
    orders: int,
    to_buy: int,
    to_sell: int,
) -> None:
    """`size` is the order's. The rest is what it adds: to the open orders, and to the size on each side."""
    if member.suspended:
        raise Refusal(
            "member_suspended", f"The kill switch is on for {name}; only the exchange can turn it off"
        )
    limits = member.risk_limits or _NO_LIMITS
    if (largest := limits.largest_order) is not None and size > largest:
        raise Refusal("order_too_large", f"{size:,} is more than {name}'s largest order, {largest:,}")
    most = limits.open_orders or market.edition.most_open_orders
    if orders > 0 and (working := market.open_orders(name)) + orders > most:
        raise Refusal(
            "too_many_orders", f"{name} has {working:,} open orders, and may have {most:,}; cancel some"
        )
    if (limit := limits.position_limit) is not None:
        if to_buy > 0:
            _check_position(market, name, book, to_buy, limit)
        if to_sell > 0:
            _check_position(market, name, book, -to_sell, limit)


def check_open_positions(
    market: Market, name: str, member: Member, book: OrderBook, account: str, capacity: Capacity
) -> None:
    """The day's end has work to do for every position. At its limit, a member can trade only those it has."""
    most = (member.risk_limits or _NO_LIMITS).open_positions or market.edition.most_open_positions
    if (count := market.registers.open_positions.get(name, 0)) < most:
        return
    key = Holder(name, account, capacity).key
    for instrument in market.delivered_by(book):
        if not any(key in part for part in positions_in(market, instrument)):
            raise Refusal(
                "too_many_positions",
                f"{name} has had {count:,} positions on this trade date, and may have {most:,}; "
                f"the account {account} has none in {instrument}",
            )


def _check_position(market: Market, name: str, book: OrderBook, quantity: int, limit: int) -> None:
    """In each instrument, over all the member's accounts, if every order on that side were to fill."""
    for exposure in market.exposures.get(book.instrument) or work_out_exposures(market, book):
        change = exposure.ratio * quantity
        is_long = change > 0
        cleared = market.clearing.holdings.get(exposure.instrument)
        today = market.registers.traded.get(exposure.instrument)
        held = (cleared.net.get(name, 0) if cleared else 0) + (today.net.get(name, 0) if today else 0)
        working = 0  # like `held`, below zero when short
        for source, ratio in exposure.sources:
            is_bid = (ratio > 0) == is_long  # selling a spread buys its last leg
            if own := (source.bids if is_bid else source.asks).working.get(name):
                working += ratio * own.quantity if is_bid else -ratio * own.quantity
        worst = held + working + change
        if (worst if is_long else -worst) > limit:
            raise Refusal(
                "position_limit",
                f"{name} could become {'long' if is_long else 'short'} {abs(worst):,} {exposure.instrument} "
                f"(position {held:+,}, working {abs(working):,}, this order {abs(change):,}), "
                f"and its limit is {limit:,}",
            )
