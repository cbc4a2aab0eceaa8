"""`limitup psql`."""

import os
import signal
import subprocess

import typer

from infrastructure.embedded.programs import BIN, installed
from infrastructure.postgres.database import DEFAULT_SCHEMA
from services.cli.options import Data, Dsn, Schema, database_of


def psql(context: typer.Context, data: Data = None, dsn: Dsn = None, schema: Schema = DEFAULT_SCHEMA) -> None:
    """Open psql on the log; other arguments go to psql. Try: SELECT * FROM limitup_log."""
    with database_of(context) as database:
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql's query
        finished = subprocess.run(
            [installed() / BIN / "psql", f"--dbname={database.dsn}", *context.args],
            env=os.environ | {"PGOPTIONS": f'-c search_path="{database.schema}"'},
            check=False,
        )
    raise typer.Exit(finished.returncode)
