"""One order's life, under every id that it has had."""

from collections.abc import AsyncIterator, Iterable, Iterator
from datetime import date

from msgspec.structs import replace

from domain.listing.events import TradingEnded
from domain.market import Market
from domain.matching.book import book_id
from domain.matching.events import OrderAccepted, OrderCancelled, QuoteAccepted, Trade
from domain.matching.windows import CommandQueued
from domain.messages import Event, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.rulebook.calendar import Calendar
from domain.venue.events import CommandRejected
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.index import Index
from infrastructure.postgres.log import Log
from infrastructure.postgres.refusals import refused_with_id
from services.engine.causes import was_asked_for
from services.queries.explain.context import market_before, the_book, the_rules
from services.queries.explain.funds import the_funds
from services.queries.explain.order_history import OrderHistory, only_member, uses_by, whole_life
from services.queries.explain.order_words import in_words
from services.queries.explain.story import Story, local_time, sent_by, sentence, when
from services.queries.explain.trade_split import replay_to
from services.queries.history.span import venue_at
from services.queries.history.stored_causes import StoredCauses

OTHER_USES = 5  # how many are named


async def explain_order(log: Log, order_id: str, member: str | None, day: date | None) -> Story:
    """An id can be used again on a later date. This tells of its last use, or its last by `day`."""
    index = Index(log, await log.last_seq())
    calendar = (await venue_at(log, index.head)).calendar
    whose = member or await only_member(index, order_id)
    latest = await uses_by(index, calendar, whose, order_id, date.max, OTHER_USES + 2) if whose else []
    by_then = await uses_by(index, calendar, whose, order_id, day) if whose and day else latest
    if not (whose and by_then):
        story = Story(f"Order {order_id}, which never reached the book")
        await _add_gateway_refusals(story, log, calendar, member, [order_id], date.min, day or date.max)
        if story.sections:
            return story
        if not whose:
            raise BadInput(f"There is no order {shown(order_id)} in the log")
        raise BadInput(f"{whose} sent no order {shown(order_id)}" + (f" by {day}" if day else ""))
    use = by_then[-1]
    life = await whole_life(index, calendar, whose, order_id, use)
    story = Story(f"Order {whose}/{order_id}, of {use.day}")
    story.add("What happened", [line async for line in _what_happened(log, calendar, life)])
    story.add("In the end", _in_the_end(life))
    first, last = (calendar.trade_date_at(life.events[end].at) for end in (0, -1))
    await _add_gateway_refusals(
        story, log, calendar, whose, life.ids, first, date.max if life.left() else last
    )
    market = await _add_its_setting(story, log, life.events)
    await _add_funds(story, log, whose, life.events)
    await _add_sharing(story, index, market, life)
    if others := [str(other.day) for other in latest if other.day != use.day]:
        among = ", among other dates" if len(others) > OTHER_USES else ""
        dates = ", ".join(others[-OTHER_USES:])
        story.add("The same id", [f"It was also used on {dates}{among}; see --date."])
    return story


async def _what_happened(log: Log, calendar: Calendar, life: OrderHistory) -> AsyncIterator[str]:
    causes = StoredCauses(log)
    for event in life.events:
        cause = await causes.of(event) if was_asked_for(event) else None
        sender = f", {sent_by(calendar, cause)}" if cause else ""
        if isinstance(event, OrderCancelled) and await _follows_a_final_price(log, calendar, event):
            event = replace(event, reason="final_price")
        yield f"{when(calendar, event)}{sender}: {in_words(event, cause, life)}"


async def _follows_a_final_price(log: Log, calendar: Calendar, cancel: OrderCancelled) -> bool:
    """Its stored reason is then `expired`, though the order's own time had not run out."""
    if cancel.reason != "expired":
        return False
    began = await log.seq_at(calendar.start_of(calendar.trade_date_at(cancel.at)))
    endings = log.events_of(book_id(cancel.instrument), began, cancel.seq, b'"final_price"')
    return any([isinstance(event, TradingEnded) async for event in endings])


def _in_the_end(life: OrderHistory) -> Iterator[str]:
    if not (states := life.states()):
        is_waiting = isinstance(life.events[-1], CommandQueued)
        yield "It is still waiting." if is_waiting else "It never entered the book."
        return
    filled, left = sum(state.filled for state in states), sum(state.leaves for state in states)
    yield f"It has filled {filled or 'nothing'}, and {left or 'nothing'} is still working."
    if busted := life.busted:
        yield f"That leaves out {busted} that traded and was busted."


async def _add_gateway_refusals(
    story: Story,
    log: Log,
    calendar: Calendar,
    member: str | None,
    ids: Iterable[str],
    first: date,
    last: date,
) -> None:
    lines = (
        f"{local_time(calendar, each.received)}, sent by {each.sender} over {each.gateway.upper()}: "
        f"{each.terms} was refused ({each.reason}): {sentence(each.message)}"
        for each in await refused_with_id(log.connection, member, list(ids), first, last)
    )
    story.add("Refused by a gateway", lines)


async def _add_its_setting(story: Story, log: Log, life: list[Event]) -> Market:
    """Adds the book and rules as the order was accepted, or else as it was first refused."""
    accepted = [event for event in life if isinstance(event, OrderAccepted | QuoteAccepted)]
    refused = [event for event in life if isinstance(event, CommandRejected)]
    entry: Event = (accepted or refused or life)[0]
    market = await market_before(log, entry)
    if book := market.books.get(getattr(entry, "instrument", None) or ""):
        story.add(f"The book that it found, at seq {entry.seq}", the_book(book))
        story.add("The rules", the_rules(market, book, off_book=_is_off_book(entry)))
    return market


def _is_off_book(entry: Event) -> bool:
    if isinstance(entry, CommandRejected):
        return entry.command == type_of(SubmitOffBook)
    return isinstance(entry, OrderAccepted) and entry.off_book is not None


async def _add_funds(story: Story, log: Log, member: str, life: list[Event]) -> None:
    """Adds the funds as they stood at the order's latest refusal for funds."""
    refusals = [e for e in life if isinstance(e, CommandRejected) and e.reason == "insufficient_funds"]
    if refusals and (cause := await StoredCauses(log).of(last := refusals[-1])):
        market = await market_before(log, last)
        story.add(f"The funds that it found, at seq {last.seq}", the_funds(market, member, cause))


async def _add_sharing(story: Story, index: Index, at_entry: Market, life: OrderHistory) -> None:
    """For its latest fill outside an auction. Each earlier one would need another replay."""
    fills = [event for event in life.events if isinstance(event, Trade) and event.aggressor]
    if not fills or fills[-1].implied_by:
        return
    last = fills[-1]
    if last.rulebook_version == at_entry.registers.rulebook_version and (
        at_entry.product_of(at_entry.books[last.instrument]).spec.allocation != "split"
    ):
        return
    first = await index.trade(last.first_trade_id) or last
    market = await market_before(index.log, first)
    book = market.books[last.instrument]
    sharing = await replay_to(index.log, book, market.product_of(book).spec, first.seq - 1, last)
    if not sharing:
        return
    is_incoming = life.sides[last.trade_id] == last.aggressor
    lines = list(sharing.lines(None if is_incoming else last))
    if fills[0].trade_id < sharing.first.trade_id:
        lines.append("For an earlier fill, see explain trade.")
    story.add("How its latest fill was shared", lines)
