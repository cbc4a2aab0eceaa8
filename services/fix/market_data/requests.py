"""Reads a MarketDataRequest."""

from enum import StrEnum
from typing import NamedTuple

from domain.market import Market
from domain.rulebook.instruments import spelled
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix.forms import named
from services.fix.market_data.entries import ENTRY_TYPES
from services.fix.messages import Outgoing, outgoing

DEEPEST = 100  # prices a side
SNAPSHOT, SUBSCRIBE, UNSUBSCRIBE = "0", "1", "2"  # SubscriptionRequestType

_FULL_REFRESH = "0"  # MDUpdateType


class Reason(StrEnum):
    """MDReqRejReason."""

    UNKNOWN_SYMBOL = "0"
    DUPLICATE_ID = "1"
    INSUFFICIENT_BANDWIDTH = "2"
    UNSUPPORTED_DEPTH = "5"
    UNSUPPORTED_AGGREGATION = "7"
    UNSUPPORTED_ENTRY_TYPE = "8"
    UNSUPPORTED_IMPLICIT_DELETE = "C"


class Rejected(Exception):
    def __init__(self, reason: Reason | None, text: str) -> None:
        super().__init__(text)
        self.reason = reason

    def answer(self, request_id: str) -> Outgoing:
        fields = (Tag.MDReqID, request_id), (Tag.MDReqRejReason, self.reason), (Tag.Text, self)
        return outgoing(MsgType.MarketDataRequestReject, *fields)


class Wanted(NamedTuple):
    instruments: tuple[str, ...]
    entry_types: frozenset[str]
    depth: int
    in_full: bool  # each update is a new snapshot


def wanted_by(request: Message, market: Market) -> Wanted:
    """Raises Rejected."""
    if not 0 <= (depth := int(request[Tag.MarketDepth])) <= DEEPEST:
        text = f"{named(Tag.MarketDepth)} must be from 1 to {DEEPEST}, or 0 for {DEEPEST}"
        raise Rejected(Reason.UNSUPPORTED_DEPTH, text)
    if request.get(Tag.AggregatedBook) == "N":
        text = f"{named(Tag.AggregatedBook)} can only be Y; single orders are on the WebSocket feed"
        raise Rejected(Reason.UNSUPPORTED_AGGREGATION, text)
    if request.flag(Tag.MDImplicitDelete):
        raise Rejected(Reason.UNSUPPORTED_IMPLICIT_DELETE, f"{named(Tag.MDImplicitDelete)} can only be N")
    entry_types = frozenset(request.every(Tag.MDEntryType))
    if not entry_types or not entry_types.issubset(ENTRY_TYPES):
        text = f"{named(Tag.MDEntryType)} must be some of {', '.join(ENTRY_TYPES)}"
        raise Rejected(Reason.UNSUPPORTED_ENTRY_TYPE, text)
    if not (symbols := request.every(Tag.Symbol)):
        raise Rejected(Reason.UNKNOWN_SYMBOL, f"{named(Tag.Symbol)}: missing")
    for symbol in symbols:
        if spelled(symbol) not in market.books:
            raise Rejected(Reason.UNKNOWN_SYMBOL, f"{symbol} is not listed, or has expired")
    instruments = tuple(dict.fromkeys(map(spelled, symbols)))
    return Wanted(instruments, entry_types, depth or DEEPEST, request.get(Tag.MDUpdateType) == _FULL_REFRESH)
