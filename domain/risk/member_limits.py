"""A member's limits, and what counts against them, looked up once for many orders."""

from typing import Final

from domain.market import Market
from domain.venue.venue import RiskLimits

_NO_LIMITS: Final = RiskLimits()


class MemberLimits:
    def __init__(self, market: Market, name: str) -> None:
        member, edition = market.member(name), market.edition
        limits = member.risk_limits or _NO_LIMITS
        self.name = name
        self.suspended = member.suspended
        self.largest_order = limits.largest_order
        self.position_limit = limits.position_limit
        self.most_orders = limits.open_orders or edition.most_open_orders
        self.most_positions = limits.open_positions or edition.most_open_positions
        # The market's own dicts, so events keep them up.
        self.used_ids = market.registers.order_ids[name]
        self._open_positions = market.registers.open_positions

    @property
    def open_positions(self) -> int:
        return self._open_positions.get(self.name, 0)


def limits_for(market: Market, name: str) -> MemberLimits:
    """Refuses an unknown member. The market keeps them as long as its conditions."""
    limits = market.member_limits.get(name)
    if limits is None:
        limits = market.member_limits[name] = MemberLimits(market, name)
    return limits
