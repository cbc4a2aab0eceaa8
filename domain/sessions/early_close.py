"""Staff close one product early on one date."""

import datetime

from domain.market import Market
from domain.messages import Command, Prose, Refusal, Symbol
from domain.rulebook.product import Product, ProductEvent
from domain.rulebook.timeline import product_on
from domain.sessions.hours import close_of, usual_close
from domain.times import clock_in_words
from domain.venue.events import SystemMessage

_STEPS_FOR_TERMS = 500


class SetEarlyClose(Command, tag="set_early_close", kw_only=True):
    product: Symbol
    date: datetime.date
    time: datetime.time
    reason: Prose | None = None


class EarlyCloseSet(ProductEvent, tag="early_close_set", kw_only=True):
    date: datetime.date
    time: datetime.time
    reason: str | None = None

    def apply(self, product: Product) -> None:
        product.staff_closes[self.date] = self.time


def set_early_close(market: Market, command: SetEarlyClose) -> None:
    """It replaces any other early close of that date, so the usual time restores the whole day."""
    product, day, at = market.product(command.product), command.date, clock_in_words(command.time)
    _check_still_to_come(market, product, command)
    market.steps += _STEPS_FOR_TERMS + len(market.amendments)
    then = product_on(product, market.amendments.values(), day)
    usual = usual_close(market, then.spec)
    if command.time > usual:
        raise Refusal(
            "bad_time",
            f"{at} is not early: on {day}, {product.symbol} closes at {clock_in_words(usual)}",
            then.rule("schedule") if then.spec.schedule else None,
        )
    market.record(EarlyCloseSet(product=product.symbol, date=day, time=command.time, reason=command.reason))
    how, reason = (
        "early" if command.time < usual else "as usual",
        f": {command.reason}" if command.reason else "",
    )
    market.record(SystemMessage(text=f"{product.symbol} will close {how} on {day}, at {at}{reason}"))


def _check_still_to_come(market: Market, product: Product, command: SetEarlyClose) -> None:
    calendar, today, day = market.venue.calendar, market.venue.trade_date, command.date
    if day < today:
        raise Refusal("too_late", f"{day} has passed; the trade date is {today}")
    if not calendar.is_business_day(day):
        raise Refusal("bad_date", f"{day} is not a business day, so nothing opens on it")
    if day == today and (closed := close_of(market, product)) <= market.now:
        at = clock_in_words(calendar.local(closed).time())
        raise Refusal("too_late", f"{product.symbol} has already closed on {day}, at {at}")
    if calendar.instant(day, command.time) <= market.now:
        raise Refusal(
            "too_late", f"{clock_in_words(command.time)} on {day} has come; to stop trading at once, use halt"
        )
