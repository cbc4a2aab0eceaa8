"""Finding one order's events. It can change its id, and an id can be used again on a later date."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAccepted, OrderAmended, OrderCancelled, QuoteAccepted, Trade
from domain.matching.order import Side
from domain.matching.windows import CommandQueued
from domain.messages import Event
from domain.rulebook.calendar import Calendar
from domain.venue.events import CommandRejected
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown
from infrastructure.postgres.index import Index
from services.queries.history.order_state import Decided, OrderState
from services.queries.history.orders import members_with, refuses_an_entry

NEARBY = 32  # events of an id that are read at first, on each side of a date


class Use(NamedTuple):
    """Of one id by one member, from the trade date on which it was sent."""

    day: date
    events: list[Event]


class OrderHistory:
    """An order's events under all of its ids."""

    def __init__(self, member: str) -> None:
        self.member = member
        self.ids: set[str] = set()
        self.sides: dict[int, Side] = {}  # in each of its trades; the member may be on both
        self.decisions: dict[int, TradeDecided] = {}  # by trade
        self._events: dict[int, Event] = {}

    @property
    def events(self) -> list[Event]:
        return [self._events[seq] for seq in sorted(self._events)]

    def __contains__(self, event: Event) -> bool:
        return event.seq in self._events

    def add(self, order_id: str, events: Iterable[Event]) -> None:
        self.ids.add(order_id)
        for event in events:
            self._events[event.seq] = event
            if isinstance(event, Trade):
                buys = (event.buy_member, event.buy_id) == (self.member, order_id)
                self.sides[event.trade_id] = "buy" if buys else "sell"
            elif isinstance(event, TradeDecided):
                self.decisions[event.trade_id] = event

    def is_its_leg(self, event: Trade | TradeDecided) -> bool:
        return self.sides[event.trade_id] == event.spread_side

    @property
    def busted(self) -> int:
        legs = {e.seq for e in self.decisions.values() if self.is_its_leg(e)}
        decided = (e for e in self.events if isinstance(e, Decided) and e.seq not in legs)
        return sum(e.quantity for e in decided if not e.stands)

    def states(self) -> list[OrderState]:
        """One, or two for a quote; none if it never entered the book."""
        by_side: dict[Side, OrderState] = {}
        for event in self.events:
            match event:
                case OrderAccepted():
                    by_side[event.side] = OrderState.of_order(event)
                case QuoteAccepted():
                    by_side = {state.side: state for state in OrderState.of_quote(event)}
                case OrderAmended() if event.side not in by_side:
                    by_side[event.side] = OrderState.of_amended(event)
                case OrderAmended() if (event.new_id or event.id) not in self.ids:
                    by_side[event.side].leaves = 0  # it lives on under an id that is not followed here
                case OrderAmended() | OrderCancelled() | SpreadFilled() | SpreadFillCorrected():
                    by_side[event.side].apply(event)
                case Trade() | TradeDecided() if self.is_its_leg(event):
                    pass
                case Trade() | TradeDecided():
                    by_side[self.sides[event.trade_id]].apply(event)
        return list(by_side.values())

    def left(self) -> int:
        return sum(state.leaves for state in self.states())


async def only_member(index: Index, order_id: str) -> str | None:
    """None if nobody has used the id."""
    members: set[str] = set()
    for seqs in await index.seqs_by_member(order_id):
        async for event in index.log.events_at(seqs, NEARBY):
            if _is_entry(event, order_id):
                members.update(members_with(event, order_id))
                break
    if len(members) > 1:
        names = ", ".join(sorted(members))
        raise BadInput(f"{names} have each used the id {shown(order_id)}; choose one with --member")
    return members.pop() if members else None


