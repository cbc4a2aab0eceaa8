"""Which instruments an event concerns. Spreads, the crush and options all move positions in others."""

from collections.abc import Mapping, Sequence

from domain.clearing.events import OptionDelivered
from domain.error_trades.events import ErrorTradeReported, TradeDecided
from domain.market import Market, Message
from domain.matching.book import OrderBook, book_id
from domain.matching.events import ContractListed, Trade
from domain.rulebook.instruments import product_in
from infrastructure.postgres.history import first_seq_of
from infrastructure.postgres.log import Log

Legs = Mapping[str, Sequence[str]]  # of each instrument that has any

# These name a trade, and only its instrument's listing has its legs.
REVIEWS = (ErrorTradeReported, TradeDecided)


def instruments_of(message: Message, legs: Legs) -> tuple[str, ...]:
    """Its own, and then those in which it moves positions. None, if it is not about an instrument."""
    if isinstance(message, Trade | OptionDelivered):
        return message.instrument, *(leg.instrument for leg in message.legs)
    if isinstance(message, REVIEWS):
        return message.instrument, *legs.get(message.instrument, ())
    instrument = getattr(message, "instrument", None)
    return (instrument,) if instrument else ()


def products_that_halt(book: OrderBook) -> set[str]:
    """Its own, and its legs'."""
    return set(map(product_in, (book.instrument, *book.contract.legs)))


def listed_legs(market: Market) -> dict[str, tuple[str, ...]]:
    return {name: book.contract.legs for name, book in market.books.items() if book.contract.legs}


async def logged_legs(log: Log, instrument: str, seq: int) -> tuple[str, ...]:
    listing = await listing_of(log, instrument, seq)
    return listing.contract.legs if listing else ()


async def listing_of(log: Log, instrument: str, seq: int) -> ContractListed | None:
    """Of an instrument that was listed by that event, and may have expired since."""
    first = await first_seq_of(log, book_id(instrument))
    if first and first <= seq and isinstance(event := await log.event(first), ContractListed):
        return event
    return None
