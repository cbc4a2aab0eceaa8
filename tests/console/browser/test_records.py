"""The rulebook, the audit and the reports."""

import asyncio
import re
from codecs import BOM_UTF8
from zipfile import ZipFile

from playwright.sync_api import expect

from infrastructure.proofs.formats import check_event, read_proof, text_of
from infrastructure.proofs.key_file import create_key
from services.engine.signing import sign_checkpoint
from tests.console.browser.visits import aside, listing, order


def status_of(server, reference):
    return next(each for each in server.operator.items("/v1/amendments") if each["reference"] == reference)


def test_an_amendment_is_read_tried_on_history_and_approved(server, visit):
    tab = visit("operator", "rulebook/S-5733")
    expect(tab.page.locator("del").first).to_have_text("$0.30")
    expect(tab.page.locator("ins").first).to_have_text("$0.50")

    expect(tab.field("In effect from")).to_have_value("2011-06-06")
    tab.button("Run what-if").click()
    expect(tab.page.get_by_role("row", name="Limit closes").get_by_role("cell")).to_have_text(
        ["Limit closes", "2", "0", "", "2"]
    )
    expect(tab.page.locator(".paths .actual .at-limit")).to_have_text("History, 2011-06-06: 730'0")
    expect(tab.page.locator(".paths .what_if circle:not(.at-limit)")).to_have_count(2)

    tab.button("Approve").click()
    tab.field("Effective date").fill("2011-06-01")
    tab.button("Approve the amendment").click()
    expect(tab.dialog).to_contain_text("must be after the trade date")
    tab.confirm("Approve the amendment", Effective_date="2011-08-22")
    expect(tab.panel("S-5733")).to_contain_text("Scheduled")
    assert status_of(server, "S-5733")["effective"] == "2011-08-22"


def test_an_amendment_is_proposed_and_withdrawn(server, visit):
    tab = visit("operator", "propose")
    tab.field("Reference").fill("oats/2011 #1")
    tab.field("Summary").fill("Wider limits for oats")
    tab.field("Product").select_option("ZO")
    tab.field("Term").fill("daily_limits")
    expect(tab.field("In force")).to_have_value("20 cents")
    tab.field("New value").fill("25 cents, $0.40")
    tab.button("Add a change").click()
    tab.field("Product").last.select_option("ZO")
    tab.field("Term").last.fill("daily_limits")
    tab.field("New value").last.fill("30 cents")
    tab.button("Propose…").click()
    expect(tab.panel("Draft")).to_contain_text("ZO's daily_limits is changed twice")
    tab.button("Remove this change").last.click()
    tab.button("Propose…").click()
    tab.confirm("Propose it")
    expect(tab.page.locator("ins").first).to_have_text("$0.25")
    assert status_of(server, "oats/2011 #1")["changes"] == {"ZO": {"daily_limits": ["25 cents", "$0.40"]}}

    tab.button("Filing as Markdown").click()
    with tab.page.expect_download() as saving:
        tab.confirm("Download", Organisation="Acme Board of Trade")
    assert "- Organisation: Acme Board of Trade" in saving.value.path().read_text()

    tab.button("Withdraw").click()
    tab.confirm("Withdraw the amendment")
    expect(tab.panel("oats/2011 #1")).to_contain_text("Withdrawn")


def test_the_book_moves_through_time_without_asking_the_server(server, visit):
    def type_meanwhile(route):
        tab.field("Trade date").fill("2011-06-06")
        route.continue_()

    tab = visit("regulator")
    tab.page.route("**/audit/frames?*", type_meanwhile, times=1)
    tab.go("audit/ZCU11")
    expect(tab.page.get_by_role("slider")).to_be_visible()
    expect(tab.field("Trade date")).to_have_value("2011-06-06")
    tab.field("Seq or time").fill("10:05:30")
    tab.button("Go").click()
    past, slider = tab.panel("The book through time"), tab.page.get_by_role("slider")
    expect(past.locator(".ask")).to_have_text("701'27")

    asked = []
    tab.page.on("request", lambda request: "audit" in request.url and asked.append(request.url))
    slider.press("ArrowRight")
    expect(past.locator(".bid")).to_have_count(0)  # the order that is matching does not rest
    slider.press("ArrowRight")
    seq = server.operator.events(type="trade")[0]["seq"]
    expect(slider).to_have_attribute("aria-valuetext", f"Seq {seq}, 2011-06-06 10:06:00.000")
    expect(past.locator(".ask")).to_have_text("701'24")
    slider.press("Home")
    expect(past).to_contain_text("No bids or offers")
    tab.field("Seq or time").fill(str(seq))
    tab.field("Seq or time").press("Enter")
    expect(past).to_contain_text("696'2 to 706'2")
    assert asked == []

    tab.button("Explain this event").click()
    expect(tab.panel("Search and explain")).to_contain_text("Trade 1: 3 ZCU11 at 701.25")


