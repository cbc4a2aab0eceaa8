"""17 CFR 40.6: a week's amendments, and those still to come."""

from datetime import date

from domain.market import Market
from domain.messages import Event
from domain.rulebook.amendment import Amendment, AmendmentApproved, AmendmentProposed, AmendmentWithdrawn
from domain.venue.commands import OpenExchange
from infrastructure.postgres.log import Log
from services.engine.recovery import recover
from services.queries.history.rule_history import made_by
from services.queries.history.span import Span
from services.queries.reports.report import Line, Lines, Report, columns_of, dated

WEEK = 7
_ACTS: dict[type[Event], str] = {
    AmendmentProposed: "proposed",
    AmendmentApproved: "approved",
    AmendmentWithdrawn: "withdrawn",
}


class RuleChanges(Report):
    """Unlike the others it has lines for a period, and not for each date."""

    name = "rule-changes"
    title = "Rule changes (17 CFR 40.6)"
    columns = columns_of("id procedure in_this_period state proposed effective summary changes")
    notes = ("For one date, the period is the seven days up to it. Amendments still to come are listed too.",)


async def rule_changes(log: Log, span: Span, first: date) -> Lines:
    """`first` may be before the log's opening, since a rulebook brings its own history."""

    def in_period(day: date | None) -> bool:
        return day is not None and first <= day <= span.last

    market, _ = await recover(log, span.until)
    for amendment in market.amendments.values():
        acts = []
        # One that was sent goes by its trade date: after the day's end, that is not the date that it bears.
        if in_period(amendment.proposed) and await _came_with_the_rulebook(log, amendment, span):
            acts.append("proposed")
        async for event in log.events_of(amendment.id, span.after, span.until):
            if type(event) in _ACTS and not await _is_of_the_opening(log, event):
                acts.append(_ACTS[type(event)])
        if in_period(amendment.first_trade_date):
            acts.append("took effect")
        if acts or _is_to_come(amendment, span.last):
            yield dated(_line(market, amendment) | {"in_this_period": ", ".join(acts)}, span.last, span)


def _is_to_come(amendment: Amendment, today: date) -> bool:
    """A rulebook may hold one that had not even been proposed by then."""
    return amendment.status in ("pending", "scheduled") and (amendment.proposed or today) <= today


async def _came_with_the_rulebook(log: Log, amendment: Amendment, span: Span) -> bool:
    proposal, *_ = [event async for event in log.events_of(amendment.id, 0, span.until)]
    return await _is_of_the_opening(log, proposal)


async def _is_of_the_opening(log: Log, event: Event) -> bool:
    return isinstance(await log.command_behind(event.seq), OpenExchange)


def _line(market: Market, amendment: Amendment) -> Line:
    changes = (f"{d.product} {d.term} from {d.before} to {d.after}" for d in made_by(market, amendment))
    return {
        "id": amendment.reference,
        "procedure": amendment.procedure,
        "state": amendment.status,
        "proposed": amendment.proposed,
        "effective": amendment.effective,
        "summary": amendment.summary,
        "changes": "; ".join(changes),
    }
