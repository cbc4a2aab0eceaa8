from playwright.sync_api import expect

from tests.console.browser.visits import MARKUP, aside, listing, order, trade


def last_trade(server, instrument):
    return server.operator.items("/v1/trades", instrument=instrument)[-1]


def test_a_reported_trade_is_decided_only_as_it_was_previewed(server, visit):
    band = {"type": "set_dynamic_limit", "product": "ZS", "band": "40", "reason": "A fast market"}
    server.operator.must([listing("ZSX11", "1300"), band])
    server.operator.must([*trade("s1", 1, "ZSX11", "1302"), *trade(MARKUP, 4, "ZSX11", "1320.25")])
    number = last_trade(server, "ZSX11")["trade_id"]

    member = visit("member", "account")
    member.button(f"Report trade {number}").click()
    member.confirm("Report the trade", Reason=MARKUP)
    for place in ("account", "instrument/ZSX11"):
        member.go(place)
        expect(member.page.get_by_role("row", name="Reported")).to_contain_text("1320'2")
        expect(member.button(f"Report trade {number}")).to_have_count(0)
    member.go("account")

    staff = visit("operator", "desk")
    review = staff.panel(f"Trade {number}")
    expect(review.locator("blockquote p")).to_have_text(MARKUP)
    expect(staff.page.locator("main img, main blockquote b")).to_have_count(0)
    expect(review).to_contain_text("repriced from 1320'2 to 1307'0")
    expect(review).to_contain_text("1292'0 to 1312'0")
    place = staff.button("Decide…").bounding_box()
    staff.field("Outcome").select_option("bust")
    expect(review).to_contain_text("to differ, give a reason")
    assert staff.button("Decide…").bounding_box() == place
    staff.field("Outcome").select_option("")
    staff.button("Decide…").click()
    expect(staff.dialog).to_contain_text("repriced from 1320'2 to 1307'0")

    # A colleague busts the trade that was the reference.
    server.operator.must(
        {"type": "decide_error_trade", "trade_id": number - 1, "outcome": "bust", "reason": "x"}
    )
    staff.button("Reprice the trade").click()
    expect(staff.dialog).to_contain_text("not the decision as things stand")
    assert last_trade(server, "ZSX11")["outcome"] is None

    staff.page.keyboard.press("Escape")
    staff.field("Reference price").fill("1301'4")
    staff.button("Decide…").click()
    expect(staff.dialog).to_contain_text("repriced from 1320'2 to 1306'4")
    staff.confirm("Reprice the trade")
    expect(review).to_contain_text("Decided at")
    expect(staff.button("Decide…")).to_be_hidden()
    assert last_trade(server, "ZSX11")["price"] == "1306.5"

    member.go("instrument/ZSX11")
    expect(member.panel("Chart").locator(".correction text")).to_have_text(["Busted", "Repriced to 1306'4"])


