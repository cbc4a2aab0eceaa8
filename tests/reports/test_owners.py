"""Owners in the large-trader and position-limit reports, and the codes that the log keeps."""

from xml.etree.ElementTree import fromstring

from services.queries.reports.record import Codes
from tests.reports.logs import MON, TUE, WED, at, deal, listing, opened, order


def owner(member, account, name):
    return {"type": "set_account_owner", "member": member, "account": account, "owner": name}


def code(kind, code, **names):
    return {"type": "set_reporting_code", "kind": kind, "code": code, **names}


def bought(member, account, quantity, instrument, price="400"):
    """From S, in lots that each have an account of their own, so that S is never reportable."""
    name = f"{member} {account} {instrument} {quantity}"
    sizes = [20] * (quantity // 20) + [quantity % 20] * bool(quantity % 20)
    sold = (order("S", f"{name} {n}", "sell", size, instrument, price) for n, size in enumerate(sizes))
    buy = order(member, name, "buy", quantity, instrument, price, account=account)
    return [*(each | {"account": each["id"]} for each in sold), buy]


def test_an_owners_accounts_are_one_large_trader_with_minis_at_a_fifth(log):
    """Corn's level is 250."""
    log.run(*opened(f"{MON} 10:00", "A", "B", "S", ZCU07="400", XCU07="400", ZCZ07="400"))
    log.run(*bought("A", "a", 245, "ZCU07"), *bought("B", "b", 24, "XCU07"), *bought("B", "b", 9, "ZCZ07"))
    log.run(*bought("B", "other", 5, "ZCU07"), at(f"{TUE} 10:00"))
    unnamed = log.text("large-traders", MON, form="csv")
    assert "owner" not in unnamed
    log.run(owner("A", "a", "Acme"), owner("B", "b", "Acme"))
    assert log.rows("large-traders") == []
    log.run(*bought("B", "b", 1, "XCU07"))
    columns = "member account instrument long level owner"
    assert log.table("large-traders", columns) == [
        "A a ZCU07 245 250 Acme",
        "B b XCU07 25 250 Acme",
        "B b ZCZ07 9 250 Acme",
    ]
    log.run(at(f"{WED} 10:00"), owner("B", "b", None))
    assert log.table("large-traders", "why") == ["first day below"] * 3
    assert log.table("owners", "owner member account", TUE, WED) == ["Acme A a", "Acme B b", "Acme A a"]
    assert log.text("large-traders", MON, form="csv") == unnamed


def test_an_owners_options_add_up_by_their_future_and_an_account_can_own_another(log):
    calls = "OZCQ07 C400", "OZCU07 C410"
    log.run(*opened(f"{MON} 10:00", "A", "B", "S", ZCU07="400"), *(listing(name, "9") for name in calls))
    log.run(*bought("A", "a", 125, calls[0], "9"), *bought("B", "b", 125, calls[1], "9"))
    assert log.rows("large-traders") == []
    log.run(owner("B", "b", "A/a"))
    assert log.table("large-traders", "member long owner") == ["A 125 -", "B 125 A/a"]


def test_positions_against_limits_are_counted_once_though_the_day_has_ended(owned_week):
    positions = owned_week.rows("large-traders", TUE, member="FUND")
    assert [row["long"] for row in positions if not row["put_call"]] == [150, 20]
    columns = "future net limit percent_used over"
    lines = owned_week.table("position-limits", columns, TUE, owner="Müller", scope="single month")
    assert "ZSQ07 20 160 12.5 False" in lines
    assert owned_week.rows("position-limits", MON) == []
    assert {row["owner"] for row in owned_week.rows("position-limits", TUE, member="MILL")} == {"MILL/MILL"}


def test_codes_come_from_the_log_and_a_later_change_leaves_the_past_alone(log):
    def first_record(day, **codes):
        return log.text("large-traders", day, form="record", codes=Codes(**codes))[:35]

    log.run(*opened(f"{MON} 10:00", "A", "B", ZSN07="840"), *deal("n", 150, "ZSN07", "840", account="Zürich"))
    log.run(code("firm", "111", member="A"), code("commodity", "S", product="ZS"), at(f"{TUE} 10:00"))
    log.run(code("exchange", "01"), code("account", "7", member="A", account="Zürich"))
    log.run(code("firm", "222", member="A"))
    assert first_record(MON) == "RP111  0000000000072007061801 S    "
    assert first_record(TUE) == "RP222  0000000000072007061901 S    "
    assert first_record(TUE, firm={"A": "333"}, exchange="02") == "RP333  0000000000072007061902 S    "
    report = fromstring(log.text("large-traders", TUE, form="fixml")).find("{*}Batch/{*}PosRpt")
    assert [(party.get("R"), party.get("ID")) for party in report.findall("{*}Pty")] == [
        ("22", "01"),
        ("4", "222"),
        ("38", "7"),
    ]
    assert report.find("{*}Instrmt").get("Sym") == "S"


def test_fixml_has_a_position_report_for_each_line(owned_week):
    reports = fromstring(owned_week.text("large-traders", TUE, form="fixml", member="FUND"))[0]
    assert len(reports) == len(owned_week.rows("large-traders", TUE, member="FUND")) == 3
    assert [(each.tag.partition("}")[2], each.attrib) for each in reports[0].iter()] == [
        ("PosRpt", {"RptID": "20070619-1", "BizDt": TUE, "Acct": "FUND"}),
        ("Pty", {"ID": "FUND", "Src": "D", "R": "4"}),
        ("Pty", {"ID": "FUND", "Src": "D", "R": "38"}),
        ("Pty", {"ID": "Müller", "Src": "D", "R": "32"}),
        (
            "Instrmt",
            {"Sym": "OZS", "ID": "OZSN07 C840", "Src": "8", "SecTyp": "OOF", "MMY": "200707"}
            | {"StrkPx": "840", "PutCall": "1", "ExerStyle": "1"},
        ),
        ("PosUnd", {}),
        ("Undly", {"Sym": "ZS", "ID": "ZSN07", "Src": "8", "SecTyp": "FUT", "MMY": "200707"}),
        ("Qty", {"Typ": "FIN", "Long": "0", "Short": "6"}),
    ]
