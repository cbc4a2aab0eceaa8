"""Where a submission is checked otherwise than an order. Each check raises a Refusal or returns nothing."""

from domain.market import Market
from domain.matching import checks
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions
from domain.matching.order import Side
from domain.messages import Refusal
from domain.prices import Price
from domain.rulebook.product import Product
from domain.sessions.hours import Hours


def check_block_minimum(product: Product, quantity: int) -> None:
    if (least := product.spec.block_minimum) is None:
        raise Refusal(
            "below_block_minimum", f"{product.symbol} has no block_minimum, and so cannot be traded in blocks"
        )
    if quantity < least:
        rule = product.rule("block_minimum")
        raise Refusal(
            "below_block_minimum",
            f"A block in {product.symbol} must be at least {least:,}, not {quantity:,} ({rule})",
            rule,
        )


def check_hours(market: Market, book: OrderBook, conditions: Conditions) -> None:
    """Such trades are agreed at any hour, so only the close of a contract's last day stops them."""
    if conditions.phase in ("halted", "ended"):
        checks.check_phase(book, conditions)
    if book.unfinished:
        raise checks.paused_refusal(book)
    hours = Hours(market, conditions.product)
    if book.contract.ends_before(hours.following) and market.now >= hours.close_for(book):
        raise Refusal("market_closed", f"{book.instrument} has closed on its last trading day")


def check_price(book: OrderBook, conditions: Conditions, side: Side, price: Price) -> None:
    """No dynamic limit applies. Unlike an order in a spread, it may not wait outside the daily limits."""
    checks.check_tick(book, conditions, price)
    checks.check_within_limits(book, conditions.limits, side.title(), price)
