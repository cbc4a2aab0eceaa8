"""One book through a trade date, a frame for each event that concerns it, in one pass over the log."""

from datetime import date
from functools import partial

from msgspec import Struct

from domain.implied.depth import implied_from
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
from services.queries.views.market import implied_levels, levels_of
from services.queries.views.notation import Notation, notation_of
from services.queries.wording.events import words_for

MOST_FRAMES = 5000  # frames in one answer

Levels = list[tuple[PriceText, int, int]]  # price, shown size, orders
ImpliedLevels = list[tuple[PriceText, int]]  # price, size


class Frame(Struct, kw_only=True, omit_defaults=True):
    """The fields from `bids` on are left out while they stay as they were."""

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
    implied_bids: ImpliedLevels | None = None
    implied_asks: ImpliedLevels | None = None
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
        self._implied = _ImpliedSize()

    def take(self, moment: Moment, book: OrderBook) -> Frame | None:
        """In the middle of a command, the limits and the implied size are those that the command found."""
        market, event, following, at_rest = moment
        bounds = phase = None
        if at_rest:
            bounds, phase = bounds_of(market, book), conditions_of(market, book).phase
            bounds = bounds if not self._bounds or bounds.differ_from(self._bounds) else None
            phase = phase if phase != self._phase else None
        implied = self._implied.take(moment, book)
        if not (
            bounds or phase or implied or self._bids is None or (event and _concerns(event, market, book))
        ):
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
        if implied:
            frame.implied_bids, frame.implied_asks = implied
        self._bids, self._asks = bids, asks
        self._bounds, self._phase = bounds or self._bounds, phase or self._phase
        return frame

    def fill_in(self, frame: Frame) -> None:
        frame.bids, frame.asks, frame.bounds, frame.phase = self._bids, self._asks, self._bounds, self._phase
        if any(self._implied.sides):
            frame.implied_bids, frame.implied_asks = self._implied.sides


class _ImpliedSize:
    """Works it out again only after an event that may have changed it."""

    def __init__(self) -> None:
        self.sides: list[ImpliedLevels] = [[], []]
        self._sources: set[str] = set()
        self._is_stale = True

    def take(self, moment: Moment, book: OrderBook) -> list[ImpliedLevels] | None:
        """The bids and the offers, if either has changed."""
        market, event, _, at_rest = moment
        self._is_stale |= not (event and event.routine) or getattr(event, "instrument", None) in self._sources
        if not (at_rest and self._is_stale):
            return None
        self._sources, self._is_stale = implied_from(market, [book.instrument]), False
        before, self.sides = (
            self.sides,
            [
                [(level.price, level.size) for level in implied_levels(market, book, side)]
                for side in book.sides
            ],
        )
        return None if self.sides == before else self.sides


def _concerns(event: Event, market: Market, book: OrderBook) -> bool:
    if instruments := instruments_of(event, listed_legs(market) if isinstance(event, REVIEWS) else {}):
        return book.instrument in instruments
    if isinstance(event, TradingHalted | TradingResumed):
        return event.product in products_that_halt(book)
    return getattr(event, "product", None) == book.contract.product


def _levels(side: BookSide, incoming: Order | None) -> Levels:
    return [(level.price, level.size, level.orders) for level in levels_of(side, incoming=incoming)]
