"""What would have been different, and how far that can be trusted."""

from datetime import date

from msgspec import Struct

from domain.market import Market
from domain.rulebook.amendment import Amendment
from domain.rulebook.rulebook import Filing
from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms
from domain.rulebook.timeline import Draft, in_turn
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.decisions import decisions_in
from services.recovery import Progress
from services.what_if.comparison import Comparison, Tally
from services.what_if.rerun import Rerun


class Counts(Struct):
    actual: int
    what_if: int


class Study(Struct, rename={"since": "from"}):
    amendment: str
    summary: str
    since: date
    until: date
    differs: bool
    limit_closes: Counts
    widened_days: Counts
    settlements_held: int
    differences: dict[str, Tally]
    caveats: list[str]


async def study(
    log: Log, market: Market, amendment: Filing, since: date, most_examples: int, progress: Progress
) -> Study:
    """`market` is the log's own, at its end."""
    if since > market.venue.trade_date:
        raise BadInput(f"--from: the log has only reached the trade date {market.venue.trade_date}")
    timeline = _timeline(market, amendment, since)
    comparison = Comparison(since, most_examples)
    rerun = Rerun(amendment, since, comparison)
    async for decision in decisions_in(log, 0):
        rerun.take(decision)
        if not (seq := getattr(decision.messages[-1], "seq", 0)) % 256:
            progress(seq, market.seq)
    comparison.close_dates_before(date.max)
    tallies = comparison.tallies
    closes, widened = tallies["limit_closes"], tallies["widened_days"]
    return Study(
        amendment=amendment.id,
        summary=amendment.summary,
        since=since,
        until=market.venue.trade_date,
        differs=any(tally.only_actual or tally.only_what_if for tally in tallies.values()),
        limit_closes=Counts(closes.actual, closes.what_if),
        widened_days=Counts(widened.actual, widened.what_if),
        settlements_held=rerun.settlements_held,
        differences=tallies,
        caveats=_caveats(amendment, timeline, rerun, closes),
    )


def _timeline(market: Market, filing: Filing, since: date) -> list[Amendment]:
    """The amendments in their new order. Raises BadInput if they do not work in it."""
    moved = Amendment(
        reference=filing.id,
        procedure=filing.procedure,
        summary=filing.summary,
        changes=filing.changes,
        effective=since,
        status="scheduled",
    )
    timeline = in_turn(
        [*(other for other in market.amendments.values() if other.reference != filing.id), moved]
    )
    terms = {symbol: product.base_terms for symbol, product in market.products.items()}
    draft = Draft(
        terms, {symbol: spec_of(its) for symbol, its in terms.items()}, market.venue.calendar.day_end
    )
    for amendment in timeline:
        try:
            draft = draft.amended(amendment.changes)
        except BadTerms as bad:
            raise BadInput(
                f"With {filing.id} from {since}, {amendment.reference} would leave terms invalid: {bad}"
            ) from None
    return timeline


def _caveats(filing: Filing, timeline: list[Amendment], rerun: Rerun, closes: Tally) -> list[str]:
    caveats = [
        "These are the recorded commands under another rule. It cannot be known how traders would have reacted."
    ]
    if closes.only_actual:
        caveats.append(
            "Where the real limit held prices back, they would have gone further, so the count of limit closes "
            "under a wider limit is only a lower bound."
        )
    if rerun.settlements_held:
        caveats.append(
            f"{rerun.settlements_held:,} recorded settlements were held at a limit, and count as limit closes."
        )
    if rerun.commands_dropped:
        caveats.append(
            f"{rerun.commands_dropped:,} reports or decisions were left out, as their trades did not happen."
        )
    later = timeline[[amendment.reference for amendment in timeline].index(filing.id) + 1 :]
    for other in later:
        if any(
            terms.keys() & other.changes.get(symbol, {}).keys() - {"sources"}
            for symbol, terms in filing.changes.items()
        ):
            caveats.append(
                f"From {other.effective}, {other.reference} changes the same terms again, as it really did."
            )
    return caveats
