"""The whole market at one seq: a row for each aggregate, and a manifest.

The format is internal. Raise FORMAT when an aggregate's fields change: other formats are ignored.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from operator import or_
from typing import get_args

import msgspec

from domain.editions import edition_numbered
from domain.market import Aggregate, Market
from domain.matching.book import OrderBook
from domain.matching.image import BookImage, book_of, image_of
from domain.registers import Registers
from domain.times import Timestamp
from infrastructure.codec import encode

FORMAT = 11
TOPIC = f"snapshot:{FORMAT}"
MANIFEST = "manifest"
UNREADABLE = (msgspec.DecodeError, UnicodeDecodeError)

States = Mapping[str, bytes]  # by aggregate id

_images: msgspec.json.Decoder[Aggregate | BookImage] = msgspec.json.Decoder(
    reduce(or_, [BookImage if kind is OrderBook else kind for kind in get_args(Aggregate)])
)


class Manifest(msgspec.Struct):
    seq: int
    now: Timestamp
    edition: int
    registers: Registers
    aggregates: list[str]


class _Contents(msgspec.Struct):
    aggregates: list[str]


@dataclass(frozen=True)
class Snapshot:
    """One aggregate's snapshot, as the event that the eventsourcing library takes it for."""

    originator_id: str
    originator_version: int
    state: bytes

    def mutate(self, _: object) -> Aggregate:
        return _aggregate_of(self.state)


def states_of(market: Market) -> States:
    states = {
        aggregate.id: encode(image_of(aggregate) if isinstance(aggregate, OrderBook) else aggregate)
        for aggregate in market.aggregates()
    }
    manifest = Manifest(market.seq, market.now, market.edition.number, market.registers, list(states))
    return states | {MANIFEST: encode(manifest)}


def market_of(states: States) -> Market | None:
    """None if a part is missing or unreadable."""
    try:
        manifest = msgspec.json.decode(states[MANIFEST], type=Manifest)
        aggregates = [_aggregate_of(states[name]) for name in manifest.aggregates]
    except (KeyError, *UNREADABLE):
        return None
    market = Market.of(manifest.seq, manifest.now, manifest.registers, aggregates)
    market.edition = edition_numbered(manifest.edition)
    return market


def is_whole(states: States) -> bool:
    """Whether it has every part that its manifest lists."""
    try:
        return states.keys() >= set(msgspec.json.decode(states.get(MANIFEST, b""), type=_Contents).aggregates)
    except UNREADABLE:
        return False


def size_of(states: States) -> int:
    return sum(map(len, states.values()))


def copy_of(market: Market) -> Market:
    copy = market_of(states_of(market)) if market.seq else Market()
    assert copy
    return copy


def _aggregate_of(state: bytes) -> Aggregate:
    image = _images.decode(state)
    return book_of(image) if isinstance(image, BookImage) else image
