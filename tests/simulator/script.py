"""A flow decided one command at a time, with no faults, and audited: what the log must come to."""

from collections import Counter

import msgspec

from domain.exchange import Exchange
from domain.messages import type_of
from infrastructure.chain import Chain
from infrastructure.codec import encode
from tests.simulator.auditor.auditor import Auditor
from tests.simulator.checks import Violation
from tests.simulator.state import check_nothing_lingers


class Script:
    def __init__(self, flow, days):
        self.commands = []  # each has its place here as its `request`
        self.replies = []  # for each command, its messages as bytes
        self.ends = [0]  # the seq after that many commands
        self.rows = []
        self.accepted, self.events = Counter(), Counter()
        self._exchange, self._chain, self._auditor = Exchange(market_data=True), Chain(), Auditor()
        market = self._exchange.market
        self._play(flow.opening())
        while self.events["trade_date_began"] < days:
            today = market.venue.trade_date
            self._play(flow.next_command(market))
            if market.venue.trade_date != today:
                self._auditor.compare(market)
                check_nothing_lingers(market)

    def _play(self, command):
        command.request = str(len(self.commands))
        try:
            try:
                messages = self._exchange.handle(command)
                self._chain.seal(command, messages, self.rows)
            except Exception as error:
                raise Violation("no_exception", repr(error)) from error
            lines = [encode(message) for message in messages]
            events = [event for event in map(msgspec.json.decode, lines) if event["type"] != "bbo"]
            self._auditor.follow(events)
        except Violation as violation:
            violation.add_note(f"Command {command.request}: {encode(command)[:600].decode()}")
            raise
        self.commands.append(command)
        self.replies.append(lines)
        self.ends.append(self._chain.seq)
        self.events.update(event["type"] for event in events)
        self.events.update(
            f"{event['type']}:{event['reason']}" for event in events if event["type"] in _WITH_CODES
        )
        if events[-1]["type"] not in ("command_rejected", "command_queued"):
            self.accepted[type_of(command)] += 1


_WITH_CODES = ("command_rejected", "order_cancelled")
