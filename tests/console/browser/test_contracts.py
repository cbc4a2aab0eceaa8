"""Labelled and event contracts, negative prices, and the ways in which a contract ends."""

import pytest
from playwright.sync_api import expect

from tests.console.browser.visits import MARKUP, NAMES, NOW, TODAY, aside, listing, order, trade
from tests.support.live import Running

RAIN, SNOW, WEEK = "WX:RAIN-NYC.8", "WX:SNOW", "PW:WEEK_23"
PRODUCTS = {
    "WX": {"name": "Weather", "kind": "event", "unit": "cents", "payout": "$1", "tick": "1"},
    "PW": {"name": "Power", "tick": "0.25", "point_value": "€744", "negative_prices": True}
    | {"daily_limits": ["20"], "dynamic_limit": "5"},
}


@pytest.fixture(scope="module")
def server(browser, new_database):
    """Its own, since these tests end the trade date."""
    server = Running(new_database(), clock=NOW, rulebook="cbot")
    aside(server.caller, "operator", NAMES["operator"])
    server.operator.must(
        [
            *({"type": "register_member", "member": member} for member in "AB"),
            *(
                {"type": "define_product", "product": product, "terms": terms | {"allocation": "time"}}
                for product, terms in PRODUCTS.items()
            ),
        ]
    )
    yield server
    server.stop()


def test_a_member_trades_at_zero_and_below_and_is_paid_in_euros(server, visit):
    offers = [order("B", price, "sell", 2, WEEK, price) for price in ("-1.25", "0")]
    server.operator.must([listing(WEEK, "0"), *offers])
    tab = visit("member")
    tab.page.get_by_role("link", name=WEEK).click()
    expect(tab.page.locator(".heading")).to_contain_text("Power, WEEK_23")
    expect(tab.page.locator(".heading")).to_contain_text("-20.00 to 20.00")

    tab.panel("Depth").get_by_role("button", name="0.00").click()
    tab.page.get_by_label("Post only").check()
    tab.field("Quantity").fill("3")
    tab.button(f"Buy {WEEK}").click()
    expect(tab.panel("Order ticket").locator(".note.bad")).to_contain_text("post-only", ignore_case=True)
    tab.page.get_by_label("Post only").uncheck()
    tab.button(f"Buy {WEEK}").click()
    expect(tab.panel("Order ticket")).to_contain_text("Bought 3 at -1.25 to 0.00.")
    expect(tab.panel("Depth").locator(".middle")).to_have_text("Last 0.00")
    expect(tab.panel("Chart").locator(".last")).to_have_text("0.00")
    tab.go("account")
    expect(tab.panel("Positions").get_by_role("row").filter(has_text=WEEK)).to_contain_text("0.00€1,860.00")


def test_staff_list_a_label_keep_months_and_set_the_days_terms(server, visit):
    staff = visit("operator", "product/PW")
    staff.button("List a contract").click()
    staff.confirm("List it", Instrument="pw:day", Previous_settlement="-3", Last_trading_day="2011-06-10")
    expect(staff.panel("Contracts").get_by_role("row").filter(has_text="PW:DAY")).to_contain_text(
        "2011-06-10"
    )
    staff.button("Keep listed").click()
    staff.page.get_by_label("With the calendar spreads").check()
    staff.confirm("Keep them listed", Months="2")
    expect(staff.panel("Contracts")).to_contain_text("PWM11-PWN11")
    staff.button("Close early PW").click()
    staff.confirm("Set the close", Trade_date="2011-06-10", Time_in_Chicago="12:05")
    staff.button("Set daily limit PW").click()
    staff.confirm("Set the limit", Limit="30", Reason="A heat wave")
    staff.has_loaded()
    (close,) = server.operator.events(type="early_close_set")
    (limit,) = server.operator.events(type="daily_limit_stated")
    assert (close["date"], close["time"], limit["limit"]) == ("2011-06-10", "12:05:00", "30")


def test_event_contracts_are_delisted_or_wait_for_their_outcome_while_a_member_watches(server, visit):
    last_day = {"last_trade_date": TODAY}
    server.operator.must([listing(RAIN, "60") | last_day, listing(SNOW, "2"), *trade("r", 10, RAIN, "99")])
    member, staff = visit("member", f"instrument/{SNOW}"), visit("operator", f"instrument/{SNOW}")
    member.tolerated = staff.tolerated = ["404"]  # how a page learns that its contract has gone
    assert [line["instrument"] for line in server.operator.items("/v1/final-prices", status="trading")] == [
        RAIN,
        SNOW,
    ]
    member.field("Price").fill("100")
    member.button(f"Buy {SNOW}").click()
    expect(member.panel("Order ticket")).to_contain_text("100 is not below what a WX contract pays")
    staff.button(f"Delist {SNOW}").click()
    staff.confirm("Delist it", Reason=MARKUP)
    expect(member.panel("Order ticket")).to_contain_text("It is delisted.")
    expect(member.button(f"Buy {SNOW}")).to_be_hidden()

    member.go(f"instrument/{RAIN}")
    expect(member.panel("Chart").locator(".last")).to_have_text("99")
    server.skip_to("2011-06-09T10:00:00-05:00")
    expect(member.page.locator(".heading")).to_contain_text("Awaits final price")
    expect(member.panel("Positions")).to_contain_text("10 long")
    member.has_loaded()

    staff.go("controls")
    expect(staff.panel("Waiting for a final price").locator("tbody tr")).to_have_count(1)
    staff.button(f"Set final price {RAIN}").click()
    for label, text in {"Final price": "100", "Final price again": "10", "Source": MARKUP}.items():
        staff.field(label).fill(text)
    staff.button("Set the final price").click()
    expect(staff.dialog).to_contain_text("The two prices differ")
    (line,) = server.operator.items("/v1/final-prices")
    assert (line["status"], line["marked_at"], line["open_interest"]) == ("waiting", "99", 10)
    staff.confirm("Set the final price", Final_price_again="100")
    expect(staff.panel("Waiting for a final price")).to_contain_text("No contract waits")
    expect(member.page.locator(".heading")).to_contain_text("Final price100")
    expect(member.panel("Positions")).to_contain_text("$0.10")
