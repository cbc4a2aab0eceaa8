"""17 CFR 150.3: a bona fide hedger may hold more than the position limits."""

from datetime import date
from typing import ClassVar

from domain.market import Market
from domain.matching.order import Side
from domain.messages import Command, Name, Prose, Quantity, Refusal, Symbol
from domain.reporting.equivalents import full_sized
from domain.rulebook.position_terms import POSITION_LIMITS
from domain.venue.events import VenueEvent
from domain.venue.venue import Exemption, Venue


class SetHedgeExemption(Command, tag="set_hedge_exemption", kw_only=True):
    owner: Name
    product: Symbol
    spot_month_limit: Quantity | None = None
    all_months_limit: Quantity | None = None
    side: Side | None = None  # buy for a long position; by default, both
    expires: date | None = None  # its last trade date
    reason: Prose


class HedgeExemptionSet(VenueEvent, tag="hedge_exemption_set", kw_only=True):
    routine: ClassVar[bool] = True

    owner: str
    product: str
    spot_month_limit: int | None = None
    all_months_limit: int | None = None
    side: Side | None = None
    expires: date | None = None
    reason: str

    def apply(self, venue: Venue) -> None:
        exemptions = venue.exemptions.setdefault(self.product, {})
        if self.spot_month_limit or self.all_months_limit:
            exemptions[self.owner] = Exemption(
                self.spot_month_limit, self.all_months_limit, self.side, self.expires
            )
        else:
            exemptions.pop(self.owner, None)


def set_hedge_exemption(market: Market, command: SetHedgeExemption) -> None:
    """Replaces the owner's exemption in the product. With neither limit, it ends it."""
    product, today = market.product(command.product), market.venue.trade_date
    if (parent := full_sized(market, product)) is not product:
        raise Refusal("no_position_limit", f"{product.symbol} counts toward the limits of {parent.symbol}")
    given = {term: limit for term in POSITION_LIMITS if (limit := getattr(command, term)) is not None}
    for term, limit in given.items():
        if (usual := getattr(product.spec, term)) is None:
            raise Refusal("no_position_limit", f"{product.symbol} has no {term} to be exempt from")
        if limit <= usual:
            raise Refusal(
                "bad_quantity",
                f"An exemption's {term} must be above {product.symbol}'s {usual:,}, and {limit:,} is not",
                product.rule(term),
            )
    if not given and command.owner not in market.venue.exemptions.get(product.symbol, ()):
        raise Refusal(
            "bad_quantity",
            f"{command.owner} has no exemption in {product.symbol} to end; "
            "to grant one, give spot_month_limit or all_months_limit",
        )
    if command.expires and command.expires < today:
        raise Refusal("bad_date", f"It would expire on {command.expires}, and the trade date is {today}")
    market.record(
        HedgeExemptionSet(
            owner=command.owner,
            product=product.symbol,
            side=command.side,
            expires=command.expires,
            reason=command.reason,
            **given,
        )
    )
