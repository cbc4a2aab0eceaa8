"""Orders, quotes, amendments and cancels. Everything is checked before anything is recorded.

With `for_auction`, as in pre-open, they go into the book and do not trade.
"""

from collections.abc import Callable

from domain.implied.orders import reaches_implied
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import (
    check_new_id,
    check_phase,
    check_quantity,
)
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.display import update_display
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted
from domain.matching.folding import fields_of
from domain.matching.matcher import execute, follows_top_orders
from domain.matching.order import IMMEDIATE, Order, TimeInForce
from domain.matching.recording import cancel
from domain.matching.stages import EnteringSide, Entry, check_entry
from domain.matching.top_order import came_to_rest
from domain.messages import Command, Refusal
from domain.prices import price_of, price_or_none, text_or_none
from domain.risk.member_limits import limits_for


def place_order(market: Market, command: PlaceOrder, for_auction: bool = False) -> None:
    """Records `order_accepted`, then any trades, and `order_cancelled` for what may not rest."""
    time_in_force: TimeInForce
    (
        _, _, _, _, _, name, order_id, instrument, side, quantity, price_text, stop_text, time_in_force,
        expires, display, capacity, account, cti, operator, self_match_id, on_self_match, post_only,
    ) = fields_of(command)  # fmt: skip
    price, stop_price = price_or_none(price_text), price_or_none(stop_text)
    member, book = limits_for(market, name), market.book(instrument)
    entry = Entry(market, member, book, [EnteringSide(side, price, stop_price, quantity)])
    conditions = entry.conditions
    entry.new_id, entry.account, entry.capacity = order_id, account or name, capacity
    entry.time_in_force, entry.expires, entry.display_quantity = time_in_force, expires, display
    entry.post_only = post_only
    entry.is_immediate = conditions.phase != "open" and is_immediate(command)  # it matters only then
    entry.trades_now = conditions.phase == "open" and stop_price is None and not for_auction
    check_entry(entry)
    accepted = OrderAccepted(
        instrument=book.instrument,
        member=name,
        id=order_id,
        side=side,
        quantity=quantity,
        price=price_text,
        stop_price=stop_text,
        time_in_force=time_in_force,
        expires=expires,
        display_quantity=display,
        capacity=entry.capacity,
        account=entry.account,
        cti=cti,
        operator=operator,
        self_match_id=self_match_id,
    )
    # Set apart, since Python takes four times as long over a call with more than 15 keywords.
    if on_self_match is not None:
        accepted.on_self_match = on_self_match
    if entry.post_only:
        accepted.post_only = True
    market.record(accepted)
    if entry.trades_now and (
        price is None
        or time_in_force in IMMEDIATE
        or book.is_crossed
        or (conditions.is_implied and reaches_implied(market, book, side, price, quantity))
    ):
        execute(market, book, conditions, book.sides[side].order(name, order_id))
    elif follows_top_orders(book, conditions):
        came_to_rest(market, book, conditions.spec, book.sides[side].order(name, order_id))
    if conditions.has_display:
        update_display(market, book)


def amend_order(market: Market, command: AmendOrder, for_auction: bool = False) -> None:
    """Records `order_amended` and any trades, or `order_cancelled` if nothing would be left."""
    quantity: int | None
    new_id: str | None
    _, _, _, _, _, name, order_id, price_text, stop_text, quantity, new_id, operator = fields_of(command)
    book, orders = live_orders(market, name, order_id)
    order, conditions = orders[0], conditions_of(market, book)
    if order.off_book:
        raise Refusal("not_amendable", f"{order.id} is an off-book submission; cancel it, and submit another")
    check_phase(book, conditions)
    if order.is_quote:
        raise Refusal("not_amendable", f"{order.id} is a quote; replace it with a new quote")
    if stop_text is not None and order.stop_price is None:
        raise Refusal("bad_stop_price", f"{order.id} is not a waiting stop, so it has no stop price")
    if new_id == order.id:
        new_id = None
    if quantity is None:
        quantity = order.quantity
    remaining = quantity - order.filled
    price = order.price if price_text is None else price_of(price_text)
    stop_price = order.stop_price if stop_text is None else price_of(stop_text)
    cancels = quantity >= 0 and remaining <= 0
    keeps_place = quantity <= order.quantity and price == order.price and stop_price == order.stop_price
    trades_now = not keeps_place and stop_price is None and conditions.phase == "open" and not for_auction
    if cancels or keeps_place:  # nothing enters the book
        if new_id is not None:
            check_new_id(limits_for(market, order.member), new_id)
        if cancels:
            return _pull(market, book, conditions, [order], "amended")
        check_quantity(quantity, order.display_quantity)
    else:
        entry = _reentry(market, book, order, EnteringSide(order.side, price, stop_price, quantity))
        entry.new_id, entry.trades_now = new_id, trades_now
        check_entry(entry)
    market.record(
        OrderAmended(
            instrument=book.instrument,
            member=order.member,
            id=order.id,
            new_id=new_id,
            side=order.side,
            quantity=quantity,
            remaining=remaining,
            price=text_or_none(price),
            stop_price=text_or_none(stop_price),
            keeps_place=keeps_place,
            operator=operator,
        )
    )
    if trades_now and _would_trade(market, book, conditions, order):
        execute(market, book, conditions, order)
    elif not keeps_place and follows_top_orders(book, conditions):
        came_to_rest(market, book, conditions.spec, order)
    if conditions.has_display:
        update_display(market, book)
    return None


