"""What has happened in one instrument on the current trade date."""

from collections.abc import Iterator
from datetime import date
from heapq import merge
from typing import Literal

from msgspec import Struct, field
from msgspec.structs import replace

from domain.matching.tape import Leg, Outcome, Print, Tape
from domain.prices import Price, PriceText
from domain.times import Timestamp

LimitClose = Literal["bid", "offer", "none"]


class StaffSettlement(Struct, frozen=True, kw_only=True):
    price: Price | None  # None: unavailable
    high: Price | None
    low: Price | None
    limit_close: LimitClose | None


class Day(Struct, kw_only=True):
    previous_settlement: Price | None = None
    tape: Tape = field(default_factory=Tape)
    # A spread's fills against its legs. Each has the id of its last trade, on the last leg's tape.
    implied: Tape = field(default_factory=Tape)
    last: Price | None = None
    indicative: tuple[Price, int] | None = None  # price and quantity, in pre-open
    closed_at: Timestamp | None = None  # before its product, on its last trading day
    closing_bid: Price | None = None
    closing_ask: Price | None = None
    last_bid: Price | None = None  # kept for the crush only
    last_ask: Price | None = None
    staff: StaffSettlement | None = None

    @property
    def reference(self) -> Price | None:
        return self.previous_settlement if self.last is None else self.last

    def standing(self) -> Iterator[Print]:
        """The trades that have not been busted."""
        return (trade for trade in self.tape if trade.stands)

    def find(self, trade_id: int) -> Print | None:
        return self.tape.find(trade_id)

    @property
    def volume(self) -> int:
        return self.tape.volume + self.implied.volume

    def high_and_low(self) -> tuple[Price | None, Price | None]:
        totals = [tape.totals() for tape in (self.tape, self.implied)]
        prices = [price for each in totals for price in (each.high, each.low) if price is not None]
        return max(prices, default=None), min(prices, default=None)

    def sales(self) -> Iterator[Print]:
        """Those that set prices, in the order made."""
        both = merge(self.tape, self.implied, key=lambda trade: trade.trade_id)
        return (trade for trade in both if trade.sets_prices)

    def prices_after(self, trade_id: int) -> list[Price]:
        return [trade.price for tape in (self.tape, self.implied) if tape for trade in tape.after(trade_id)]

    def last_sale(self, before: int | None = None) -> Print | None:
        """The last trade that stands: of the day, or before the given trade."""
        found = filter(None, (tape.last_standing(before) for tape in (self.tape, self.implied)))
        return max(found, key=lambda trade: trade.trade_id, default=None)

    def last_price(self, before: int | None = None) -> Price | None:
        last = self.last_sale(before)
        return last.price if last else None

    def correct(self, trade_id: int, outcome: Outcome, price: Price, legs: tuple[Leg, ...] = ()) -> None:
        self._correct(self.tape, trade_id, outcome, price, legs)

    def correct_implied(
        self, trade_id: int, outcome: Outcome, price: Price, legs: tuple[Leg, ...] = ()
    ) -> None:
        self._correct(self.implied, trade_id, outcome, price, legs)

    def _correct(
        self, tape: Tape, trade_id: int, outcome: Outcome, price: Price, legs: tuple[Leg, ...]
    ) -> None:
        if trade := tape.find(trade_id):
            tape.correct(replace(trade, outcome=outcome, price=price, legs=legs or trade.legs))
        self.last = self.last_price()


class Settlement(Struct, frozen=True, kw_only=True):
    """How a trade date ended."""

    trade_date: date
    price: Price | None
    high: Price | None = None
    low: Price | None = None
    limit_close: LimitClose = "none"
    nominal: bool = False


class Auction(Struct, frozen=True):
    price: PriceText
    first_trade_id: int
    rule: str


class Unfinished(Struct, frozen=True, omit_defaults=True):
    """What a paused book has still to do, besides cancelling orders that may no longer rest."""

    expiring_before: date | None = None  # orders that do not last to this trade date
    auction: Auction | None = None
