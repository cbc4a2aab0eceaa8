"""The best bid and offer. It is published but not stored, since deciding the commands again gives it back."""

from msgspec import Struct

from domain.prices import PriceText
from domain.times import Timestamp


class Bbo(Struct, tag_field="type", tag="bbo", frozen=True):
    at: Timestamp
    instrument: str
    bid: PriceText | None
    bid_size: int | None
    ask: PriceText | None
    ask_size: int | None
