from playwright.sync_api import expect

from tests.console.browser.visits import listing


def test_the_board_shows_a_percentage_and_staff_state_an_amount(server, visit):
    for product, limit in (("PCT", "2.5%"), ("AMT", "20")):
        terms = {"tick": "1", "allocation": "time", "daily_limits": [limit]}
        server.operator.must({"type": "define_product", "product": product, "terms": terms})
        server.operator.must(listing(f"{product}Z11", "1000"))
    expect(visit("operator", "controls").page.get_by_role("row").filter(has_text="PCT")).to_contain_text(
        "±2.5%"
    )

    tab = visit("operator", "product/AMT")
    tab.button("Set daily limit AMT").click()
    tab.confirm("Set the limit", Limit="35", Reason="As published")
    [stated] = [event for event in server.operator.events() if event["type"] == "daily_limit_stated"]
    assert (stated["product"], stated["limit"], stated["reason"]) == ("AMT", "35", "As published")
