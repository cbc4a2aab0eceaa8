import re

from playwright.sync_api import expect

from tests.support.command import read_until


def test_the_demos_link_leads_to_every_sight_and_every_person(arrive, limitup, database):
    demo = limitup.start("serve", "--demo", "--port=0", database)
    port, secret = re.search(r":(\d+)/#secret=(\S+)", read_until(demo, "signs you in")).groups()
    tab = arrive(port)
    tab.sign_in(secret)
    expect(tab.page.locator("header.top")).to_contain_text("Demo: simulated market")
    highlights = tab.panel("Things to look at").get_by_role("link")
    expect(highlights.nth(5)).to_be_visible()
    for place in dict.fromkeys(sight.get_attribute("href") for sight in highlights.all()):
        tab.go(place.removeprefix("#/"))
        tab.has_loaded()

    for width in (1271, 1280, 1366):  # the demo's operator has the fullest header
        tab.page.set_viewport_size({"width": width, "height": 768})
        assert tab.button("Sign out").bounding_box()["y"] < 20, width

    tab.page.get_by_label("Signed in as").select_option(label="VISITOR (member)")
    expect(tab.page.get_by_role("link", name="Account")).to_be_visible()
    expect(tab.page.get_by_label("Signed in as")).to_be_focused()
    tab.go("committee")
    expect(tab.page.locator("main")).to_contain_text("Change who you are")

    sign_out_while_secrets_come = """async (button) => {
        const loading = (await import("/console/parts/guide.js")).loadDemo();
        button.click();
        await loading;
        return sessionStorage.length;
    }"""
    assert tab.button("Sign out").evaluate(sign_out_while_secrets_come) == 0
