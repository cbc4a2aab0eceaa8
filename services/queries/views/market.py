"""The market as queries and snapshots show it. Each view is a copy, so it stays as it was when taken."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from heapq import nsmallest
from itertools import islice

from msgspec import Struct
from msgspec.structs import replace

from domain.implied.depth import implied_depth
from domain.market import Market
from domain.matching.book import Ending, OrderBook
from domain.matching.conditions import conditions_of, reference_price
from domain.matching.order import Capacity, OffBook, Order, Side, TimeInForce
from domain.matching.side import BookSide
from domain.matching.tape import Leg, Outcome, Party, Print
from domain.prices import PriceText, text_of, text_or_none
from domain.rulebook.contract import AnyContract
from domain.settlement.daily_limits import leader_of, step_of
from domain.times import Timestamp
from services.engine.roles import Principal
from services.queries.market_data.order_changes import public_id
from services.queries.views.bounds import bounds_of

DEPTH = 10


class InstrumentView(Struct, frozen=True, kw_only=True):
    instrument: str
    contract: AnyContract
    phase: str
    tick: PriceText
    previous_settlement: PriceText | None
    last: PriceText | None
    indicative_price: PriceText | None
    currency: str
    payout: PriceText | None  # of an event contract
    ended: Ending | None  # why it stopped trading before its time
    final_price: PriceText | None


class LimitsView(Struct, frozen=True, kw_only=True):
    instrument: str
    trade_date: date
    lower: PriceText | None
    upper: PriceText | None
    step: int | None
    daily_rule: str | None
    reference: PriceText | None
    band: PriceText | None
    dynamic_rule: str | None
    band_lower: PriceText | None  # the band's edges: on a tick, and within the daily limits
    band_upper: PriceText | None


class LevelView(Struct, frozen=True):
    price: PriceText
    size: int  # shown size only
    orders: int


class ImpliedLevel(Struct, frozen=True):
    price: PriceText
    size: int


class Depth(Struct, frozen=True, tag="depth", omit_defaults=True):
    instrument: str
    bids: list[LevelView]
    asks: list[LevelView]
    implied_bids: list[ImpliedLevel] = []  # apart from the real size at those prices
    implied_asks: list[ImpliedLevel] = []


class OrderView(Struct, frozen=True, kw_only=True):
    member: str
    id: str
    instrument: str
    side: Side
    price: PriceText | None
    stop_price: PriceText | None
    quantity: int
    remaining: int
    shown: int
    time_in_force: TimeInForce
    expires: date | None
    account: str
    capacity: Capacity
    is_quote: bool
    post_only: bool
    off_book: OffBook | None = None
    counterparty: str | None = None  # whom its own member named
    public_id: int | None = None  # in the order-by-order feed, while it rests


class PartyView(Struct, frozen=True):
    member: str
    id: str
    account: str
    capacity: Capacity
    fee: PriceText | None  # a sum of money, which a bust returns


class TradeView(Struct, frozen=True, kw_only=True):
    trade_id: int
    at: Timestamp
    instrument: str
    price: PriceText  # as corrected
    quantity: int
    outcome: Outcome | None
    buyer: PartyView | None  # only for those who may know
    seller: PartyView | None
    legs: tuple[Leg, ...]  # the buyer's, in a spread
    off_book: OffBook | None
    implied_by: str | None = None
    spread_side: Side | None = None


def instrument_view(market: Market, book: OrderBook) -> InstrumentView:
    conditions, day = conditions_of(market, book), book.day
    return InstrumentView(
        instrument=book.instrument,
        contract=book.contract,
        phase=conditions.phase,
        tick=text_of(conditions.spec.tick),
        previous_settlement=text_or_none(day.previous_settlement),
        last=text_or_none(day.last),
        indicative_price=text_of(day.indicative[0]) if day.indicative else None,
        currency=conditions.spec.currency,
        payout=text_or_none(conditions.spec.payout),
        ended=book.ended,
        final_price=text_or_none(market.clearing.final_prices.get(book.instrument)),
    )


def limits_view(market: Market, book: OrderBook) -> LimitsView:
    conditions = conditions_of(market, book)
    limits, band, bounds = conditions.limits, conditions.band, bounds_of(market, book)
    reference = reference_price(book)
    width = None if band is None else band.fixed_width if reference is None else band.width_at(reference)
    return LimitsView(
        instrument=book.instrument,
        trade_date=market.venue.trade_date,
        lower=bounds.lower,
        upper=bounds.upper,
        step=step_of(market, leader_of(market, conditions.product)) or None,
        daily_rule=limits.rule or None,
        reference=text_or_none(reference),
        band=text_or_none(width),
        dynamic_rule=band.rule if band else None,
        band_lower=bounds.band_lower,
        band_upper=bounds.band_upper,
    )


def depth_of(book: OrderBook, levels: int = DEPTH) -> Depth:
    return Depth(book.instrument, levels_of(book.bids, levels), levels_of(book.asks, levels))


def depth_with_implied(market: Market, book: OrderBook, levels: int = DEPTH) -> Depth:
    bids, asks = (implied_levels(market, book, side)[:levels] for side in book.sides)
    return replace(depth_of(book, levels), implied_bids=bids, implied_asks=asks)


def implied_levels(market: Market, book: OrderBook, side: Side) -> list[ImpliedLevel]:
    return [ImpliedLevel(text_of(price), size) for price, size in implied_depth(market, book, side)]


def levels_of(side: BookSide, count: int = DEPTH, incoming: Order | None = None) -> list[LevelView]:
    """Best first. In the middle of a command, an order that is matching is in the book, but not resting."""
    levels = []
    for level in islice(side.levels(), count + bool(incoming)):
        size, orders = level.shown, len(level.queue)
        if incoming and incoming in level.queue:
            size, orders = size - incoming.shown, orders - 1
        if orders:
            levels.append(LevelView(text_of(level.price), size, orders))
    return levels[:count]


def orders_by_member(books: Iterable[OrderBook], member: str | None) -> dict[str, list[Mapping[str, Order]]]:
    """One member's or everyone's: those on each side of each book, by id. They are not copies."""
    found: dict[str, list[Mapping[str, Order]]] = defaultdict(list)
    for book in books:
        for side in (book.bids, book.asks):
            for name in side.working if member is None else (member,):
                if (working := side.working.get(name)) and working.orders:
                    found[name].append(working.orders)
    return found


def orders_from(
    market: Market, books: Iterable[OrderBook], member: str | None, first: tuple[str, str], count: int
) -> list[OrderView]:
    """At least that many, if there are, from that member and id on."""
    found: list[OrderView] = []
    for name, sides in sorted(orders_by_member(books, member).items()):
        if name >= first[0] and len(found) < count:
            start = first[1] if name == first[0] else ""
            ids = nsmallest(count - len(found), (each for side in sides for each in side if each >= start))
            for order_id in dict.fromkeys(ids):  # a quote's is on both sides
                book = market.books[market.registers.order_ids[name][order_id]]
                found += (order_view(book, order) for order in book.find(name, order_id))
    return found


def order_view(book: OrderBook, order: Order) -> OrderView:
    return OrderView(
        member=order.member,
        id=order.id,
        instrument=book.instrument,
        side=order.side,
        price=text_or_none(order.price),
        stop_price=text_or_none(order.stop_price),
        quantity=order.quantity,
        remaining=order.remaining,
        shown=order.shown,
        time_in_force=order.time_in_force,
        expires=order.expires,
        account=order.account,
        capacity=order.capacity,
        is_quote=order.is_quote,
        post_only=order.post_only,
        off_book=order.off_book,
        counterparty=order.counterparty,
        public_id=public_id(order) if order.shown else None,
    )


def trade_view(principal: Principal, book: OrderBook, trade: Print) -> TradeView:
    def known(party: Party, fee: PriceText | None) -> PartyView | None:
        if not party.member or not (principal.sees_everything or party.member == principal.member):
            return None
        paid = fee if trade.stands else None
        return PartyView(party.member, party.order_id, party.account, party.capacity, paid)

    return TradeView(
        trade_id=trade.trade_id,
        at=trade.at,
        instrument=book.instrument,
        price=text_of(trade.price),
        quantity=trade.quantity,
        outcome=trade.outcome,
        buyer=known(trade.buyer, trade.buy_fee),
        seller=known(trade.seller, trade.sell_fee),
        legs=trade.legs,
        off_book=trade.off_book,
        implied_by=trade.implied_by,
        spread_side=trade.spread_side,
    )
