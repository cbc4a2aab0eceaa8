"""Staff close the exchange for a day, or open it on a holiday."""

import datetime

from msgspec.structs import replace

from domain.market import Market
from domain.matching.pauses import Allowance
from domain.matching.upkeep import review_books
from domain.messages import Command, Prose, Refusal
from domain.sessions.phases import close_expiring_contracts
from domain.venue.events import SystemMessage, VenueEvent
from domain.venue.venue import Venue


class AddHoliday(Command, tag="add_holiday", kw_only=True):
    date: datetime.date
    reason: Prose | None = None


class RemoveHoliday(Command, tag="remove_holiday", kw_only=True):
    date: datetime.date
    reason: Prose | None = None


class HolidayAdded(VenueEvent, tag="holiday_added", kw_only=True):
    date: datetime.date
    reason: str | None = None

    def apply(self, venue: Venue) -> None:
        venue.calendar = replace(
            venue.calendar, holidays=tuple(sorted({*venue.calendar.holidays, self.date}))
        )


class HolidayRemoved(VenueEvent, tag="holiday_removed", kw_only=True):
    date: datetime.date
    reason: str | None = None

    def apply(self, venue: Venue) -> None:
        venue.calendar = replace(
            venue.calendar, holidays=tuple(sorted({*venue.calendar.holidays} - {self.date}))
        )


def add_holiday(market: Market, command: AddHoliday) -> None:
    _check_not_begun(market, command.date)
    if not (calendar := market.venue.calendar).is_business_day(command.date):
        weekend = " or a weekend" if calendar.has_weekends_off else ""
        raise Refusal("bad_date", f"{command.date} is already a holiday{weekend}")
    market.record(HolidayAdded(date=command.date, reason=command.reason))
    _announce(market, "closed", command)
    allowance = Allowance(market)
    for product in market.listed_products():  # today may now be a last trading day, and past its time
        close_expiring_contracts(market, product, allowance)


def remove_holiday(market: Market, command: RemoveHoliday) -> None:
    _check_not_begun(market, command.date)
    if command.date not in market.venue.calendar.holidays:
        raise Refusal("bad_date", f"{command.date} is not a holiday")
    market.record(HolidayRemoved(date=command.date, reason=command.reason))
    _announce(market, "open", command)
    review_books(market)  # with one more business day before delivery, a spot month may have limits again


def _check_not_begun(market: Market, day: datetime.date) -> None:
    market.steps += len(market.venue.calendar.holidays) // 4  # they are sorted again
    if day <= (today := market.venue.trade_date):
        raise Refusal(
            "too_late",
            f"The trade date {today} has begun, so only later dates can change; to stop trading, use halt",
        )


def _announce(market: Market, state: str, command: AddHoliday | RemoveHoliday) -> None:
    reason = f": {command.reason}" if command.reason else ""
    market.record(SystemMessage(text=f"The exchange will be {state} on {command.date}{reason}"))
