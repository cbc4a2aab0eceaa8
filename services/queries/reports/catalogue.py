"""Every report, in every format that it has."""

from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal, get_args

from msgspec.structs import asdict

from domain.matching.book import book_id
from domain.options.series import series_id
from domain.rulebook.instruments import label_in, product_in
from domain.rulebook.product import product_id
from domain.venue.venue import Venue
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from infrastructure.postgres.history import last_seq_of
from infrastructure.postgres.log import Log
from services.queries.alerts.thresholds import Thresholds
from services.queries.history.span import Span, span_of, venue_at
from services.queries.reports.alerts import Alerts, alert_lines
from services.queries.reports.audit_trail import AuditTrail
from services.queries.reports.clearing import Clearing
from services.queries.reports.daily import Daily
from services.queries.reports.error_trades import ErrorTrades
from services.queries.reports.filters import Filters
from services.queries.reports.fixml import as_fixml
from services.queries.reports.fixml_positions import as_position_reports
from services.queries.reports.for_people import as_html, as_table
from services.queries.reports.for_programs import as_csv, as_json
from services.queries.reports.gateway_refusals import with_gateway_refusals
from services.queries.reports.large_traders import LargeTraders
from services.queries.reports.limits import Limits
from services.queries.reports.owners import Owners, PositionLimits
from services.queries.reports.record import Codes, as_records
from services.queries.reports.report import Lines, Report, check_filters, check_instrument, lines_of, narrowed
from services.queries.reports.rule_changes import WEEK, RuleChanges, rule_changes
from services.queries.reports.sheet import Sheet
from services.queries.reports.statement import Statement
from services.queries.reports.trades import Trades
from services.queries.reports.workbook import as_xlsx

ReportFormat = Literal["table", "csv", "json", "html", "xlsx", "fixml", "record"]
SUFFIXES: dict[ReportFormat, str] = {form: form for form in get_args(ReportFormat)}
SUFFIXES |= {"table": "txt", "fixml": "xml", "record": "dat"}
Pieces = AsyncIterator[str | bytes]

REPORTS = {
    report.name: report
    for report in (
        Daily,
        Clearing,
        Trades,
        AuditTrail,
        LargeTraders,
        Owners,
        PositionLimits,
        Limits,
        ErrorTrades,
        Alerts,
        RuleChanges,
        Statement,
    )
}
_WRITERS: dict[ReportFormat, Callable[[Sheet, Lines], Pieces]] = {
    "table": as_table,
    "csv": as_csv,
    "json": as_json,
    "html": as_html,
    "xlsx": as_xlsx,
    "fixml": as_fixml,
}
_ONLY_FOR: dict[ReportFormat, tuple[type[Report], ...]] = {
    "fixml": (Trades, LargeTraders),
    "record": (LargeTraders,),
}
GENERAL_FORMATS = [form for form in SUFFIXES if form not in _ONLY_FOR]


@dataclass(frozen=True)
class Request:
    report: type[Report]
    form: ReportFormat
    first: date | None = None  # by default, the last; for rule changes, a week's first
    last: date | None = None  # by default, the current trade date
    member: str | None = None
    codes: Codes = field(default_factory=Codes)
    account: str | None = None
    instrument: str | None = None
    is_for_the_member: bool = False  # then it has no hash, against which to test guesses at others' events
    bom: bool = False  # a byte-order mark, without which Excel does not read a CSV as UTF-8
    thresholds: Thresholds | None = None  # by default, the usual

    @property
    def filters(self) -> Filters:
        return Filters(self.member, self.account, self.instrument)

    @property
    def has_codes(self) -> bool:
        return self.report is LargeTraders and self.form in ("record", "fixml")

    def __post_init__(self) -> None:
        if self.form not in formats_of(self.report):
            names = " or ".join(report.name for report in _ONLY_FOR[self.form])
            raise BadInput(f"The format {self.form} is only for the report {names}")
        if self.bom and self.form != "csv":
            raise BadInput("--bom needs the format csv")
        if self.thresholds and self.report is not Alerts:
            raise BadInput("--threshold is only for the report alerts")
        check_filters(self.report, self.filters)
        if not self.has_codes and self.codes != Codes():
            codes = "--firm, --account-code, --commodity-code and --exchange-code need"
            which = "--leave-out needs" if self.codes.left_out else codes
            raise BadInput(f"{which} the format record or fixml, of large-traders")


