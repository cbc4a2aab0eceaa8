"""`limitup market-data`: each file is read by its own format's reader."""

import asyncio
import csv
import errno
import io
import os
import sys
import tracemalloc
from collections import defaultdict
from datetime import date
from decimal import Decimal
from random import Random

import databento_dbn as dbn
import duckdb
import pytest

from domain.prices import price_of, text_of
from domain.times import nanos_of
from infrastructure.postgres import log as log_module
from infrastructure.postgres.log import read_log
from services.engine.recovery import recover
from services.queries.history.span import span_of, venue_at
from services.queries.market_data.candles import candles_of
from services.queries.market_data.files import tables
from services.queries.market_data.files.request import FileRequest
from services.queries.market_data.from_log import tape_on
from services.queries.query import Reading
from tests.reports.logs import MON, TUE, WED, Stored, at, listing, opened, order, proposal
from tests.support.rebuilt_book import queues_of
from tests.support.stored import edit, seqs_of

PRICES = {"ZSN07": 840, "ZSQ07": 848, "ZSN07-ZSQ07": -8, "OZSN07 C840": 9}
SELLER, BUYER = "Seller Ltd", "Buyer Ltd"
DAY = date.fromisoformat(TUE)


def orders_on(day, count):
    """With icebergs, amendments, cancels, and some orders that last."""
    random = Random(day)
    for n in range(count):
        name, side = random.choice(list(PRICES)), random.choice(["buy", "sell"])
        more = random.choice([{}, {"time_in_force": "gtc"}, {"display_quantity": 2}])
        price, member = PRICES[name] + random.randint(-3, 3) / 4, BUYER if side == "buy" else SELLER
        placed = order(member, f"{day}-{n}", side, random.randint(3, 9), name, price, **more)
        yield at(f"{day} 10:{n // 20:02}:{n % 20:02}.123456789", placed)
        if random.random() < 0.3:
            change = random.choice([{"type": "cancel_order"}, {"type": "amend_order", "quantity": 2}])
            yield change | {"member": member, "id": placed["id"]}


async def spread_fills(log):
    return [event async for event in log.search(b'"spread_filled"')]


@pytest.fixture(scope="module")
def venue(new_database):
    log = Stored(new_database()).run(
        *opened(f"{MON} 09:50", BUYER, SELLER, ZSN07="840", ZSQ07="848"),
        proposal("i", {"ZS": {"implied": True}}, procedure="self_certification", effective=TUE),
        *(listing("ZSN07-ZSQ07"), listing("OZSN07 C840", "9"), *orders_on(MON, 90), *orders_on(TUE, 200)),
    )
    first, second = [row["trade_id"] for row in log.rows("trades", TUE, instrument="OZSN07 C840")][:2]
    fills = reading(log, spread_fills)
    decide = {"type": "decide_error_trade", "reason": "An error"}
    efrp = {
        "type": "submit_off_book",
        "id": "e",
        "kind": "efrp",
        "instrument": "ZSN07",
        "quantity": 77,
        "price": 841,
    }
    return log.run(
        decide | {"trade_id": first, "outcome": "bust"},
        decide | {"trade_id": fills[0].trade_ids[0], "outcome": "bust"},
        decide | {"trade_id": fills[1].trade_ids[0], "outcome": "adjust", "price": "845"},
        decide | {"trade_id": second, "outcome": "adjust", "price": "11"},
        efrp | {"member": BUYER, "side": "buy", "counterparty": SELLER},
        efrp | {"member": SELLER, "side": "sell", "counterparty": BUYER},
        at(f"{WED} 10:00"),
    )


@pytest.fixture
def log(database):
    return Stored(database)


def reading(log, work):
    async def read():
        async with read_log(log.database) as opened_log:
            return await work(opened_log)

    return asyncio.run(read())


def written(log, kind, form, day=DAY, **options):
    file = io.BytesIO()
    reading(log, lambda it: FileRequest(kind, form, day, **options).write(Reading(it), file))
    return file.getvalue()


def csv_rows(log, kind, **options):
    return list(csv.DictReader(io.StringIO(written(log, kind, "csv", **options).decode())))


def decoded(content):
    """The metadata, each record, and the instruments' names by their ids."""
    metadata, *records = dbn.DBNDecoder().write_and_decode(content)
    return metadata, records, {int(spans[0]["symbol"]): name for name, spans in metadata.mappings.items()}


