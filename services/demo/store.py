"""The demo's log and its secrets."""

from msgspec import Struct

from infrastructure.errors import BadInput
from infrastructure.postgres.database import Connection, Database
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.tokens import Role, create_token, list_tokens
from services.demo.history import FOUNDER, history
from services.demo.participants import PARTICIPANTS
from services.engine.sequencer import open_sequencer


class Person(Struct):
    role: Role
    name: str
    secret: str


async def ensure_history(database: Database) -> None:
    """One commit stores it, so a start that is killed leaves all of it or none."""
    if await _is_founded(database):
        return
    commands = history()
    async with open_sequencer(database) as sequencer:
        if not sequencer.market.seq:
            await sequencer.submit(commands)
    await _is_founded(database)  # another writer may have come first


async def _is_founded(database: Database) -> bool:
    """Only reads, and refuses a schema that is in use for anything else."""
    async with database.connect() as connection:
        if not await stored_format(connection):
            return False
        log = Log(connection)
        if await log.last_seq():
            if (await log.command_behind(1)).sender == FOUNDER:
                return True
        elif not await list_tokens(connection):
            return False
    raise BadInput(
        f"The schema {database.schema} holds a log that the demo did not start, or secrets for one; "
        "name another --schema"
    )


async def renew_secrets(connection: Connection) -> list[Person]:
    """Only hashes are stored, so each start needs new secrets. They replace those of the last."""
    await connection.executemany("DELETE FROM limitup_tokens WHERE role = $1 AND name = $2", PARTICIPANTS)
    return [Person(role, name, await create_token(connection, role, name)) for role, name in PARTICIPANTS]
