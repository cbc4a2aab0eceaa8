"""A flow decided one command at a time, with no faults, and audited: what the log must come to."""

from collections import Counter

import msgspec

from domain.exchange import Exchange
from domain.market import Market
from domain.messages import type_of
from domain.venue.events import TradeDateBegan
from infrastructure.chain import Chain
from infrastructure.codec import decode_event, encode
from tests.simulator.auditor.auditor import Auditor
from tests.simulator.checks import Violation
from tests.simulator.state import check_cash_adds_up, check_nothing_lingers, check_same_state


class Script:
    def __init__(self, flow, days):
        self.commands = []  # each has its place here as its `request`
        self.replies = []  # for each command, its messages as bytes
        self.ends = [0]  # the seq after that many commands
        self.accounts_settled = []  # by each command
        self.rows = []
        self.accepted, self.events = Counter(), Counter()
        self._exchange, self._chain, self._auditor = Exchange(market_data=True), Chain(), Auditor()
        market, self._folded = self._exchange.market, Market()
        self._play(flow.opening())
        while self.events["trade_date_began"] < days:
            today = market.venue.trade_date
            self._play(flow.next_command(market))
            if market.venue.trade_date != today:
                self._auditor.compare(market)
                check_same_state(self._folded, market)

    def _fold(self, rows):
        """From the stored bytes, and so also stopping at the moment when each day begins."""
        for _, _, _, _, state, _, _ in rows:
            event = decode_event(state)
            self._folded.replay(event)
            check_cash_adds_up(self._folded.ledger)
            if isinstance(event, TradeDateBegan):
                check_nothing_lingers(self._folded)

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
            self._auditor.follow(type_of(command), events)
            self._fold(self.rows[self.ends[-1] :])
            self._auditor.compare_money(self._exchange.market)
        except Violation as violation:
            violation.add_note(f"Command {command.request}: {encode(command)[:600].decode()}")
            raise
        self.commands.append(command)
        self.replies.append(lines)
        self.accounts_settled.append(sum(event["type"] == "cash_settled" for event in events))
        self.ends.append(self._chain.seq)
        self.events.update(event["type"] for event in events)
        self.events.update(
            f"{event['type']}:{event['reason']}" for event in events if event["type"] in _WITH_CODES
        )
        if events[-1]["type"] not in ("command_rejected", "command_queued"):
            self.accepted[type_of(command)] += 1


_WITH_CODES = ("command_rejected", "order_cancelled")
