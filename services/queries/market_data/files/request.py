"""Which file is wanted, and writing it."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from typing import IO, Any, Literal

from domain.times import Timestamp
from infrastructure.errors import BadInput
from services.queries.history.concerns import listing_of
from services.queries.history.span import Span, span_of, venue_at
from services.queries.market_data.candles import Interval
from services.queries.market_data.files import rows
from services.queries.market_data.files.tables import Pages, write_csv, write_parquet
from services.queries.query import NOW, Reading

Kind = Literal["orders", "trades", "candles"]
FileFormat = Literal["csv", "parquet", "dbn"]
USUAL_INTERVAL: Interval = "1m"

_LIBRARIES = {
    "parquet": ("pyarrow.parquet", "pyarrow"),
    "dbn": ("databento_dbn", "databento-dbn"),
}  # by extra
_ROWS = {"orders": rows.OrderRow, "trades": rows.TradeRow, "candles": rows.CandleRow}
# DBN's ohlcv-1d is a day of UTC, and not a trade date.
_DBN_SCHEMAS = {"orders": "mbo", "trades": "trades", "1s": "ohlcv-1s", "1m": "ohlcv-1m", "1h": "ohlcv-1h"}
_DBN_SCHEMAS["1d"] = "ohlcv-eod"


@dataclass(frozen=True)
class FileRequest:
    kind: Kind
    form: FileFormat
    day: date | None = None  # by default, the current trade date
    instruments: frozenset[str] = frozenset()  # by default, all
    interval: Interval | None = None

    def __post_init__(self) -> None:
        if self.interval and self.kind != "candles":
            raise BadInput("--interval is only for candles")
        if self.form == "dbn" and not self._dbn_schema:
            raise BadInput(f"--interval: DBN has candles of 1s, 1m, 1h and 1d, and none of {self.interval}")
        if self.form in _LIBRARIES:
            module, package = _LIBRARIES[self.form]
            try:
                import_module(module)
            except ImportError as error:
                raise BadInput(
                    f"The format {self.form} needs {package}, which is in the optional extra {self.form} "
                    f"({error}). In Limitup's folder, run: pip install '.[{self.form}]'"
                ) from None

    async def write(self, reading: Reading, file: IO[bytes]) -> tuple[Span, int]:
        """Returns the stretch of the log that it is from, and how many rows it has."""
        log = reading.log
        venue = await venue_at(log, head := await NOW.seq_in(log))
        day = self.day or venue.trade_date
        span, began, written = await span_of(log, day, day, head), venue.calendar.start_of(day), 0
        for name in sorted(self.instruments):
            if not await listing_of(log, name, span.until):
                raise BadInput(f"--instrument: {name} had not been listed by {day}")

        async def counted(pages: Pages) -> AsyncIterator[Sequence[tuple[Any, ...]]]:
            nonlocal written
            async for page in pages:
                written += len(page)
                if page and self.kind != "candles":
                    reading.progress(page[-1][0] - span.after, span.until - span.after)
                yield page

        pages = counted(self._pages(reading, span, began))
        if self.form == "csv":
            await write_csv(file, _ROWS[self.kind], pages)
        elif self.form == "parquet":
            about = {"trade_date": day, "provisional": span.provisional, "head_seq": span.until}
            await write_parquet(file, _ROWS[self.kind], pages, {k: str(v).lower() for k, v in about.items()})
        else:
            from services.queries.market_data.files.dbn import write_dbn

            first = min(began, (await log.event(span.after or 1)).at)
            await write_dbn(file, self._dbn_schema, pages, first, (await log.event(span.until)).at)
        return span, written

    @property
    def _dbn_schema(self) -> str:
        return _DBN_SCHEMAS.get(self.kind) or _DBN_SCHEMAS.get(self.interval or USUAL_INTERVAL, "")

    def _pages(self, reading: Reading, span: Span, began: Timestamp) -> Pages:
        chosen = self.instruments or None
        if self.kind == "orders":
            return rows.order_rows(reading.log, span, chosen)
        trades = rows.trade_rows(reading.log, span, chosen, with_spread_fills=self.kind == "candles")
        if self.kind == "trades":
            return trades
        return rows.candle_rows(trades, span.last, began, self.interval or USUAL_INTERVAL)
