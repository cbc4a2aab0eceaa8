"""17 CFR 38.156: the date's alerts, with a line for each pattern, member and instrument."""

from collections import defaultdict
from collections.abc import Iterator
from typing import get_args

from domain.cases.events import Pattern
from infrastructure.postgres.event_pages import event_pages
from infrastructure.postgres.log import Log
from services.engine.garbage_collection import fewer_collections
from services.engine.recovery import recover
from services.queries.alerts.alert import Alert
from services.queries.alerts.surveillance import DayOfAlerts, Surveillance
from services.queries.alerts.thresholds import Thresholds
from services.queries.history.span import Span
from services.queries.reports.filters import Party, Subject
from services.queries.reports.report import SUBJECT, Line, Lines, Report, Several, columns_of, dated

_PATTERNS = get_args(Pattern)


class Alerts(Report):
    name = "alerts"
    title = "Alerts (17 CFR 38.156)"
    columns = columns_of("pattern member instrument >episodes seqs >book_seq accounts why")
    notes = ("An alert is a reason to look, and never a finding.",)
    filtered_by = ("member", "account", "instrument")


async def alert_lines(log: Log, span: Span, thresholds: Thresholds) -> Lines:
    """The hash chain is checked."""
    market, chain = await recover(log, span.after)
    surveillance = Surveillance(market, thresholds)
    async for events in event_pages(log, chain, span.until):
        with fewer_collections():
            ended = surveillance.take(events)
        for day in ended:
            for line in lines_of_day(day):
                yield dated(line, day.trade_date, span)
    if span.provisional:
        for line in lines_of_day(surveillance.so_far()):
            yield dated(line, span.last, span)


def lines_of_day(day: DayOfAlerts) -> Iterator[Line]:
    by_line: dict[tuple[int, str, str], list[Alert]] = defaultdict(list)
    for alert in sorted(day.alerts, key=lambda alert: (alert.book_seq, alert.why)):
        for member in {member for member, _ in alert.accounts}:
            by_line[_PATTERNS.index(alert.pattern), member, alert.instrument].append(alert)
    for (_, member, instrument), alerts in sorted(by_line.items()):
        accounts = sorted({each for a in alerts for each in (*a.accounts, *day.owners.get(a.owner, ()))})
        yield {
            "pattern": alerts[0].pattern,
            "member": member,
            "instrument": instrument,
            "episodes": sum(alert.episodes for alert in alerts),
            "why": " ".join(dict.fromkeys(alert.why for alert in alerts)),
            "accounts": Several("/".join(account) for account in accounts),
            "book_seq": alerts[0].book_seq,
            "seqs": Several(sorted({seq for alert in alerts for seq in alert.seqs})),
            SUBJECT: Subject(tuple(Party(*each) for each in accounts if each[0] == member), (instrument,)),
        }
