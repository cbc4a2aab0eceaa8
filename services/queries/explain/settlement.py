"""One contract's settlement on one trade date, with the working."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.tape import Totals
from domain.prices import ONE, Price, text_of, text_or_none
from domain.sessions.hours import Hours, early_close_of
from domain.settlement.daily_limits import limits_of
from domain.settlement.events import ContractSettled, DayEnded
from domain.settlement.settling import working_of
from domain.settlement.working import Working, whole_day, window_of
from domain.times import shifted
from infrastructure.errors import BadInput
from infrastructure.input.fields import suggestion
from infrastructure.postgres.log import Log
from services.engine.recovery import catch_up, recover
from services.queries.explain.context import bounds_in_words, the_amendments
from services.queries.explain.story import Story, local_time
from services.queries.history.span import Span, span_of, venue_at
from services.queries.wording.phrases import counted

_SHOWN = ONE // 10**6  # an average is told to six decimals


async def explain_settlement(log: Log, instrument: str, day: date | None) -> Story:
    """The working comes from the code that settles, run on the market as the day's end found it."""
    head = await log.last_seq()
    day = day or (await venue_at(log, head)).trade_date
    span = await span_of(log, day, day, head)
    market, stored = await _before_settling(log, span)
    if ended := market.clearing.awaiting.get(instrument):
        raise BadInput(f"{instrument} last settled on {ended}; on {day} it was waiting for its final price")
    if (book := market.books.get(instrument)) is None:
        raise BadInput(f"{instrument} was not listed on {day}; {suggestion(instrument, market.books)}")
    story = Story(f"The settlement of {instrument} on {day}" + (", so far" if span.provisional else ""))

    def price_of_leg(leg: str) -> str | None:
        if span.provisional:
            return text_or_none(working_of(market, market.books[leg]).price)
        return event.price if isinstance(event := stored.get(leg), ContractSettled) else None

    if book.contract.settles_from != "trades":
        story.add("The price", [] if span.provisional else [_outcome(stored.get(instrument))])
        story.add("The working", _from_legs(book, {leg: price_of_leg(leg) for leg in book.contract.legs}))
        return story
    working = working_of(market, book)
    story.add("The price", [_so_far(working) if span.provisional else _outcome(stored.get(instrument))])
    story.add("The working", [*_source(market, book, working), *_held(market, book, working)])
    story.add("The rules", _rules(market, book))
    return story


async def _before_settling(log: Log, span: Span) -> tuple[Market, dict[str, DayEnded]]:
    """Also how each contract's day then ended."""
    if span.provisional:
        return (await recover(log, span.until))[0], {}
    ends = (await log.event(span.until)).at
    market, chain = await recover(log, max(await log.seq_at(shifted(ends, -1)), span.after))
    endings = log.search(b'"trade_date":', b'"volume":', after=market.seq, until=span.until)
    stored = {event.instrument: event async for event in endings if isinstance(event, DayEnded)}
    if stored:  # a close at the day's end comes first
        await catch_up(log, market, chain, min(event.seq for event in stored.values()) - 1)
    return market, stored


def _outcome(event: DayEnded | None) -> str:
    if not isinstance(event, ContractSettled):
        return "It had no settlement."
    nominal = " The price is nominal: no trade that counts is behind it." if event.nominal else ""
    return f"It settled at {event.price} (seq {event.seq}; {event.rule}).{nominal}"


def _so_far(working: Working) -> str:
    outcome = "have no settlement" if working.price is None else f"settle at {text_of(working.price)}"
    return f"If nothing more happened, and before any bid or offer still to be taken, it would {outcome}."


def _from_legs(book: OrderBook, legs: dict[str, str | None]) -> Iterator[str]:
    if book.contract.settles_from == "legs":
        yield "A calendar spread settles at its first month's settlement less its second's."
    else:
        yield "The crush settles at its value, which `limitup crush` works through."
    yield from (f"{leg}: {price or 'no settlement'}." for leg, price in legs.items())


