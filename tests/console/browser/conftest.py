"""One Chromium and one server for all of these tests. An error in the browser's console fails a test."""

import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

pytest.register_assert_rewrite("tests.console.browser.visits", "tests.support.live")

from tests.console.browser.visits import HISTORY, NAMES, NOW, Visit, aside  # noqa: E402
from tests.support.command import PATIENCE, Installed  # noqa: E402
from tests.support.flow import jsonl  # noqa: E402
from tests.support.live import Running  # noqa: E402

PROGRAMS = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="package")
def browser():
    names = [os.environ["CHROMIUM"]] if os.environ.get("CHROMIUM") else PROGRAMS
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        give_up = pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip
        give_up("The console's tests need Chromium: put it on PATH, or name it in CHROMIUM")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*QUIET, "--disable-gpu"])


@pytest.fixture(scope="package")
def server(browser, new_database, tmp_path_factory):
    database = new_database()
    with Installed(tmp_path_factory.mktemp("console")) as limitup:
        assert "command_rejected" not in limitup("run", "-", database, input=jsonl(HISTORY).encode()).ok
    server = Running(database, clock=NOW, rulebook="cbot")
    for role, name in NAMES.items():
        aside(server.caller, role, name)
    yield server
    server.stop()


@pytest.fixture
def arrive(browser):
    """Opens a tab for the server on a port."""
    visits = []

    def arrive(port):
        visits.append(Visit(browser, port))
        visits[-1].page.set_default_timeout(PATIENCE * 1000)
        return visits[-1]

    yield arrive
    assert [problem for visit in visits for problem in visit.end()] == []


@pytest.fixture
def visit(server, arrive):
    """Signs in to the shared exchange, and goes to a page."""

    def visit(role, place=None, name=None):
        tab = arrive(server.port)
        secret = aside(server.caller, role, name or NAMES[role]).secret
        if place:
            tab.return_to(place, secret)
        else:
            tab.sign_in(secret)
        return tab

    return visit
