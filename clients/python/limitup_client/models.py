"""What a bot reads most, with types. Everything else comes as a Record."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Literal, Self

from limitup_client.records import Record

Side = Literal["buy", "sell"]
_SIDES: tuple[Side, Side] = "buy", "sell"


@dataclass(frozen=True)
class Model:
    @classmethod
    def of(cls, record: Record) -> Self:
        """Fields that a newer server adds are passed over."""
        return cls(**{field.name: record.get(field.name) for field in fields(cls)})


@dataclass(frozen=True)
class Instrument(Model):
    instrument: str
    contract: Record
    phase: str
    tick: Decimal
    previous_settlement: Decimal | None
    last: Decimal | None
    currency: str


@dataclass(frozen=True)
class Order(Model):
    member: str
    id: str
    instrument: str
    side: Side
    price: Decimal | None
    stop_price: Decimal | None
    quantity: int
    remaining: int
    time_in_force: str
    account: str
    is_quote: bool


@dataclass(frozen=True)
class Position(Model):
    member: str
    account: str
    capacity: str
    instrument: str
    quantity: int  # below zero is short
    price: Decimal
    variation: Decimal
    currency: str


@dataclass(frozen=True)
class Candle(Model):
    start: str
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    volume: int


@dataclass(frozen=True)
class Leg:
    instrument: str
    quantity: int  # below zero is sold
    price: Decimal


@dataclass(frozen=True)
class Fill:
    seq: int
    at: str
    id: str  # the order's
    instrument: str
    side: Side
    quantity: int
    price: Decimal
    legs: tuple[Leg, ...]  # of a spread


def fills_in(event: Record) -> Iterator[Fill]:
    """A spread order that trades in its months' books is filled once, by `spread_filled`.

    A reply also has the public view of other members' fills, which has no ids.
    """
    if event.type == "spread_filled" and "id" in event:
        yield _fill(event, event.id, event.side)
    elif event.type == "trade":
        for side in _SIDES:
            if f"{side}_id" in event and event.get("spread_side") != side:
                yield _fill(event, event[f"{side}_id"], side)


def _fill(event: Record, order_id: str, side: Side) -> Fill:
    sign = 1 if side == "buy" else -1  # an event has the buyer's legs
    legs = tuple(Leg(leg.instrument, sign * leg.quantity, leg.price) for leg in event.get("legs", ()))
    return Fill(event.seq, event.at, order_id, event.instrument, side, event.quantity, event.price, legs)


@dataclass(frozen=True)
class Reply:
    """What a request did. Its events are durable."""

    events: list[Record]
    key: str
    id: str  # of its first command's order, as that is now called; empty if it has none

    @property
    def fills(self) -> list[Fill]:
        return [fill for event in self.events for fill in fills_in(event)]
