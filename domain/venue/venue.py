from datetime import date
from typing import ClassVar

from msgspec import Struct

from domain.rulebook.calendar import Calendar


class RiskLimits(Struct, frozen=True, omit_defaults=True):
    largest_order: int | None = None
    open_orders: int | None = None
    position_limit: int | None = None
    messages_per_second: int | None = None
    open_positions: int | None = None


class Member(Struct, frozen=True):
    market_maker: bool = False
    risk_limits: RiskLimits | None = None
    suspended: bool = False


class Exemption(Struct, frozen=True, omit_defaults=True):
    """A hedger's own position limits, in one product."""

    spot_month_limit: int | None = None
    all_months_limit: int | None = None
    side: str | None = None
    expires: date | None = None

    def covers(self, side: str, trade_date: date) -> bool:
        return self.side in (None, side) and (self.expires is None or trade_date <= self.expires)


class Venue(Struct, tag="venue", kw_only=True):
    """The aggregate for everything that belongs to no one product."""

    id: ClassVar[str] = "venue"

    version: int
    rulebook: str
    rulebook_digest: str
    calendar: Calendar
    trade_date: date
    members: dict[str, Member] = {}
    owners: dict[str, dict[str, str]] = {}  # by member, then account; empty until the first is named
    exemptions: dict[str, dict[str, Exemption]] = {}  # by product, then owner
    reporting_codes: dict[str, dict[str, str]] = {}  # by kind, then name
