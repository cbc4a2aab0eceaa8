from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

from domain.messages import Event
from domain.rulebook.terms import Changes

if TYPE_CHECKING:
    from domain.market import Market

Procedure = Literal["self_certification", "weekly_notification", "approval"]
Status = Literal["pending", "scheduled", "effective", "withdrawn"]


def amendment_id(reference: str) -> str:
    return f"amendment:{reference}"


class Amendment(Struct, tag="amendment", kw_only=True):
    """The aggregate for one change to the rulebook. It is pending while it waits for approval."""

    version: int = 0
    reference: str
    procedure: Procedure
    summary: str
    changes: Changes
    proposed: date | None = None
    effective: date | None = None
    status: Status
    first_trade_date: date | None = None  # once it is effective

    @property
    def id(self) -> str:
        return amendment_id(self.reference)


class AmendmentEvent(Event, kw_only=True):
    id: str

    @property
    def originator_id(self) -> str:
        return amendment_id(self.id)

    def fold(self, market: Market) -> None:
        self.mutate(market.amendments[self.id])


class AmendmentProposed(AmendmentEvent, tag="amendment_proposed", kw_only=True):
    procedure: Procedure
    summary: str
    proposed: date | None = None
    effective: date | None = None
    changes: Changes

    def mutate(self, _: None) -> Amendment:
        return Amendment(
            version=self.seq,
            reference=self.id,
            procedure=self.procedure,
            summary=self.summary,
            changes=self.changes,
            proposed=self.proposed,
            effective=self.effective,
            status="pending" if self.procedure == "approval" else "scheduled",
        )

    def fold(self, market: Market) -> None:
        market.amendments[self.id] = self.mutate(None)


class AmendmentApproved(AmendmentEvent, tag="amendment_approved", kw_only=True):
    effective: date

    def apply(self, amendment: Amendment) -> None:
        amendment.status, amendment.effective = "scheduled", self.effective


class AmendmentWithdrawn(AmendmentEvent, tag="amendment_withdrawn", kw_only=True):
    def apply(self, amendment: Amendment) -> None:
        amendment.status = "withdrawn"


class AmendmentEffective(AmendmentEvent, tag="amendment_effective", kw_only=True):
    trade_date: date
    rulebook_version: int

    def apply(self, amendment: Amendment) -> None:
        amendment.status, amendment.first_trade_date = "effective", self.trade_date

    def fold(self, market: Market) -> None:
        self.mutate(market.amendments[self.id])
        market.registers.rulebook_version = self.rulebook_version
