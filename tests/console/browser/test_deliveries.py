from playwright.sync_api import expect

from tests.console.browser.visits import listing, order
from tests.support.everything import PHYSICAL


def test_a_short_tenders_and_an_operator_transfers_the_rest(server, visit):
    server.operator.must(
        [
            {"type": "define_product", "product": "PP", "terms": PHYSICAL},
            listing("PPF11", "100"),
            order("A", "goods", "sell", 5, "PPF11", "100"),
            order("B", "goods", "buy", 5, "PPF11", "100"),
        ]
    )
    tab = visit("member", "instrument/PPF11")
    tab.field("Positions").check()
    tab.button("Tender PPF11 of A's house account A").click()
    tab.page.get_by_role("dialog").get_by_label("Quantity").fill("2")
    tab.button("Tender delivery").click()
    expect(tab.page.get_by_role("columnheader", name="Tendered")).to_be_visible()
    expect(tab.page.get_by_role("button", name="Transfer")).to_have_count(0)

    tab = visit("operator", "instrument/PPF11")
    tab.field("Positions").check()
    tab.button("Transfer PPF11 of A's house account A").click()
    for label, value in (("Quantity", "3"), ("To member", "B"), ("To account", "x"), ("Reason", "A default")):
        tab.page.get_by_role("dialog").get_by_label(label).fill(value)
    tab.button("Transfer the position").click()
    expect(tab.page.get_by_role("cell", name="3 short")).to_be_visible()
    lines = server.operator.items("/v1/positions", instrument="PPF11")
    held = [(line["account"], line["quantity"], line["tendered"]) for line in lines]
    assert held == [("A", -2, 2), ("B", 5, 0), ("x", -3, 0)]
