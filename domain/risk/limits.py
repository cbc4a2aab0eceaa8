"""What a member's order must satisfy, besides the rulebook."""

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.legs import leg_ratios
from domain.matching.order import Order, Side
from domain.messages import Refusal


def check_risk(
    market: Market, name: str, book: OrderBook, sizes: dict[Side, int], replaced: list[Order]
) -> None:
    """`sizes` is what would be working on each side, in place of the `replaced` orders."""
    member = market.venue.members[name]
    if member.suspended:
        raise Refusal(
            "member_suspended", f"The kill switch is on for {name}; only the exchange can turn it off"
        )
    if (limits := member.risk_limits) is None:
        return
    if limits.largest_order is not None and (size := max(sizes.values())) > limits.largest_order:
        raise Refusal(
            "order_too_large", f"{size:,} is more than {name}'s largest order, {limits.largest_order:,}"
        )
    most, added = limits.open_orders, len(sizes) - len(replaced)
    if most is not None and added > 0 and (working := open_orders(market, name)) + added > most:
        raise Refusal(
            "too_many_orders", f"{name} has {working:,} open orders, and may have {most:,}; cancel some"
        )
    if limits.position_limit is not None:
        for side, size in sizes.items():
            more = size - sum(order.remaining for order in replaced if order.side == side)
            if more > 0:
                _check_position(market, name, book, book.sides[side].sign * more, limits.position_limit)


def open_orders(market: Market, name: str) -> int:
    """Each side of a quote counts as one."""
    return sum(
        side.working[name].orders
        for book in market.books.values()
        for side in (book.bids, book.asks)
        if name in side.working
    )


def _check_position(market: Market, name: str, book: OrderBook, quantity: int, limit: int) -> None:
    """In each instrument, over all the member's accounts, if every order on that side were to fill."""
    for instrument, ratio in _delivers(market, book).items():
        sign = 1 if ratio * quantity > 0 else -1
        held, working = _exposure(market, name, instrument, sign)
        if (worst := sign * held + working + abs(ratio * quantity)) > limit:
            raise Refusal(
                "position_limit",
                f"{name} could become {'long' if sign > 0 else 'short'} {worst:,} {instrument} "
                f"(position {held:+,}, working {working:,}, this order {abs(ratio * quantity):,}), "
                f"and its limit is {limit:,}",
            )


def _exposure(market: Market, name: str, instrument: str, sign: int) -> tuple[int, int]:
    """The member's position, and what its orders could add to it in that direction."""
    cleared = market.clearing.holdings.get(instrument)
    held = sum(p.quantity for p in cleared.positions.values() if p.holder.member == name) if cleared else 0
    working = 0
    for book in market.books.values():
        if book.instrument == instrument or instrument in book.contract.legs:
            ratio = _delivers(market, book)[instrument]
            held += ratio * book.day.net.get(name, 0)
            side = book.bids if ratio * sign > 0 else book.asks
            working += abs(ratio) * side.working[name].quantity if name in side.working else 0
    return held, working


def _delivers(market: Market, book: OrderBook) -> dict[str, int]:
    """The positions that buying one gives."""
    legs = book.contract.legs
    return leg_ratios(legs, market.product_of(book).spec) if legs else {book.instrument: 1}
