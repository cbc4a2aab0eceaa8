"""`limitup psql`."""

import asyncio
import os
import re
import shutil
import signal
import ssl
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import NamedTemporaryFile

import typer

from infrastructure.embedded.programs import chosen_programs, programs
from infrastructure.errors import Failure, Unavailable
from infrastructure.postgres.database import DEFAULT_SCHEMA, DRIVER_ERRORS, Database
from infrastructure.postgres.dsn import Host, read_dsn, url_of
from infrastructure.postgres.pooler import SharedSession, is_pooled
from services.cli.options import Data, Dsn, Schema, data_folder_of, database_of

CONTEXT_SETTINGS = {"allow_extra_args": True, "ignore_unknown_options": True}  # they are passed on
# psql's -X, alone or among other flags that take no value.
_NO_STARTUP_FILE = re.compile(r"^--no-psqlrc$|^-X$|^(-[aAbeEHlnqsStwWxz01]*)X")


def psql(context: typer.Context, data: Data = None, dsn: Dsn = None, schema: Schema = DEFAULT_SCHEMA) -> None:
    """Open psql on the log; other arguments go to psql. Try: SELECT * FROM limitup_log."""
    with database_of(context) as database, ExitStack() as stack:
        asked, arguments = read_dsn(database.dsn), context.args
        parameters = dict(asked.parameters)
        program = programs("psql") / "psql" if data_folder_of(context) else _psql_for(asked.hosts, parameters)
        hosts, pooled = asyncio.run(_look_at(database)) or (asked.hosts, None)

        environment = dict(os.environ)
        # Every local user can read a command line, so psql asks for a key's passphrase itself.
        parameters.pop("sslpassword", None)
        if password := parameters.pop("password", None):
            environment["PGPASSWORD"] = password
        if mode := parameters.get("sslmode"):
            environment["PGSSLMODE"] = mode  # it then holds for a further --dbname or \connect too
        if parameters.get("sslrootcert") == "system":  # before version 16, psql takes that for a file
            parameters["sslrootcert"] = ssl.get_default_verify_paths().cafile or "system"
        options = [environment.get("PGOPTIONS", ""), parameters.pop("options", "")]
        if not pooled:  # a pooler refuses or drops it
            options.append(f'-c search_path="{database.schema}"')
        environment["PGOPTIONS"] = " ".join(filter(None, options))
        if pooled is not False:
            environment["PSQLRC"], arguments = stack.enter_context(_startup_file(database.schema, arguments))

        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for psql's query
        command = [str(program), f"--dbname={url_of(hosts, parameters)}", *arguments]
        code = subprocess.run(command, env=environment, check=False).returncode
    raise typer.Exit(code if code >= 0 else 128 - code)  # as a shell reports a signal


def _psql_for(hosts: list[Host], parameters: dict[str, str]) -> Path:
    """The bundled one has no TLS, so it is the last resort, and only where no TLS would be used."""
    if chosen := chosen_programs("psql"):
        return chosen / "psql"
    if found := shutil.which("psql"):
        return Path(found)
    if parameters.get("sslmode") == "disable" or all(host.is_socket for host in hosts):
        return programs("psql") / "psql"
    raise Unavailable(
        "There is no psql on the PATH, and the bundled one has no TLS. "
        "Install one, such as Debian's postgresql-client, or name its folder with --postgres-bin"
    )


async def _look_at(database: Database) -> tuple[list[Host], bool] | None:
    """The host that other commands would use, and whether it is a pooler."""
    try:
        host, connection = await database.choose_host()
        try:
            return [host], await is_pooled(connection)
        finally:
            connection.terminate()
    except SharedSession:
        raise
    except (Failure, OSError, *DRIVER_ERRORS):
        return None  # psql may still get in: it can ask for a password, and knows more ways to log in


@contextmanager
def _startup_file(schema: str, arguments: list[str]) -> Iterator[tuple[str, list[str]]]:
    """One that sets the search path. It runs the user's own, unless -X says not to; then -X must go."""
    kept = [rest for word in arguments if (rest := _NO_STARTUP_FILE.sub(r"\1", word, count=1)) or not word]
    lines = [f"SELECT set_config('search_path', '\"{schema}\"', false) AS limitup_search_path \\gset"]
    own = Path(os.environ.get("PSQLRC") or "~/.psqlrc").expanduser()
    if kept == arguments and os.access(own, os.R_OK):
        lines.insert(0, "\\include '{}'".format(str(own).replace("\\", "\\\\").replace("'", "''")))
    with NamedTemporaryFile("w", prefix="limitup-psqlrc-") as file:
        print(*lines, sep="\n", file=file, flush=True)
        yield file.name, kept