def test_databentos_decoder_rebuilds_each_book_after_every_command(venue, monkeypatch):
    monkeypatch.setattr(log_module, "PAGE", 50)
    metadata, records, names = decoded(written(venue, "orders", "dbn"))
    assert (metadata.schema, set(names.values())) == (dbn.Schema.MBO, set(PRICES))
    assert all(metadata.start <= record.ts_event < metadata.end for record in records)
    assert {str(record.action) for record in records} == set("RACTF")

    async def compare(log):
        span = await span_of(log, DAY, DAY, await log.last_seq())
        market, _ = await recover(log, span.after)
        books, waiting = defaultdict(dict), records[::-1]
        for seq, *_, command, _ in await log.page(span.after, span.until - span.after + 1):
            if command or seq > span.until:
                while waiting and waiting[-1].sequence < seq:
                    record = waiting.pop()
                    take(books[names[record.instrument_id]], record)
                assert record.flags & dbn.F_LAST
                for name in PRICES:
                    assert in_queues(books[name]) == queues_of(market.books[name]), seq
            market.replay(await log.event(seq))
        assert not waiting

    reading(venue, compare)


def take(book, record):
    """As Databento's documents say: a trade and a fill change nothing."""
    match str(record.action):
        case "R":
            book.clear()
        case "A":
            book[record.order_id] = [{"B": "buy", "A": "sell"}[str(record.side)], record.price, record.size]
        case "C":
            book[record.order_id][2] -= record.size
            if not book[record.order_id][2]:
                del book[record.order_id]


def in_queues(book):
    orders = sorted(
        book.items(), key=lambda item: (item[1][0], item[1][1] * (-1 if item[1][0] == "buy" else 1))
    )
    return [(side, text_of(price), size, number) for number, (side, price, size) in orders]


def test_each_trade_is_one_record_as_printed_among_orders_and_as_it_stands_among_trades(venue):
    report = venue.rows("trades", TUE)
    assert {row["correction"] for row in report} >= {None, "busted", "repriced"}
    assert report[-1]["off_book"] == "efrp"
    assert seqs_of(venue.database, "spread_fill_busted")
    assert seqs_of(venue.database, "spread_fill_adjusted")
    expected = {
        "orders": [
            (r["seq"], r["printed_price"], r["printed_quantity"], r) for r in report if not r["off_book"]
        ],
        "trades": [(r["seq"], r["price"], r["quantity"], r) for r in report if r["price"]],
    }
    sides = {"buy": "B", "sell": "A", None: "N"}
    for kind, trades in expected.items():
        _, records, names = decoded(written(venue, kind, "dbn"))
        assert [
            (r.sequence, r.price, r.size, names[r.instrument_id], r.ts_event, str(r.side))
            for r in records
            if r.action == dbn.Action.TRADE
        ] == [
            (seq, price_of(price), size, row["instrument"], nanos_of(row["time"]), sides[row["aggressor"]])
            for seq, price, size, row in trades
        ]


@pytest.mark.parametrize("interval", ["1s", "5m", "1d"])
def test_candles_are_those_that_the_server_gives(venue, interval):
    async def served(log):
        calendar = (await venue_at(log, head := await log.last_seq())).calendar
        tapes = [await tape_on(log, calendar, name, DAY, head) for name in PRICES]
        return [candle for tape in tapes for candle in candles_of(tape, interval)]

    candles = sorted(reading(venue, served), key=lambda candle: (candle.start, candle.instrument))
    rows = csv_rows(venue, "candles", interval=interval)
    assert rows == [{name: str(getattr(candle, name)) for name in rows[0]} for candle in candles]
    if interval != "5m":
        _, records, _ = decoded(written(venue, "candles", "dbn", interval=interval))
        assert [(r.ts_event, r.open, r.high, r.low, r.close, r.volume) for r in records] == [
            (nanos_of(c.start), *map(price_of, (c.open, c.high, c.low, c.close)), c.volume) for c in candles
        ]


