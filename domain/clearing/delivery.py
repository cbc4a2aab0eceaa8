"""Physical delivery: shorts tender, and the day's end assigns them to the longs that have held longest."""

from collections import Counter, deque
from datetime import date
from sys import maxsize

from domain.clearing.events import DeliveryAssigned, DeliveryTendered
from domain.clearing.holdings import held_now, holder_meant
from domain.clearing.lots import lots_now, take_oldest
from domain.clearing.marking import in_money, mark_price
from domain.clearing.positions import Holder, Holdings
from domain.clearing.running import Traded, is_physical
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_quantity
from domain.matching.order import Capacity
from domain.messages import Command, Instrument, Name, Quantity, Refusal
from domain.prices import text_of
from domain.rulebook.instruments import product_in
from domain.settlement.daily_limits import first_spot_day, is_spot


class TenderDelivery(Command, tag="tender_delivery", kw_only=True):
    member: Name
    instrument: Instrument
    quantity: Quantity
    account: Name | None = None
    capacity: Capacity | None = None  # needed only if the account is short in both


def tender_delivery(market: Market, command: TenderDelivery) -> None:
    """Records `delivery_tendered`."""
    market.member(command.member)
    name, quantity = command.instrument, command.quantity
    _check_deliverable(market, market.book(name))
    check_quantity(quantity)
    holder = holder_meant(market, name, command.member, command.account, command.capacity, side=-1)
    short, already = max(-held_now(market, name, holder), 0), tendered_by(market, name, holder)
    if quantity + already > short:
        earlier = f", and has already tendered {already:,}" if already else ""
        raise Refusal(
            "bad_quantity",
            f"{holder.member} cannot tender {quantity:,} {name}: "
            f"the account {holder.account} is short {short:,}{earlier}",
        )
    today = market.venue.trade_date
    market.record(DeliveryTendered(instrument=name, **holder._asdict(), quantity=quantity, trade_date=today))


def tendered_by(market: Market, instrument: str, holder: Holder) -> int:
    """How many the holder has tendered today."""
    holdings = market.clearing.holdings.get(instrument)
    return holdings.tendered.get(holder.key, 0) if holdings else 0


def takes_tenders(market: Market, instrument: str) -> bool:
    book = market.books.get(instrument)
    return book is not None and is_physical(market, instrument) and is_spot(market, book)


def _check_deliverable(market: Market, book: OrderBook) -> None:
    name, product = book.instrument, market.product_of(book)
    if legs := book.contract.legs:
        raise Refusal("not_deliverable", f"Nobody holds {name} itself, but only its legs, {', '.join(legs)}")
    if not is_physical(market, name):
        rule = product.rule("delivery")
        raise Refusal("not_deliverable", f"{name} has no physical delivery ({rule})", rule)
    if not takes_tenders(market, name):
        rule, first = product.rule("spot_from"), first_spot_day(market, book)
        never = "it is never spot" if book.contract.is_delivery_month else "it has no month"
        why = f"until it is spot, on {first}" if first else f"since {never}; it is delivered when it ends"
        raise Refusal("too_early", f"{name} cannot be tendered {why} ({rule})", rule)


def deliver_all(market: Market, following: date) -> None:
    """Records `delivery_assigned` for today's tenders, and for all that is open in a contract that ends."""
    for name, holdings in market.clearing.holdings.items():
        # One that expired before an amendment made its product physical still gets its final price.
        if is_physical(market, name) and not market.clearing.has_final_price_or_awaits_one(name):
            book = market.books.get(name)  # it has none if a late expiry gave the positions
            if shorts := _due(holdings, ends=book is None or book.contract.ends_before(following)):
                _assign(market, name, shorts)


def _due(holdings: Holdings, *, ends: bool) -> dict[Holder, int]:
    """What each short delivers: its tenders, cut to what it is still short.

    On the last day every short delivers everything, starting with those that tendered.
    """
    due = {}
    for key in {**holdings.tendered, **holdings.positions} if ends else holdings.tendered:
        if (position := holdings.positions.get(key)) and (short := -position.quantity) > 0:
            due[position.holder] = short if ends else min(short, holdings.tendered[key])
    return due


def _assign(market: Market, instrument: str, shorts: dict[Holder, int]) -> None:
    longs = deque(lots_now(market.clearing.holdings[instrument], Traded(dated=1), Counter(), maxsize))
    price = mark_price(market, instrument)
    ruling = market.ruling(market.products[product_in(instrument)], "delivery")
    for short, due in shorts.items():
        for long, quantity in take_oldest(longs, due).items():
            market.record(
                DeliveryAssigned(
                    instrument=instrument,
                    trade_date=market.venue.trade_date,
                    short_member=short.member,
                    short_account=short.account,
                    short_capacity=short.capacity,
                    long_member=long.member,
                    long_account=long.account,
                    long_capacity=long.capacity,
                    quantity=quantity,
                    price=text_of(price),
                    invoice=in_money(market, instrument, quantity * price),
                    **ruling,
                )
            )
