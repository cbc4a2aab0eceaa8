from playwright.sync_api import expect

from tests.console.browser.visits import MARKUP, TODAY, listing, order

SPOOFER = "<i>S</i>"


def spoof(number):
    large = [order(SPOOFER, f"{number}-{price}", "sell", 300, "ZOH12", price) for price in ("351", "351.25")]
    return [
        order(SPOOFER, f"{number}-small", "buy", 5, "ZOH12", "350"),
        *large,
        order("B", f"lured-{number}", "sell", 5, "ZOH12", "350"),
        *({"type": "cancel_order", "member": SPOOFER, "id": each["id"]} for each in large),
    ]


def test_an_alert_opens_the_book_with_its_orders_marked_and_staff_work_its_case(server, visit):
    server.operator.must(
        [
            {"type": "register_member", "member": SPOOFER},
            listing("ZOH12", "350"),
            order("B", "honest", "sell", 7, "ZOH12", "351"),
            *(command for number in range(3) for command in spoof(number)),
            {"type": "cancel_order", "member": "B", "id": "honest"},
        ]
    )
    tab = visit("operator", "alerts")
    entry = tab.panel("Alerts").get_by_role("link", name=f"Spoofing: {SPOOFER}")
    entry.click()
    alert = tab.panel(f"Spoofing: {SPOOFER} in ZOH12")
    expect(alert).to_contain_text("withdrew 600 contracts")
    marks = alert.locator(".ladder mark")
    expect(marks).to_have_text(["300", "300", "5"])
    offer = alert.get_by_role("row", name="351.00").get_by_role("cell").last
    expect(offer).to_contain_text("307")
    expect(offer.locator("mark")).to_have_text("300")
    alert.get_by_role("button", name="Order cancelled").first.click()
    expect(marks).to_have_text(["300"])

    tab.button("Open a case").click()
    tab.confirm("Open the case")
    expect(entry).to_contain_text("Open")
    tab.button("Add a note").click()
    tab.confirm("Add the note", Note=MARKUP)
    expect(tab.panel("Case")).to_contain_text(MARKUP)
    tab.button("Close").click()
    tab.field("Outcome").select_option("referred")
    tab.confirm("Close the case", Note="To the committee")
    expect(tab.panel("Cases").get_by_role("link")).to_contain_text("Referred")
    tab.has_loaded()

    regulator = visit("regulator", tab.page.url.partition("#/")[2])
    expect(regulator.panel("Case")).to_contain_text("operator:staff")
    expect(regulator.button("Open a case")).to_have_count(0)
    regulator.field("Thresholds").fill("spoof_size=601")
    regulator.button("Search").click()
    expect(regulator.page).to_have_url(f"{regulator.home}#/alerts/{TODAY}?threshold=spoof_size%3D601")
    regulator.panel("Cases").get_by_role("link").click()
    expect(regulator.page.locator("main")).to_contain_text("This date has no such alert")
