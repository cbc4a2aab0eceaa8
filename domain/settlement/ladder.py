"""The next trade date's limit, from how the months closed."""

from typing import NamedTuple

from domain.market import Market
from domain.prices import text_of
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.product import Product
from domain.settlement.daily_limits import is_spot, leader_of, step_of
from domain.settlement.limit_state import DailyLimitSet


class NextStep(NamedTuple):
    step: int = 1
    closed_at_limit: tuple[str, ...] = ()


def next_steps(market: Market) -> dict[str, NextStep]:
    """Ask after settling, while the closing date's months and terms are still there."""
    return {
        product.symbol: _next_step(market, product)
        for product in _with_limits(market)
        if product.spec.daily_limits
    }


def _with_limits(market: Market) -> list[Product]:
    """Futures products with a listed month. A ladder that has lost its last one still has to come down."""
    raised = {symbol for symbol, state in market.limit_states.items() if state.step > 1}
    in_use = market.listed.keys() | raised
    return [
        product
        for symbol, product in market.products.items()
        if symbol in in_use and product.spec.kind == "future" and leader_of(market, product).spec.daily_limits
    ]


def _next_step(market: Market, product: Product) -> NextStep:
    """CBOT 10102.D: widen when the front months lock, narrow only when no month does."""
    spec, step = product.spec, step_of(market, product)
    months = market.months_of(product)
    locked = [book for book in months if book.settled and book.settled.limit_close != "none"]
    front = [book for book in months if not is_spot(market, book)][: spec.front_months]
    locked_front = [book for book in front if book in locked]
    last_of_crop_year = any(
        book in locked and MONTH_CODES[book.contract.month.month - 1] in spec.crop_year_ends
        for book in front[:1]
    )
    if len(locked_front) >= spec.months_to_widen or last_of_crop_year:
        step = min(step + 1, len(spec.daily_limits))
    elif not locked:
        step = max(step - 1, 1)
    return NextStep(step, tuple(book.instrument for book in locked))


def publish_limits(market: Market, steps: dict[str, NextStep]) -> None:
    """Records `daily_limit_set` for each futures product with a limit and a listed month."""
    for product in _with_limits(market):
        leader = leader_of(market, product)
        ladder = leader.spec.daily_limits
        step, locked = steps.get(leader.symbol, NextStep())
        step = min(step, len(ladder))
        market.record(
            DailyLimitSet(
                product=product.symbol,
                trade_date=market.venue.trade_date,
                limit=text_of(ladder[step - 1]),
                step=step,
                closed_at_limit=locked,
                **market.ruling(leader, "daily_limits"),
            )
        )
