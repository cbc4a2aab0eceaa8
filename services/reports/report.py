"""What a report is, and how one is drawn from the log."""

from collections.abc import AsyncIterator, Iterable
from datetime import date
from typing import ClassVar

from domain.exchange import Exchange
from domain.market import Market
from domain.messages import Event
from domain.venue.commands import Clock
from domain.venue.events import TradeDateBegan
from infrastructure.postgres.log import Log
from infrastructure.snapshots import market_of, states_of
from services.audit.span import Span
from services.audit.walk import TIMER, Step, Walk

Line = dict[str, object]  # by column; one that is left out is blank


class Report:
    """One trade date's. It is shown each of that date's events, and then finishes."""

    name: ClassVar[str]
    title: ClassVar[str]
    columns: ClassVar[tuple[str, ...]]  # one that starts with > holds numbers
    notes: ClassVar[tuple[str, ...]] = ()
    needs_the_days_end: ClassVar[bool] = False

    def __init__(self, market: Market) -> None:
        """The market is as the date found it, and is empty before the exchange's opening."""

    def see(self, step: Step) -> Iterable[Line]:
        return ()

    def finish(self, market: Market) -> Iterable[Line]:
        return ()


async def lines_of(kind: type[Report], log: Log, span: Span) -> AsyncIterator[Line]:
    """Memory holds one date's market, however long the span."""
    walk, report, day = Walk(log), None, span.first

    def dated(lines: Iterable[Line]) -> Iterable[Line]:
        status = "provisional" if span.provisional and day == span.last else "final"
        return [{"trade_date": day, **line, "status": status} for line in lines]

    async for step in walk.steps(span.after, span.until):
        report = report or kind(step.market)
        ends_the_day = isinstance(step.event, TradeDateBegan)
        for line in dated(report.finish(step.market) if ends_the_day else report.see(step)):
            yield line
        if isinstance(step.event, TradeDateBegan):
            report, day = None, step.event.trade_date
    if span.provisional:
        report = report or kind(walk.market)
        for step in _as_if_the_day_ended(walk.market, day) if kind.needs_the_days_end else ():
            for line in dated(report.see(step)):
                yield line
        for line in dated(report.finish(walk.market)):
            yield line


def _as_if_the_day_ended(market: Market, day: date) -> Iterable[Step]:
    clock = Clock(at=market.venue.calendar.end_of(day), sender=TIMER)
    for number, event in enumerate(Exchange(market_of(states_of(market))).handle(clock)):
        if not isinstance(event, Event) or isinstance(event, TradeDateBegan):
            return
        yield Step(event, market, clock, number == 0)
        market.replay(event)
