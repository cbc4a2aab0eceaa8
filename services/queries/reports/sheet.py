"""What every format says about a report, besides its lines."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from services.queries.history.span import Span
from services.queries.reports.filters import NO_FILTERS, Filters
from services.queries.reports.report import Report

Columns = dict[str, bool]  # each one's name, and whether it holds numbers


@dataclass(frozen=True)
class Sheet:
    report: type[Report]
    rulebook: str
    span: Span
    filters: Filters = NO_FILTERS
    more_columns: tuple[str, ...] = ()  # which appear only once a feature is in use
    thresholds: Mapping[str, int] = field(default_factory=dict, kw_only=True)

    @property
    def columns(self) -> Columns:
        names = ("trade_date", *self.report.columns, *self.more_columns, "status")
        return {name.lstrip(">"): name.startswith(">") for name in names}

    @property
    def period(self) -> str:
        span = self.span
        return str(span.first) if span.first == span.last else f"{span.first} to {span.last}"

    @property
    def head(self) -> str:
        span = self.span
        return f"Head hash at seq {span.until}: {span.head}" if span.head else f"Up to seq {span.until}"

    @property
    def scope(self) -> str | None:
        used = ", ".join(f"{name} {value}" for name, value in self.filters.used.items())
        return f"Only for {used}" if used else None

    @property
    def warning(self) -> str | None:
        if not self.span.provisional:
            return None
        warning = f"PROVISIONAL: {self.span.last} has not ended"
        if self.report.needs_the_days_end:
            warning += ", and is shown as if it ended with nothing more done"
        return warning

    @property
    def preamble(self) -> list[str]:
        period = f"{self.period}, under the rulebook {self.rulebook}"
        thresholds = ", ".join(f"{name}={value}" for name, value in self.thresholds.items())
        thresholds = thresholds and f"Thresholds: {thresholds}"
        return list(filter(None, [period, self.scope, self.warning, thresholds, self.head]))


def text_of_cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)
