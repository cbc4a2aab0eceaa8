from __future__ import annotations

from typing import TYPE_CHECKING, ClassVar

from msgspec.structs import replace

from domain.matching.order import Side
from domain.venue.events import VenueEvent
from domain.venue.venue import RiskLimits, Venue

if TYPE_CHECKING:
    from domain.market import Market


class RiskLimitsSet(VenueEvent, tag="risk_limits_set", kw_only=True):
    member: str
    limits: RiskLimits

    def apply(self, venue: Venue) -> None:
        venue.members[self.member] = replace(venue.members[self.member], risk_limits=self.limits)


class MemberSuspended(VenueEvent, tag="member_suspended", kw_only=True):
    routine: ClassVar[bool] = True

    member: str
    reason: str

    def apply(self, venue: Venue) -> None:
        venue.members[self.member] = replace(venue.members[self.member], suspended=True)

    def fold(self, market: Market) -> None:
        self.mutate(market.venue)
        market.member_limits.pop(self.member, None)


class MemberReinstated(VenueEvent, tag="member_reinstated", kw_only=True):
    member: str
    reason: str

    def apply(self, venue: Venue) -> None:
        venue.members[self.member] = replace(venue.members[self.member], suspended=False)


class MassCancelled(VenueEvent, tag="mass_cancelled", kw_only=True):
    routine: ClassVar[bool] = True

    member: str
    instrument: str | None = None
    product: str | None = None
    side: Side | None = None
    orders: int  # how many; each side of a quote counts
    reason: str | None = None
