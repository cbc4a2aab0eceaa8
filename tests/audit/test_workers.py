import asyncio
from tempfile import TemporaryFile

import pytest
from structlog.testing import capture_logs

from infrastructure.errors import Unavailable
from services.api import worker
from services.api.worker import CHUNK, Output, Workers
from services.queries.questions.books import ShowChart
from services.queries.questions.whole_log import Export
from tests.support.stored import edit, rechain, seqs_of


@pytest.fixture
def file():
    with TemporaryFile(buffering=0) as file:
        file.write(bytes(3 * CHUNK))
        yield file


async def until_closed(file):
    async with asyncio.timeout(60):
        while not file.closed:
            await asyncio.sleep(0.01)


async def test_an_answer_that_is_taken_whole_leaves_no_file(file):
    assert b"".join([chunk async for chunk in Output(file, 1).chunks()]) == bytes(3 * CHUNK)
    assert file.closed


@pytest.mark.parametrize("taken", [0, 1])
async def test_an_answer_is_given_up_when_its_client_stalls(file, monkeypatch, taken):
    monkeypatch.setattr(worker, "PATIENCE", 0)
    chunks = Output(file, 1).chunks()
    for _ in range(taken):
        await anext(chunks)
    await until_closed(file)
    assert [chunk async for chunk in chunks] == []


def run(database, query, **options):
    async def work():
        workers = Workers(database, lambda: 0)
        try:
            await workers.run("anyone", query, **options)
        finally:
            workers.stop()

    asyncio.run(work())


def test_a_query_that_fails_half_way_gives_no_half_an_answer(played, database):
    played.stored_in(database)
    edit(database, seqs_of(database, "trade")[0], "601", "602")
    with pytest.raises(Unavailable, match="The log is damaged"):
        run(database, Export())


def test_why_a_chart_failed_is_only_for_the_servers_log(played, database):
    """The reason here may name an order, and any member may ask for a chart."""
    played.stored_in(database)
    edit(database, seqs_of(database, "trade")[0], '"buy_id":"', '"buy_id":"no ')
    rechain(database)
    with capture_logs() as logs, pytest.raises(Unavailable) as failure:
        run(database, ShowChart("ZCN08", days=10), is_public=True)
    assert str(failure.value) == "The chart could not be prepared; the server's log says why"
    assert "does not fit the events before it" in logs[0]["cause"]


async def test_the_pool_warms_up_only_once_the_log_is_quiet(monkeypatch):
    seqs, warmed = iter([0, 5000, 5000, 9000, 9000, 9001]), asyncio.Event()
    monkeypatch.setattr(worker, "WARM_UP_AFTER", 0)
    monkeypatch.setattr(worker.Pool, "warm_up", lambda _: warmed.set())
    Workers(None, seqs.__next__)
    await asyncio.wait_for(warmed.wait(), 60)
    assert not list(seqs)
