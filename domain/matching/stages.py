"""The checks that an order, a quote or an amendment passes, in turn, before it enters the book.

Each stage raises a Refusal or returns nothing. Their order decides which refusal a faulty order gets, so a
new stage that can refuse an order of an earlier edition goes behind a switch, or behind a term.
"""

from datetime import date

from mypy_extensions import mypyc_attr

from domain.market import Market
from domain.matching import checks, legs
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.order import Capacity, OffBook, Order, Side, TimeInForce
from domain.matching.post_only import check_may_rest, check_would_not_match_implied, check_would_not_trade
from domain.messages import Refusal
from domain.money.check import check_funds
from domain.off_book.checks import check_block_minimum, check_hours, check_price
from domain.prices import Price, text_of
from domain.risk import limits
from domain.risk.member_limits import MemberLimits


@mypyc_attr(acyclic=True, free_list_len=1)
class EnteringSide:
    """An order, or one side of a quote."""

    def __init__(self, side: Side, price: Price | None, stop_price: Price | None, quantity: int) -> None:
        self.side = side
        self.price = price
        self.stop_price = stop_price
        self.quantity = quantity  # the total, filled part included
        self.filled = 0
        self.replaces = 0  # what is left of the order or quote whose place it takes


@mypyc_attr(acyclic=True, free_list_len=1)  # one is made and dropped for every order
class Entry:
    """What is about to enter a book. The defaults are those of a new day order."""

    def __init__(
        self, market: Market, member: MemberLimits, book: OrderBook, sides: list[EnteringSide]
    ) -> None:
        self.market = market
        self.name = member.name  # the member's
        self.member = member
        self.book = book
        self.conditions: Conditions = conditions_of(market, book)
        self.sides = sides  # a quote's bid, and then its offer
        self.replaced: tuple[Order, ...] = ()  # the order that is amended, or the last quote
        self.new_id: str | None = None
        self.account = member.name
        self.capacity: Capacity = "member"
        self.time_in_force: TimeInForce = "day"
        self.expires: date | None = None
        self.display_quantity: int | None = None
        self.post_only = False
        self.off_book: OffBook | None = None
        self.is_immediate = False
        self.trades_now = False  # it is matched as it enters, and not left for an auction or a trigger


def new_id(entry: Entry) -> None:
    if entry.new_id is not None:
        checks.check_new_id(entry.member, entry.new_id)


def quantities(entry: Entry) -> None:
    for each in entry.sides:
        checks.check_quantity(each.quantity, entry.display_quantity)
    if entry.off_book == "block":
        check_block_minimum(entry.conditions.product, entry.sides[0].quantity)


def expiry(entry: Entry) -> None:
    if entry.time_in_force == "gtd" or entry.expires is not None:
        checks.check_expiry(entry.time_in_force, entry.expires, entry.market.venue.trade_date)


def post_only_terms(entry: Entry) -> None:
    if entry.post_only:
        check_may_rest(entry.time_in_force, entry.sides[0].price, entry.sides[0].stop_price)


def hours(entry: Entry) -> None:
    if entry.off_book is None:
        checks.check_phase(entry.book, entry.conditions, immediate=entry.is_immediate)
    else:
        check_hours(entry.market, entry.book, entry.conditions)


def prices(entry: Entry) -> None:
    for each in entry.sides:
        if entry.off_book is None:
            checks.check_prices(
                entry.book, entry.conditions, each.side, entry.time_in_force, each.price, each.stop_price
            )
        elif each.price is not None:
            check_price(entry.book, entry.conditions, each.side, each.price)
    if entry.conditions.formula is not None:
        legs.check_legs(entry.market, entry.book, entry.sides[-1].price)


def bid_below_offer(entry: Entry) -> None:
    if len(entry.sides) == 2 and (bid := entry.sides[0].price or 0) >= (ask := entry.sides[1].price or 0):
        raise Refusal(
            "crosses_market", f"A quote's bid, {text_of(bid)}, must be below its ask, {text_of(ask)}"
        )


def risk_limits(entry: Entry) -> None:
    size = orders = to_buy = to_sell = 0
    for each in entry.sides:
        remaining = each.quantity - each.filled
        size = max(size, remaining)
        orders += 0 if each.replaces else 1
        if each.side == "buy":
            to_buy = remaining - each.replaces
        else:
            to_sell = remaining - each.replaces
    market, member, book = entry.market, entry.member, entry.book
    limits.check_risk(market, member, book, size=size, orders=orders, to_buy=to_buy, to_sell=to_sell)
    limits.check_open_positions(market, member, book, entry.account, entry.capacity)


def post_only_price(entry: Entry) -> None:
    """Refuses a post-only order that would trade.

    It applies in an auction window too, so that the result does not depend on others' messages.
    """
    if entry.post_only and entry.conditions.phase == "open":
        order = entry.sides[0]
        check_would_not_trade(entry.book, order.side, order.price)
        if entry.conditions.is_implied:
            remaining = order.quantity - order.filled
            check_would_not_match_implied(entry.market, entry.book, order.side, order.price, remaining)


def crossing(entry: Entry) -> None:
    """Refuses an order that crosses where that is forbidden. A crossing quote is never refused."""
    if entry.trades_now and entry.conditions.refuses_crossing and len(entry.sides) == 1:
        order = entry.sides[0]
        if order.price is not None:
            checks.check_not_crossing(entry.book, entry.conditions, order.side, order.price)


def funds(entry: Entry) -> None:
    if entry.market.ledger is not None:
        check_funds(entry)


def check_entry(entry: Entry) -> None:
    """Runs each stage. They are called by name, since a compiled loop would cost more than most stages."""
    new_id(entry)
    quantities(entry)
    expiry(entry)
    post_only_terms(entry)
    hours(entry)
    prices(entry)
    bid_below_offer(entry)
    risk_limits(entry)
    post_only_price(entry)
    crossing(entry)
    funds(entry)
