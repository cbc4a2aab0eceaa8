"""The embedded server, run with the system's programs."""

import os
import signal

import pytest
import typer

from infrastructure.embedded.folder import DataFolder
from infrastructure.embedded.programs import VARIABLE, server_version
from services.cli.main import app
from tests.support.command import eventually
from tests.support.flow import SETUP
from tests.support.live import Spawned
from tests.support.postgres import system_bin


def test_every_command_with_a_data_folder_has_the_option():
    def options_of(command):
        yield {name for parameter in command.params for name in parameter.opts}
        for subcommand in getattr(command, "commands", {}).values():
            yield from options_of(subcommand)

    commands = [listed.load() for listed in typer.main.get_command(app).commands.values()]
    found = {
        ("--data" in names, "--postgres-bin" in names) for each in commands for names in options_of(each)
    }
    assert found == {(True, True), (False, False)}


def test_the_server_and_psql_are_the_chosen_ones(cli, file_of, tmp_path, monkeypatch):
    version = system_bin().parent.name
    (tmp_path / "programs").symlink_to(system_bin())
    printed = cli("run", file_of(SETUP), "--postgres-bin", "programs").ok
    assert (tmp_path / "limitup-data/postgres/PG_VERSION").read_text().strip() == version
    if version != str(server_version()):
        outcome = cli("events")
        assert outcome.code == 3
        assert f"Postgres {version}'s programs with --postgres-bin" in outcome.err

    monkeypatch.setenv(VARIABLE, "programs")
    for name in ("PGCHANNELBINDING", "PGGSSENCMODE", "PGSERVICE", "PGHOSTADDR"):  # meant for other servers
        monkeypatch.setenv(name, "require")
    assert cli("events").ok == printed
    server, client = cli(
        "psql", "-XAt", "-c", "SHOW server_version", "-c", r"\echo :VERSION_NAME"
    ).ok.splitlines()
    assert server == client
    assert server.startswith(f"{version}.")


def test_serve_starts_the_same_programs_again(limitup, tmp_path):
    data = tmp_path / "data"
    server = Spawned(limitup, tmp_path / "serve.log", None, "--data", data, "--postgres-bin", system_bin())
    assert server.becomes("writer")
    os.kill(int(DataFolder(data).postmaster()[0]), signal.SIGQUIT)
    assert eventually(lambda: [line["state"] for line in server.logged("state")].count("writer") == 2)
    assert (data / "postgres.log").read_text().count(f"starting PostgreSQL {system_bin().parent.name}.") == 2
    server.hang_up()
    server.process.terminate()
    assert server.process.wait() == 0


@pytest.mark.parametrize(("folder", "expected"), [(".", "there is no program postgres"), ("", "got nothing")])
def test_a_folder_without_the_programs_is_refused(cli, file_of, tmp_path, folder, expected):
    outcome = cli("run", file_of(SETUP), "--postgres-bin", folder)
    assert outcome.code == 2
    assert expected in outcome.err
    assert not (tmp_path / "limitup-data").exists()


@pytest.mark.skipif(os.geteuid() != 0, reason="only root runs them as another user")
def test_root_is_told_of_programs_that_only_root_can_reach(cli, file_of, tmp_path):
    tmp_path.chmod(0o700)
    for name in ("postgres", "initdb"):
        (tmp_path / name).symlink_to(system_bin() / name)
    assert "other users cannot reach" in cli("run", file_of(SETUP), "--postgres-bin", tmp_path).err
