import pytest
from playwright.sync_api import expect

from tests.audit.test_what_if_money import MONDAY, two_days
from tests.console.browser.visits import NAMES, aside
from tests.support.live import Running


@pytest.fixture(scope="module")
def server(browser, new_database):
    database = aside(two_days().stored_in, new_database())
    server = Running(database, clock="2024-06-12T10:00:00-05:00", rulebook="cbot")
    aside(server.caller, "operator", NAMES["operator"])
    yield server
    server.stop()


def test_a_drafted_margin_shows_who_would_have_been_called(visit):
    tab = visit("operator", "propose")
    tab.field("Reference").fill("margin")
    tab.field("Summary").fill("Higher margin")
    tab.field("Product").select_option("RY")
    tab.field("Term").fill("price_scan")
    tab.field("New value").fill("$2200")
    tab.field("In effect from").fill(MONDAY)
    tab.button("Run what-if").click()
    for name, cells in {
        "Fees earned": ["Fees earned", "$2.25", "$1.50", "$2.25"],
        "2024-06-11 A $": ["2024-06-11", "A", "$303.00", "$842.00", "$4,263.00"],
    }.items():
        expect(tab.page.get_by_role("row", name=name).get_by_role("cell")).to_have_text(cells)
    expect(tab.page.get_by_text("This would raise A's house margin")).to_be_visible()
