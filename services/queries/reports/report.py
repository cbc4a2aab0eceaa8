"""What a report is, and how one is drawn from the log."""

from collections.abc import AsyncIterator, Iterable, Iterator
from datetime import date
from typing import ClassVar

from domain.exchange import Exchange
from domain.market import Market
from domain.messages import Event
from domain.venue.commands import Clock
from domain.venue.events import TradeDateBegan
from infrastructure.postgres.log import Log
from infrastructure.snapshots import market_of, states_of
from services.queries.history.span import Span
from services.queries.history.walk import Step, Walk

Line = dict[str, object]  # by column; one that is left out is blank
Lines = AsyncIterator[Line]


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

    def __init__(self, market: Market) -> None:
        """The market is as the date found it, and is empty before the exchange's opening."""

    def see(self, step: Step) -> Iterable[Line]:
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return ()


async def lines_of(kind: type[Report], log: Log, span: Span) -> Lines:
    """Memory holds one date's market, however long the span."""
    walk, report, day = Walk(log), None, span.first
    async for step in walk.steps(span.after, span.until):
        report = report or kind(step.market)
        if isinstance(step.event, TradeDateBegan):
            for line in report.finish(step.market):
                yield dated(line, day, span)
            report, day = None, step.event.trade_date
        else:
            for line in report.see(step):
                yield dated(line, day, span)
    if span.provisional:
        for line in _so_far(report or kind(walk.market), walk.market):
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
