"""The end of one trade date, and the start of the next."""

from datetime import date

from domain.market import Market
from domain.matching.events import ContractExpired
from domain.matching.matcher import cancel
from domain.options.series import SeriesExpired
from domain.rulebook.amending import bring_into_force
from domain.settlement.ladder import next_steps, publish_limits
from domain.settlement.settling import settle_all
from domain.venue.events import TradeDateBegan


def end_day(market: Market) -> None:
    following = market.venue.calendar.business_day_after(market.venue.trade_date)
    settle_all(market)
    steps = next_steps(market)
    _expire(market, following)
    market.record(TradeDateBegan(trade_date=following))
    bring_into_force(market)
    publish_limits(market, steps)


def _expire(market: Market, following: date) -> None:
    today = market.venue.trade_date
    for book in list(market.books.values()):
        ends = book.contract.ends_before(following)
        for order in book.orders():
            # An order's last day may have been made a holiday since the close.
            if ends or (order.expires and order.expires < following):
                cancel(market, book, order, "expired")
        if ends:
            market.record(ContractExpired(instrument=book.instrument, trade_date=today))
    for series in list(market.series.values()):
        if series.last_trade_date and series.last_trade_date < following:
            market.record(SeriesExpired(series=series.name, trade_date=today))
