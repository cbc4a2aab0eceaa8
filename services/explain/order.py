"""One order's life, under every id that it has had."""

from collections.abc import AsyncIterator, Iterator
from datetime import date

from domain.matching.events import OrderAccepted, OrderAmended, OrderCancelled, QuoteAccepted, Trade
from domain.matching.windows import CommandQueued
from domain.messages import Event
from domain.rulebook.calendar import Calendar
from domain.venue.events import CommandRejected
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.log import Log
from services.audit.span import venue_at
from services.explain.life import only_member, uses_of, whole_life
from services.explain.order_words import Owner, in_words, refusal_in_words, was_asked_for
from services.explain.setting import market_before, the_book, the_rules
from services.explain.story import Story, when

OTHER_USES = 5  # how many are named


async def explain_order(log: Log, order_id: str, member: str | None, day: date | None) -> Story:
    """An id can be used again on a later date. This tells of its last use, or its last by `day`."""
    calendar = (await venue_at(log, await log.last_seq())).calendar
    member = member or await only_member(log, order_id)
    uses = await uses_of(log, calendar, member, order_id)
    by_then = [use for use in uses if day is None or use.day <= day]
    if not by_then:
        raise BadInput(f"{member} sent no order {shown(order_id)}" + (f" by {day}" if day else ""))
    use = by_then[-1]
    names, life = await whole_life(log, calendar, member, order_id, use)
    owner = Owner(member, names)
    story = Story(f"Order {member}/{order_id}, of {use.day}")
    story.add("What happened", [line async for line in _what_happened(log, calendar, owner, life)])
    story.add("In the end", _in_the_end(owner, life))
    await _add_its_setting(story, log, life)
    if others := [str(other.day) for other in uses if other is not use]:
        among = ", among other dates" if len(others) > OTHER_USES else ""
        dates = ", ".join(others[-OTHER_USES:])
        story.add("The same id", [f"It was also used on {dates}{among}; see --date."])
    return story


async def _what_happened(log: Log, calendar: Calendar, owner: Owner, life: list[Event]) -> AsyncIterator[str]:
    window_ends = None
    for event in life:
        # What waited in a window was decided during somebody else's command. Its own line names its sender.
        has_waited = window_ends is not None and event.at <= window_ends
        if isinstance(event, CommandQueued):
            command, window_ends = await log.command_behind(event.seq), event.window_ends
        elif was_asked_for(event) and not has_waited:
            command = await log.command_behind(event.seq)
        else:
            command = None
        sender = f", sent by {command.sender}" if command else ""
        if isinstance(event, CommandRejected):
            words = refusal_in_words(event, command)
        else:
            words = in_words(event, owner)
        yield f"{when(calendar, event)}{sender}: {words}"


def _in_the_end(owner: Owner, life: list[Event]) -> Iterator[str]:
    left: dict[str, int] = {}  # by side
    filled = 0
    for event in life:
        match event:
            case OrderAccepted():
                left[event.side] = event.quantity
            case QuoteAccepted():
                left = {"buy": event.bid_size, "sell": event.ask_size}
            case OrderAmended():
                left[event.side] = event.remaining
            case OrderCancelled():
                left[event.side] = 0
            case Trade():
                left[owner.side_in(event)] -= event.quantity
                filled += event.quantity
    if left:
        yield f"It has filled {filled or 'nothing'}, and {sum(left.values()) or 'nothing'} is still working."
    elif isinstance(life[-1], CommandQueued):
        yield "It is still waiting."
    else:
        yield "It never entered the book."


async def _add_its_setting(story: Story, log: Log, life: list[Event]) -> None:
    """As it was accepted; failing that, as it was first refused."""
    accepted = [event for event in life if isinstance(event, OrderAccepted | QuoteAccepted)]
    refused = [event for event in life if isinstance(event, CommandRejected)]
    entry: Event = (accepted or refused or life)[0]
    market = await market_before(log, entry)
    if book := market.books.get(getattr(entry, "instrument", None) or ""):
        story.add(f"The book that it found, at seq {entry.seq}", the_book(book))
        story.add("The rules", the_rules(market, book))
