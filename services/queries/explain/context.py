"""The book and the rules, as an event found them."""

from collections.abc import Iterator
from itertools import islice

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of, reference_price
from domain.matching.level import Level
from domain.matching.order import Order
from domain.matching.side import BookSide
from domain.messages import Event
from domain.prices import text_of
from domain.rulebook.product import Product
from domain.rulebook.spec import Allocation
from domain.rulebook.timeline import in_turn
from domain.settlement.daily_limits import Limits, is_spot
from infrastructure.postgres.log import Log
from services.engine.recovery import recover

LEVELS, ORDERS = 5, 6  # how much of a book is told

_ALLOCATIONS: dict[Allocation, str] = {
    "time": "the oldest order traded first",
    "pro_rata": "orders shared in proportion to their shown size, and the oldest got what was left over",
    "customer_time": "customers traded first, and then the oldest order",
    "customer_pro_rata": "customers traded first, and the others shared in proportion to their shown size",
    "split": "orders shared by the steps of the split allocation",
}


async def market_before(log: Log, event: Event) -> Market:
    market, _ = await recover(log, event.seq - 1)
    market.now = event.at
    return market


def the_book(book: OrderBook) -> Iterator[str]:
    """As on a ladder, each price with its queue."""
    asks, bids = (list(islice(side.levels(), LEVELS + 1)) for side in (book.asks, book.bids))
    if len(asks) > LEVELS:
        yield "There were more offers above these."
    yield from (_level(level, "offered", book.asks) for level in reversed(asks[:LEVELS]))
    yield from (_level(level, "bid", book.bids) for level in bids[:LEVELS])
    if len(bids) > LEVELS:
        yield "There were more bids below these."
    if not asks and not bids:
        yield "There were no bids and no offers."


def _level(level: Level, verb: str, side: BookSide) -> str:
    top = side.top.order if side.top and side.top.is_in_place else None
    queue = [_resting(order, is_top=order is top) for order in islice(level.queue, ORDERS)]
    if len(level.queue) > ORDERS:
        queue.append(f"and {len(level.queue) - ORDERS} more")
    return f"{level.shown} {verb} at {text_of(level.price)}: {', '.join(queue)}"


def _resting(order: Order, *, is_top: bool) -> str:
    size = f"showing {order.shown} of {order.remaining}" if order.shown < order.remaining else order.shown
    customer = ", for a customer" if order.capacity == "customer" else ""
    return f"{order.member}/{order.id} ({size}{customer}{', the top order' if is_top else ''})"


def the_rules(market: Market, book: OrderBook, *, off_book: bool = False) -> Iterator[str]:
    conditions = conditions_of(market, book)
    product, spec = conditions.product, conditions.spec
    phase: str = "in pre-open" if conditions.phase == "pre_open" else conditions.phase
    if book.ended:
        phase = "delisted" if book.ended == "delisted" else "ended by a final price"
    yield f"{book.instrument} was {phase}, with a tick of {text_of(spec.tick)} ({product.rule('tick')})."
    if not off_book:
        yield f"At one price, {_ALLOCATIONS[spec.allocation]} ({conditions.allocation_rule})."
    elif spec.block_minimum:
        yield f"A block had to be at least {spec.block_minimum:,} ({product.rule('block_minimum')})."
    else:
        yield "It could not be traded in blocks."
    if conditions_of(market, book).is_implied and not off_book:
        yield "Implied orders could trade here too, after real orders at the same price."
    if spec.self_trades == "prevent":
        yield f"One trader's orders could not trade with each other ({product.rule('self_trades')})."
    if spec.payout:
        payout = f"{text_of(spec.payout)} ({product.rule('payout')})"
        yield f"As an event contract, it could trade only above 0 and below its payout, {payout}."
    if bounds := bounds_in_words(conditions.limits):
        yield f"Nothing could trade {bounds} ({conditions.limits.rule})."
    elif is_spot(market, book):
        yield f"It was the spot month, so had no daily limit ({product.rule('spot_from')})."
    else:
        yield "It had no daily limit."
    band, reference = conditions.band, reference_price(book)
    if band and reference is not None and not off_book:
        width = band.width_at(reference)
        yield (
            f"The dynamic limit was {band.words}, from a reference of {text_of(reference)}: no buying above "
            f"{text_of(reference + width)}, and no selling below {text_of(reference - width)} "
            f"({band.rule})."
        )
    yield the_amendments(market, product)


def bounds_in_words(limits: Limits) -> str:
    """Empty if there are none."""
    ends = {"below": limits.lower, "above": limits.upper}
    return " or ".join(f"{word} {text_of(price)}" for word, price in ends.items() if price is not None)


def the_amendments(market: Market, product: Product) -> str:
    symbols = {product.symbol, product.spec.limits_follow}
    in_force = [
        f"{amendment.reference} (from {amendment.first_trade_date})"
        for amendment in in_turn(market.amendments.values())
        if amendment.status == "effective" and symbols & amendment.changes.keys()
    ]
    terms = f"as amended by {' and '.join(in_force)}" if in_force else "under its base terms"
    return f"The rulebook was at version {market.registers.rulebook_version}, with {product.symbol} {terms}."
