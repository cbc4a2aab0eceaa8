"""A product's limits on one trade date, and how they came to be."""

from collections.abc import Iterator
from datetime import date

from domain.market import Market
from domain.prices import text_of, text_or_none
from domain.rulebook.product import Product
from domain.rulebook.terms import written
from domain.settlement.daily_limits import is_spot, leader_of, limits_of
from domain.times import Timestamp, shifted
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.postgres.log import Log
from services.audit.span import span_of, venue_at
from services.explain.story import Story, the_amendments
from services.recovery import recover
from services.reports.limits import DAILY_LIMIT, Limits
from services.reports.report import Line, lines_of


async def explain_limit(log: Log, symbol: str, day: date | None) -> Story:
    head = await log.last_seq()
    venue = await venue_at(log, head)
    day = day or venue.trade_date
    span = await span_of(log, day, day, head)
    market, _ = await recover(log, await log.seq_at(shifted(venue.calendar.end_of(day), -1)))
    if symbol not in market.products:
        raise BadInput(f"There was no product {symbol} on {day}; {suggestion(symbol, market.products)}")
    product = market.products[symbol]
    lines = [line async for line in lines_of(Limits, log, span) if line["product"] == symbol]
    daily = next((line for line in lines if line["what"] == DAILY_LIMIT), None)
    story = Story(f"The limits in {symbol} on {day}{', so far' * span.provisional}")
    story.add("The limit", _the_limit(market, product, daily))
    story.add("Each contract", _each_contract(market, product))
    story.add("What staff did", (_intervention(market, line) for line in lines if line is not daily))
    if daily and not span.provisional:
        story.add("At the close", [f"Closed at the limit: {daily['closed_at_limit'] or 'none'}."])
    return story


def _the_limit(market: Market, product: Product, daily: Line | None) -> Iterator[str]:
    leader = leader_of(market, product)
    spec = leader.spec
    if daily:
        yield f"The daily limit was {daily['limit']} ({daily['rule']}): {daily['why']}."
        if len(spec.daily_limits) > 1:
            yield (
                f"That is step {daily['step']} of {', '.join(map(text_of, spec.daily_limits))}. It goes up a step when "
                f"{spec.months_to_widen} of the first {spec.front_months} non-spot months close at the limit"
                f"{', or the last of the crop year does' * bool(spec.crop_year_ends)}, and down when no month does."
            )
    elif spec.circuit_breakers:
        base = text_or_none(market.limit_state(leader).breaker_base) or "the previous settlement"
        yield f"It had circuit breakers at {written(leader.terms['circuit_breakers'])} of {base} ({leader.rule('circuit_breakers')})."
    else:
        yield "It had no listed contract." if spec.daily_limits else "It had no daily limit."
    yield the_amendments(market, product)


def _each_contract(market: Market, product: Product) -> Iterator[str]:
    for book in sorted(market.books_of(product), key=lambda book: book.contract.month):
        limits, previous = limits_of(market, book), text_or_none(book.day.previous_settlement)
        locked = book.settled.limit_close if book.settled else "none"
        before = f"had settled at {previous}{f', closing limit {locked}' * (locked != 'none')}"
        if is_spot(market, book):
            yield f"{book.instrument} {before}. It was the spot month, so had no limit ({product.rule('spot_from')})."
        elif limits.lower is not None or limits.upper is not None:
            lower, upper = (text_or_none(end) or "any price" for end in limits[:2])
            yield f"{book.instrument} {before}, so could trade from {lower} to {upper}."


def _intervention(market: Market, line: Line) -> str:
    at = market.venue.calendar.local(Timestamp(str(line["time"])))
    to = (
        f" to {line['limit']}" if line.get("limit") else f", level {line['step']}" if line.get("step") else ""
    )
    return f"{at:%Y-%m-%d %H:%M:%S} (seq {line['seq']}), sent by {line['by']}: {line['what']}{to}. {line.get('why', '')}".strip()
