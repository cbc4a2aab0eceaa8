"""What happens because time has passed."""

from domain.market import Market
from domain.matching.pauses import Allowance
from domain.matching.upkeep import review_books
from domain.sessions.day_end import end_day
from domain.sessions.hours import Hours, bells_of, last_trade_times
from domain.sessions.phases import follow_closing_times, follow_schedule
from domain.settlement.daily_limits import leader_of
from domain.times import Timestamp


def next_bell(market: Market) -> Timestamp:
    """The next moment at which any listed product's hours or limits change."""
    calendar, today = market.venue.calendar, market.venue.trade_date
    moments = [calendar.end_of(today)]
    for product in market.listed_products():
        moments += [at for at, _ in bells_of(market, product)]
        moments += last_trade_times(market, product)
        if product.spec.settlement_time:
            moments.append(Hours(market, product).settles)
        if product.spec.late_dynamic_limit:
            moments.append(calendar.moment_of(today, product.spec.late_from))
        if (limits := leader_of(market, product).spec).circuit_breakers:
            moments.append(calendar.moment_of(today, limits.downward_only_from))
    return min(at for at in moments if at > market.now)


def ring(market: Market) -> None:
    allowance = Allowance(market)
    for product in market.listed_products():
        follow_closing_times(market, product, allowance)
    if market.now == market.venue.calendar.end_of(market.venue.trade_date):
        end_day(market)
    for product in market.listed_products():
        follow_schedule(market, product, allowance)
    review_books(market)
