"""The Pit Committee: who is on it, what waits for it, and the crush's recent values."""

from datetime import date
from typing import Any

from litestar import get
from msgspec import Struct

from domain.market import Market
from domain.messages import Refusal
from domain.options.committee import date_to_value
from domain.options.pit import CommitteeValue, CrushValued, CrushValueUnavailable, Pit
from domain.rulebook.instruments import product_in
from domain.times import Timestamp
from services.api.context import Caller
from services.engine.roles import Forbidden
from services.queries.views.visibility import view_for

RECENT_DAYS = 10


class Crush(Struct, kw_only=True):
    instrument: str
    signatures: int  # that a value needs
    waiting: list[str]  # why an expiry waits for its value
    date_to_value: date | None = None  # if the committee may set a value now
    why_not: str | None = None
    proposal: CommitteeValue | None
    agreed: CommitteeValue | None


class Committee(Struct):
    members: list[str]
    crushes: list[Crush]


class CrushValues(Struct):
    events: list[Any]


@get("/v1/committee", summary="The Pit Committee, and each crush's proposed value and signatures")
async def committee(call: Caller) -> Committee:
    if call.principal.member:
        raise Forbidden("The role member may not read the committee's papers")

    def look(market: Market) -> Committee:
        listed = {name for name, book in market.books.items() if book.contract.settles_from == "formula"}
        waited_for = {series.underlying for series in market.series.values() if series.waiting}
        crushes = [name for name in listed | waited_for if market.products[product_in(name)].spec.formula]
        return Committee(list(market.pit.committee), [_crush(market, name) for name in sorted(crushes)])

    return await call.query(look)


@get("/v1/crush-values", summary=f"How each crush was valued on the last {RECENT_DAYS} trade dates")
async def crush_values(call: Caller) -> CrushValues:
    def look(market: Market) -> tuple[Timestamp, int]:
        calendar = market.venue.calendar
        first = calendar.business_day_before(market.venue.trade_date, RECENT_DAYS)
        return calendar.start_of(first), market.seq

    since, seq = await call.query(look)
    events = call.log.events_of(Pit.id, await call.log.seq_at(since), seq)
    kinds = CrushValued | CrushValueUnavailable
    return CrushValues([view_for(call.principal, each) async for each in events if isinstance(each, kinds)])


def _crush(market: Market, name: str) -> Crush:
    crush = Crush(
        instrument=name,
        signatures=market.products[product_in(name)].spec.signatures,
        waiting=[
            f"{series.name} cannot expire: {series.waiting.reason}"
            for series in market.series.values()
            if series.waiting and series.underlying == name
        ],
        proposal=market.pit.proposals.get(name),
        agreed=market.pit.agreed.get(name),
    )
    try:
        crush.date_to_value = date_to_value(market, name)
    except Refusal as refusal:
        crush.why_not = refusal.message
    return crush