def test_staff_change_a_band_halt_resume_and_use_the_kill_switch(server, visit):
    server.operator.must([listing("ZRU11", "14"), {"type": "register_member", "member": MARKUP}])
    server.operator.must(order(MARKUP, "r1", "buy", 1, "ZRU11", "14"))
    tab = visit("operator", "controls")
    rice, member = (tab.page.get_by_role("row").filter(has_text=text) for text in ("Rice", MARKUP))

    tab.page.set_viewport_size({"width": 1024, "height": 768})
    expect(tab.button("Halt ZR")).to_be_visible()
    assert tab.page.locator(".scroll").evaluate_all("all => all.every(n => n.scrollWidth <= n.clientWidth)")

    tab.button("Set band ZR").click()
    tab.confirm("Change the band", Band="0.75", Reason="A fast market")
    expect(rice).to_contain_text("±0.750")

    tab.button("Halt ZR").click()
    tab.button("Go back").click()
    expect(tab.button("Halt ZR")).to_be_focused()
    assert server.operator.get("/v1/prices", instrument="ZRU11")["items"][0]["phase"] == "open"
    tab.button("Halt ZR").click()
    tab.confirm("Halt trading", Reason="A drill")
    expect(rice).to_contain_text("Halted")
    tab.button("Resume ZR").click()
    tab.confirm("Resume trading", Reason="All clear")
    expect(rice).to_contain_text("Open")

    # It is done, but the answer goes wrong after the dialog has closed. The next Cancel all is a new command.
    def go_wrong(route):
        route.fetch()
        tab.page.keyboard.press("Escape")
        route.fulfill(status=500)

    tab.tolerated.append("500")
    tab.page.route("**/v1/commands", go_wrong, times=1)
    member.get_by_role("button", name="Cancel all").click()
    tab.button("Cancel them all").click()
    expect(tab.page.locator(".toasts .bad")).to_have_text("The server answered 500")
    server.operator.must(order(MARKUP, "r2", "buy", 1, "ZRU11", "14"))
    member.get_by_role("button", name="Cancel all").click()
    tab.confirm("Cancel them all")
    assert server.operator.items("/v1/orders", instrument="ZRU11") == []

    server.operator.must(order(MARKUP, "r3", "buy", 1, "ZRU11", "14"))
    member.get_by_role("button", name="Kill switch").click()
    tab.confirm("Suspend the member", Reason="A runaway")
    expect(member).to_contain_text("Suspended")
    expect(tab.page.locator("main img, .toasts img")).to_have_count(0)
    assert server.operator.items("/v1/orders", instrument="ZRU11") == []


def test_two_of_the_committee_sign_a_crush_value(server, visit):
    legs = [
        listing("ZMN11", "350"),
        listing("ZLN11", "55"),
        listing("ZSN11", "1340"),
        listing("SOMN11", "35"),
    ]
    server.operator.must([*legs, {"type": "settle", "instrument": "ZMN11", "unavailable": True}])
    ann, bob = visit("committee", "committee"), visit("committee", "committee", name="Bob")
    ann.button("Set a value for SOMN11").click()
    ann.confirm("Set and sign", Value="36'2", Written_basis=MARKUP)
    expect(ann.panel("Crush spreads")).to_contain_text("1 of 2 signatures")
    expect(ann.button("Sign SOMN11")).to_have_count(0)

    bob.button("Sign SOMN11").click()
    expect(bob.dialog).to_contain_text(MARKUP)
    replacement = {"type": "set_crush_value", "instrument": "SOMN11", "value": "37", "basis": MARKUP}
    aside(server.caller, "committee", "Ann").must(replacement)
    bob.dialog.get_by_role("button", name="Sign the value").click()
    expect(bob.dialog).to_contain_text("is 37, and not 36.25")
    bob.button("Go back").click()
    expect(bob.panel("Crush spreads")).to_contain_text("37'0")
    bob.button("Sign SOMN11").click()
    bob.confirm("Sign the value")
    expect(bob.panel("Crush spreads")).to_contain_text("Agreed")
    agreed = server.operator.get("/v1/committee")["crushes"][0]["agreed"]
    assert (agreed["value"], agreed["signed_by"]) == ("37", ["Ann", "Bob"])


def test_staff_close_a_product_early_and_its_page_shows_the_hours(server, visit):
    terms = {"tick": "1", "allocation": "time", "settlement_time": "15:00"}
    server.operator.must(
        [{"type": "define_product", "product": "EC", "terms": terms}, listing("ECU11", "14")]
    )
    tab = visit("operator", "product/EC")
    expect(tab.page.locator("main")).to_contain_text("Closes18:00Settles15:00")
    tab.button("Close early EC").click()
    tab.confirm("Set the close", Time_in_Chicago="12:05")
    expect(tab.page.locator("main")).to_contain_text("Closes12:05, earlySettles12:05")
    tab.has_loaded()

    tab.go("audit?settlement=ECU11")
    expect(tab.panel("Search and explain")).to_contain_text("12:05:00.000: an early close")
