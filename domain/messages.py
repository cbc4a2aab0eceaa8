"""What commands, events and refusals have in common.

A `tag` is the `type` that users see and the topic that the log stores, so it never changes. Nor does a
default, since the log leaves defaults out.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar

from msgspec import Struct

from domain.times import BEFORE_ALL, Timestamp

if TYPE_CHECKING:
    from domain.market import Market

# The kinds of field. Each has its own limits, which are checked where input is read.
Name = Annotated[str, "name"]
Symbol = Annotated[str, "symbol"]
Instrument = Annotated[str, "instrument"]
Prose = Annotated[str, "prose"]
Quantity = Annotated[int, "quantity"]


class Command(Struct, tag_field="type", kw_only=True, omit_defaults=True):
    at: Timestamp
    sender: str
    request: str | None = None  # a gateway's own mark, by which it knows the command again after a crash
    received: Timestamp | None = None  # when a gateway read it; `at` is when it was sequenced
    continues_list: bool = False  # it was sent with the command before, and shares its limit on work


class Event(Struct, tag_field="type", kw_only=True, omit_defaults=True):
    """A fact about one aggregate, in the shape that the eventsourcing library expects."""

    # Routine events leave instruments' hours and limits, and members' limits, as they were, or else see to
    # the market's cache of them.
    routine: ClassVar[bool] = False

    seq: int = 0
    at: Timestamp = BEFORE_ALL

    @property
    def originator_id(self) -> str:
        raise NotImplementedError

    @property
    def originator_version(self) -> int:
        # One counter serves all aggregates, so "the book at seq 900" is "the book at version 900".
        return self.seq

    def mutate(self, aggregate: Any, /) -> Any:
        self.apply(aggregate)
        aggregate.version = self.seq
        return aggregate

    def apply(self, aggregate: Any, /) -> None:
        """Changes the event's own aggregate, from the event's fields alone."""

    def fold(self, market: Market) -> None:
        """Changes the whole market: the event's aggregate, and any index that spans aggregates."""
        raise NotImplementedError


class Refusal(Exception):
    """A rule forbids the command. Raise it before recording anything."""

    def __init__(self, reason: str, message: str, rule: str | None = None) -> None:
        super().__init__(message)
        self.reason = reason
        self.message = message
        self.rule = rule


def type_of(message: Struct | type[Struct]) -> str:
    return str(message.__struct_config__.tag)
