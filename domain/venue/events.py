from __future__ import annotations

from collections import Counter
from datetime import date
from typing import TYPE_CHECKING, ClassVar

from msgspec.structs import replace

from domain.editions import edition_numbered
from domain.matching.pauses import overdue_ids
from domain.messages import Event
from domain.rulebook.calendar import Calendar
from domain.venue.venue import Member, Venue

if TYPE_CHECKING:
    from domain.market import Market


class VenueEvent(Event, kw_only=True):
    @property
    def originator_id(self) -> str:
        return Venue.id

    def fold(self, market: Market) -> None:
        self.mutate(market.venue)


class ExchangeOpened(VenueEvent, tag="exchange_opened", kw_only=True):
    rulebook: str
    rulebook_digest: str
    trade_date: date
    products: int  # how many the rulebook has; their `product_defined` events come next
    calendar: Calendar
    edition: int = 1  # of the engine that decides, until an `edition_adopted`

    def mutate(self, _: None) -> Venue:
        return Venue(
            version=self.seq,
            rulebook=self.rulebook,
            rulebook_digest=self.rulebook_digest,
            calendar=self.calendar,
            trade_date=self.trade_date,
        )

    def fold(self, market: Market) -> None:
        market.venue, market.edition = self.mutate(None), edition_numbered(self.edition)


class MemberRegistered(VenueEvent, tag="member_registered", kw_only=True):
    member: str
    market_maker: bool

    def apply(self, venue: Venue) -> None:
        venue.members[self.member] = replace(
            venue.members.get(self.member, Member()), market_maker=self.market_maker
        )

    def fold(self, market: Market) -> None:
        self.mutate(market.venue)
        market.registers.order_ids.setdefault(self.member, {})


class ClockAdvanced(VenueEvent, tag="clock_advanced", kw_only=True):
    pass


class CommandRejected(VenueEvent, tag="command_rejected", kw_only=True):
    routine: ClassVar[bool] = True

    command: str
    member: str | None = None
    id: str | None = None
    instrument: str | None = None
    reason: str
    message: str
    rule: str | None = None
    rulebook_version: int


class SystemMessage(VenueEvent, tag="system_message", kw_only=True):
    """For the whole market, so it names no member."""

    text: str


class TradeDateBegan(VenueEvent, tag="trade_date_began", kw_only=True):
    trade_date: date

    def apply(self, venue: Venue) -> None:
        venue.trade_date = self.trade_date

    def fold(self, market: Market) -> None:
        self.mutate(market.venue)
        market.registers.order_ids = {member: {} for member in market.venue.members}
        for book in market.books.values():
            for order in book.orders():
                market.registers.order_ids[order.member][order.id] = book.instrument
        paused = (market.books[name] for name in market.registers.paused)
        market.registers.overdue_ids = {book.instrument: ids for book in paused if (ids := overdue_ids(book))}
        holdings = market.clearing.holdings.values()
        counts = Counter(position.holder.member for each in holdings for position in each.positions.values())
        market.registers.traded, market.registers.open_positions = {}, dict(counts)
        # Only an expiry that is waiting can still deliver a future that has expired.
        wanted = {name for each in market.series.values() if each.waiting for name in each.waiting.prices}
        finals = market.registers.final_settlements
        market.registers.final_settlements = {name: finals[name] for name in finals if name in wanted}
        if market.funds is not None:
            market.funds.count_positions()  # which also drops every account that is no longer in use
