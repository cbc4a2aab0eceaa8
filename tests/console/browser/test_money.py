"""Funds, margin and statements for a member; cash, calls and price moves for staff."""

import asyncio

import pytest
from playwright.sync_api import expect

from tests.console.browser.visits import MARKUP, aside
from tests.live.test_money import FIRST, HISTORY, NOW, buy
from tests.support.live import Running
from tests.support.stored import store


@pytest.fixture(scope="module")
def server(browser, new_database):
    database = new_database()
    aside(asyncio.run, store(database, [*HISTORY, *buy("5", 1, "389", capacity="customer", account=MARKUP)]))
    server = Running(database, clock=NOW, rulebook=None)
    yield server
    server.stop()


def test_a_member_reads_its_funds_and_margin_tries_an_order_and_gets_a_statement(visit):
    tab = visit("member", "money", "MILL")
    expect(tab.panel("Funds").get_by_role("row", name="Available")).to_contain_text("-$851.06")
    expect(tab.panel("Margin").get_by_role("row", name="Ann")).to_contain_text("-1 scan, vol. up$5,250.00")
    expect(tab.panel("Margin")).to_contain_text(MARKUP)
    tab.field("Instrument").fill("cz24")
    tab.button("Work out").click()
    expect(tab.panel("Margin of a proposed order")).to_contain_text("buy 1 CZ24 at 389 would be refused")
    tab.has_loaded()

    tab.page.get_by_role("link", name="Statement").click()
    tab.field("From").fill(FIRST)
    tab.button("Show").click()
    expect(tab.page.get_by_role("row", name="margin_call")).to_contain_text("851.06")
    with tab.page.expect_download() as download:
        tab.button("CSV download").click()
    assert "mill-wire" in download.value.path().read_text()


def test_staff_suppose_a_move_and_take_a_deposit_that_meets_a_call(visit):
    tab = visit("operator", "money")
    expect(tab.panel("Margin calls")).to_contain_text("$751.06")
    tab.field("Moves").fill("C=-100, 5%")
    tab.button("Work out").click()
    expect(tab.panel("If prices moved")).to_contain_text("$10,851.06")
    tab.has_loaded()

    tab.button("Deposit into MILL's house account").click()
    tab.confirm("Deposit", Amount_in_USD="751.06", Reference="the rest")
    expect(tab.panel("Margin calls")).to_contain_text("No call is unmet")
    tab.button("Credit for FARM's house account").click()
    tab.confirm("Set the line", Amount_in_USD="77")
    tab.button("Withdraw from FARM's house account").click()
    tab.confirm("Withdraw", Amount_in_USD="1000", Reference="home")
    expect(tab.panel("Cash accounts")).to_contain_text("$987,654.34$77.00")


def test_a_regulator_opens_any_member_and_moves_no_money(visit):
    tab = visit("regulator", "money")
    expect(tab.panel("Cash accounts")).to_contain_text("FARM")
    expect(tab.panel("Cash accounts").get_by_role("button")).to_have_count(0)
    tab.panel("Cash accounts").get_by_role("link", name="FARM").first.click()
    expect(tab.panel("Margin")).to_contain_text("E:RAIN")
