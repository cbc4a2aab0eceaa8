"""17 CFR 40.6: a week's amendments, and those still to come."""

from collections.abc import AsyncIterator
from datetime import date

from domain.market import Market
from domain.rulebook.amendment import Amendment, AmendmentApproved, AmendmentWithdrawn
from domain.venue.commands import OpenExchange
from infrastructure.postgres.log import Log
from services.audit.rule_history import made_by
from services.audit.span import Span
from services.recovery import recover
from services.reports.report import Line, Report

WEEK = 7


class RuleChanges(Report):
    """Unlike the others it has lines for a period, and not for each date."""

    name = "rule-changes"
    title = "Rule changes (17 CFR 40.6)"
    columns = ("id", "procedure", "in_this_period", "state", "proposed", "effective", "summary", "changes")
    notes = (
        "For one date, the period is the seven days that end with it. Amendments still to come are listed too.",
    )


async def rule_changes(log: Log, span: Span, first: date) -> AsyncIterator[Line]:
    market, _ = await recover(log, span.until)
    for amendment in market.amendments.values():
        doings = ["proposed"] * (first <= (amendment.proposed or date.min) <= span.last)
        async for event in log.events_of(amendment.id, span.after, span.until):
            if isinstance(
                event, AmendmentApproved | AmendmentWithdrawn
            ) and not await _came_with_the_rulebook(log, event.seq):
                doings.append("approved" if isinstance(event, AmendmentApproved) else "withdrawn")
        doings += ["took effect"] * (first <= (amendment.first_trade_date or date.min) <= span.last)
        to_come = (
            amendment.status in ("pending", "scheduled") and (amendment.proposed or span.last) <= span.last
        )
        if doings or to_come:
            status = "provisional" if span.provisional else "final"
            yield {
                "trade_date": span.last,
                **_line(market, amendment),
                "in_this_period": ", ".join(doings),
                "status": status,
            }


async def _came_with_the_rulebook(log: Log, seq: int) -> bool:
    return isinstance(await log.command_behind(seq), OpenExchange)


def _line(market: Market, amendment: Amendment) -> Line:
    changes = (f"{d.product} {d.term}: {d.before} to {d.after}" for d in made_by(market, amendment))
    return {
        "id": amendment.reference,
        "procedure": amendment.procedure,
        "state": amendment.status,
        "proposed": amendment.proposed,
        "effective": amendment.effective,
        "summary": amendment.summary,
        "changes": "; ".join(changes),
    }
