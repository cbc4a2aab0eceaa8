"""Where the clock stands in a product's day."""

from domain.market import Market
from domain.rulebook.product import Product
from domain.rulebook.schedule import Phase
from domain.times import Timestamp


def bells_of(market: Market, product: Product) -> list[tuple[Timestamp, Phase]]:
    schedule = product.spec.schedule
    return schedule.on(market.venue.trade_date, market.venue.calendar) if schedule else []


def scheduled_phase(market: Market, product: Product) -> Phase:
    """A product with no schedule is always open."""
    if not (bells := bells_of(market, product)):
        return "open"
    return next((phase for at, phase in reversed(bells) if at <= market.now), "closed")


def close_of(market: Market, product: Product) -> Timestamp:
    bells = bells_of(market, product)
    return bells[-1][0] if bells else market.venue.calendar.end_of(market.venue.trade_date)
