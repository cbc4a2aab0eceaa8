"""What would have been different, and how far that can be trusted."""

from collections.abc import Iterator
from datetime import date

from msgspec import Struct

from domain.market import Market
from domain.rulebook.rulebook import Filing
from domain.rulebook.terms import Changes
from domain.settlement.resets import LONGEST_LOOK_BACK, WINDOW_TERMS
from infrastructure.postgres.log import Log
from services.engine.decisions import decisions_in
from services.engine.recovery import Progress, recover
from services.queries.history.dates import before_date
from services.queries.history.rule_history import CITATIONS
from services.queries.what_if.comparison import Comparison, Counts, Tally
from services.queries.what_if.facts import Kind
from services.queries.what_if.money import MoneyStudy
from services.queries.what_if.paths import Path, Paths
from services.queries.what_if.rerun import Rerun
from services.queries.what_if.supposition import Supposition, suppose

PROGRESS_EVERY = 256  # commands
_LIMIT_TERMS = {
    "daily_limits",
    "limits_follow",
    "circuit_breakers",
    "limit_expansion",
    "limit_share",
    "limit_floor",
    *WINDOW_TERMS,
}


class Study(Struct, rename={"since": "from"}, omit_defaults=True):
    amendment: str
    summary: str
    since: date
    compared_from: date
    until: date
    differs: bool
    limit_closes: Counts
    widened_days: Counts
    settlements_held: int
    differences: dict[Kind, Tally]
    caveats: list[str]
    paths: list[Path] | None = None
    money: MoneyStudy | None = None


async def study(
    log: Log,
    market: Market,
    amendment: Filing,
    since: date,
    most_examples: int,
    progress: Progress,
    *,
    with_paths: bool = False,
) -> Study:
    """`market` is the log's own, at its end."""
    supposition = suppose(market, amendment, since)
    comparison = Comparison(supposition.first_difference, since, most_examples)
    after = await before_date(log, market.venue.calendar, _start_of(supposition))
    shared, _ = await recover(log, after, progress)
    paths = Paths(amendment.changes, supposition.first_difference, shared) if with_paths else None
    rerun = Rerun(shared, supposition, comparison, paths)
    commands = events = 0
    async for decision in decisions_in(log, after):
        rerun.take(decision)
        commands, events = commands + 1, events + len(decision.messages)
        if commands % PROGRESS_EVERY == 0:
            progress(events, market.seq - after)
    comparison.close_dates_before(date.max)
    money = rerun.money(most_examples)
    return Study(
        amendment=amendment.id,
        summary=amendment.summary,
        since=since,
        compared_from=supposition.first_difference,
        until=market.venue.trade_date,
        differs=any(tally.differences for tally in comparison.tallies.values())
        or bool(money and money.differs),
        limit_closes=comparison.counts["limit_closes"],
        widened_days=comparison.counts["widened_days"],
        settlements_held=rerun.settlements_held,
        differences=comparison.tallies,
        caveats=[
            *_caveats(supposition, rerun, comparison.tallies["limit_closes"]),
            *_money_caveats(supposition, money, comparison.tallies),
        ],
        paths=list(paths.found.values()) if paths else None,
        money=money,
    )


def _start_of(supposition: Supposition) -> date:
    """A reset of daily limits averages settlements from before the amendment that brings it in."""
    looks_back = any(term in WINDOW_TERMS for each in supposition.changes for _, term in _terms_in(each))
    return supposition.first_difference - LONGEST_LOOK_BACK * looks_back


def _caveats(supposition: Supposition, rerun: Rerun, closes: Tally) -> Iterator[str]:
    filing, real, terms = supposition.filing, supposition.real, _terms_in(supposition.filing.changes)
    yield "These are the recorded commands under another rule. It cannot know how traders would have reacted."
    if closes.only_actual or any(term in _LIMIT_TERMS for _, term in terms):
        yield (
            "Where the real limit held prices back, they might have gone further, so a count of limit closes "
            "under a wider limit is only a lower bound."
        )
    if rerun.settlements_held:
        yield f"Settlements held at a limit, and counted as limit closes: {rerun.settlements_held:,}."
    if rerun.commands_dropped:
        yield f"Reports and decisions left out, as their trades did not happen: {rerun.commands_dropped:,}."
    if rerun.put_off_until:
        yield f"It takes effect only on {rerun.put_off_until}, when a product that it needs was defined."
    if real and real.changes != filing.changes:
        yield f"It takes the place of the log's own {filing.id}."
    if supposition.first_difference < supposition.since:
        yield f"It really took effect on {supposition.first_difference}, so the comparison starts there."
    for other in supposition.later:
        if terms & _terms_in(other.changes):
            yield f"From {other.effective}, {other.reference} changes the same terms again, as in history."


def _money_caveats(
    supposition: Supposition, money: MoneyStudy | None, tallies: dict[Kind, Tally]
) -> Iterator[str]:
    if money is None:
        if supposition.changes_money:
            yield "This log holds no money, so fees and margin change nothing in it; see start_clearing."
        return
    refusals = tallies["funds_refusals"]
    if refusals.only_what_if:
        yield (
            f"Refused for funds only in the what-if: {refusals.only_what_if:,}. A refused order makes no "
            "trade, so later positions, prices, fees and calls differ too, and amending or cancelling it is "
            "refused as well. Members might have deposited more instead."
        )
    if refusals.only_actual:
        yield f"Refused for funds only in history: {refusals.only_actual:,}. The what-if may trade on those."
    if money.what_if.withdrawals_refused > money.actual.withdrawals_refused:
        yield "A refused withdrawal leaves all of its money in the account, which can hide a later call."
    if money.same_trades:
        yield (
            '"Same trades" keeps every real trade, deposit and withdrawal, whether or not funds would have '
            "covered it, and changes only the fees and the margin."
        )
    if money.calls or money.more_calls:
        yield "Deposits are the recorded ones. Nobody answers a new call, so it can be made again each day."


def _terms_in(changes: Changes) -> set[tuple[str, str]]:
    return {(symbol, term) for symbol, terms in changes.items() for term in terms if term not in CITATIONS}
