"""Rows as CSV or Parquet. A row's class gives the columns."""

import csv
import io
from collections.abc import AsyncIterator, Sequence
from datetime import date
from typing import IO, Any, get_type_hints

from domain.prices import DECIMALS, PriceText
from domain.times import Timestamp

ROW_GROUP = 1 << 16  # rows
Pages = AsyncIterator[Sequence[tuple[Any, ...]]]


async def write_csv(file: IO[bytes], row: type, pages: Pages) -> None:
    """No cell holds a member's own text, so none can be taken for a formula."""

    def put(rows: Sequence[Sequence[object]]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows(
            [str(cell).lower() if isinstance(cell, bool) else cell for cell in cells] for cells in rows
        )
        file.write(text.getvalue().encode())

    put([list(get_type_hints(row))])
    async for page in pages:
        put(page)


async def write_parquet(file: IO[bytes], row: type, pages: Pages, about: dict[str, str]) -> None:
    """Prices are exact decimals, and times keep their nanoseconds."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetWriter

    from_text = {PriceText: pa.decimal128(2 * DECIMALS, DECIMALS), Timestamp: pa.timestamp("ns", "UTC")}
    as_they_are = {int: pa.int64(), int | None: pa.int64(), bool: pa.bool_(), date: pa.date32()}
    hints = get_type_hints(row)
    given = [as_they_are.get(hint, pa.string()) for hint in hints.values()]
    stored = [from_text.get(hint, kind) for hint, kind in zip(hints.values(), given, strict=True)]
    schema = pa.schema(zip(hints, stored, strict=True), metadata=about)
    batches: list[Any] = []
    with ParquetWriter(file, schema, compression="zstd") as writer:
        async for page in pages:
            if page:
                columns = zip(zip(*page, strict=True), given, stored, strict=True)
                arrays = [pa.array(cells, first).cast(then) for cells, first, then in columns]
                batches.append(pa.record_batch(arrays, schema=schema))
            if sum(map(len, batches)) >= ROW_GROUP:
                writer.write_table(pa.Table.from_batches(batches))
                batches = []
        if batches:
            writer.write_table(pa.Table.from_batches(batches))
