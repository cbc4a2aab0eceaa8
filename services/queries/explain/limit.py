"""A product's limits on one trade date, and how they came to be."""

from collections import Counter
from collections.abc import Iterator
from datetime import date

from domain.market import Market
from domain.matching.bands import DynamicLimitSet
from domain.matching.book import OrderBook
from domain.messages import Event
from domain.prices import text_of
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product
from domain.rulebook.terms import written
from domain.sessions.halts import TradingHalted, TradingResumed
from domain.settlement.daily_limits import breaker_levels, is_spot, leader_of, limits_of
from domain.settlement.limit_state import (
    CircuitBreakerBaseSet,
    CircuitBreakerTripped,
    CircuitBreakerWidened,
    limit_state_id,
)
from domain.settlement.variable_events import DailyLimitStated
from domain.times import shifted
from domain.venue.events import CommandRejected
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.postgres.log import Log
from services.engine.recovery import recover
from services.queries.explain.context import bounds_in_words, the_amendments
from services.queries.explain.story import Story, sentence, when_and_who
from services.queries.explain.variable_limit import how_it_widens, the_initial_limit
from services.queries.history.span import Span, span_of, venue_at
from services.queries.reports.limits import DAILY_LIMIT, Limits
from services.queries.reports.report import Line, lines_of

_REFUSALS = {"outside_daily_limit": "daily limit", "outside_dynamic_limit": "dynamic limit"}


async def explain_limit(log: Log, symbol: str, day: date | None) -> Story:
    head = await log.last_seq()
    venue = await venue_at(log, head)
    day = day or venue.trade_date
    span = await span_of(log, day, day, head)
    last_moment = shifted(venue.calendar.end_of(day), -1)
    market, _ = await recover(log, await log.seq_at(last_moment))
    if not span.provisional:
        market.now = last_moment
    if symbol not in market.products:
        raise BadInput(f"There was no product {symbol} on {day}; {suggestion(symbol, market.products)}")
    product, daily = market.products[symbol], await _reported_limit(log, span, symbol)
    books = sorted(market.books_of(product), key=lambda book: (len(book.contract.legs), book.contract.month))
    story = Story(f"The limits in {symbol} on {day}" + (", so far" if span.provisional else ""))
    story.add("The limits", [*_daily_limit(market, product, daily), *_other_rules(market, product)])
    story.add("The initial limit", await the_initial_limit(log, market, leader_of(market, product)))
    story.add("Each contract", [_contract(market, book) for book in books])
    story.add("What staff did", await _interventions(log, span, market, product))
    story.add("What the limits refused", await _refusals(log, span, symbol))
    if daily and not span.provisional:
        story.add("At the close", [f"Closed at the limit: {daily['closed_at_limit'] or 'none'}."])
    return story


async def _reported_limit(log: Log, span: Span, symbol: str) -> Line | None:
    """From the regulator's report, so that the two cannot disagree."""
    lines = [line async for line in lines_of(Limits, log, span) if line["product"] == symbol]
    return next((line for line in lines if line["what"] == DAILY_LIMIT), None)


def _daily_limit(market: Market, product: Product, daily: Line | None) -> Iterator[str]:
    leader = leader_of(market, product)
    spec = leader.spec
    if daily:
        yield f"The daily limit was {daily['limit']} ({daily['rule']}): {daily['why']}."
        yield from how_it_widens(market, leader)
    elif spec.circuit_breakers:
        yield from _circuit_breakers(market, leader)
    else:
        yield "It had no listed contract." if spec.daily_limits else "It had no daily limit."


def _circuit_breakers(market: Market, leader: Product) -> Iterator[str]:
    state, base = market.limit_state(leader), "the previous settlement"
    if state.breaker_base:
        levels = ", ".join(map(text_of, breaker_levels(leader.spec, state.breaker_base)))
        base = f"a base of {text_of(state.breaker_base)}, which is {levels}"
    shares = written(leader.terms["circuit_breakers"])
    yield f"It had circuit breakers at {shares} of {base} ({leader.rule('circuit_breakers')})."
    yield f"They applied both ways until {leader.spec.downward_only_from:%H:%M}, and then only downward."
    yield f"Level {state.breaker_level_on(market.venue.trade_date)} was the last in force."


def _other_rules(market: Market, product: Product) -> Iterator[str]:
    bands = {
        "dynamic_limit": "The dynamic limit",
        "late_dynamic_limit": f"From {product.spec.late_from:%H:%M}, the dynamic limit",
        "spread_dynamic_limit": "For spreads, the dynamic limit",
    }
    for term, subject in bands.items():
        if getattr(product.spec, term):
            yield f"{subject} was {written(product.terms[term])} by the rulebook ({product.rule(term)})."
    if product.halted:
        yield "Trading was left halted."
    yield the_amendments(market, product)


def _contract(market: Market, book: OrderBook) -> str:
    previous = book.day.previous_settlement
    past = "had no previous settlement" if previous is None else f"had settled at {text_of(previous)}"
    if book.settled and book.settled.limit_close != "none":
        past += " and closed limit " + ("bid" if book.settled.limit_close == "bid" else "offered")
    if is_spot(market, book):
        rule = market.product_of(book).rule("spot_from")
        return f"{book.instrument} {past}. It was the spot month, so had no limit ({rule})."
    if bounds := bounds_in_words(limits_of(market, book)):
        return f"{book.instrument} {past}. It could not trade {bounds}."
    return f"{book.instrument} {past}. It had no daily limit."


async def _interventions(log: Log, span: Span, market: Market, product: Product) -> list[str]:
    aggregates = product.id, limit_state_id(leader_of(market, product).symbol)
    events = [event for each in aggregates async for event in log.events_of(each, span.after, span.until)]
    return [
        f"{await when_and_who(log, market.venue.calendar, event)}: {sentence(words)}"
        for event in sorted(events, key=lambda event: event.seq)
        if (words := _intervention(event))
    ]


def _intervention(e: Event) -> str | None:
    match e:
        case DynamicLimitSet():
            which = "The spreads' dynamic limit" if e.spreads else "The dynamic limit"
            return f"{which} was set to {e.band} for the rest of the date: {e.reason}"
        case DailyLimitStated():
            return f"The initial daily limit was stated as {e.limit}, from the next trade date: {e.reason}"
        case TradingHalted():
            return f"Trading was halted: {e.reason}"
        case TradingResumed():
            return f"Trading resumed: {e.reason}"
        case CircuitBreakerBaseSet():
            return f"The circuit breakers' base was set to {e.price}, giving {', '.join(e.levels)}"
        case CircuitBreakerTripped():
            return f"Circuit breaker level {e.level} tripped ({e.rule})"
        case CircuitBreakerWidened():
            return f"Circuit breaker level {e.level} came into force"
    return None


async def _refusals(log: Log, span: Span, symbol: str) -> list[str]:
    counts: Counter[str] = Counter()
    first: dict[str, int] = {}
    async for event in log.search(b'"reason":"outside_d', after=span.after, until=span.until):
        if isinstance(event, CommandRejected) and event.instrument and product_in(event.instrument) == symbol:
            counts[event.reason] += 1
            first.setdefault(event.reason, event.seq)
    return [
        f"Orders, quotes or settlements outside the {limit}: {counts[reason]:,}, from seq {first[reason]}."
        for reason, limit in _REFUSALS.items()
        if counts[reason]
    ]
