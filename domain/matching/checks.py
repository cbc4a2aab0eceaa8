"""What an order must satisfy to enter the book. Each check raises a Refusal or returns nothing."""

from datetime import date

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Side, TimeInForce
from domain.messages import Refusal
from domain.prices import Price, price_of, round_down, round_up, text_of

# Every slice is a trade, so this bounds the work that one resting order can cause.
MAX_SLICES = 1000


def check_new_id(market: Market, member: str, order_id: str) -> None:
    if order_id in market.registers.order_ids[member]:
        raise Refusal(
            "duplicate_id",
            f"{member} has already used the id {order_id}, on this trade date or for a live order; "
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


def check_tick(market: Market, book: OrderBook, price: Price) -> None:
    tick = price_of(market.products[book.contract.product].terms.tick)
    if price % tick:
        raise Refusal(
            "off_tick",
            f"{text_of(price)} is not a multiple of the tick, {text_of(tick)}; the nearest prices are "
            f"{text_of(round_down(price, tick))} and {text_of(round_up(price, tick))}",
        )
    if price <= 0:
        raise Refusal("bad_price", f"A price in {book.instrument} must be above zero, not {text_of(price)}")


def check_stop(book: OrderBook, side: Side, stop_price: Price) -> None:
    last = book.day.last
    if last is not None and book.sides[side].sign * (stop_price - last) <= 0:
        raise Refusal(
            "bad_stop_price",
            f"A {side} stop at {text_of(stop_price)} must be {'above' if side == 'buy' else 'below'} "
            f"the last trade, {text_of(last)}",
        )