def _source(market: Market, book: OrderBook, working: Working) -> Iterator[str]:
    if (final := market.clearing.final_prices.get(book.instrument)) is not None:
        yield f"Staff set its final price, {text_of(final)}, with set_final_price."
        return
    if working.basis == "staff":
        yield f"Staff stated {text_or_none(working.price) or 'that there was none'}, with settle."
        return
    if working.busiest == book.instrument:
        yield "It was the busiest month, so it settled first, by its own trades."
    elif working.busiest:
        yield f"The busiest month was {working.busiest}, and the others settled outward from it."
        if not working.spreads:
            yield "No spread against a month already settled traded in the window."
    if working.computed is None:
        yield "It had no trade that counts, and no previous settlement."
    elif working.spreads:
        yield from _spreads(working, working.computed)
    elif working.neighbour:
        other, change = working.neighbour
        moved = f"{'rose' if change > 0 else 'fell'} by {text_of(abs(change))}" if change else "did not move"
        previous = text_or_none(book.day.previous_settlement)
        yield f"{other} {moved}. Keeping its distance took it from {previous} to {text_of(working.computed)}."
    elif working.window:
        yield (
            f"In the window it traded {_traded(working.window)}. "
            f"To the nearest tick, that is {text_of(working.computed)}."
        )
    elif last := book.day.tape.last_among(whole_day(market, book)):
        when = local_time(market.venue.calendar, last.at)
        yield (
            f"No trade in the window counts. The last that does was trade {last.trade_id}, "
            f"at {text_of(last.price)}, on {when}."
        )
    else:
        previous = text_of(working.computed)
        yield f"It had no trade that counts, so it started from its previous settlement, {previous}."


def _spreads(working: Working, price: Price) -> Iterator[str]:
    for each in working.spreads:
        yield (
            f"{each.spread} traded {_traded(each.totals)}. With {each.other_month} at "
            f"{text_of(each.other_price)}, that gives {_average(each.value, each.totals.volume)}."
        )
    yield f"By volume, and to the nearest tick, that is {text_of(price)}."


def _held(market: Market, book: OrderBook, working: Working) -> Iterator[str]:
    price = text_or_none(working.price)
    if working.basis == "closing_bid":
        yield f"That was below the closing bid, so it was raised to {price}."
    elif working.basis == "closing_offer":
        yield f"That was above the closing offer, so it was lowered to {price}."
    elif working.basis == "limit":
        limits = limits_of(market, book)
        bound = (
            bounds_in_words(limits) if working.price in (limits.lower, limits.upper) else "at or below zero"
        )
        yield f"It could not settle {bound}, so it was held at {price}."


def _rules(market: Market, book: OrderBook) -> Iterator[str]:
    product, calendar = market.product_of(book), market.venue.calendar
    hours, window = Hours(market, product), window_of(market, book)
    ends = hours.settlement_time_of(book)
    if ends < hours.close_for(book):
        why = f"its settlement time ({product.rule('settlement_time')})"
    elif ends < hours.close:
        why = "the end of its last trading day"
    else:
        why = "an early close" if early_close_of(market, product) else "the close"
    yield f"The window ran from {local_time(calendar, window.since)} to {local_time(calendar, ends)}: {why}."
    bid, ask = (text_or_none(price) or "none" for price in (book.day.closing_bid, book.day.closing_ask))
    yield f"The closing bid was {bid}, and the closing offer {ask}."
    if not window.with_self_trades:
        day = whole_day(market, book)
        ignored = (
            book.day.tape.totals(day._replace(with_self_trades=True)).volume
            - book.day.tape.totals(day).volume
        )
        left_out = counted(ignored, "contract")
        yield f"Self-trades do not count, which left out {left_out} ({product.rule('self_trades')})."
    if off_book := book.day.tape.volume - book.day.tape.totals().volume:
        yield f"Blocks and EFRPs do not count, which left out {counted(off_book, 'contract')}."
    yield the_amendments(market, product)


def _traded(totals: Totals) -> str:
    return f"{counted(totals.volume, 'contract')} at an average of {_average(totals.value, totals.volume)}"


def _average(value: Price, volume: int) -> str:
    exact = Fraction(value, volume)
    return (
        text_of(int(exact)) if exact.denominator == 1 else f"about {text_of(round(exact / _SHOWN) * _SHOWN)}"
    )
