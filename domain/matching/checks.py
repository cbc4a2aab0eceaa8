"""What an order must satisfy to enter the book. Each check raises a Refusal or returns nothing."""

from datetime import date

from domain.matching.book import OrderBook
from domain.matching.conditions import Band, Conditions, reference_price
from domain.matching.order import OUTLASTS_THE_DAY, Side, TimeInForce
from domain.messages import Refusal
from domain.prices import Price, held_within, round_down, round_up, text_of, text_or_none
from domain.risk.member_limits import MemberLimits
from domain.rulebook.product import Product
from domain.rulebook.terms import written
from domain.settlement.daily_limits import Limits

# Every slice is a trade, so this bounds the work that one resting order can cause.
MAX_SLICES = 1000


def check_new_id(member: MemberLimits, order_id: str) -> None:
    if order_id in member.used_ids:
        raise Refusal(
            "duplicate_id",
            f"{member.name} has already used the id {order_id}, on this trade date or for a live order; "
            "choose another",
        )


def check_quantity(quantity: int, display_quantity: int | None = None) -> None:
    if quantity < 1:
        raise Refusal("bad_quantity", f"A quantity must be at least 1, not {quantity}")
    if display_quantity is None:
        return
    if display_quantity < 1:
        raise Refusal("bad_quantity", f"A display quantity must be at least 1, not {display_quantity}")
    if quantity > display_quantity * MAX_SLICES:
        raise Refusal(
            "bad_quantity",
            f"An iceberg may have at most {MAX_SLICES:,} slices; to enter {quantity:,}, "
            f"show at least {-(-quantity // MAX_SLICES):,}",
        )


def check_expiry(time_in_force: TimeInForce, expires: date | None, trade_date: date) -> None:
    if (time_in_force == "gtd") != (expires is not None):
        raise Refusal("bad_expiry", "time_in_force gtd and expires go together: give both or neither")
    if expires is not None and expires < trade_date:
        raise Refusal(
            "bad_expiry", f"The order would expire on {expires}, before the trade date {trade_date}"
        )


def check_phase(book: OrderBook, conditions: Conditions, *, immediate: bool = False) -> None:
    if conditions.phase == "open" or (conditions.phase == "pre_open" and not immediate):
        return
    product = conditions.product
    check_still_trades(book)
    if conditions.phase == "halted":
        raise Refusal(
            "market_closed", f"{book.instrument} is halted; until it resumes, orders can only be cancelled"
        )
    if conditions.phase == "paused" and book.unfinished:
        raise paused_refusal(book)
    if conditions.unusual_close:
        words, cited = conditions.unusual_close
        source = f" ({cited})" if cited else ""
        raise Refusal(
            "market_closed", f"{book.instrument} {words}, and orders can only be cancelled{source}", cited
        )
    if conditions.phase == "pre_open":
        problem = "in pre-open, which takes no IOC, FOK or market order"
    else:
        problem = f"{conditions.phase}, and orders can only be cancelled"
    rule = product.rule("schedule")
    hours = written(product.terms.get("schedule"))
    raise Refusal(
        "market_closed", f"{book.instrument} is {problem} (on business days: {hours}; {rule})", rule
    )


def paused_refusal(book: OrderBook) -> Refusal:
    return Refusal(
        "market_closed",
        f"{book.instrument} is paused while it works through a very large auction or cancellation; "
        "send this again after book_resumed",
    )


def check_still_trades(book: OrderBook) -> None:
    if book.ended:
        why = "it is delisted" if book.ended == "delisted" else "a final price has been set"
        raise Refusal("unknown_instrument", f"{book.instrument} no longer trades: {why}")


def check_prices(
    book: OrderBook,
    conditions: Conditions,
    side: Side,
    time_in_force: TimeInForce,
    price: Price | None,
    stop_price: Price | None = None,
) -> None:
    """The tick, then the daily limit, then the dynamic limit."""
    # Most orders are plainly on a tick and inside the daily limits. Only the rest need a closer look.
    if (
        price is None
        or stop_price is not None
        or price % conditions.tick
        or not conditions.lowest <= price <= conditions.highest
    ):
        _check_tick_and_limits(book, conditions, side, time_in_force, price, stop_price)
    if (band := conditions.band) and price is not None:
        reference = reference_price(book) if stop_price is None else stop_price
        if reference is None:
            return
        if (price - reference if side == "buy" else reference - price) > band.width_at(reference):
            raise _outside_band(
                band, side, price, reference, "reference" if stop_price is None else "stop price"
            )