async def uses_by(
    index: Index, calendar: Calendar, member: str, order_id: str, day: date, count: int = 1
) -> list[Use]:
    """The id's last uses that began by that date, oldest first: at least `count`, if there are so many.

    An id may be used on every date, so this reads only the events around that one, and widens as it must.
    """
    seqs = (await index.seqs_by_id(member, [order_id])).get(order_id, [])
    middle, reach = await _count_by(index, calendar, seqs, day), NEARBY
    while True:
        start, end = max(middle - reach, 0), middle + reach
        events = [event async for event in index.log.events_at(seqs[start:end])]
        if start:
            events = _from_a_fresh_start(calendar, events, order_id)
        uses = _uses_in(calendar, events, member, order_id)
        by_then = [use for use in uses if use.day <= day]
        is_taken_again = any(_takes_the_id(e, order_id) for use in uses[len(by_then) :] for e in use.events)
        if (not start or len(by_then) >= count) and (end >= len(seqs) or is_taken_again):
            return by_then
        reach *= 4


async def _count_by(index: Index, calendar: Calendar, seqs: list[int], day: date) -> int:
    """Roughly how many of those events had happened by the end of that date."""
    low, high = 0, len(seqs)
    while high - low > NEARBY // 2 and day < date.max:
        middle = (low + high) // 2
        if calendar.trade_date_at((await index.log.event(seqs[middle])).at) <= day:
            low = middle
        else:
            high = middle
    return high


def _from_a_fresh_start(calendar: Calendar, events: list[Event], order_id: str) -> list[Event]:
    """From the first whole date on which the id was taken. It was free then, so nothing earlier matters."""
    days = [calendar.trade_date_at(event.at) for event in events]
    for day, event in zip(days, events, strict=True):
        if day > days[0] and _takes_the_id(event, order_id):
            return events[days.index(day) :]
    return []


def _uses_in(calendar: Calendar, events: list[Event], member: str, order_id: str) -> list[Use]:
    uses: list[Use] = []
    accepted = None
    for event in events:
        day = calendar.trade_date_at(event.at)
        # An order lives on through a later attempt to use its id.
        if _is_entry(event, order_id) and not (
            uses and (uses[-1].day == day or _is_live(uses[-1], member, order_id))
        ):
            uses.append(Use(day, []))
        if isinstance(event, CommandRejected) and _finds_it_taken(event, uses, order_id):
            attempt = uses.pop()
            uses[-1].events.extend(attempt.events)
        if _takes_the_id(event, order_id):
            accepted = uses[-1]
        is_an_attempt = isinstance(event, CommandRejected | CommandQueued)
        if use := uses[-1] if is_an_attempt and uses else accepted:
            use.events.append(event)
    return uses


def _is_live(use: Use, member: str, order_id: str) -> bool:
    life = OrderHistory(member)
    life.add(order_id, use.events)
    return bool(life.left())


def _finds_it_taken(refusal: CommandRejected, uses: list[Use], order_id: str) -> bool:
    """Whether the id was refused because an earlier date's order still had it.

    An order keeps its id for the rest of the date on which it ends.
    """
    is_duplicate = refuses_an_entry(refusal) and refusal.reason == "duplicate_id"
    return is_duplicate and len(uses) > 1 and not any(_takes_the_id(e, order_id) for e in uses[-1].events)


async def whole_life(index: Index, calendar: Calendar, member: str, order_id: str, use: Use) -> OrderHistory:
    life = OrderHistory(member)
    to_follow = [(order_id, use)]
    while to_follow:
        name, use = to_follow.pop()
        for event in use.events:
            if isinstance(event, OrderAmended) and event.new_id and event not in life:
                other = event.id if event.new_id == name else event.new_id
                uses = await uses_by(index, calendar, member, other, calendar.trade_date_at(event.at))
                to_follow += [(other, each) for each in uses if event in each.events]
        life.add(name, use.events)
    return life


def _takes_the_id(event: Event, order_id: str) -> bool:
    if isinstance(event, OrderAmended):
        return event.new_id == order_id
    return isinstance(event, OrderAccepted | QuoteAccepted)


def _is_entry(event: Event, order_id: str) -> bool:
    if isinstance(event, CommandQueued):
        return isinstance(event.queued, PlaceOrder | Quote)
    return refuses_an_entry(event) or _takes_the_id(event, order_id)
