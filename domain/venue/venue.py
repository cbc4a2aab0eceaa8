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


class Venue(Struct, tag="venue", kw_only=True):
    """The aggregate for everything that belongs to no one product."""

    id: ClassVar[str] = "venue"

    version: int
    rulebook: str
    rulebook_digest: str
    calendar: Calendar
    trade_date: date
    members: dict[str, Member] = {}
