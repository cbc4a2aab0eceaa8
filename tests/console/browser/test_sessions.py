"""Signing in, roles, and servers that are not there."""

import pytest
from playwright.sync_api import expect

from tests.console.browser.visits import NOW, aside
from tests.support.live import Running, Spawned, secret_for
from tests.support.stored import sql

STAFF = ["Markets", "Error trades", "Controls", "Committee", "Rulebook", "Alerts", "Audit", "Reports"]
MENUS = {
    "regulator": STAFF,
    "member": ["Markets", "Account", "Error trades", "Rulebook"],
    "committee": ["Markets", "Committee", "Rulebook"],
}
ONLY_FOR_OPERATORS = (
    "button:text-matches('^(Halt|Set band|Approve|Withdraw|Appoint|Decide…|Limits)$'):visible"
)


@pytest.mark.parametrize("role", MENUS)
def test_a_role_is_offered_only_what_it_may_do(visit, role):
    tab = visit(role)
    menu = tab.page.get_by_role("navigation", name="Pages").get_by_role("link")
    expect(menu).to_have_text(MENUS[role])
    expect(tab.page.locator("header.top")).to_contain_text("Simulated clock")
    for title in [
        title for title in MENUS[role] if title not in ("Alerts", "Audit", "Reports")
    ]:  # those have their own
        menu.filter(has_text=title).click()
        expect(tab.page).to_have_title(f"{title} · Limitup")
        tab.has_loaded()
        expect(tab.page.locator(ONLY_FOR_OPERATORS)).to_have_count(0)
    tab.go("instrument/ZCU11")
    expect(tab.panel("Time and sales")).to_contain_text("No trades")
    expect(tab.panel("Order ticket")).to_have_count(int(role == "member"))
    tab.go("propose")
    expect(tab.page.locator("main")).to_contain_text("Your role cannot open this page")


def test_a_secret_stays_in_the_tab_until_it_is_revoked(server, arrive):
    secret = aside(secret_for, server.database, "regulator", "brief")
    tab = arrive(server.port)
    tab.tolerated.append("401")
    tab.sign_in(secret)
    assert (tab.page.url, tab.context.cookies()) == (tab.home, [])
    tab.page.reload()
    tab.button("Sign out").click()
    assert tab.page.evaluate("sessionStorage.length + localStorage.length") == 0

    tab.field("Secret").fill(f"{secret}0")
    tab.button("Sign in").click()
    expect(tab.page.get_by_role("alert")).to_contain_text("not valid")
    tab.field("Secret").fill(secret)
    tab.button("Sign in").click()
    expect(tab.panel("Products")).to_contain_text("Corn")

    sql(server.database, "UPDATE limitup_tokens SET revoked = now() WHERE name = 'brief'")
    expect(tab.page.get_by_role("alert")).to_have_text("Your secret has been revoked or has expired.")
    expect(tab.panel("Products")).to_have_count(0)


@pytest.mark.parametrize(("kind", "label"), [("standby", "Standby"), ("read_only", "Read-only")])
def test_a_server_that_follows_shows_the_market_and_says_what_it_is(server, arrive, kind, label):
    follower = Running(server.database, clock=NOW, rulebook=None, **{kind: True})
    try:
        tab = arrive(follower.port)
        tab.page.goto(f"{tab.home}#secret={server.operator.secret}")
        expect(tab.panel("Products")).to_contain_text("Corn")
        expect(tab.page.locator(".follower")).to_have_text(label)
        tab.page.get_by_role("link", name="Controls").click()
        expect(tab.panel("Members")).to_be_visible()
        expect(tab.button("Register a member")).to_have_count(1 if kind == "standby" else 0)
        tab.button("Sign out").click()
    finally:
        follower.stop()


def test_an_empty_pbot_exchange_is_set_up_and_outlives_a_restart(arrive, limitup, database, tmp_path):
    first = Spawned(limitup, tmp_path / "first.log", database, database)
    tab = arrive(first.port)
    tab.sign_in(aside(secret_for, database, "operator", "staff"))
    for place, words in [
        ("markets", "Nothing is listed yet"),
        ("desk", "No reports"),
        ("committee", "No crush spread"),
        ("controls", "No members"),
    ]:
        tab.go(place)
        expect(tab.page.locator("main")).to_contain_text(words)
        tab.has_loaded()
    tab.button("Register a member").click()
    tab.confirm("Register", Name="FARM")
    tab.go("product/EU9")
    tab.button("List a contract").click()
    tab.confirm("List it", Instrument="EU9U07", Previous_settlement="1.335")
    tab.page.get_by_role("link", name="EU9U07").click()
    tab.field("For member").select_option("FARM")
    tab.field("Price").fill("1.334")

    tab.tolerated += ["net::ERR_", "503", "WebSocket"]
    first.process.kill()
    first.hang_up()
    banner = tab.page.locator(".banner")
    expect(banner).to_contain_text("Connection lost")
    Spawned(limitup, tmp_path / "second.log", database, database, f"--port={first.port}").hang_up()
    expect(banner).to_be_empty()
    tab.button("Buy EU9U07").click()
    expect(tab.panel("Depth").locator(".bid")).to_have_text("11.3340")
    expect(tab.panel("Depth").locator(".stale")).to_have_count(0)
