"""The next trade date's limit, from how the months closed."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import Price
from domain.rulebook.amounts import distance_text, width_of
from domain.rulebook.instruments import MONTH_CODES
from domain.rulebook.product import Product
from domain.settlement.daily_limits import is_spot, ladder_of, leader_of, limit_rule, outrights_of, step_of
from domain.settlement.initial_limits import set_initial_limits
from domain.settlement.limit_state import DailyLimitSet

UP, STAY, DOWN = 1, 0, -1


class Close(NamedTuple):
    """What one product's own months call for."""

    change: int = DOWN
    closed_at_limit: tuple[str, ...] = ()
    moved: tuple[str, ...] = ()
    days_at_expanded: int = 0


class NextStep(NamedTuple):
    step: int = 1
    close: Close = Close()
    linked_to: tuple[str, ...] = ()
    raised_to: Price | None = None


def previous_settlements(market: Market) -> dict[str, Price]:
    """Ask before settling. Only for the products whose limit depends on how far a month moves."""
    return {
        book.instrument: book.day.previous_settlement
        for product in market.listed_products()
        if product.spec.limit_reverts == "when no month moves that far"
        for book in outrights_of(market, product)
        if book.day.previous_settlement is not None
    }


def next_steps(market: Market, previous: Mapping[str, Price]) -> dict[str, NextStep]:
    """Ask after settling, while the closing date's months and terms are still there."""
    leaders = [product for product in _with_limits(market) if product.spec.daily_limits]
    closes = {product.symbol: _close_of(market, product, previous) for product in leaders}
    groups: dict[str, dict[str, int]] = defaultdict(dict)  # the change that each of its products calls for
    for product in leaders:
        if product.spec.limit_group:
            groups[product.spec.limit_group][product.symbol] = closes[product.symbol].change
    return {
        symbol: _next_step(
            market, product, closes.get(symbol, Close()), groups.get(product.spec.limit_group, {})
        )
        for symbol, product in market.products.items()
        if symbol in closes or product.spec.limit_group in groups
    }


def _with_limits(market: Market, steps: Mapping[str, NextStep] | None = None) -> list[Product]:
    """The futures products that have daily limits, and a listed month or a raised step."""
    raised = {symbol for symbol, state in market.limit_states.items() if state.step > 1}
    raised |= {symbol for symbol, following in (steps or {}).items() if following.step > 1}
    in_use = market.listed.keys() | raised
    return [
        product
        for symbol, product in market.products.items()
        if symbol in in_use
        and product.spec.kind not in ("option", "crush")
        and leader_of(market, product).spec.daily_limits
    ]


def _close_of(market: Market, product: Product, previous: Mapping[str, Price]) -> Close:
    """CBOT 10102.D: widen when the front months lock, narrow only when no month does, or moves that far."""
    spec, months = product.spec, outrights_of(market, product)
    locked = [book for book in months if book.settled and book.settled.limit_close != "none"]
    non_spot = [book for book in months if not is_spot(market, book)]
    front = non_spot[: spec.front_months]
    last_of_crop_year = any(
        book in locked
        and book.contract.is_delivery_month
        and MONTH_CODES[book.contract.month.month - 1] in spec.crop_year_ends
        for book in front[:1]
    )
    is_expanded = step_of(market, product) > 1
    moved = [book for book in non_spot if is_expanded and _moved_by_initial(market, product, book, previous)]
    if sum(book in locked for book in front) >= spec.months_to_widen or last_of_crop_year:
        change = UP
    else:
        change = STAY if (locked if spec.limit_reverts == "when no month locks" else moved) else DOWN
    counts = spec.days_to_raise and is_expanded and any(book in locked for book in non_spot)
    days = market.limit_state(product).days_at_expanded + 1 if counts else 0
    return Close(change, tuple(book.instrument for book in locked), tuple(b.instrument for b in moved), days)


def _moved_by_initial(
    market: Market, product: Product, book: OrderBook, previous: Mapping[str, Price]
) -> bool:
    before, after = previous.get(book.instrument), book.day.previous_settlement
    if before is None or after is None:
        return False
    return abs(after - before) >= width_of(ladder_of(market, product)[0], before, product.spec.tick)


def _next_step(market: Market, product: Product, close: Close, group: Mapping[str, int]) -> NextStep:
    """A group goes up if any of its products does, and down only if all do."""
    ladder, step = ladder_of(market, product), step_of(market, product)
    if 0 < product.spec.days_to_raise <= close.days_at_expanded:
        return NextStep(1, close._replace(days_at_expanded=0), raised_to=int(ladder[-1]))
    change = max([close.change, *group.values()])
    alone, together = (min(max(step + by, 1), len(ladder)) for by in (close.change, change))
    linked_to = tuple(symbol for symbol, its in group.items() if its == change and together != alone)
    return NextStep(together, close, linked_to)


def publish_limits(market: Market, steps: dict[str, NextStep]) -> None:
    """Records `daily_limit_set` for each futures product with a limit and a listed month."""
    set_initial_limits(market, {symbol: its.raised_to for symbol, its in steps.items() if its.raised_to})
    for product in _with_limits(market, steps):
        leader = leader_of(market, product)
        ladder, following = ladder_of(market, leader), steps.get(leader.symbol, NextStep())
        step = min(following.step, len(ladder))
        market.record(
            DailyLimitSet(
                product=product.symbol,
                trade_date=market.venue.trade_date,
                limit=distance_text(ladder[step - 1]),
                step=step,
                closed_at_limit=following.close.closed_at_limit,
                moved=following.close.moved,
                linked_to=following.linked_to,
                days_at_expanded=following.close.days_at_expanded,
                rule=limit_rule(market, leader),
                rulebook_version=market.registers.rulebook_version,
            )
        )
