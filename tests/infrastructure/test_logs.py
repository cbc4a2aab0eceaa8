import asyncio

import pytest
from asyncpg import ConnectionDoesNotExistError

from infrastructure.logs import configure_logging


@pytest.mark.parametrize(("error", "records"), [(ConnectionDoesNotExistError, 0), (ValueError, 1)])
async def test_an_abandoned_future_is_logged_unless_it_only_repeats_a_lost_connection(caplog, error, records):
    configure_logging()
    asyncio.get_running_loop().create_future().set_exception(error("closed"))
    assert len(caplog.records) == records