@pytest.mark.parametrize(
    ("kind", "time", "price"),
    [("orders", "time", "price"), ("trades", "time", "price"), ("candles", "start", "low")],
)
def test_duckdb_reads_in_parquet_what_the_csv_says(cli, venue, tmp_path, monkeypatch, kind, time, price):
    monkeypatch.setattr(log_module, "PAGE", 50)
    monkeypatch.setattr(tables, "ROW_GROUP", 20)
    path = tmp_path / "day.parquet"
    assert cli("market-data", kind, "--date", TUE, "--out", path, venue.database).ok == ""
    text = cli("market-data", kind, "--date", TUE, venue.database).ok
    assert "Ltd" not in text
    rows, table = list(csv.DictReader(io.StringIO(text))), duckdb.read_parquet(str(path))
    assert table.columns == list(rows[0])
    assert table.select(f"instrument, {price}, epoch_ns({time})").fetchall() == [
        (row["instrument"], Decimal(row[price]), nanos_of(row[time])) for row in rows
    ]


def test_a_file_can_be_of_one_instrument_or_have_no_rows(venue, tmp_path):
    chosen = [row for row in csv_rows(venue, "orders") if row["instrument"] == "ZSN07"]
    assert csv_rows(venue, "orders", instruments=frozenset(["ZSN07"])) == chosen
    assert {row["snapshot"] for row in chosen} == {"true", "false"}
    assert decoded(written(venue, "trades", "dbn", day=None))[1] == []
    (path := tmp_path / "none.parquet").write_bytes(written(venue, "trades", "parquet", day=None))
    assert duckdb.read_parquet(str(path)).fetchall() == []


def test_memory_does_not_grow_with_the_day(log, monkeypatch):
    def trades(day, count):
        sides = ((SELLER, "sell"), (BUYER, "buy"))
        pairs = (order(who, f"{n}", side, 1, "ZSN07", "840") for n in range(count) for who, side in sides)
        return [at(f"{day} 10:00"), *pairs]

    async def growth(opened_log):
        """From its first fifth to its last."""
        used = []
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            noting = Reading(opened_log, lambda *_: used.append(tracemalloc.get_traced_memory()[0]))
            tracemalloc.start()
            try:
                await FileRequest("orders", "dbn").write(noting, nowhere)
            finally:
                tracemalloc.stop()
        return min(used[-len(used) // 5 :]) - min(used[len(used) // 5 :][: len(used) // 5])

    log.run(*opened(f"{MON} 09:50", BUYER, SELLER, ZSN07="840"), *trades(MON, 1500))
    monkeypatch.setattr(log_module, "PAGE", 90)
    assert reading(log, growth) < 20_000  # the tape alone would take six times that


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("quotes", "expected one of orders, trades, candles"),
        ("orders --format xlsx", "--format: expected"),
        ("orders --out orders.dbn.zst", ".zst is not .csv, .parquet or .dbn"),
        ("orders --interval 1m", "only for candles"),
        ("candles --format dbn --interval 5m", "none of 5m"),
        ("trades --instrument ZSZ99", "ZSZ99 had not been listed"),
        ("trades --date 2007-06-16", "no trading on 2007-06-16"),
        ("trades --format parquet", "needs pyarrow, which is in the optional extra parquet"),
        ("trades --format dbn", "needs databento-dbn, which is in the optional extra dbn"),
    ],
)
def test_a_mistake_or_a_missing_extra_is_named(cli, venue, tmp_path, monkeypatch, words, message):
    for module in ("pyarrow.parquet", "databento_dbn"):
        monkeypatch.setitem(sys.modules, module, None)
    outcome = cli("market-data", "--out", tmp_path / "out", *words.split(), venue.database)
    assert (outcome.code, message in outcome.err) == (2, True), outcome.err
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_leaves_the_old_file_and_nothing_else(cli, log, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    log.run(*opened(f"{MON} 09:50", BUYER, SELLER, ZSN07="840"), *orders_on(MON, 60))
    (path := tmp_path / "day").write_text("old")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        outcome = cli("market-data", "orders", "--out", path, log.database)
    assert (outcome.code, f"Cannot write {path}: No space left" in outcome.err) == (3, True)
    monkeypatch.setattr(log_module, "PAGE", 10)
    edit(log.database, seqs_of(log.database, "trade")[-1], "Buyer", "Other")
    for kind, form in (("orders", "dbn"), ("trades", "parquet"), ("candles", "csv")):
        assert cli("market-data", kind, "--format", form, "--out", path, log.database).code == 1
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"day": "old"}