def _reentry(market: Market, book: OrderBook, order: Order, amended: EnteringSide) -> Entry:
    amended.filled, amended.replaces = order.filled, order.remaining
    entry = Entry(market, limits_for(market, order.member), book, [amended])
    entry.account, entry.capacity, entry.display_quantity = (
        order.account,
        order.capacity,
        order.display_quantity,
    )
    entry.time_in_force, entry.expires, entry.post_only = order.time_in_force, order.expires, order.post_only
    entry.replaced = (order,)
    return entry


def cancel_order(market: Market, command: CancelOrder, for_auction: bool = False) -> None:
    """Records `order_cancelled`: for a quote, one for each live side."""
    book, orders = live_orders(market, command.member, command.id)
    _pull(market, book, conditions_of(market, book), orders, "requested")


def quote(market: Market, command: Quote, for_auction: bool = False) -> None:
    """Cancels the market maker's last quote here, then records `quote_accepted` and any trades."""
    if not market.member(command.member).market_maker:
        raise Refusal("not_authorised", f"Only market makers may quote, and {command.member} is not one")
    book = market.book(command.instrument)
    bid = EnteringSide("buy", price_of(command.bid), None, command.bid_size)
    ask = EnteringSide("sell", price_of(command.ask), None, command.ask_size)
    last = [o for o in book.find(command.member, book.quote_ids.get(command.member, "")) if o.is_quote]
    for order in last:
        (bid if order.side == "buy" else ask).replaces = order.remaining
    entry = Entry(market, limits_for(market, command.member), book, [bid, ask])
    conditions = entry.conditions
    entry.new_id, entry.account = command.id, command.account or command.member
    entry.replaced = tuple(last)
    entry.trades_now = conditions.phase == "open" and not for_auction
    check_entry(entry)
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
            account=command.account,
            cti=command.cti,
            operator=command.operator,
        )
    )
    sides = book.find(command.member, command.id)
    if entry.trades_now and any(_would_trade(market, book, conditions, order) for order in sides):
        for order in sides:
            if order.remaining and _would_trade(market, book, conditions, order):
                execute(market, book, conditions, order)
    elif follows_top_orders(book, conditions):
        for order in sides:
            came_to_rest(market, book, conditions.spec, order)
    if conditions.has_display:
        update_display(market, book)


def _would_trade(market: Market, book: OrderBook, conditions: Conditions, order: Order) -> bool:
    return book.opposite[order.side].is_reached_by(order.price) or (
        conditions.is_implied and reaches_implied(market, book, order.side, order.price, order.remaining)
    )


def is_immediate(command: Command) -> bool:
    """An IOC, FOK or market order."""
    return isinstance(command, PlaceOrder) and (
        command.time_in_force in IMMEDIATE or (command.price is None and command.stop_price is None)
    )


def live_orders(market: Market, member: str, order_id: str) -> tuple[OrderBook, list[Order]]:
    ids = market.registers.order_ids.get(member)
    book = market.books.get(ids.get(order_id, "")) if ids else None
    if book is None or not (orders := book.find(member, order_id)):
        market.member(member)  # an unknown member is the better reason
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
