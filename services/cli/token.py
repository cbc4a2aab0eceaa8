"""`limitup token`."""

from datetime import UTC, datetime
from typing import Annotated

import typer

from domain.messages import Name
from infrastructure.errors import BadInput
from infrastructure.input.expiry import read_expiry
from infrastructure.postgres.database import DEFAULT_SCHEMA, Database
from infrastructure.postgres.schema import migrate, stored_format
from infrastructure.postgres.tokens import Role, Token, create_token, list_tokens, revoke_tokens
from services.cli.options import Data, Dsn, Format, FormatOption, Schema, read_option, with_database
from services.cli.terminal import note, write_json, write_table, write_text
from services.queries.wording.phrases import counted

app = typer.Typer(
    name="token", no_args_is_help=True, help="Create, list and revoke the secrets that `serve` asks for."
)


@app.command()
def create(
    context: typer.Context,
    role: Annotated[str, typer.Option(metavar="operator|member|regulator|committee")],
    name: Annotated[
        str, typer.Option("--name", metavar="NAME", help="For a member or the committee, as registered.")
    ],
    expires: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help="A date (at 00:00 UTC), a time, or a length such as 90d."),
    ] = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Print a new secret. Only its hash is stored, so it cannot be shown again."""
    its_role, its_name = read_option("--role", Role, role), read_option("--name", Name, name)
    expiry = None if expires is None else read_expiry(expires, datetime.now(UTC))

    async def work(database: Database) -> str:
        async with database.connect() as connection:
            if not await stored_format(connection):
                await migrate(connection, database.schema)
            return await create_token(connection, its_role, its_name, expiry)

    write_text([with_database(context, work, create=True)])
    if expiry:
        note(f"It expires at {expiry:%Y-%m-%d %H:%M:%S} UTC")


@app.command(name="list")
def list_(
    context: typer.Context,
    form: FormatOption = Format.table,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """List who has a secret."""
    tokens = with_database(context, _tokens)
    if form is Format.jsonl:
        write_json(tokens)
        return
    rows = [
        (t.id, t.role, t.name, *(at and f"{at:%Y-%m-%d %H:%M}" for at in (t.created, t.revoked, t.expires)))
        for t in tokens
    ]
    write_table([">id", "role", "name", "created (UTC)", "revoked (UTC)", "expires (UTC)"], rows)


@app.command()
def revoke(
    context: typer.Context,
    token_id: Annotated[int | None, typer.Argument(metavar="[ID]", help="From `limitup token list`.")] = None,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="Every secret in this name.")
    ] = None,
    data: Data = None,
    dsn: Dsn = None,
    schema: Schema = DEFAULT_SCHEMA,
) -> None:
    """Revoke a secret. A running server refuses it from the next request, and closes its connections."""
    if (token_id is None) == (name is None):
        raise BadInput("Give an ID or --name, and not both")
    whose = read_option("--name", Name, name)

    async def work(database: Database) -> int:
        ids = [
            t.id for t in await _tokens(database) if not t.revoked and (t.id == token_id or t.name == whose)
        ]
        if not ids:
            raise BadInput(f"No secret in force has the {f'name {whose}' if whose else f'id {token_id}'}")
        async with database.connect() as connection:
            await revoke_tokens(connection, ids)
        return len(ids)

    note(f"Revoked {counted(with_database(context, work), 'secret')}")


async def _tokens(database: Database) -> list[Token]:
    async with database.connect() as connection:
        return await list_tokens(connection) if await stored_format(connection) else []
