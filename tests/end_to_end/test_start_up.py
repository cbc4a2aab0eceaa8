"""A command imports only what it needs."""

import subprocess
import sys

import pytest
import typer

from services.cli.main import app

_LIST_MODULES = """
import atexit, sys
from services.cli.launch import launch
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
launch()
"""


def imported_by(*arguments):
    command = [sys.executable, "-c", _LIST_MODULES, *arguments]
    return set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())


@pytest.mark.parametrize("option", ["--help", "--version"])
def test_help_and_the_version_import_no_command(option):
    modules = imported_by(option)
    assert {name for name in modules if name.startswith("services.cli.")} == {
        f"services.cli.{name}" for name in ("launch", "main", "loading", "commands")
    }
    assert not modules & {"asyncio", "asyncpg", "msgspec", "structlog", "markdown_it", "domain.exchange"}


def test_running_a_file_imports_no_server_and_no_other_command():
    modules = imported_by("run", "--help")
    assert "services.cli.run" in modules
    assert not modules & {"litestar", "uvicorn", "services.fix.gateway", "services.cli.report"}


def test_the_list_gives_each_commands_own_summary():
    listed = typer.main.get_command(app).commands
    own = {name: command.load().help.split("\n\n")[0] for name, command in listed.items()}
    assert {name: command.help for name, command in listed.items()} == own


def test_help_lists_every_command_and_option(cli):
    assert {*typer.main.get_command(app).commands, "--verbose", "--version"} <= set(cli("--help").ok.split())


def test_a_misspelt_command_gets_a_suggestion(cli):
    outcome = cli("verfy")
    assert outcome.code == 2
    assert "Did you mean 'verify'" in outcome.err
