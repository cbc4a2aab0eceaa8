"""Asking a typed query without a command or a server."""

import asyncio
import json

from infrastructure.postgres.log import read_log
from services.queries.query import Reading


def answer_to(query, database):
    """Its lines of JSON."""
    pieces = []

    async def work():
        async with read_log(database) as log:
            await query.write(Reading(log), pieces.append)

    asyncio.run(work())
    return [json.loads(line) for line in b"".join(pieces).splitlines()]
