"""What a member's order must satisfy, besides the rulebook."""

from domain.clearing.holdings import positions_in
from domain.clearing.positions import Holder
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity
from domain.messages import Refusal
from domain.risk.exposure import work_out_exposures
from domain.risk.member_limits import MemberLimits


def check_risk(
    market: Market,
    member: MemberLimits,
    book: OrderBook,
    *,
    size: int,
    orders: int,
    to_buy: int,
    to_sell: int,
) -> None:
    """`size` is the order's. The rest is what it adds: to the open orders, and to the size on each side."""
    name = member.name
    if member.suspended:
        raise Refusal(
            "member_suspended", f"The kill switch is on for {name}; only the exchange can turn it off"
        )
    if (largest := member.largest_order) is not None and size > largest:
        raise Refusal("order_too_large", f"{size:,} is more than {name}'s largest order, {largest:,}")
    most = member.most_orders
    if orders > 0 and (working := market.open_orders(name)) + orders > most:
        raise Refusal(
            "too_many_orders", f"{name} has {working:,} open orders, and may have {most:,}; cancel some"
        )
    if (limit := member.position_limit) is not None:
        if to_buy > 0:
            _check_position(market, name, book, to_buy, limit, is_buy=True)
        if to_sell > 0:
            _check_position(market, name, book, to_sell, limit, is_buy=False)


def check_open_positions(
    market: Market, member: MemberLimits, book: OrderBook, account: str, capacity: Capacity
) -> None:
    """The day's end has work to do for every position. At its limit, a member can trade only those it has."""
    name, count, most = member.name, member.open_positions, member.most_positions
    if count < most:
        return
    key = Holder(name, account, capacity).key
    for instrument in market.delivered_by(book):
        if not any(key in part for part in positions_in(market, instrument)):
            raise Refusal(
                "too_many_positions",
                f"{name} has had {count:,} positions on this trade date, and may have {most:,}; "
                f"the account {account} has none in {instrument}",
            )


def _check_position(
    market: Market, name: str, book: OrderBook, quantity: int, limit: int, *, is_buy: bool
) -> None:
    """In each instrument, over all the member's accounts, if every order on that side were to fill."""
    for exposure in market.exposures.get(book.instrument) or work_out_exposures(market, book):
        is_long, change = (exposure.ratio > 0) == is_buy, abs(exposure.ratio) * quantity
        held, working = exposure.held_by(name), 0
        for source, ratio in exposure.sources:
            is_bid = (ratio > 0) == is_long  # selling a spread buys its last leg
            if own := (source.bids if is_bid else source.asks).working.get(name):
                working += abs(ratio) * own.quantity
        if (worst := (held if is_long else -held) + working + change) > limit:
            raise Refusal(
                "position_limit",
                f"{name} could become {'long' if is_long else 'short'} {worst:,} {exposure.instrument} "
                f"(position {held:+,}, working {working:,}, this order {change:,}), "
                f"and its limit is {limit:,}",
            )
