import re

from playwright.sync_api import expect

from tests.console.browser.visits import listing, order
from tests.support.flow import off_book


def test_a_member_places_an_order_sees_it_trade_and_cancels_the_rest(server, visit):
    server.operator.must([listing("ZWU11", "612"), order("B", "w1", "sell", 2, "ZWU11", "612.5")])
    tab = visit("member")
    tab.page.get_by_role("link", name="ZWU11").click()
    expect(tab.panel("Chart").locator("svg.plot")).to_be_visible()

    tab.panel("Depth").get_by_role("button", name="612'4").click()
    tab.field("Quantity").fill("5")
    tab.button("Buy ZWU11").click()
    expect(tab.panel("Order ticket")).to_contain_text("Bought 2 at 612'4. 3 working")
    tab.page.mouse.down(click_count=2)  # the rest of a double click
    tab.page.mouse.up(click_count=2)
    expect(tab.panel("Time and sales").locator("tbody tr")).to_have_text(re.compile(r"^10:\d\d:\d\d612'42"))
    expect(tab.panel("Depth").locator(".bid")).to_have_text("3612'43\N{MULTIPLICATION SIGN}")
    expect(tab.panel("Chart").locator(".last")).to_have_text("612'4")
    axis = tab.panel("Chart").locator(".grid").first
    expect(axis).to_contain_text("600'0620'0")  # the tag would half cover 610'0
    expect(tab.page.locator(".heading")).to_contain_text("582'0 to 642'0")
    expect(tab.page.locator(".heading")).to_contain_text("607'4 to 617'4")

    tab.field("Price").fill("617'6")
    tab.button("Buy ZWU11").click()
    expect(tab.panel("Order ticket")).to_contain_text("above the dynamic limit of 617.5")

    holdings = tab.panel("Orders and positions")
    holdings.get_by_role("button", name="Cancel").click()
    expect(holdings).to_contain_text("No working orders")
    tab.field("Positions").check()
    expect(holdings.get_by_role("cell", name="2 long")).to_be_visible()
    assert server.operator.items("/v1/orders", instrument="ZWU11") == []


def test_the_keyboard_places_an_order_while_the_market_moves(server, visit):
    server.operator.must([listing("ZNU11", "110.5"), order("A", "n0", "buy", 1, "ZNU11", "110.25")])
    tab = visit("member", "instrument/ZNU11")
    keys, cancel = tab.page.keyboard, tab.button("Cancel n0")
    expect(cancel).to_be_visible()

    def tab_to(control):
        for _ in range(30):
            keys.press("Tab")
            if control.evaluate("node => node === document.activeElement"):
                return
        raise AssertionError("The Tab key does not reach it")

    tab_to(cancel)
    server.operator.must(order("A", "a-row-above", "buy", 1, "ZNU11", "110"))
    expect(tab.button("Cancel a-row-above")).to_be_visible()
    expect(cancel).to_be_focused()

    tab_to(tab.field("Price"))
    keys.type("110-1")
    server.operator.must(order("B", "n1", "sell", 1, "ZNU11", "110.515625"))
    expect(tab.panel("Depth").locator(".ask")).to_contain_text("110-165")
    keys.type("65")
    keys.down("Enter")
    expect(tab.panel("Order ticket")).to_contain_text("Bought 1 at 110-165.")
    keys.down("Enter")  # still held
    expect(tab.panel("Time and sales")).to_contain_text("110-165")
    expect(tab.field("Price")).to_be_focused()
    assert len(server.operator.items("/v1/orders", instrument="ZNU11")) == 2


def test_an_order_whose_answer_is_lost_is_placed_once(server, visit):
    server.operator.must(listing("ZOU11", "350"))
    tab = visit("member", "instrument/ZOU11")
    tab.tolerated += ["ERR_CONNECTION_RESET", "429"]

    def lose_the_answer(route):
        route.fetch()
        route.abort("connectionreset")

    # The later route is used first.
    tab.page.route("**/v1/commands", lambda route: route.fulfill(status=429), times=1)
    tab.page.route("**/v1/commands", lose_the_answer, times=1)
    tab.field("Price").fill("350")
    tab.button("Buy ZOU11").click()
    expect(tab.panel("Order ticket")).to_contain_text("1 working")
    assert len(server.operator.items("/v1/orders", instrument="ZOU11")) == 1

    # As when the contract has expired: its last book must not stay up.
    tab.tolerated.append("404")
    tab.page.route("**/v1/prices?*", lambda route: route.fulfill(status=404))
    tab.button("Buy ZOU11").click()
    expect(tab.page.locator("main")).to_contain_text("ZOU11 is not listed")
    expect(tab.panel("Depth")).to_have_count(0)


def test_the_ticket_offers_post_only_for_an_order_that_can_rest(server, visit):
    server.operator.must([listing("ZWZ12", "612"), order("B", "po", "sell", 2, "ZWZ12", "612.5")])
    tab = visit("member", "instrument/ZWZ12")
    post_only = tab.page.get_by_label("Post only")
    post_only.check()
    tab.field("Price").fill("612'4")
    tab.button("Buy ZWZ12").click()
    expect(tab.panel("Order ticket")).to_contain_text("must be priced below the best offer")
    tab.field("In force").select_option("ioc")
    expect(post_only).to_be_hidden()
    tab.button("Buy ZWZ12").click()
    expect(tab.panel("Order ticket")).to_contain_text("Bought 1 at 612'4")


def test_a_member_submits_an_efrp_and_the_trade_sets_no_last_price(server, visit):
    server.operator.must(listing("ZOK12", "340"))
    tab = visit("member", "instrument/ZOK12")

    def submit(quantity):
        tab.button("Block or EFRP").click()
        dialog = tab.page.get_by_role("dialog")
        for label, text in (("Counterparty", "B"), ("Quantity", quantity), ("Price", "345'4")):
            dialog.get_by_label(label).fill(text)
        dialog.get_by_role("button", name="Submit").click()
        expect(dialog).to_contain_text("ZO has no block_minimum")
        dialog.get_by_label("Kind").select_option("efrp")
        dialog.get_by_role("button", name="Submit").click()
        expect(dialog).to_be_hidden()

    submit("7")
    expect(tab.panel("Orders and positions")).to_contain_text("EFRP with B")
    server.operator.must(off_book("o1", "sell", 8, "345.5", kind="efrp", instrument="ZOK12"))
    submit("8")
    expect(tab.page.get_by_text("Bought 8 at 345'4")).to_be_visible()
    expect(tab.panel("Time and sales").locator("tbody tr")).to_contain_text("345'4EFRP 8")
    expect(tab.panel("Chart").locator("svg.plot")).to_be_visible()
    expect(tab.panel("Chart").locator(".last")).to_have_count(0)
    tab.panel("Orders and positions").get_by_role("button", name="Cancel").click()
    expect(tab.panel("Orders and positions")).to_contain_text("No working orders")
