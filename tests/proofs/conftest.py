import asyncio
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from infrastructure.postgres.schema import migrate
from tests.support.flow import flow
from tests.support.postgres import missing
from tests.support.stored import sql, store

GO_LIBRARIES = Path("/usr/share/gocode")


@pytest.fixture(scope="session")
def copy_of(new_database):
    """A backup of every table, restored as another log."""

    def copy(source):
        async def create():
            async with target.connect() as connection:
                await migrate(connection, target.schema)

        target = new_database()
        asyncio.run(create())
        tables = ("limitup_events", "limitup_tree", "limitup_checkpoints")
        sql(target, ";".join(f"INSERT INTO {name} SELECT * FROM {source.schema}.{name}" for name in tables))
        return target

    return copy


@pytest.fixture(scope="session")
def original(new_database):
    asyncio.run(store(database := new_database(), flow(250)))
    return database


@pytest.fixture
def log(original, copy_of):
    """Some hundreds of events, never signed."""
    return copy_of(original)


@pytest.fixture
def verifier(cli):
    """Of the key in the file `key`."""
    return cli("key", "create", "key", "--origin", "exchange.example/grains").ok.strip()


@pytest.fixture(scope="session")
def go_verdicts(tmp_path_factory):
    if not shutil.which("go") or not (GO_LIBRARIES / "src/golang.org/x/mod").exists():
        missing("Debian's golang-go and golang-golang-x-mod-dev")
    folder = tmp_path_factory.mktemp("go")
    offline = {"GO111MODULE": "off", "GOPATH": str(GO_LIBRARIES), "GOPROXY": "off", "GOFLAGS": ""}
    source = Path(__file__).with_name("verifier.go")
    subprocess.run(["go", "build", "-o", folder / "verifier", source], env=os.environ | offline, check=True)

    def verdicts(verifier, *files):
        command = [folder / "verifier", verifier, *files]
        return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout.splitlines()

    return verdicts