def test_the_log_is_verified_only_on_request(visit):
    tab, asked = visit("regulator"), []
    tab.page.on("request", lambda request: "verify" in request.url and asked.append(request.url))
    tab.go("audit/ZCU11")
    tab.has_loaded()
    assert asked == []
    tab.button("Verify").click()
    expect(tab.panel("Verification")).to_contain_text("Verified")


def test_the_audit_page_shows_the_latest_checkpoint_and_gives_proofs(server, visit, tmp_path):
    key = create_key(tmp_path / "key", "<b>exchange.example")
    note = aside(lambda: asyncio.run(sign_checkpoint(server.database, tmp_path / "key")))
    tab = visit("regulator", "audit/ZCU11")
    expect(tab.panel("Signed checkpoint")).to_contain_text(note)
    tab.page.get_by_text("Its text, and proofs").click()
    tab.field("Prove the event with seq").fill("7")
    with tab.page.expect_download() as saving:
        tab.button("Download proof").click()
    check_event(proof := read_proof(text_of(saving.value.path()), key.verifier))
    assert proof.index == 6


def test_the_record_asks_for_the_codes_that_it_needs(server, visit):
    account = "Pensions, Zürich"
    bought = order("A", "oats", "buy", 60, "ZOZ11", "370", account=account)
    server.operator.must([listing("ZOZ11", "370"), order("B", "oats", "sell", 60, "ZOZ11", "370"), bought])
    tab = visit("regulator", "reports/large-traders")
    tab.tolerated.append("status of 400")
    tab.button("Record download").click()
    tab.dialog.get_by_role("button", name="Download").click()
    expect(tab.dialog).to_contain_text(f"A/{account} does not fit")
    with tab.page.expect_download() as saving:
        tab.confirm(
            "Download", Exchange_code="01", Firm_codes="A=111\nB=222\n", Account_codes=f"A/{account}=7"
        )
    assert "RP111  000000000007" in saving.value.path().read_text()


def test_a_report_is_read_and_downloaded(server, visit):
    tab = visit("regulator", "reports/trades?from=2011-06-06&to=2011-06-06")
    expect(tab.page.locator("tbody tr")).to_have_text(re.compile("ZCU11.*701.25"))
    expect(tab.page.locator(".sheet")).to_contain_text("Final")
    expect(tab.page.locator(".panel .tools button")).to_have_text(
        ["Excel", "CSV", "JSON", "HTML", "Text", "FIXML"]
    )
    with tab.page.expect_download() as saving:
        tab.button("CSV download").click()
    assert saving.value.suggested_filename == "trades-2011-06-06.csv"
    direct = server.operator.http.get("/v1/reports/trades", params={"date": "2011-06-06", "format": "csv"})
    assert saving.value.path().read_bytes() == BOM_UTF8 + direct.content
    assert b"701.25" in direct.content
    with tab.page.expect_download() as saving:
        tab.button("Excel download").click()
    assert b"<v>701.25</v>" in ZipFile(saving.value.path()).read("xl/worksheets/sheet1.xml")
    tab.button("Day's bundle").click()
    with tab.page.expect_download() as saving:
        tab.confirm("Download")
    bundle = ZipFile(saving.value.path())
    assert bundle.read("trades.csv") == BOM_UTF8 + direct.content
    assert bundle.namelist()[-1] == "manifest.json"
    expect(tab.button("Set an owner")).to_have_count(0)


def test_an_operator_names_an_owner_and_exempts_it_from_a_limit(server, visit):
    terms = {"tick": "1", "allocation": "time", "all_months_limit": 5}
    deal = order("B", "lim", "sell", 6, "LIMZ11", "9"), order("A", "lim", "buy", 6, "LIMZ11", "9")
    server.operator.must(
        [{"type": "define_product", "product": "LIM", "terms": terms}, listing("LIMZ11", "9"), *deal]
    )
    tab = visit("operator", "reports/position-limits")
    tab.button("Set an owner").click()
    tab.dialog.get_by_label("Member", exact=True).fill("A")
    tab.confirm("Set the owner", Owner="<b>Acme")
    row = tab.page.get_by_role("row", name=re.compile("<b>Acme.*all months"))
    expect(row).to_contain_text("120.0Yes")
    tab.button("Set an exemption").click()
    tab.confirm("Set the exemption", Owner="<b>Acme", Product="LIM", Any_or_all_months="12", Reason="Hedges")
    expect(row).to_contain_text("50.0NoYes")


def test_a_report_is_narrowed_to_an_instrument(visit):
    tab = visit("regulator", "reports/daily?from=2011-06-06&to=2011-06-06")
    expect(tab.page.locator("tbody")).to_contain_text("ZCZ11")
    expect(tab.page.get_by_label("Account")).to_have_count(0)
    tab.page.get_by_label("Instrument").fill("ZCU11")
    tab.button("Show").click()
    expect(tab.page.locator("tbody tr")).to_have_text([re.compile("ZCU11")])
