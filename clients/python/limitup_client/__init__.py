"""Trade on a Limitup exchange. `Client` and `AsyncClient` have the same methods."""

from limitup_client.blocking import Client, Feed
from limitup_client.books import Book, Level, OrderBook, Queue, Queued
from limitup_client.client import AsyncClient
from limitup_client.errors import (
    BadRequest,
    Conflict,
    Forbidden,
    LimitupError,
    NotFound,
    OutcomeUnknown,
    Rejected,
    RequestRefused,
    Throttled,
    Unauthorized,
    Unavailable,
)
from limitup_client.feeds import AsyncFeed
from limitup_client.models import Candle, Fill, Instrument, Leg, Order, Position, Reply, Side
from limitup_client.records import Price, Record

__all__ = [
    "AsyncClient",
    "AsyncFeed",
    "BadRequest",
    "Book",
    "Candle",
    "Client",
    "Conflict",
    "Feed",
    "Fill",
    "Forbidden",
    "Instrument",
    "Leg",
    "Level",
    "LimitupError",
    "NotFound",
    "Order",
    "OrderBook",
    "OutcomeUnknown",
    "Position",
    "Price",
    "Queue",
    "Queued",
    "Record",
    "Rejected",
    "Reply",
    "RequestRefused",
    "Side",
    "Throttled",
    "Unauthorized",
    "Unavailable",
]
