"""The end of one trade date, and the start of the next."""

from datetime import date

from domain.clearing.clear import clear_trades
from domain.clearing.delivery import deliver_all
from domain.clearing.final_prices import await_final_prices, remind_staff
from domain.clearing.marking import mark_all
from domain.listing.delisting import remove_unused
from domain.listing.keeping import list_kept_months
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import ContractExpired
from domain.matching.recording import cancel
from domain.money.settling import settle_cash
from domain.options.crush import value_all
from domain.options.expiry import exercise_all
from domain.options.series import SeriesExpired
from domain.options.strikes import add_daily_strikes
from domain.rulebook.amending import bring_into_force
from domain.settlement.ladder import next_steps, previous_settlements, publish_limits
from domain.settlement.resets import keep_settlements
from domain.settlement.settling import settle_all
from domain.venue.events import TradeDateBegan


def end_day(market: Market) -> None:
    following = market.venue.calendar.business_day_after(market.venue.trade_date)
    volumes = {instrument: traded.volume for instrument, traded in market.registers.traded.items()}
    clear_trades(market)
    remove_unused(market)
    previous = previous_settlements(market)
    settle_all(market, volumes)
    steps = next_steps(market, previous)
    keep_settlements(market)
    value_all(market)
    exercise_all(market, following)
    await_final_prices(market, following)
    deliver_all(market, following)
    mark_all(market, following)
    expired = _expire(market, following)
    settle_cash(market, following)
    market.record(TradeDateBegan(trade_date=following))
    bring_into_force(market)
    list_kept_months(market, expired)
    publish_limits(market, steps)
    add_daily_strikes(market)
    remind_staff(market)


def _expire(market: Market, following: date) -> list[OrderBook]:
    today, expired = market.venue.trade_date, []
    for book in list(market.books.values()):
        ends = book.contract.ends_before(following)
        is_in_slices = book.unfinished and book.unfinished.expiring_before == following
        for order in book.orders() if ends or not is_in_slices else book.submissions():
            # An order's last day may have been made a holiday since the close.
            if ends or order.off_book or (order.expires and order.expires < following):
                cancel(market, book, order, "expired")
        if ends:
            market.record(ContractExpired(instrument=book.instrument, trade_date=today))
            expired.append(book)
    for series in list(market.series.values()):
        if series.ends_before(following) and not series.waiting:
            market.record(SeriesExpired(series=series.name, trade_date=today))
    return expired
