"""Secrets are random, so a plain hash protects them. It is kept outside the log, which cannot forget."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import Literal

from msgspec import Struct

from infrastructure.postgres.database import Connection

Role = Literal["operator", "member", "regulator", "committee"]

PREFIX = "limitup_"  # lets a scanner recognise one that has leaked

_COLUMNS = "id, role, name, created, revoked"


class Token(Struct, frozen=True):
    id: int
    role: Role
    name: str
    created: datetime
    revoked: datetime | None


def _digest(secret: str) -> bytes:
    return sha256(secret.encode(errors="replace")).digest()


async def create_token(connection: Connection, role: Role, name: str) -> str:
    secret = PREFIX + secrets.token_hex(24)
    await connection.execute(
        "INSERT INTO limitup_tokens (role, name, digest) VALUES ($1, $2, $3)", role, name, _digest(secret)
    )
    return secret


async def find_token(connection: Connection, secret: str) -> Token | None:
    """None if there is none, or it has been revoked."""
    query = f"SELECT {_COLUMNS} FROM limitup_tokens WHERE digest = $1 AND revoked IS NULL"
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
    records = await connection.fetch(
        "SELECT id FROM limitup_tokens WHERE id = ANY($1) AND revoked IS NULL", ids
    )
    return {record[0] for record in records}
