"""Transfers and deliveries in the reports and the audit tools."""

import json

import pytest

from tests.reports.logs import MON, TUE, WED, Stored, at, deal, listing, opened, proposal

TERMS = {"tick": "1", "allocation": "time", "point_value": "€50", "delivery": "physical", "spot_from": 2}
FUND = {"to_member": "C", "to_account": "fund", "to_capacity": "customer", "reason": "A new broker"}


@pytest.fixture(scope="module")
def days(new_database):
    return Stored(new_database()).run(
        *opened(f"{MON} 10:00", "A", "B", "C"),
        {"type": "define_product", "product": "XX", "terms": TERMS},
        listing("XXM07", "100") | {"last_trade_date": TUE},
        *deal("first", 9, "XXM07", "101"),
        {"type": "transfer_position", "instrument": "XXM07", "quantity": 2, "from_member": "A"} | FUND,
        at(f"{TUE} 10:00"),
        {"type": "tender_delivery", "member": "B", "instrument": "XXM07", "quantity": 3},
        at(f"{WED} 10:00"),
    )


def test_the_daily_report_counts_them_apart_from_the_volume(days):
    columns = "volume open_interest transferred delivery_notices"
    assert days.table("daily", columns, MON, TUE) == ["9 9 2 0", "0 0 0 9"]


def test_the_clearing_report_gives_each_origin_its_own(days):
    columns = "member origin long short bought by_transfer notices_issued notices_stopped by_expiry"
    assert days.table("clearing", columns, MON, TUE) == [
        *("A house 7 0 9 -2 0 0 0", "B house 0 9 0 0 0 0 0", "C customer 2 0 0 2 0 0 0"),
        *("A house 0 0 0 0 0 7 0", "B house 0 0 0 0 9 0 0", "C customer 0 0 0 0 0 2 0"),
    ]


def test_a_members_clearing_report_has_only_its_own_side(days, cli):
    report = json.loads(
        cli("report", "clearing", "--from", MON, "--member=C", "--format=json", days.database).ok
    )
    figures = [(row["member"], row["by_transfer"], row["notices_stopped"]) for row in report["rows"]]
    assert figures == [("C", 2, 0), ("C", 0, 2)]


def test_they_are_put_in_words(days, cli):
    words = " ".join(cli("events", days.database).ok.split())
    assert "long 2 from A to C/fund (customer) at 100: A new broker" in words
    assert f"B will deliver 3 at the end of {TUE}" in words
    assert "B delivers 7 to A at 101, for €35,350.00" in words


def test_what_if_shows_the_deliveries_that_cash_settlement_would_have_replaced(days, cli, file_of):
    draft = file_of([proposal("cash", {"XX": {"delivery": "cash"}})])
    (study,) = cli("what-if", "--amendment", draft, "--from", TUE, "--format=json", days.database).json
    assert [(each["only_in"], each["what"]) for each in study["differences"]["deliveries"]["examples"]] == [
        ("actual", "7 XXM07 delivered at 101, from B/B to A/A"),
        ("actual", "2 XXM07 delivered at 101, from B/B to C/fund"),
    ]


def test_a_filing_words_physical_delivery(log, cli):
    log.run(at(f"{MON} 10:00"), proposal("goods", {"ZC": {"delivery": "physical"}}))
    assert "longs that have been held longest" in " ".join(cli("filing", "goods", log.database).ok.split())
