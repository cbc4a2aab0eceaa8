"""The demo's clock runs only through corn's day session, when every product is open."""

from datetime import date
from itertools import pairwise

from domain.market import Market
from domain.times import Timestamp, shifted


def next_open_moment(market: Market, now: Timestamp, at_least: int = 0) -> Timestamp:
    """`now`, unless that is outside the session or leaves less than so many nanoseconds of it."""
    today = market.venue.trade_date
    opens, closes = _session(market, today)
    if now < opens or shifted(now, at_least) < closes:
        return max(now, opens)
    return _session(market, market.venue.calendar.business_day_after(today))[0]


def _session(market: Market, day: date) -> tuple[Timestamp, Timestamp]:
    """By the rulebook in force, since a visitor may amend the hours or add a holiday."""
    calendar, schedule = market.venue.calendar, market.products["ZC"].spec.schedule
    if schedule is None:
        return calendar.start_of(day), calendar.end_of(day)
    bells = schedule.on(day, calendar)
    return [(at, until) for (at, phase), (until, _) in pairwise(bells) if phase == "open"][-1]
