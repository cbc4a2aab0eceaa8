"""Where the clock stands in a product's day, and in a contract's."""

from datetime import time

from domain.market import Market
from domain.matching.book import OrderBook
from domain.rulebook.early_closes import early_close_among
from domain.rulebook.product import Product
from domain.rulebook.schedule import Phase
from domain.rulebook.spec import Spec
from domain.times import Timestamp, clock_in_words


def bells_of(market: Market, product: Product) -> list[tuple[Timestamp, Phase]]:
    """When each of today's phases begins. Empty if the product is open until the day's end."""
    calendar, today, schedule = market.venue.calendar, market.venue.trade_date, product.spec.schedule
    bells = schedule.on(today, calendar) if schedule else []
    if (early := early_close_of(market, product)) is None:
        return bells
    close = calendar.instant(today, early)
    usual = bells or [(calendar.start_of(today), "open")]
    return [*(bell for bell in usual if bell[0] < close), (close, "closed")]


def scheduled_phase(market: Market, product: Product) -> Phase:
    if not (bells := bells_of(market, product)):
        return "open"
    return next((phase for at, phase in reversed(bells) if at <= market.now), "closed")


def close_of(market: Market, product: Product) -> Timestamp:
    bells = bells_of(market, product)
    return bells[-1][0] if bells else market.venue.calendar.end_of(market.venue.trade_date)


def usual_close(market: Market, spec: Spec) -> time:
    return spec.schedule.close if spec.schedule else market.venue.calendar.day_end


def early_close_of(market: Market, product: Product) -> time | None:
    """Today's early close.

    One that staff set wins. Otherwise it is the earliest of its own, and its future's or its legs'.
    """
    today, spec = market.venue.trade_date, product.spec
    if (early := product.staff_closes.get(today)) is None:
        times = [early_close_of(market, market.products[symbol]) for symbol in spec.made_from]
        early = min(filter(None, [early_close_among(spec.early_closes, today), *times]), default=None)
    return early if early and early < usual_close(market, spec) else None


def last_trade_times(market: Market, product: Product) -> list[Timestamp]:
    """The moments at which one of its contracts would stop, if today were its last trading day."""
    parts = (market.products[symbol] for symbol in product.spec.made_from)
    moments = [at for part in parts for at in last_trade_times(market, part)]
    return [*moments, own] if (own := _last_trade_time(market, product)) else moments


def _last_trade_time(market: Market, product: Product) -> Timestamp | None:
    wall_clock = product.spec.last_trade and product.spec.last_trade.wall_clock
    return market.venue.calendar.instant(market.venue.trade_date, wall_clock) if wall_clock else None


class Hours:
    """When one product's contracts close and settle today. It is worked out once for all of them."""

    def __init__(self, market: Market, product: Product) -> None:
        calendar, today, wall_clock = (
            market.venue.calendar,
            market.venue.trade_date,
            product.spec.settlement_time,
        )
        self._market = market
        self.following = calendar.business_day_after(today)
        self.close = close_of(market, product)
        self.settles = min(calendar.instant(today, wall_clock), self.close) if wall_clock else self.close

    def last_moment_of(self, book: OrderBook) -> Timestamp | None:
        """When the contract stops today, if a last trading time ends it: its own, a leg's or its
        underlying's.
        """
        market, contract = self._market, book.contract
        if book.ended or not contract.ends_before(self.following):
            return None
        parts = (market.books.get(name) for name in (*contract.legs, contract.underlying) if name)
        moments = [self.last_moment_of(part) for part in parts if part]
        return min(filter(None, [_last_trade_time(market, market.product_of(book)), *moments]), default=None)

    def close_for(self, book: OrderBook) -> Timestamp:
        return book.day.closed_at or min(self.last_moment_of(book) or self.close, self.close)

    def settlement_time_of(self, book: OrderBook) -> Timestamp:
        """When its settlement window ends."""
        return self.close_for(book) if book.day.closed_at or self.last_moment_of(book) else self.settles


def unusual_close(market: Market, book: OrderBook) -> tuple[str, str | None] | None:
    """If it has closed before its usual time: that in words, and the rule behind it."""
    product, calendar = market.product_of(book), market.venue.calendar
    if book.day.closed_at:
        at = clock_in_words(calendar.local(book.day.closed_at).time())
        is_own = book.day.closed_at == _last_trade_time(market, product)
        return f"closed at {at} on its last trading day", product.rule("last_trade") if is_own else None
    early, today = early_close_of(market, product), market.venue.trade_date
    if early is None or market.now < calendar.instant(today, early):
        return None
    is_own = today not in product.staff_closes and early == early_close_among(
        product.spec.early_closes, today
    )
    return f"closed early on {today}, at {clock_in_words(early)}", product.rule(
        "early_closes"
    ) if is_own else None
