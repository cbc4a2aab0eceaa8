"""Each side submits what it agreed, and two submissions that name each other and agree make a trade.

Until then a submission is a live order that joins no queue, so it is cancelled and limited like any other.
"""

from typing import Literal

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import OrderAccepted
from domain.matching.order import Capacity, OffBook, Order, Side
from domain.matching.recording import Occasion, trade
from domain.matching.self_trades import trader_of
from domain.matching.stages import EnteringSide, Entry, check_entry
from domain.messages import Command, Instrument, Name, Quantity, Refusal
from domain.prices import PriceText, price_of
from domain.risk.member_limits import limits_for

MOST_UNMATCHED = 1000  # for a member. They all lapse in one step, as the trade date ends
_EFRP_RULE = "Exchange for related position"


class SubmitOffBook(Command, tag="submit_off_book", kw_only=True):
    member: Name
    id: Name
    kind: OffBook
    instrument: Instrument
    side: Side
    quantity: Quantity
    price: PriceText
    counterparty: Name
    account: Name | None = None
    capacity: Capacity = "member"
    cti: Literal[1, 2, 3, 4] | None = None
    operator: Name | None = None


def submit_off_book(market: Market, command: SubmitOffBook) -> None:
    """Records `order_accepted`, and then `trade` if the counterparty has submitted the other side."""
    name, price = command.member, price_of(command.price)
    member, book = limits_for(market, name), market.book(command.instrument)
    market.member(command.counterparty)
    entry = Entry(market, member, book, [EnteringSide(command.side, price, None, command.quantity)])
    entry.new_id, entry.account, entry.capacity = command.id, command.account or name, command.capacity
    entry.off_book = command.kind
    check_entry(entry)
    other = _other_side(book, command)
    if other:
        _check_may_meet(entry, other)
    else:
        _check_may_wait(market, name)
    market.record(
        OrderAccepted(
            instrument=book.instrument,
            member=name,
            id=command.id,
            side=command.side,
            quantity=command.quantity,
            price=command.price,
            time_in_force="day",
            capacity=entry.capacity,
            account=entry.account,
            cti=command.cti,
            operator=command.operator,
            off_book=command.kind,
            counterparty=command.counterparty,
        )
    )
    if other:
        own = book.sides[command.side].order(name, command.id)
        buy, sell = (own, other) if command.side == "buy" else (other, own)
        rule = entry.conditions.product.rule("block_minimum") if command.kind == "block" else _EFRP_RULE
        occasion = Occasion(market.registers.last_trade_id + 1, rule, off_book=command.kind)
        trade(market, book, buy, sell, price, command.quantity, occasion)


def _other_side(book: OrderBook, command: SubmitOffBook) -> Order | None:
    """The oldest that agrees."""
    terms = command.counterparty, command.member, command.kind, price_of(command.price), command.quantity
    return next(iter(book.opposite[command.side].submissions.get(terms, ())), None)


def _check_may_meet(entry: Entry, other: Order) -> None:
    """A member may name itself, as a broker does for two of its customers."""
    product = entry.conditions.product
    is_one_trader = other.trader == trader_of(entry.name, entry.account, entry.capacity)
    if is_one_trader and product.spec.self_trades == "prevent":
        rule = product.rule("self_trades")
        raise Refusal(
            "self_match",
            f"This would trade with {other.id}, and one trader may not be on both sides ({rule})",
            rule,
        )


def _check_may_wait(market: Market, name: str) -> None:
    if (tally := market.tallies.get(name)) and tally.submissions >= MOST_UNMATCHED:
        raise Refusal(
            "too_many_orders",
            f"{name} has {tally.submissions:,} off-book submissions that are not matched, and may have "
            f"{MOST_UNMATCHED:,}; cancel some",
        )
