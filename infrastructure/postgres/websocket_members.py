"""Whose orders the next writer must cancel, because their WebSocket sessions end with this one."""

from infrastructure.postgres.database import Connection


async def add(connection: Connection, member: str) -> None:
    await connection.execute(
        "INSERT INTO limitup_websocket_members VALUES ($1) ON CONFLICT DO NOTHING", member
    )


async def remove(connection: Connection, members: list[str]) -> None:
    await connection.execute("DELETE FROM limitup_websocket_members WHERE member = ANY($1)", members)


async def read(connection: Connection) -> list[str]:
    return [row[0] for row in await connection.fetch("TABLE limitup_websocket_members ORDER BY member")]
