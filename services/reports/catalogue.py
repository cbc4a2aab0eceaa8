"""Every report, in every format that it has."""

from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.postgres.log import Log
from services.audit.span import span_of, venue_at
from services.reports.audit_trail import AuditTrail
from services.reports.clearing import Clearing
from services.reports.daily import Daily
from services.reports.fixml import as_fixml
from services.reports.formats import Lines, Sheet, as_csv, as_html, as_json, as_table
from services.reports.large_traders import LargeTraders
from services.reports.limits import Limits
from services.reports.record import as_records
from services.reports.report import Report, lines_of
from services.reports.rule_changes import WEEK, RuleChanges, rule_changes
from services.reports.trades import ErrorTrades, Trades

ReportFormat = Literal["table", "csv", "json", "html", "fixml", "record"]

REPORTS = {
    report.name: report
    for report in (Daily, Clearing, Trades, AuditTrail, LargeTraders, Limits, ErrorTrades, RuleChanges)
}
_WRITERS = {"table": as_table, "csv": as_csv, "json": as_json, "html": as_html, "fixml": as_fixml}
_ONLY_FOR: dict[ReportFormat, type[Report]] = {"fixml": Trades, "record": LargeTraders}


@dataclass(frozen=True)
class Order:
    """What is asked for."""

    report: type[Report]
    form: ReportFormat
    first: date | None = None  # by default, the last
    last: date | None = None  # by default, the current trade date
    member: str | None = None
    firms: Mapping[str, str] = field(default_factory=dict)
    exchange_code: str | None = None

    def __post_init__(self) -> None:
        if _ONLY_FOR.get(self.form, self.report) is not self.report:
            raise BadInput(f"The format {self.form} is only for the report {_ONLY_FOR[self.form].name}")
        if self.member is not None and "member" not in self.report.columns:
            raise BadInput(f"The report {self.report.name} is not by member")


def report_named(name: str) -> type[Report]:
    if report := REPORTS.get(name.strip().lower().replace("_", "-")):
        return report
    raise BadInput(f"There is no report {shown(name)}; {suggestion(name.lower(), REPORTS)}")


async def prepare(log: Log, order: Order, head: int) -> tuple[Sheet, AsyncIterator[str]]:
    """As the log stood after the event `head`."""
    venue = await venue_at(log, head)
    if order.member is not None and order.member not in venue.members:
        raise BadInput(f"{order.member} is not a member")
    last = order.last or venue.trade_date
    first = order.first or last
    if order.report is RuleChanges and first == last:
        first -= timedelta(WEEK - 1)
    sheet = Sheet(order.report, venue.rulebook, await span_of(log, first, last, head))
    lines = (
        rule_changes(log, sheet.span, first)
        if order.report is RuleChanges
        else lines_of(order.report, log, sheet.span)
    )
    lines = lines if order.member is None else _only(order.member, lines)
    if order.form == "record":
        return sheet, as_records(lines, order.firms, order.exchange_code)
    return sheet, _WRITERS[order.form](sheet, lines)


async def _only(member: str, lines: Lines) -> Lines:
    async for line in lines:
        if line.get("member") == member:
            yield line
