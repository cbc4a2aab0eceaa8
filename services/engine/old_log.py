"""Warns before the real clock runs through the trade dates that a log has missed."""

from datetime import timedelta

import structlog

from domain.market import Market
from services.engine.clock import ClockSettings, LiveClock

LONG_GAP = timedelta(days=7)  # more than any weekend with its holidays
PAUSE = 5  # seconds

logger = structlog.get_logger()


def warn_if_old(market: Market) -> float:
    """Gives the seconds that a person should have to stop this, which are none after a short outage."""
    calendar, first = market.venue.calendar, market.venue.trade_date
    today = calendar.trade_date_at(LiveClock(ClockSettings(), market.now).now())
    dates = sum(calendar.is_business_day(first + timedelta(days)) for days in range((today - first).days))
    if dates < 2:  # no whole trade date has been missed
        return 0
    contracts = sum(book.contract.ends_before(today) for book in market.books.values())
    pause = PAUSE if today - first > LONG_GAP else 0
    logger.warning(
        "log_behind_clock",
        last_event=market.now,
        trade_dates=dates,
        contracts=contracts,
        risk=(
            f"as the writer on the real clock, this server will end {dates:,} trade dates and expire "
            f"{contracts:,} of the {len(market.books):,} listed contracts, which cannot be undone"
        ),
        advice=(
            f"to go on with a simulated log, serve it with --clock {market.now}"
            + (f"; the writer waits {pause} seconds, in which Ctrl-C changes nothing" if pause else "")
        ),
    )
    return pause
