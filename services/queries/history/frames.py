"""One book through a trade date, a frame for each event that concerns it, in one pass over the log."""

from datetime import date
from functools import partial

from msgspec import Struct

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.order import Order
from domain.matching.side import BookSide
from domain.messages import Event, type_of
from domain.prices import PriceText, text_or_none
from domain.sessions.halts import TradingHalted, TradingResumed
from domain.times import Timestamp
from infrastructure.errors import BadInput
from infrastructure.postgres.log import Log
from services.queries.history.concerns import REVIEWS, instruments_of, listed_legs, products_that_halt
from services.queries.history.currencies import currency_of
from services.queries.history.moments import Moment, moments
from services.queries.history.past_book import matching_in
from services.queries.history.span import span_of, venue_at
from services.queries.views.bounds import Bounds, bounds_of
from services.queries.views.market import levels_of
from services.queries.views.notation import Notation, notation_of
from services.queries.wording.events import words_for

MOST_FRAMES = 5000  # frames in one answer

Levels = list[tuple[PriceText, int, int]]  # price, shown size, orders


class Frame(Struct, kw_only=True, omit_defaults=True):
    """`bids`, `asks`, `bounds` and `phase` are left out while they stay as they were."""

    seq: int
    at: Timestamp
    type: str
    words: str
    trade_id: int | None = None
    member: str | None = None
    id: str | None = None
    last: PriceText | None = None
    bids: Levels | None = None
    asks: Levels | None = None
    bounds: Bounds | None = None
    phase: str | None = None


class FrameRun(Struct, kw_only=True):
    instrument: str
    trade_date: date
    notation: Notation | None = None
    earlier: int | None = None  # a seq in the run before, on a date that has several
    later: int | None = None
    until: int  # the last seq that these frames cover
    frames: list[Frame] = []


async def frames_of(log: Log, instrument: str, day: date | None, seq: int | None) -> FrameRun:
    """The run of frames that includes that seq, or with no seq, the date's last run."""
    head = await log.last_seq()
    day = day or (await venue_at(log, seq or head)).trade_date
    span = await span_of(log, day, day, head)
    run, maker = FrameRun(instrument=instrument, trade_date=day, until=span.until), _FrameMaker()
    async for moment in moments(log, max(span.after - 1, 0), span.until, ends_at_rest=span.provisional):
        if (book := moment.market.books.get(instrument)) and (frame := maker.take(moment, book)):
            if len(run.frames) >= MOST_FRAMES and frame.seq > run.frames[-1].seq:
                if seq is not None and seq < frame.seq:
                    run.later, run.until = frame.seq, frame.seq - 1
                    break
                run.earlier, run.frames = run.frames[-1].seq, []
                maker.fill_in(frame)
            run.frames.append(frame)
            run.notation = run.notation or notation_of(moment.market.product_of(book).spec)
    if not run.frames:
        raise BadInput(f"{instrument} was not listed on {day}")
    return run


class _FrameMaker:
    def __init__(self) -> None:
        self._bids: Levels | None = None
        self._asks: Levels | None = None
        self._bounds: Bounds | None = None
        self._phase: str | None = None

    def take(self, moment: Moment, book: OrderBook) -> Frame | None:
        """In the middle of a command, the limits are those that the command found."""
        market, event, following, at_rest = moment
        bounds = phase = None
        if at_rest:
            bounds, phase = bounds_of(market, book), conditions_of(market, book).phase
            bounds = bounds if not self._bounds or bounds.differ_from(self._bounds) else None
            phase = phase if phase != self._phase else None
        if not (bounds or phase or self._bids is None or (event and _concerns(event, market, book))):
            return None
        incoming = matching_in(book, following)
        bids, asks = _levels(book.bids, incoming), _levels(book.asks, incoming)
        frame = Frame(
            seq=market.seq,
            at=market.now,
            type=type_of(event) if event else "bell",
            words=words_for(event, partial(currency_of, market))
            if event
            else "The limits changed with the time of day",
            trade_id=getattr(event, "trade_id", None),
            member=getattr(event, "member", None),
            id=getattr(event, "id", None),
            last=text_or_none(book.day.last),
            bids=None if bids == self._bids else bids,
            asks=None if asks == self._asks else asks,
            bounds=bounds,
            phase=phase,
        )
        self._bids, self._asks = bids, asks
        self._bounds, self._phase = bounds or self._bounds, phase or self._phase
        return frame

    def fill_in(self, frame: Frame) -> None:
        frame.bids, frame.asks, frame.bounds, frame.phase = self._bids, self._asks, self._bounds, self._phase


def _concerns(event: Event, market: Market, book: OrderBook) -> bool:
    if instruments := instruments_of(event, listed_legs(market) if isinstance(event, REVIEWS) else {}):
        return book.instrument in instruments
    if isinstance(event, TradingHalted | TradingResumed):
        return event.product in products_that_halt(book)
    return getattr(event, "product", None) == book.contract.product


def _levels(side: BookSide, incoming: Order | None) -> Levels:
    return [(level.price, level.size, level.orders) for level in levels_of(side, incoming=incoming)]
