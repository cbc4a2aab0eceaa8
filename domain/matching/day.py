"""What has happened in one instrument on the current trade date."""

from msgspec import Struct

from domain.prices import Price
from domain.times import Timestamp


class Print(Struct, gc=False, array_like=True):
    """One trade on the tape."""

    trade_id: int
    at: Timestamp
    price: Price
    quantity: int


class Day(Struct, kw_only=True):
    previous_settlement: Price | None = None
    tape: list[Print] = []
    last: Price | None = None
