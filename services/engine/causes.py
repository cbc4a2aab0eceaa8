"""Which command caused each event about an order.

That is not always the command in hand. It first fires the timers that are due, and it may close auction
windows, whose commands are then handled in the order that `domain.matching.windows` gives them.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence

from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.market import Message
from domain.matching.auction import AuctionHeld
from domain.matching.commands import AmendOrder, BookCommand, CancelOrder, PlaceOrder, Quote
from domain.matching.entry import is_immediate
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.top_order import TopOrderCleared, TopOrderSet
from domain.matching.windows import CommandQueued, WindowClosed
from domain.messages import Command, Event, type_of
from domain.risk.events import MassCancelled
from domain.venue.events import CommandRejected
from services.engine.decisions import Decision

Waiting = dict[str, list[BookCommand]]  # for an auction window to end: by instrument, as they arrived

_PLACE, _AMEND, _CANCEL, _QUOTE = (type_of(kind) for kind in (PlaceOrder, AmendOrder, CancelOrder, Quote))
# The type of command that each answers. A cancellation goes by its reason.
_ANSWERS = {OrderAccepted: _PLACE, OrderAmended: _AMEND, QuoteAccepted: _QUOTE}
_CANCELLED_BY = {"requested": _CANCEL, "amended": _AMEND, "replaced": _QUOTE}
CANCELLED_IN_BULK = ("mass_cancel", "kill_switch")
_CANCELLED_IN_MATCHING = ("unfilled", "self_match", "too_many_trades")
_ASKED_FOR = {*_ANSWERS, CommandQueued, CommandRejected, MassCancelled, ErrorTradeReported}


def was_asked_for(event: Event) -> bool:
    """Whether a sender asked for this event. A trade, say, only follows from what was asked."""
    if isinstance(event, OrderCancelled):
        return event.reason in _CANCELLED_BY or event.reason in CANCELLED_IN_BULK
    return type(event) in _ASKED_FOR or isinstance(event, TradeDecided | SpreadFillCorrected)


def causes_in(decision: Decision, waiting: Waiting) -> Iterator[tuple[Event, Command | None]]:
    """Each event, with the command that asked for it, or whose order was being matched.

    What timers, auctions and the rules do to orders has no cause, nor has an event that is about no order.
    Give it every decision in turn, with the same `waiting`, which it keeps up to date.
    """
    released: _Released | None = None
    cause: Command | None = None
    for place, event in enumerate(decision.messages):
        if not isinstance(event, Event):
            continue
        if was_asked_for(event):
            cause = (released and released.behind(event)) or decision.command
            if isinstance(event, CommandQueued):
                waiting.setdefault(event.instrument, []).append(event.queued)
        elif not _is_matching(event):
            cause = None
            if isinstance(event, WindowClosed):
                commands = waiting.pop(event.instrument, [])
                if _holds_auction(decision.messages, place):
                    commands = sorted(commands, key=is_immediate)
                released = _Released(commands)
        yield event, cause


def _is_matching(event: Event) -> bool:
    if isinstance(event, OrderCancelled):
        return event.reason in _CANCELLED_IN_MATCHING
    # An auction that goes on in slices has trades with no event before them to end the last cause.
    if isinstance(event, Trade):
        return bool(event.aggressor or event.off_book or event.implied_by)
    return isinstance(event, SpreadFilled | StopTriggered | TopOrderSet | TopOrderCleared)


def _holds_auction(messages: Sequence[Message], closed_at: int) -> bool:
    """An opening auction does not count. It follows a change of phase, which is not routine."""
    for place in range(closed_at + 1, len(messages)):
        event = messages[place]
        if isinstance(event, AuctionHeld):
            return True
        if isinstance(event, WindowClosed) or (isinstance(event, Event) and not event.routine):
            break
    return False


class _Released:
    """A closed window's commands. Each gets one answer, and all get theirs before any other command does.

    An amendment or cancel that turns out to be for another instrument also waits for the auction. So does
    every other one with its member and id, so those that could be taken for each other stay in order.
    """

    def __init__(self, commands: Iterable[BookCommand]) -> None:
        self._queues: dict[tuple[str, str | None, str | None], deque[BookCommand]] = defaultdict(deque)
        self._last: tuple[Event, BookCommand] | None = None
        for command in commands:
            self._queues[_key(type_of(command), command.member, command.id)].append(command)

    def behind(self, event: Event) -> BookCommand | None:
        if self._last and _is_other_side(self._last[0], event):
            return self._last[1]
        match event:
            case CommandRejected():
                kind = event.command
            case OrderCancelled():
                kind = _CANCELLED_BY.get(event.reason, "")
            case OrderAccepted() | OrderAmended() | QuoteAccepted():
                kind = _ANSWERS[type(event)]
            case _:
                return None
        if not (queue := self._queues.get(_key(kind, event.member, event.id))):
            return None
        if kind == _QUOTE and isinstance(event, OrderCancelled):
            return queue[0]  # its own answer is still to come
        self._last = event, queue.popleft()
        return self._last[1]


def _key(kind: str, member: str | None, order_id: str | None) -> tuple[str, str | None, str | None]:
    """Quotes go by their member alone, since each first cancels one with another id."""
    return kind, member, None if kind == _QUOTE else order_id


def _is_other_side(first: Event, second: Event) -> bool:
    """Of a quote that one command cancelled."""
    return (
        isinstance(first, OrderCancelled)
        and isinstance(second, OrderCancelled)
        and (first.member, first.id, first.reason) == (second.member, second.id, second.reason)
    )
