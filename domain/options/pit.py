from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, ClassVar, Literal

from msgspec import Struct

from domain.matching.day import LimitClose
from domain.messages import Event
from domain.prices import PriceText

if TYPE_CHECKING:
    from domain.market import Market


class Component(Struct, frozen=True, omit_defaults=True):
    instrument: str
    settlement: PriceText | None  # None: unavailable
    limit_close: LimitClose = "none"

    @property
    def is_disrupted(self) -> bool:
        return self.settlement is None or self.limit_close != "none"


class CommitteeValue(Struct, frozen=True, kw_only=True):
    trade_date: date
    value: PriceText
    basis: str
    signed_by: tuple[str, ...]


class Pit(Struct, tag="pit", kw_only=True):
    """The aggregate for the crush values, and for the committee that may set them."""

    id: ClassVar[str] = "pit"

    version: int = 0
    committee: list[str] = []
    proposals: dict[str, CommitteeValue] = {}  # the latest, by instrument
    agreed: dict[str, CommitteeValue] = {}  # the latest that has all its signatures


class PitEvent(Event, kw_only=True):
    @property
    def originator_id(self) -> str:
        return Pit.id

    def mutate(self, pit: Pit | None) -> Pit:
        pit = pit or Pit()
        super().mutate(pit)
        return pit

    def fold(self, market: Market) -> None:
        self.mutate(market.pit)


class CommitteeMemberAppointed(PitEvent, tag="committee_member_appointed", kw_only=True):
    name: str

    def apply(self, pit: Pit) -> None:
        pit.committee.append(self.name)


class CommitteeMemberRemoved(PitEvent, tag="committee_member_removed", kw_only=True):
    name: str

    def apply(self, pit: Pit) -> None:
        pit.committee.remove(self.name)


class CrushValueSigned(PitEvent, tag="crush_value_signed", kw_only=True):
    instrument: str
    trade_date: date
    value: PriceText
    basis: str
    signed_by: tuple[str, ...]  # so far
    agreed: bool = False  # these signatures are enough

    def apply(self, pit: Pit) -> None:
        pit.proposals[self.instrument] = CommitteeValue(
            trade_date=self.trade_date, value=self.value, basis=self.basis, signed_by=self.signed_by
        )
        if self.agreed:
            pit.agreed[self.instrument] = pit.proposals[self.instrument]


class CrushValued(PitEvent, tag="crush_valued", kw_only=True):
    instrument: str
    trade_date: date
    value: PriceText
    basis: Literal["formula", "midpoint", "committee"]
    components: tuple[Component, ...]
    bid: PriceText | None = None
    ask: PriceText | None = None
    written_basis: str | None = None
    signed_by: tuple[str, ...] = ()
    rule: str
    rulebook_version: int

    def apply(self, pit: Pit) -> None:
        for values in (pit.proposals, pit.agreed):
            if self.instrument in values and values[self.instrument].trade_date == self.trade_date:
                del values[self.instrument]


class CrushValueUnavailable(PitEvent, tag="crush_value_unavailable", kw_only=True):
    instrument: str
    trade_date: date
    components: tuple[Component, ...]
    reason: str
    rule: str
    rulebook_version: int
