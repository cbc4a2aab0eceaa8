"""Routes each command to its rule, after firing the timers that it has passed."""

from collections.abc import Callable
from typing import Any

from domain.market import Market, Message
from domain.matching import entry
from domain.matching.bbo import BboFeed, top_of
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.events import BookEvent
from domain.messages import Command, Refusal, type_of
from domain.rulebook import listing
from domain.sessions.day_end import end_day
from domain.times import BEFORE_ALL
from domain.venue import commands as venue
from domain.venue.events import CommandRejected

ROUTES: dict[type[Command], Callable[[Market, Any], None]] = {
    venue.OpenExchange: venue.open_exchange,
    venue.RegisterMember: venue.register_member,
    venue.Clock: venue.clock,
    listing.DefineProduct: listing.define_product,
    listing.ListContract: listing.list_contract,
    PlaceOrder: entry.place_order,
    AmendOrder: entry.amend_order,
    CancelOrder: entry.cancel_order,
    Quote: entry.quote,
}


class Exchange:
    """The same commands always give the same events."""

    def __init__(self, market: Market | None = None, *, market_data: bool = False) -> None:
        self.market = market or Market()
        self._feed = BboFeed(self.market.books.values()) if market_data else None
        self._due = BEFORE_ALL

    def handle(self, command: Command) -> list[Message]:
        """Returns what the command caused: always at least one event."""
        market = self.market
        if command.at < market.now:
            raise ValueError(f"Time cannot go back from {market.now} to {command.at}")
        output = market.output = []
        if command.at >= self._due and market.seq:
            self._fire_timers(command)
        market.now = command.at
        start = len(output)
        try:
            ROUTES[type(command)](market, command)
        except Refusal as refusal:
            market.record(rejection(command, refusal))
        if self._feed:
            self._publish_bbo(self._feed, start)
        return output

    def _fire_timers(self, command: Command) -> None:
        market = self.market
        while (due := market.venue.calendar.end_of(market.venue.trade_date)) <= command.at:
            market.now, start = due, len(market.output)
            end_day(market)
            if self._feed:
                self._publish_bbo(self._feed, start)
        self._due = due

    def _publish_bbo(self, feed: BboFeed, start: int) -> None:
        market = self.market
        touched = [event.instrument for event in market.output[start:] if isinstance(event, BookEvent)]
        for instrument in dict.fromkeys(touched):
            market.output += feed.change(market.now, instrument, *top_of(market.books[instrument]))


def rejection(command: Command, refusal: Refusal) -> CommandRejected:
    return CommandRejected(
        command=type_of(command),
        member=getattr(command, "member", None),
        id=getattr(command, "id", None),
        instrument=getattr(command, "instrument", None),
        reason=refusal.reason,
        message=refusal.message,
    )
