"""Secrets are random, so a plain hash protects them.

Hashes are kept outside the log, from which nothing can be removed.
"""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import Literal

import asyncpg
from msgspec import Struct

from infrastructure.errors import Unavailable
from infrastructure.postgres.database import Connection

Role = Literal["operator", "member", "regulator", "committee"]

PREFIX = "limitup_"  # lets a scanner recognise one that has leaked

# Format 1 has no such column. This reads as null there, and goes on working when the writer adds it.
_EXPIRES = "(to_jsonb(limitup_tokens) ->> 'expires')::timestamptz"
_COLUMNS = f"id, role, name, created, revoked, {_EXPIRES}"
_IN_FORCE = f"revoked IS NULL AND coalesce({_EXPIRES} > now(), true)"


class Token(Struct, frozen=True):
    id: int
    role: Role
    name: str
    created: datetime
    revoked: datetime | None
    expires: datetime | None


def _digest(secret: str) -> bytes:
    return sha256(secret.encode(errors="replace")).digest()


async def create_token(connection: Connection, role: Role, name: str, expires: datetime | None = None) -> str:
    secret = PREFIX + secrets.token_hex(24)
    row = {"role": role, "name": name, "digest": _digest(secret)} | ({"expires": expires} if expires else {})
    places = ", ".join(f"${number + 1}" for number in range(len(row)))
    try:
        await connection.execute(
            f"INSERT INTO limitup_tokens ({', '.join(row)}) VALUES ({places})", *row.values()
        )
    except asyncpg.UndefinedColumnError:
        raise Unavailable(
            "This log's tables are from an older version of Limitup, and cannot hold an expiry yet, so no "
            "secret was made. They are upgraded when this version's `serve` or `run` first writes the log"
        ) from None
    return secret


async def find_token(connection: Connection, secret: str) -> Token | None:
    """None if there is none, or it has been revoked or has expired."""
    query = f"SELECT {_COLUMNS} FROM limitup_tokens WHERE digest = $1 AND {_IN_FORCE}"
    record = await connection.fetchrow(query, _digest(secret))
    return Token(*record) if record else None


async def list_tokens(connection: Connection) -> list[Token]:
    return [
        Token(*record)
        for record in await connection.fetch(f"SELECT {_COLUMNS} FROM limitup_tokens ORDER BY id")
    ]


async def revoke_tokens(connection: Connection, ids: list[int]) -> None:
    await connection.execute(
        "UPDATE limitup_tokens SET revoked = now() WHERE id = ANY($1) AND revoked IS NULL", ids
    )


async def still_valid(connection: Connection, ids: list[int]) -> set[int]:
    records = await connection.fetch(f"SELECT id FROM limitup_tokens WHERE id = ANY($1) AND {_IN_FORCE}", ids)
    return {record[0] for record in records}