def _check_tick_and_limits(
    book: OrderBook,
    conditions: Conditions,
    side: Side,
    time_in_force: TimeInForce,
    price: Price | None,
    stop_price: Price | None,
) -> None:
    if price is not None:
        check_tick(book, conditions, price)
    if stop_price is not None:
        check_tick(book, conditions, stop_price)
        _check_stop(book, side, stop_price)
    limits = conditions.limits
    if time_in_force in OUTLASTS_THE_DAY or book.contract.daily_limits_from == "legs":
        # It may wait outside, on the passive side.
        limits = limits._replace(lower=None) if side == "buy" else limits._replace(upper=None)
    elif stop_price is not None:
        check_within_limits(book, limits, f"A {side} stop", stop_price)
    if price is not None:
        check_within_limits(book, limits, side.title(), price)


def check_tick(book: OrderBook, conditions: Conditions, price: Price) -> None:
    tick = conditions.spec.tick
    if price % tick:
        product = conditions.product
        rule = product.rule("tick")
        raise Refusal(
            "off_tick",
            f"{text_of(price)} is not on a tick; the nearest prices are {text_of(round_down(price, tick))} "
            f"and {text_of(round_up(price, tick))} (tick {written(product.terms['tick'])}; {rule})",
            rule,
        )
    if price <= 0 and not conditions.may_be_negative:
        raise Refusal("bad_price", f"A price in {book.instrument} must be above zero, not {text_of(price)}")
    check_within_payout(conditions.product, conditions.payout, price)


def check_within_payout(product: Product, payout: Price | None, price: Price) -> None:
    if not payout or price <= payout:
        return
    if product.spec.payout:
        rule = product.rule("payout")
        problem = (
            f"is not below what a {product.symbol} contract pays, which is {text_of(product.spec.payout)}"
        )
    else:
        rule = product.rule("cash_payout")
        problem = f"is more than a {product.symbol} option can pay, which is {text_of(payout)}"
    raise Refusal("bad_price", f"{text_of(price)} {problem} ({rule})", rule)


def check_within_limits(book: OrderBook, limits: Limits, what: str, price: Price) -> None:
    limit = held_within(price, limits.lower, limits.upper)
    if limit != price:
        beyond, sign = ("above", "+") if price > limit else ("below", "-")
        working = "from the limits of its legs"
        if book.contract.daily_limits_from == "settlement":
            working = (
                f"previous settlement {text_or_none(book.day.previous_settlement)} {sign} {limits.distance}"
            )
        raise Refusal(
            "outside_daily_limit",
            f"{what} at {text_of(price)} is {beyond} the daily limit of {text_of(limit)} "
            f"({working}; {limits.rule})",
            limits.rule,
        )


def check_not_crossing(book: OrderBook, conditions: Conditions, side: Side, price: Price) -> None:
    """PBOT E18(b), before 2007-03-30: an order may lock the market, but not cross it."""
    best = book.opposite[side].best
    if best and book.sides[side].sign * (price - best.price) > 0:
        rule = conditions.product.rule("crossing_orders")
        raise Refusal(
            "crosses_market",
            f"{side.title()} at {text_of(price)} crosses the best {'offer' if side == 'buy' else 'bid'}; "
            f"it may be priced at {text_of(best.price)}, and no further ({rule})",
            rule,
        )


def _outside_band(band: Band, side: Side, price: Price, reference: Price, origin: str) -> Refusal:
    beyond, plus, sign = ("above", "+", 1) if side == "buy" else ("below", "-", -1)
    width = sign * band.width_at(reference)
    return Refusal(
        "outside_dynamic_limit",
        f"{side.title()} at {text_of(price)} is {beyond} the dynamic limit of {text_of(reference + width)} "
        f"({origin} {text_of(reference)} {plus} {band.words}; {band.rule})",
        band.rule,
    )


def _check_stop(book: OrderBook, side: Side, stop_price: Price) -> None:
    last = book.day.last
    if last is not None and book.sides[side].sign * (stop_price - last) <= 0:
        raise Refusal(
            "bad_stop_price",
            f"A {side} stop at {text_of(stop_price)} must be {'above' if side == 'buy' else 'below'} "
            f"the last trade, {text_of(last)}",
        )
