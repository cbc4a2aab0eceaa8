"""An amendment, moved to another date."""

from dataclasses import dataclass
from datetime import date

from msgspec.structs import replace

from domain.market import Market
from domain.rulebook.amendment import Amendment
from domain.rulebook.money_terms import MONEY_TERMS
from domain.rulebook.rulebook import Filing
from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms, Changes
from domain.rulebook.timeline import Draft, in_turn, product_on
from infrastructure.errors import BadInput
from services.queries.history.dates import check_is_reached


@dataclass(frozen=True)
class Supposition:
    filing: Filing  # it needs no approval, and has the new date
    since: date
    real: Amendment | None  # the log's own of that id, which this replaces
    order: list[str]  # every amendment's id, in the order that settles two of one date
    timeline: list[Amendment]  # those that take effect, with this one among them
    later: list[Amendment]  # those that take effect after it
    products: set[str]  # that have to exist before it can

    @property
    def first_difference(self) -> date:
        """Putting an amendment off changes the days on which it really was in force."""
        really = self.real.first_trade_date if self.real else None
        return min(self.since, really or date.max)

    @property
    def changes(self) -> list[Changes]:
        """Its own, and those of the one that it replaces."""
        return [self.filing.changes, *([self.real.changes] if self.real else [])]

    @property
    def changes_money(self) -> bool:
        return any(term in MONEY_TERMS for each in self.changes for terms in each.values() for term in terms)


def suppose(market: Market, filing: Filing, since: date) -> Supposition:
    """`market` is the log's own, at its end. Raises BadInput if the amendments then do not work."""
    check_is_reached(since, market.venue)
    amendments = dict(market.amendments)
    real = amendments.get(filing.id)
    if real and (real.status, real.effective) != ("effective", since):
        del amendments[filing.id]  # so that it has the last word on its new date
    amendments[filing.id] = moved = Amendment(
        reference=filing.id,
        procedure=filing.procedure,
        summary=filing.summary,
        changes=filing.changes,
        effective=since,
        status="scheduled",
    )
    timeline = in_turn(amendments.values())
    _check_terms(market, timeline, moved)
    amended = [product_on(market.products[symbol], timeline, since) for symbol in filing.changes]
    return Supposition(
        filing=replace(filing, procedure="self_certification", approved=False, effective=since),
        since=since,
        real=real,
        order=list(amendments),
        timeline=timeline,
        later=timeline[timeline.index(moved) + 1 :],
        products={symbol for product in amended for symbol in (product.symbol, *product.spec.depends_on)},
    )


def _check_terms(market: Market, timeline: list[Amendment], moved: Amendment) -> None:
    terms = {symbol: product.base_terms for symbol, product in market.products.items()}
    specs = {symbol: spec_of(its_terms) for symbol, its_terms in terms.items()}
    draft = Draft(terms, specs, market.venue.calendar.day_end)
    for amendment in timeline:
        try:
            draft = draft.amended(amendment.changes)
        except BadTerms as bad:
            which = "it" if amendment is moved else amendment.reference
            raise BadInput(
                f"With {moved.reference} from {moved.effective}, {which} would leave terms invalid: {bad}"
            ) from None