def formats_of(report: type[Report]) -> list[ReportFormat]:
    return [form for form in SUFFIXES if report in _ONLY_FOR.get(form, (report,))]


def as_bytes(piece: str | bytes) -> bytes:
    return piece.encode() if isinstance(piece, str) else piece


def report_named(name: str) -> type[Report]:
    if report := REPORTS.get(name.strip().lower().replace("_", "-")):
        return report
    raise BadInput(f"There is no report {shown(name)}; {suggestion(name.lower(), REPORTS)}")


async def prepare(log: Log, request: Request, head: int) -> tuple[Sheet, Pieces]:
    """As the log stood after the event `head`."""
    venue, report, filters = await venue_at(log, head), request.report, request.filters
    await _check_names(log, request, venue, head)
    await check_instrument(log, report, filters, head)
    first, last = _dates(request, venue.trade_date)
    span = await span_of(log, first, last, head)
    if request.is_for_the_member:
        span = span._replace(head="")
    if span.provisional and report.needs_the_days_end:
        await _check_is_at_rest(log, span)
    thresholds = (request.thresholds or Thresholds()) if report is Alerts else None
    if thresholds:
        lines = alert_lines(log, span, thresholds)
    elif report is RuleChanges:
        lines = rule_changes(log, span, first)
    else:
        lines = lines_of(report, log, span, filters)
    if report is AuditTrail:
        lines = with_gateway_refusals(lines, log, span)
    then = await venue_at(log, span.until) if report is LargeTraders else venue
    lines = narrowed(lines, filters)
    more_columns = ("owner",) if report is LargeTraders and then.owners else ()
    sheet = Sheet(
        report,
        venue.rulebook,
        span,
        filters,
        more_columns,
        thresholds=asdict(thresholds) if thresholds else {},
    )
    if request.has_codes:
        # A code that was set since serves only a name that had none, so a record can be mended afterwards.
        codes = request.codes.with_those_of(then).with_those_of(venue)
        is_record = request.form == "record"
        return sheet, as_records(lines, codes) if is_record else as_position_reports(sheet, lines, codes)
    if request.bom:
        return sheet, as_csv(sheet, lines, bom=True)
    return sheet, _WRITERS[request.form](sheet, lines)


async def _check_names(log: Log, request: Request, venue: Venue, head: int) -> None:
    """An account need not hold anything, so that one list of codes can serve every day."""
    for member in filter(None, [request.member, *request.codes.firm]):
        if member not in venue.members:
            raise BadInput(f"There is no member {shown(member)}")
    for account in request.codes.account:
        if not any(account.startswith(f"{member}/") for member in venue.members):
            raise BadInput(
                f"--account-code: expected MEMBER/ACCOUNT=CODE, and {shown(account)} names no member"
            )
    for name in request.codes.commodity:
        symbol = product_in(name) if label_in(name) else name
        if not await _exists(log, head, product_id(symbol)):
            raise BadInput(f"--commodity-code: there is no product {symbol}")
    for name in sorted(request.codes.left_out):
        if not await _exists(log, head, product_id(name), book_id(name), series_id(name)) or " " in name:
            raise BadInput(f"--leave-out: there is no product, contract or series {name}")


async def _exists(log: Log, head: int, *aggregate_ids: str) -> bool:
    return any([await last_seq_of(log, each, head) for each in aggregate_ids])


def _dates(request: Request, today: date) -> tuple[date, date]:
    if request.first:
        return request.first, request.last or max(request.first, today)
    last = request.last or today
    return last - timedelta(WEEK - 1) if request.report is RuleChanges else last, last


async def _check_is_at_rest(log: Log, span: Span) -> None:
    """A day cannot be ended from half-way through a match, or through its own end."""
    for seq, _, _, _, _, command, _ in await log.page(span.until, 1):
        if command is None and (await log.event(seq)).at == (await log.event(span.until)).at:
            raise BadInput(
                f"Seq {span.until} is in the middle of a command, so {span.last} cannot be ended there; "
                "use --at, or the --date of a day that had ended"
            )
