"""The ladder's own orders, candles, accounts, staff's buttons, and a phone."""

import re

from playwright.sync_api import expect

from tests.console.browser.visits import listing, order, trade

NEAR, FAR, SPREAD = "IMU11", "IMZ11", "IMU11-IMZ11"


def test_a_member_works_a_spread_from_the_ladder_and_its_fill_shows_once(server, visit):
    terms = {"tick": "1", "allocation": "time", "implied": True}
    server.operator.must(
        [
            {"type": "define_product", "product": "IM", "terms": terms},
            *(listing(NEAR, "400"), listing(FAR, "405"), listing(SPREAD, None)),
            *(order("B", "im1", "sell", 9, NEAR, "401"), order("B", "im2", "buy", 7, FAR, "404")),
            *(order("B", f"im{price}", "buy", 1, SPREAD, str(price)) for price in range(-20, -10)),
            *(order("A", f"im-{name}", "buy", 2, SPREAD, "-30") for name in "ab"),
        ]
    )
    tab = visit("member", f"instrument/{SPREAD}")
    ladder = tab.panel("Depth")
    expect(ladder.locator(".ask")).to_have_text("-3+7")

    tab.button("Amend your bid for 4 at -30").click()  # beyond the best ten
    tab.dialog.get_by_label("Order", exact=True).select_option("im-b")
    tab.confirm("Amend the order", Price="-5", Quantity="3")
    tab.button("Cancel your bid for 2 at -30").click()
    expect(ladder.locator(".own")).to_have_count(1)
    assert [
        (each["id"], each["price"]) for each in server.member("A").items("/v1/orders", instrument=SPREAD)
    ] == [("im-b", "-5")]
    tab.button("Cancel your bid for 3 at -5").click()
    expect(ladder.locator(".own")).to_have_count(0)

    ladder.get_by_role("button", name="-3", exact=True).click()
    tab.field("Quantity").fill("2")
    tab.button(f"Buy {SPREAD}").click()
    expect(tab.panel("Order ticket").locator(".said")).to_have_text("Bought 2 at -3.")
    expect(tab.panel("Time and sales").locator("tbody tr")).to_have_text(re.compile(r"-3impl\. 2Report$"))
    expect(tab.panel("Chart").locator(".last")).to_have_text("-3")

    tab.go("account")
    fill = tab.panel("Fills").get_by_role("row", name=re.compile("IM[UZ]11"))
    expect(fill).to_contain_text(f"{SPREAD}Buy 2 {NEAR} at 401Sell 2 {FAR} at 404Buy2-3")
    corn = tab.panel("Positions").get_by_role("row", name="ZCU11")
    expect(corn).to_contain_text("3 long701'2730'0$4,312.50$0.00$0.00")
    tab.field("Trade date").fill("2011-06-06")
    expect(tab.panel("Fills").locator("tbody tr")).to_have_text("10:06:00ZCU11Buy3701'2#1")

    first = server.operator.items("/v1/trades", instrument=SPREAD, implied=True)[0]["trade_id"]
    staff = visit("operator", f"desk/{first}")
    staff.field("Reason").fill("A slip")
    staff.field("Outcome").select_option("bust")
    expect(staff.panel(f"Trade {first}")).to_contain_text(
        re.compile(rf"Trade {first + 1} in IM.11 at 40. is busted")
    )
    staff.page.set_viewport_size({"width": 360, "height": 740})  # the form must not hide the outcome
    outcome = staff.panel(f"Trade {first}").locator(".scroll")
    assert outcome.evaluate("node => node.scrollHeight <= node.clientHeight")

    server.operator.must(
        [order("B", "im3", "sell", 1, SPREAD, "-4"), order("A", "im4", "buy", 1, SPREAD, "-4")]
    )
    staff.go(f"audit/{FAR}")
    replay = staff.panel("The book through time")
    expect(replay.locator(".ask").last).to_have_text("412+1")  # the near offer of 401, less the bid of -11
    expect(replay.locator(".events li").last).to_contain_text(f"{SPREAD}  #")


def test_on_a_phone_the_ticket_is_in_view_headings_are_whole_and_candles_follow_trades(server, visit):
    server.operator.must([listing("XWH13", "612"), *trade("c1", 2, "XWH13", "612")])
    server.operator.must(order("A", "a-long-name", "buy", 1000, "XWH13", "610"))
    tab = visit("member", "instrument/XWH13")
    tab.page.set_viewport_size({"width": 360, "height": 740})
    expect(tab.button("Buy XWH13")).to_be_in_viewport(ratio=1)
    tab.field("Candles").check()
    tab.field("1d").check()
    chart = tab.panel("Chart").get_by_role("img", name="XWH13: candles")
    expect(chart).to_contain_text("O 612'0 · H 612'0 · L 612'0 · C 612'0 · Volume 2")
    server.operator.must(trade("c2", 3, "XWH13", "611"))
    expect(chart.locator(".candle.down")).to_have_count(1)
    expect(chart).to_contain_text("O 612'0 · H 612'0 · L 611'0 · C 611'0 · Volume 5")
    lines = "all => all.map(h => Math.round(h.offsetHeight / parseFloat(getComputedStyle(h).lineHeight)))"
    assert set(tab.page.locator("h1, h2").evaluate_all(lines)) == {1}
    assert tab.page.locator("html").evaluate("node => node.scrollWidth") == 360
    cancel = tab.button("Cancel a-long-name")
    assert cancel.evaluate("node => node.getBoundingClientRect().right") < 360
    cancel.click()
    expect(cancel).to_have_count(0)


def test_an_operator_settles_halts_everything_and_issues_a_secret_from_an_account(server, visit):
    server.operator.must([listing("XWK13", "612"), {"type": "register_member", "member": "NEW"}])
    server.operator.must(order("NEW", "new", "buy", 1, "XWK13", "611"))
    tab = visit("operator", "instrument/XWK13")
    tab.button("Settle XWK13").click()
    tab.confirm("State the settlement", Settlement="613'2")
    stated = server.operator.events(type="settlement_stated")[-1]
    assert (stated["instrument"], stated["price"]) == ("XWK13", "613.25")

    def halted():
        return {product["halted"] for product in server.operator.items("/v1/products")}

    tab.go("controls")
    for verb, expected in (("Halt everything", {True}), ("Resume everything", {False})):
        tab.button(verb).click()
        tab.confirm(verb, Reason="A drill")
        assert halted() == expected

    tab.panel("Members").get_by_role("link", name="NEW").click()
    expect(tab.panel("Working orders").locator("tbody tr")).to_contain_text("XWK13newBuy611'0")
    tab.button("Issue a secret").click()
    tab.button("Issue the secret").click()
    secret = tab.field("Secret").input_value()
    tab.sign_in(secret)
    expect(tab.page.locator(".who")).to_have_text("NEW member")
