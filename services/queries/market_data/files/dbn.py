"""Rows in Databento's binary encoding. Its prices are billionths, as ours are."""

import shutil
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import zip_longest
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple
from zlib import crc32

import databento_dbn as dbn
from databento_dbn import Action, MBOMsg, OHLCVMsg, RType, Schema, Side, SType, TradeMsg

from domain.prices import price_of
from domain.times import Timestamp, datetime_of, nanos_of
from services.queries.market_data.files.rows import CandleRow, OrderRow, TradeRow
from services.queries.market_data.files.tables import Pages

DATASET = "LIMITUP"
NO_PUBLISHER = 0  # Databento assigns them
_32_BITS = 0xFFFFFFFF
_SIDES = {"buy": Side("B"), "sell": Side("A"), None: Side("N")}
_ADD, _CANCEL, _CLEAR, _FILL, _TRADE = map(Action, "ACRFT")


class _Interval(NamedTuple):
    start_date: date
    end_date: date
    symbol: str


class _Mapping(NamedTuple):
    raw_symbol: str
    intervals: Sequence[_Interval]


async def write_dbn(file: IO[bytes], schema: str, pages: Pages, start: Timestamp, end: Timestamp) -> None:
    """The heading lists the instruments, so the records wait in a temporary file until all are known."""
    encoder = _Encoder(Schema.from_str(schema))
    with TemporaryFile() as records:
        async for page in pages:
            records.write(b"".join(map(bytes, encoder.records_of(page))))
        file.write(encoder.metadata(start, end).encode())
        records.seek(0)
        shutil.copyfileobj(records, file)


class _Encoder:
    def __init__(self, schema: Schema) -> None:
        self._schema = schema
        self._ids: dict[str, int] = {}
        self._taken = {0}

    def records_of(self, page: Sequence[Any]) -> Iterator[MBOMsg | TradeMsg | OHLCVMsg]:
        if self._schema == Schema("mbo"):
            for row, following in zip_longest(page, page[1:]):
                ends = following is None or (following.seq, following.instrument) != (row.seq, row.instrument)
                yield from self._order(row, dbn.F_LAST if ends else 0)
        else:
            yield from map(self._trade if self._schema == Schema("trades") else self._candle, page)

    def metadata(self, start: Timestamp, end: Timestamp) -> dbn.Metadata:
        dates = datetime_of(start).date(), datetime_of(end).date() + timedelta(1)
        mappings: list[Any] = [_Mapping(name, [_Interval(*dates, str(n))]) for name, n in self._ids.items()]
        return dbn.Metadata(
            dataset=DATASET,
            start=nanos_of(start),
            end=nanos_of(end) + 1,  # which is not included
            stype_in=SType("raw_symbol"),
            stype_out=SType("instrument_id"),
            schema=self._schema,
            symbols=list(self._ids),
            mappings=mappings,
        )

    def _order(self, row: OrderRow, last: int) -> Iterator[MBOMsg]:
        """A fill changes no book there, so an `F` is followed by the `C` that does."""
        begins_snapshot = row.snapshot and row.instrument not in self._ids
        number, at, seq = self._id(row.instrument), nanos_of(row.time), row.seq & _32_BITS
        flags = dbn.F_SNAPSHOT if row.snapshot else 0
        if begins_snapshot:
            terms = 0, dbn.UNDEF_PRICE, 0, _CLEAR, _SIDES[None]
            yield MBOMsg(NO_PUBLISHER, number, at, *terms, at, flags, 0, 0, seq)
        order, side = (row.order_id or 0, price_of(row.price), row.size), _SIDES[row.side]
        action = _ADD if row.action == "add" else _TRADE if row.action == "trade" else _CANCEL
        if action == _CANCEL and row.trade_id is not None:
            yield MBOMsg(NO_PUBLISHER, number, at, *order, _FILL, side, at, flags, 0, 0, seq)
        yield MBOMsg(NO_PUBLISHER, number, at, *order, action, side, at, flags | last, 0, 0, seq)

    def _trade(self, row: TradeRow) -> TradeMsg:
        at, terms = nanos_of(row.time), (price_of(row.price), row.size, _TRADE, _SIDES[row.aggressor])
        return TradeMsg(NO_PUBLISHER, self._id(row.instrument), at, *terms, 0, at, 0, 0, row.seq & _32_BITS)

    def _candle(self, row: CandleRow) -> OHLCVMsg:
        heading = int(RType.from_schema(self._schema)), NO_PUBLISHER, self._id(row.instrument)
        prices = price_of(row.open), price_of(row.high), price_of(row.low), price_of(row.close)
        return OHLCVMsg(*heading, nanos_of(row.start), *prices, row.volume)

    def _id(self, instrument: str) -> int:
        """From its name, so it is the same in every file, unless two in one file would share it."""
        if (number := self._ids.get(instrument)) is None:
            number = crc32(instrument.encode())
            while number in self._taken:
                number = (number + 1) & _32_BITS
            self._ids[instrument] = number
            self._taken.add(number)
        return number
