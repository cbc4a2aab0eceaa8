"""An exchange in memory, and the alerts for what has happened in it."""

from itertools import count

from domain.market import Market
from domain.times import SECOND, shifted
from domain.venue.commands import Clock
from infrastructure.codec import decode_event, encode
from services.queries.alerts.surveillance import Surveillance
from services.queries.alerts.thresholds import Thresholds
from services.queries.reports.alerts import lines_of_day
from tests.domain.pit import SENDER, Pit


def lines_for(events, **thresholds):
    surveillance = Surveillance(Market(), Thresholds(**thresholds))
    days = [*surveillance.take(events), surveillance.so_far()]
    return [line | {"trade_date": str(day.trade_date)} for day in days for line in lines_of_day(day)]


class Watched(Pit):
    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self._numbers = count()

    def wait(self, seconds):
        self._handle(Clock(at=shifted(self.market.now, int(seconds * SECOND)), sender=SENDER))

    def enter(self, member, side, quantity, price, **fields):
        """Gives the order's id. It must be accepted."""
        name = f"o{next(self._numbers)}"
        assert self.place(side, name, quantity, str(price), member=member, **fields).refusal is None
        return name

    def deal(self, buyer, seller, quantity, price, **fields):
        """Gives the trade. A party may be MEMBER/ACCOUNT."""
        for party, side in ((seller, "sell"), (buyer, "buy")):
            member, _, account = party.partition("/")
            self.enter(member, side, quantity, price, account=account or None, **fields)
        return self.events.of("trade")[-1]

    def block(self, buyer, seller, quantity, price, instrument="IIZ07"):
        terms = {"kind": "block", "instrument": instrument, "quantity": quantity, "price": str(price)}
        for member, side, other in ((seller, "sell", buyer), (buyer, "buy", seller)):
            name = f"o{next(self._numbers)}"
            self.must("submit_off_book", member=member, id=name, side=side, counterparty=other, **terms)

    def lines(self, pattern, **thresholds):
        events = [decode_event(encode(event)) for event in self.events]
        return [line for line in lines_for(events, **thresholds) if line["pattern"] == pattern]

    def accused(self, pattern, **thresholds):
        """Each member's episodes."""
        return {line["member"]: line["episodes"] for line in self.lines(pattern, **thresholds)}
