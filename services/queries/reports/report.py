"""What a report is, and how one is drawn from the log."""

from collections.abc import AsyncIterator, Iterable, Iterator
from datetime import date
from typing import ClassVar, cast

from domain.exchange import Exchange
from domain.market import Market
from domain.messages import Event
from domain.venue.commands import Clock
from domain.venue.events import TradeDateBegan
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from infrastructure.snapshots import market_of, states_of
from services.queries.history.concerns import listing_of
from services.queries.history.span import Span
from services.queries.history.walk import Step, Walk
from services.queries.reports.contracts import Contracts, News
from services.queries.reports.filters import NO_FILTERS, Filter, Filters, Party, Subject

Line = dict[str, object]  # by column; one that is left out is blank
Lines = AsyncIterator[Line]
SUBJECT = "subject"  # in no column: what a line is about, where its columns do not say it all


class Several(list[object]):
    """A cell that is a list in JSON."""

    def __str__(self) -> str:
        return ", ".join(map(str, self))


def columns_of(*names: str) -> tuple[str, ...]:
    """Each argument names several. One that starts with > holds numbers."""
    return tuple(" ".join(names).split())


class Report:
    """One trade date's. It is shown each of that date's events, and then finishes."""

    name: ClassVar[str]
    title: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]
    notes: ClassVar[tuple[str, ...]] = ()
    needs_the_days_end: ClassVar[bool] = False  # if so, a date that is still running is ended on a copy
    only_of_listed: ClassVar[bool] = True  # whether every instrument in it has been listed
    filtered_by: ClassVar[tuple[Filter, ...]] = ()

    contracts: Contracts  # from its first event on

    def __init__(self, market: Market, filters: Filters) -> None:
        """The market is as the date found it, and is empty before the exchange's opening."""

    def see(self, step: Step) -> Iterable[Line]:
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return ()


def check_filters(report: type[Report], filters: Filters) -> None:
    for name in filters.used:
        if name not in report.filtered_by:
            others = f"; it can be narrowed by {' or '.join(report.filtered_by)}" * bool(report.filtered_by)
            raise BadInput(f"The report {report.name} is not by {name}{others}")


async def check_instrument(log: Log, report: type[Report], filters: Filters, head: int) -> None:
    """A misspelt name must not pass for a quiet day."""
    if (name := filters.instrument) and report.only_of_listed and not await listing_of(log, name, head):
        raise BadInput(f"{name} had not been listed by seq {head}")


async def narrowed(lines: Lines, filters: Filters) -> Lines:
    async for line in lines:
        if not filters.used or filters.admit(subject_of(line)):
            yield line


def subject_of(line: Line) -> Subject:
    if SUBJECT in line:
        return cast(Subject, line[SUBJECT])
    named = cast(dict[str, str], line)
    return Subject((Party(named.get("member"), named.get("account")),), (named.get("instrument"),))


async def lines_of(kind: type[Report], log: Log, span: Span, filters: Filters = NO_FILTERS) -> Lines:
    """Memory holds one date's market, however long the span."""
    walk, report, day, contracts = Walk(log), None, span.first, Contracts(log)

    async def begin(market: Market) -> Report:
        begun = kind(market, filters)
        begun.contracts = contracts
        await contracts.begin(market, day)
        return begun

    async for step in walk.steps(span.after, span.until):
        report = report or await begin(step.market)
        if isinstance(step.event, News):
            await contracts.see(step.event)
        if isinstance(step.event, TradeDateBegan):
            for line in report.finish(step.market):
                yield dated(line, day, span)
            report, day = None, step.event.trade_date
        else:
            for line in report.see(step):
                yield dated(line, day, span)
    if span.provisional:
        for line in _so_far(report or await begin(walk.market), walk.market):
            yield dated(line, day, span)


def dated(line: Line, day: date, span: Span) -> Line:
    status = "provisional" if span.provisional and day == span.last else "final"
    return {"trade_date": day, **line, "status": status}


def _so_far(report: Report, market: Market) -> Iterator[Line]:
    if report.needs_the_days_end:
        for step in _as_if_the_day_ended(market):
            yield from report.see(step)
    yield from report.finish(market)


def _as_if_the_day_ended(market: Market) -> Iterator[Step]:
    clock = Clock(at=market.venue.calendar.end_of(market.venue.trade_date), sender="report")
    copy = market_of(states_of(market))
    for number, event in enumerate(Exchange(copy).handle(clock)):
        if not isinstance(event, Event) or isinstance(event, TradeDateBegan):
            return
        yield Step(event, market, clock, begins=number == 0)
        market.replay(event)
