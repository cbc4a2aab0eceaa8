"""`limitup psql`."""

import os
import signal
import subprocess

import typer

from infrastructure.embedded.programs import BIN, installed
from infrastructure.postgres.database import DEFAULT_SCHEMA
from infrastructure.postgres.dsn import split_password
from services.cli.options import Data, Dsn, Schema, database_of


def psql(context: typer.Context, data: Data = None, dsn: Dsn = None, schema: Schema = DEFAULT_SCHEMA) -> None:
    """Open psql on the log; other arguments go to psql. Try: SELECT * FROM limitup_log."""
    with database_of(context) as database:
        address, password = split_password(database.dsn)  # every local user can read a command line
        options = f'{os.environ.get("PGOPTIONS", "")} -c search_path="{database.schema}"'
        settings = {"PGOPTIONS": options} | ({"PGPASSWORD": password} if password else {})
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql's query
        finished = subprocess.run(
            [installed() / BIN / "psql", f"--dbname={address}", *context.args],
            env=os.environ | settings,
            check=False,
        )
    code = finished.returncode
    raise typer.Exit(code if code >= 0 else 128 - code)  # as a shell reports a signal
