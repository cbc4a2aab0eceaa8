"""A post-only order is never the incoming order of a trade."""

from domain.implied.orders import reaches_implied
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import IMMEDIATE, Side, TimeInForce
from domain.messages import Refusal
from domain.prices import Price, text_of


def check_may_rest(time_in_force: TimeInForce, price: Price | None, stop_price: Price | None) -> None:
    if stop_price is not None:
        problem = "a stop_price, since a stop enters the book to trade"
    elif price is None:
        problem = "a market order, which never rests; give a price"
    elif time_in_force in IMMEDIATE:
        problem = f"time_in_force {time_in_force}, which never rests"
    else:
        return
    raise Refusal("bad_post_only", f"post_only does not go with {problem}")


def check_would_not_trade(book: OrderBook, side: Side, price: Price | None) -> None:
    """Refuses even if the best order is the member's own: a post-only order never cancels another."""
    opposite = book.opposite[side]
    if (best := opposite.best) and opposite.is_within(best.price, price):
        other, away = ("offer", "below") if side == "buy" else ("bid", "above")
        raise Refusal(
            "would_trade",
            f"A post-only {side} must be priced {away} the best {other}, {text_of(best.price)}, "
            "or it would trade",
        )


def check_would_not_match_implied(
    market: Market, book: OrderBook, side: Side, price: Price | None, quantity: int
) -> None:
    """The refusal does not give the implied price, which may be hidden."""
    if reaches_implied(market, book, side, price, quantity):
        other = "offer" if side == "buy" else "bid"
        raise Refusal("would_trade", f"A post-only {side} at that price would trade with an implied {other}")
