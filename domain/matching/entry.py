"""Orders, quotes, amendments and cancels. Everything is checked before anything is recorded.

With `for_auction`, as in pre-open, they go into the book and do not trade.
"""

from collections.abc import Callable

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import (
    check_expiry,
    check_new_id,
    check_not_crossing,
    check_phase,
    check_prices,
    check_quantity,
)
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.display import update_display
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted
from domain.matching.legs import check_legs
from domain.matching.matcher import cancel, execute
from domain.matching.order import IMMEDIATE, Order
from domain.messages import Command, Refusal
from domain.prices import price_of, price_or_none, text_or_none
from domain.risk.limits import check_risk


def place_order(market: Market, command: PlaceOrder, for_auction: bool = False) -> None:
    """Records `order_accepted`, then any trades, and `order_cancelled` for what may not rest."""
    member = market.venue.member(command.member)
    book = market.book(command.instrument)
    check_new_id(market, command.member, command.id)
    check_quantity(command.quantity, command.display_quantity)
    check_expiry(command.time_in_force, command.expires, market.venue.trade_date)
    conditions = conditions_of(market, book)
    if conditions.phase != "open":
        check_phase(book, conditions, immediate=is_immediate(command))
    price, stop_price = price_or_none(command.price), price_or_none(command.stop_price)
    check_prices(book, conditions, command.side, command.time_in_force, price, stop_price)
    if book.contract.legs:
        check_legs(market, book, price)
    if member.risk_limits or member.suspended:
        check_risk(market, command.member, book, {command.side: command.quantity}, replaced=[])
    trades_now = stop_price is None and conditions.phase == "open" and not for_auction
    if trades_now and price is not None and conditions.spec.crossing_orders == "refuse":
        check_not_crossing(book, conditions, command.side, price)
    market.record(
        OrderAccepted(
            instrument=book.instrument,
            member=command.member,
            id=command.id,
            side=command.side,
            quantity=command.quantity,
            price=command.price,
            stop_price=command.stop_price,
            time_in_force=command.time_in_force,
            expires=command.expires,
            display_quantity=command.display_quantity,
            capacity=command.capacity,
            account=command.account or command.member,
            cti=command.cti,
            operator=command.operator,
            self_match_id=command.self_match_id,
            on_self_match=command.on_self_match,
        )
    )
    if trades_now:
        execute(market, book, conditions, book.sides[command.side].orders[command.member, command.id])
    if conditions.has_display:
        update_display(market, book)


def amend_order(market: Market, command: AmendOrder, for_auction: bool = False) -> None:
    """Records `order_amended` and any trades, or `order_cancelled` if nothing would be left."""
    book, (order, *_) = live_orders(market, command.member, command.id)
    conditions = conditions_of(market, book)
    check_phase(book, conditions)
    if order.is_quote:
        raise Refusal("not_amendable", f"{order.id} is a quote; replace it with a new quote")
    if command.stop_price is not None and order.stop_price is None:
        raise Refusal("bad_stop_price", f"{order.id} is not a waiting stop, so it has no stop price")
    new_id = None if command.new_id == order.id else command.new_id
    if new_id is not None:
        check_new_id(market, order.member, new_id)
    quantity = order.quantity if command.quantity is None else command.quantity
    if 0 <= quantity <= order.filled:
        return _pull(market, book, conditions, [order], "amended")
    check_quantity(quantity, order.display_quantity)
    price = order.price if command.price is None else price_of(command.price)
    stop_price = order.stop_price if command.stop_price is None else price_of(command.stop_price)
    keeps_place = quantity <= order.quantity and price == order.price and stop_price == order.stop_price
    if not keeps_place:
        check_prices(book, conditions, order.side, order.time_in_force, price, stop_price)
        if book.contract.legs:
            check_legs(market, book, price)
        check_risk(market, order.member, book, {order.side: quantity - order.filled}, replaced=[order])
    trades_now = not keeps_place and stop_price is None and conditions.phase == "open" and not for_auction
    if trades_now and price is not None and conditions.spec.crossing_orders == "refuse":
        check_not_crossing(book, conditions, order.side, price)
    market.record(
        OrderAmended(
            instrument=book.instrument,
            member=order.member,
            id=order.id,
            new_id=new_id,
            side=order.side,
            quantity=quantity,
            remaining=quantity - order.filled,
            price=text_or_none(price),
            stop_price=text_or_none(stop_price),
            keeps_place=keeps_place,
        )
    )
    if trades_now:
        execute(market, book, conditions, order)
    if conditions.has_display:
        update_display(market, book)
    return None


def cancel_order(market: Market, command: CancelOrder, for_auction: bool = False) -> None:
    """Records `order_cancelled`: for a quote, one for each live side."""
    book, orders = live_orders(market, command.member, command.id)
    _pull(market, book, conditions_of(market, book), orders, "requested")


def quote(market: Market, command: Quote, for_auction: bool = False) -> None:
    """Cancels the market maker's last quote here, then records `quote_accepted` and any trades."""
    if not market.venue.member(command.member).market_maker:
        raise Refusal("not_authorised", f"Only market makers may quote, and {command.member} is not one")
    book = market.book(command.instrument)
    check_new_id(market, command.member, command.id)
    check_quantity(command.bid_size)
    check_quantity(command.ask_size)
    bid, ask = price_of(command.bid), price_of(command.ask)
    conditions = conditions_of(market, book)
    check_phase(book, conditions)
    check_prices(book, conditions, "buy", "day", bid)
    check_prices(book, conditions, "sell", "day", ask)
    if book.contract.legs:
        check_legs(market, book, ask)
    if bid >= ask:
        raise Refusal("crosses_market", f"A quote's bid, {command.bid}, must be below its ask, {command.ask}")
    last = [o for o in book.find((command.member, book.quote_ids.get(command.member, ""))) if o.is_quote]
    check_risk(
        market, command.member, book, {"buy": command.bid_size, "sell": command.ask_size}, replaced=last
    )
    for order in last:
        cancel(market, book, order, "replaced")
    market.record(
        QuoteAccepted(
            instrument=book.instrument,
            member=command.member,
            id=command.id,
            bid=command.bid,
            bid_size=command.bid_size,
            ask=command.ask,
            ask_size=command.ask_size,
        )
    )
    if conditions.phase == "open" and not for_auction:
        for order in book.find((command.member, command.id)):
            execute(market, book, conditions, order)
    if conditions.has_display:
        update_display(market, book)


def is_immediate(command: Command) -> bool:
    """An IOC, FOK or market order."""
    return isinstance(command, PlaceOrder) and (
        command.time_in_force in IMMEDIATE or (command.price is None and command.stop_price is None)
    )


def live_orders(market: Market, member: str, order_id: str) -> tuple[OrderBook, list[Order]]:
    market.venue.member(member)
    book = market.books.get(market.registers.order_ids[member].get(order_id, ""))
    if book is None or not (orders := book.find((member, order_id))):
        raise Refusal(
            "unknown_order", f"{member} has no live order {order_id}; it may have filled or been cancelled"
        )
    return book, orders


def _pull(market: Market, book: OrderBook, conditions: Conditions, orders: list[Order], reason: str) -> None:
    for order in orders:
        cancel(market, book, order, reason)
    if conditions.has_display:
        update_display(market, book)


BOOK_ROUTES: dict[type[Command], Callable[..., None]] = {
    PlaceOrder: place_order,
    AmendOrder: amend_order,
    CancelOrder: cancel_order,
    Quote: quote,
}
