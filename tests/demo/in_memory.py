"""The live demo's traders in memory, where a test decides how fast time passes."""

import json
from functools import cache

from domain.exchange import Exchange
from domain.times import SECOND, shifted
from infrastructure.codec import decode_command, encode
from infrastructure.input.commands import command_from, parse_json
from infrastructure.snapshots import market_of, states_of
from services.demo.activity import Activity
from services.demo.highlights import HighlightFinder
from services.demo.history import history
from services.demo.hours import next_open_moment
from services.demo.participants import sender_of
from services.engine.roles import authorise


@cache
def stored_history():
    return [encode(command) for command in history()]


@cache
def the_past():
    """Its events, and the state that they leave."""
    exchange = Exchange()
    events = [event for stored in stored_history() for event in exchange.handle(decode_command(stored))]
    return events, states_of(exchange.market)


class DemoInMemory:
    def __init__(self):
        self.past, states = the_past()
        self.market, self.finder = market_of(states), HighlightFinder()
        self.exchange = Exchange(self.market)
        self.activity = Activity(self.market, self.finder)
        for event in self.past:
            self.finder.note(event)

    def send(self, kind, at=None, **fields):
        """As a visitor. It must be accepted."""
        written = parse_json(json.dumps({"type": kind, **fields}))
        events = self._decide(command_from(written, at or self.market.now, "visitor", {}))
        assert refusals(events) == [], refusals(events)
        return events

    def turns(self, count, after=0.4):
        """The first is so many seconds later. No trader's command may be refused."""
        now = shifted(self.market.now, int(after * SECOND))
        self.send("clock", now)
        while (later := next_open_moment(self.market, now)) > now:
            self.send("clock", now := later)
        return [event for _ in range(count) for event in self.decide(self.activity.turn())]

    def decide(self, commands):
        events = []
        for command in commands:
            authorise(sender_of(command), command)
            command.at = self.market.now
            events += self._decide(command)
        assert refusals(events) == [], refusals(events)
        return events

    def highlights(self, kind):
        return [each.subject for each in self.finder.highlights(self.market) if each.kind == kind]

    def _decide(self, command):
        events = self.exchange.handle(command)
        for event in events:
            self.finder.note(event)
        return events


def of_type(events, kind):
    return [event for event in events if event.__struct_config__.tag == kind]


def refusals(events):
    return [event.message for event in of_type(events, "command_rejected")]
