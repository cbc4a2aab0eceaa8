"""No event about a case has a field `member`, since a member is shown every event that names it there."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, ClassVar, Literal

from msgspec import Struct

from domain.messages import Event

if TYPE_CHECKING:
    from domain.market import Market

Pattern = Literal[
    "wash_trade", "spoofing", "marking_the_close", "money_pass", "front_running", "position_limit"
]
CaseOutcome = Literal["no_action", "warning", "referred"]


class Cases(Struct, tag="cases", kw_only=True):
    """The aggregate. What a case is about, and its notes, are only in the log."""

    id: ClassVar[str] = "cases"

    version: int = 0
    last_id: int = 0
    open: dict[int, bool] = {}


class CaseEvent(Event, kw_only=True):
    routine: ClassVar[bool] = True

    case_id: int
    by: str  # the command's sender
    note: str | None = None

    @property
    def originator_id(self) -> str:
        return Cases.id

    def mutate(self, cases: Cases | None) -> Cases:
        cases = cases or Cases()
        super().mutate(cases)
        return cases

    def fold(self, market: Market) -> None:
        market.cases = self.mutate(market.cases)


class CaseOpened(CaseEvent, tag="case_opened", kw_only=True):
    trade_date: date
    pattern: Pattern
    subject: str
    instrument: str

    def apply(self, cases: Cases) -> None:
        cases.last_id = self.case_id
        cases.open[self.case_id] = True


class CaseNoted(CaseEvent, tag="case_noted", kw_only=True):
    pass


class CaseClosed(CaseEvent, tag="case_closed", kw_only=True):
    outcome: CaseOutcome

    def apply(self, cases: Cases) -> None:
        del cases.open[self.case_id]
