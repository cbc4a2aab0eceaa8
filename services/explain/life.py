"""Finding one order's events. It can change its id, and an id can be used again on a later date."""

from datetime import date
from typing import NamedTuple

from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAccepted, OrderAmended, QuoteAccepted
from domain.matching.windows import CommandQueued
from domain.messages import Event, type_of
from domain.rulebook.calendar import Calendar
from domain.venue.events import CommandRejected
from infrastructure.codec import encode
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.log import Log
from services.audit.orders import is_about, members_with


class Use(NamedTuple):
    """Of one id by one member, from the trade date on which it was sent."""

    day: date
    events: list[Event]


async def only_member(log: Log, order_id: str) -> str:
    members: set[str] = set()
    async for event in log.search(_mention(order_id)):
        if _is_entry(event, order_id):
            members.update(members_with(event, order_id))
    if not members:
        raise BadInput(f"There is no order {shown(order_id)} in the log")
    if len(members) > 1:
        names = ", ".join(sorted(members))
        raise BadInput(f"{names} have each used the id {shown(order_id)}; choose one with --member")
    return members.pop()


async def uses_of(log: Log, calendar: Calendar, member: str, order_id: str) -> list[Use]:
    """Oldest first."""
    uses: list[Use] = []
    accepted = None
    async for event in log.search(_mention(order_id), b'member":' + encode(member)):
        if not is_about(event, member, order_id):
            continue
        day = calendar.trade_date_at(event.at)
        if _is_entry(event, order_id) and not (uses and uses[-1].day == day):
            uses.append(Use(day, []))
        if _takes_the_id(event, order_id):
            accepted = uses[-1]
        # An order can live on through a later attempt to use its id.
        is_an_attempt = isinstance(event, CommandRejected | CommandQueued)
        if use := uses[-1] if is_an_attempt and uses else accepted:
            use.events.append(event)
    return uses


async def whole_life(
    log: Log, calendar: Calendar, member: str, order_id: str, use: Use
) -> tuple[set[str], list[Event]]:
    """Every id that the order has had, and its events under all of them."""
    names: set[str] = set()
    events: dict[int, Event] = {}
    to_follow = [(order_id, use)]
    while to_follow:
        name, use = to_follow.pop()
        names.add(name)
        for event in use.events:
            if isinstance(event, OrderAmended) and event.new_id and event.seq not in events:
                other = event.id if event.new_id == name else event.new_id
                uses = await uses_of(log, calendar, member, other)
                to_follow += [(other, each) for each in uses if event in each.events]
            events[event.seq] = event
    return names, [events[seq] for seq in sorted(events)]


def _mention(order_id: str) -> bytes:
    """As `id`, `new_id`, `buy_id` or `sell_id`."""
    return b'id":' + encode(order_id)


def _takes_the_id(event: Event, order_id: str) -> bool:
    if isinstance(event, OrderAmended):
        return event.new_id == order_id
    return isinstance(event, OrderAccepted | QuoteAccepted)


def _is_entry(event: Event, order_id: str) -> bool:
    if isinstance(event, CommandRejected):
        return event.command in (type_of(PlaceOrder), type_of(Quote)) and event.reason != "duplicate_id"
    if isinstance(event, CommandQueued):
        return isinstance(event.queued, PlaceOrder | Quote)
    return _takes_the_id(event, order_id)
