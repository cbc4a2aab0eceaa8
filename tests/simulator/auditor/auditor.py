"""Shows each event to each part of the audit, and holds the exchange's own books against the result."""

from collections import defaultdict

from tests.simulator.auditor.bands import Bands
from tests.simulator.auditor.books import Books
from tests.simulator.auditor.cash import Cash
from tests.simulator.auditor.closes import Closes
from tests.simulator.auditor.deliveries import Deliveries
from tests.simulator.auditor.endings import Endings
from tests.simulator.auditor.funds import Funds
from tests.simulator.auditor.implied import Implied
from tests.simulator.auditor.kept_months import KeptMonths
from tests.simulator.auditor.ledger import Ledger
from tests.simulator.auditor.margins import Margins
from tests.simulator.auditor.off_book import OffBook
from tests.simulator.auditor.risk import Risk
from tests.simulator.auditor.rules import Rules
from tests.simulator.checks import Violation, require


class Auditor:
    def __init__(self):
        rules = Rules()
        self._books, ledger = Books(rules), Ledger(rules)
        self._risk = Risk(self._books, ledger)
        self._endings, self._kept = Endings(rules, self._books, ledger), KeptMonths(rules)
        bands = Bands(rules, self._books)
        self._off_book = OffBook(rules, self._books)
        self._implied = Implied(rules, self._books)
        margins = Margins(rules, ledger)
        self._cash = Cash(rules, ledger, margins)
        self._funds = Funds(rules, self._books, ledger, self._cash, margins)
        self._followers = defaultdict(list)
        parts = [
            Closes(rules),
            rules,
            bands,
            self._off_book,
            self._funds,
            self._implied,
            self._books,
            Deliveries(rules, ledger),
        ]
        for part in (*parts, ledger, self._endings, self._risk, self._kept, margins, self._cash):
            for name in dir(part):
                if name.startswith("on_"):
                    self._followers[name.removeprefix("on_")].append(getattr(part, name))
        self._seq, self._at, self._trade_id = 0, "", 0

    @property
    def followed(self):
        return set(self._followers)

    def follow(self, command, events):
        """A command's type, and its events."""
        require(events, "no_gaps", "a command gave no event")
        for event in events:
            try:
                self._count(event)
                self._implied.before(event)
                for follower in self._followers.get(event["type"], ()):
                    follower(event)
            except Violation as violation:
                violation.add_note(f"The event: {event}")
                raise
        self._implied.after_command(self._at)
        self._books.after_command()
        self._off_book.after_command()
        self._risk.after_command()
        self._endings.after_command()
        self._kept.after_command(command)

    def _count(self, event):
        require(event["seq"] == self._seq + 1 and event["at"] >= self._at, "no_gaps", "after seq", self._seq)
        self._seq, self._at = event["seq"], event["at"]
        if event["type"] == "trade":
            self._trade_id += 1
            require(event["trade_id"] == self._trade_id, "no_gaps", "expected trade", self._trade_id)

    def compare_money(self, market):
        if market.ledger:
            self._cash.compare(market)
            self._funds.compare(market)

    def compare(self, market):
        own = {
            (*where, *key, order.price, order.left)
            for where, orders in self._books.sides.items()
            for key, order in orders.items()
        }
        theirs = {
            (name, order.side, order.member, order.id, order.price, order.remaining)
            for name, book in market.books.items()
            for order in book.orders()
        }
        require(own == theirs, "quantities", "the books differ in", own ^ theirs)
