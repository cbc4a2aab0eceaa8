from operator import attrgetter
from typing import Literal

from domain.matching.commands import BookCommand
from domain.matching.day import Day, Settlement, Unfinished
from domain.matching.order import Order, Side
from domain.matching.side import BookSide, Tally
from domain.rulebook.contract import AnyContract

Ending = Literal["final_price", "delisted"]


def book_id(instrument: str) -> str:
    return f"book:{instrument}"


class OrderBook:
    """The aggregate for one instrument: its live orders and its day's trades."""

    def __init__(self, version: int, instrument: str, contract: AnyContract, day: Day) -> None:
        self.id = book_id(instrument)
        self.version = version
        self.instrument = instrument
        self.contract = contract
        self.day = day
        self.bids = BookSide(1)
        self.asks = BookSide(-1)
        self.sides: dict[Side, BookSide] = {"buy": self.bids, "sell": self.asks}
        self.opposite: dict[Side, BookSide] = {"buy": self.asks, "sell": self.bids}
        self.quote_ids: dict[str, str] = {}  # each market maker's latest
        self.waiting: list[BookCommand] = []  # in an auction window
        self.unfinished: Unfinished | None = None  # while it is paused
        self.ended: Ending | None = None  # why it stopped trading before its time
        self.settled: Settlement | None = None  # how the last trade date ended

    def side(self, name: Side) -> BookSide:
        return self.bids if name == "buy" else self.asks

    def orders(self, member: str | None = None) -> list[Order]:
        """Every live order, or that member's, oldest first."""
        orders: list[Order] = []
        for side in (self.bids, self.asks):
            if member is None:
                for working in side.working.values():
                    orders += working.orders.values()
            elif member in side.working:
                orders += side.working[member].orders.values()
        return sorted(orders, key=attrgetter("priority"))

    def submissions(self) -> list[Order]:
        """The off-book orders, oldest first."""
        waiting = [*self.bids.submissions.values(), *self.asks.submissions.values()]
        return sorted([order for alike in waiting for order in alike], key=attrgetter("priority"))

    def find(self, member: str, order_id: str) -> list[Order]:
        """The order with that id, or what is left of the quote."""
        bid, offer = self.bids.find(member, order_id), self.asks.find(member, order_id)
        if bid is None:
            return [] if offer is None else [offer]
        return [bid] if offer is None else [bid, offer]

    @property
    def is_empty(self) -> bool:
        bids, asks = self.bids, self.asks
        return not (
            bids.best or asks.best or bids.stops or asks.stops or bids.submissions or asks.submissions
        )

    def count_in(self, tallies: dict[str, Tally]) -> None:
        self.bids.count_in(tallies)
        self.asks.count_in(tallies)

    @property
    def is_crossed(self) -> bool:
        """Crossed or locked."""
        bid, ask = self.bids.best, self.asks.best
        return bid is not None and ask is not None and bid.price >= ask.price
