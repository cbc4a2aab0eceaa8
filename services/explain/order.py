"""One order's life, under every id that it has had."""

from collections.abc import Iterator
from datetime import date

from domain.error_trades.events import TradeDecided
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.windows import CommandQueued
from domain.messages import Event, type_of
from domain.rulebook.calendar import Calendar
from domain.venue.events import CommandRejected
from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.log import Log
from services.audit.orders import is_about, members_with
from services.audit.span import venue_at
from services.explain.story import Story, market_before, the_book, the_rules, when, who_sent
from services.explain.trade import review_in_words

_CANCELLED = {
    "requested": "on request",
    "amended": "as it was amended to no more than had filled",
    "unfilled": "as it could not trade at once, and may not rest",
    "expired": "as its time had run out",
    "self_match": "to keep the member from trading with itself",
    "replaced": "by the market maker's next quote",
    "off_tick": "as a new tick size put it off the grid",
    "outside_daily_limit": "as new limits left it outside them",
    "mass_cancel": "in a mass cancel",
    "kill_switch": "by the kill switch",
}


async def explain_order(log: Log, order_id: str, member: str | None, day: date | None) -> Story:
    """An id can be used again on a later date. This tells of its last use, or its last by `day`."""
    calendar = (await venue_at(log, await log.last_seq())).calendar
    found = await _mentions(log, order_id)
    member = member or _only_member(found, order_id)
    events = [event for event in found if is_about(event, member, order_id)]
    dates = sorted({calendar.trade_date_at(event.at) for event in events if _begins(event, order_id)})
    if not (begun := max((each for each in dates if each <= (day or date.max)), default=None)):
        raise BadInput(f"{member} sent no order {shown(order_id)}{f' by {day}' if day else ''}")
    life = await _life(log, calendar, member, order_id, begun)
    story = Story(f"Order {member}/{order_id}, of {begun}")
    story.add("What happened", [await _told(log, calendar, event, member) for event in life])
    entry = next((event for event in life if isinstance(event, OrderAccepted | QuoteAccepted)), life[-1])
    market = await market_before(log, entry)
    if book := market.books.get(getattr(entry, "instrument", None) or ""):
        story.add(f"The book that it found, at seq {entry.seq}", the_book(book))
        story.add("The rules", the_rules(market, book))
    story.add(
        "The same id", [f"It was also used on {other}; see --date." for other in dates if other != begun][-5:]
    )
    return story


async def _mentions(log: Log, order_id: str) -> list[Event]:
    return [event async for event in log.search(b'id":' + encode(order_id))]


def _only_member(events: list[Event], order_id: str) -> str:
    members = sorted({member for event in events for member in members_with(event, order_id)})
    if not members:
        raise BadInput(f"There is no order {shown(order_id)} in the log")
    if len(members) > 1:
        raise BadInput(
            f"{', '.join(members)} have each used the id {shown(order_id)}; choose one with --member"
        )
    return members[0]


def _begins(event: Event, order_id: str) -> bool:
    if isinstance(event, CommandRejected):
        return event.command in ("place_order", "quote") and event.reason != "duplicate_id"
    if isinstance(event, CommandQueued):
        return type_of(event.queued) in ("place_order", "quote")
    return isinstance(event, OrderAccepted | QuoteAccepted) or getattr(event, "new_id", None) == order_id


async def _life(log: Log, calendar: Calendar, member: str, order_id: str, day: date) -> list[Event]:
    events: dict[int, Event] = {}
    to_follow, followed = {(order_id, day)}, set()
    while to_follow - followed:
        name, on = min(to_follow - followed)
        followed.add((name, on))
        for event in _one_use(
            [e for e in await _mentions(log, name) if is_about(e, member, name)], calendar, name, on
        ):
            events[event.seq] = event
            if isinstance(event, OrderAmended) and event.new_id:
                to_follow |= {
                    (each, calendar.trade_date_at(event.at))
                    for each in (event.id, event.new_id)
                    if each != name
                }
    return [event for _, event in sorted(events.items())]


def _one_use(events: list[Event], calendar: Calendar, order_id: str, day: date) -> Iterator[Event]:
    """From the id's last beginning by that date, until its next."""
    beginnings = [
        (calendar.trade_date_at(event.at), event.seq) for event in events if _begins(event, order_id)
    ]
    begun = max((on for on, _ in beginnings if on <= day), default=day)
    first = min((seq for on, seq in beginnings if on == begun), default=0)
    end = min((seq for on, seq in beginnings if on > begun), default=None)
    return (event for event in events if event.seq >= first and (end is None or event.seq < end))


async def _told(log: Log, calendar: Calendar, event: Event, member: str) -> str:
    by_itself = isinstance(event, Trade | StopTriggered)
    sender = "" if by_itself else f", {await who_sent(log, event)}"
    return f"{when(calendar, event)}{sender}: {_in_words(event, member)}"


def _in_words(e: Event, member: str) -> str:
    match e:
        case OrderAccepted():
            extras = [f"stop at {e.stop_price}"] * bool(e.stop_price) + [
                f"showing {e.display_quantity}"
            ] * bool(e.display_quantity)
            terms = ", ".join([e.time_in_force.upper(), *extras, f"account {e.account}", f"as {e.capacity}"])
            return (
                f"Accepted, to {e.side} {e.quantity} {e.instrument} at {e.price or 'the market'} ({terms})."
            )
        case QuoteAccepted():
            return f"Accepted as a quote in {e.instrument}: {e.bid} bid for {e.bid_size}, {e.ask_size} at {e.ask}."
        case CommandQueued():
            return f"{type_of(e.queued)} waited for the auction window to end."
        case CommandRejected():
            return f"{e.command} was refused ({e.reason}): {e.message}."
        case OrderAmended():
            renamed, place = f", and renamed {e.new_id}" * bool(e.new_id), "kept" if e.keeps_place else "lost"
            return f"Amended to {e.quantity} at {e.price or 'the market'}, with {e.remaining} left{renamed}. It {place} its place."
        case StopTriggered():
            return f"A trade reached its stop price, and it entered at {e.price or 'the market'}."
        case OrderCancelled():
            rule = f" ({e.rule})" * bool(e.rule)
            return f"The {e.quantity} left to {e.side} were cancelled {_CANCELLED.get(e.reason, e.reason)}{rule}."
        case Trade():
            verb, other = (
                ("Bought", f"from {e.sell_member}/{e.sell_id}")
                if e.buy_member == member
                else ("Sold", f"to {e.buy_member}/{e.buy_id}")
            )
            how = "in an auction" if e.aggressor is None else f"the {e.aggressor}er being the incoming order"
            return f"{verb} {e.quantity} at {e.price} {other} in trade {e.trade_id}, {how}."
        case TradeDecided():
            return review_in_words(e)
    return type_of(e)
