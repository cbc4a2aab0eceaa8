"""Staff's cases, with their notes."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from msgspec import Struct

from domain.cases.events import CaseClosed, CaseEvent, CaseOpened, CaseOutcome, Cases, Pattern
from domain.times import Timestamp
from infrastructure.errors import BadInput
from services.queries.query import Query, Reading, json_lines

Status = Literal["open", "closed"]


class Entry(Struct):
    seq: int
    at: Timestamp
    by: str
    action: Literal["opened", "noted", "closed"]
    note: str | None


class Case(Struct, kw_only=True):
    case_id: int
    trade_date: date
    pattern: Pattern
    subject: str
    instrument: str
    status: Status = "open"
    outcome: CaseOutcome | None = None
    entries: list[Entry] = []


class ShowCases(Query[list[Case]], frozen=True):
    case_id: int | None = None
    status: Status | None = None

    async def answer(self, reading: Reading) -> list[Case]:
        log, cases = reading.log, dict[int, Case]()
        async for event in log.events_of(Cases.id, 0, await log.last_seq()):
            if isinstance(event, CaseEvent) and self.case_id in (None, event.case_id):
                _add(cases, event)
        if self.case_id is not None and not cases:
            raise BadInput(f"There is no case {self.case_id}")
        return [case for case in cases.values() if self.status in (None, case.status)]

    def for_programs(self, answer: list[Case]) -> Iterable[bytes]:
        return json_lines(answer)


def _add(cases: dict[int, Case], event: CaseEvent) -> None:
    entry = Entry(event.seq, event.at, event.by, "noted", event.note)
    if isinstance(event, CaseOpened):
        entry.action = "opened"
        cases[event.case_id] = Case(
            case_id=event.case_id,
            trade_date=event.trade_date,
            pattern=event.pattern,
            subject=event.subject,
            instrument=event.instrument,
        )
    case = cases[event.case_id]
    if isinstance(event, CaseClosed):
        entry.action, case.status, case.outcome = "closed", "closed", event.outcome
    case.entries.append(entry)
