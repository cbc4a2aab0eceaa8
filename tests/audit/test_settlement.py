"""Settlements in a market that trades every day, as each audit tool shows them."""

from csv import DictReader

import pytest

from tests.audit.logs import Recorded
from tests.audit.test_explain import told
from tests.audit.test_what_if import draft, only_in

RULEBOOK = """
[calendar]
business_days = "every day"
holidays = "N/A"

[products.T]
tick = "1"
allocation = "time"
settlement_time = "15:00"
self_trades = "ignore_for_settlement"
other_months_settle = "from spreads"
last_trade = "the last Sunday at 10:00"

[products.U]
tick = "1"
allocation = "time"
"""
SATURDAY, SUNDAY = "2026-11-28", "2026-11-29"


@pytest.fixture(scope="module")
def rulebook(tmp_path_factory):
    (path := tmp_path_factory.mktemp("venue") / "venue.toml").write_text(RULEBOOK)
    return str(path)


@pytest.fixture(scope="module")
def weekend(rulebook, new_database):
    pit = Recorded(f"{SATURDAY} 10:00", rulebook)
    for name, settlement in {
        "UZ26": "50",
        "TX26": "400",
        "TZ26": "410",
        "TF27": "420",
        "TX26-TZ26": None,
    }.items():
        pit.list(name, settlement)
    pit.instrument = "TX26"
    pit.sell("offer", 1, "424", instrument="TF27")
    pit.trade("404", 2, at="14:59:10")
    pit.trade("406")
    pit.sell("own-s", 9, "450", member="A")
    pit.buy("own-b", 9, "450")
    pit.trade("-12", 2, instrument="TX26-TZ26")
    pit.trade("51", instrument="UZ26")
    pit.buy("bid", 1, "52", instrument="UZ26")
    pit.trade("407", at=f"{SUNDAY} 09:59:30")
    pit.buy("late", 1, "407", at="10:30")
    pit.must("set_early_close", product="T", date="2026-11-30", time="12:00")
    pit.trade("419", instrument="TZ26", at="2026-11-30 11:59:30")
    return pit.stored_in(new_database())


@pytest.mark.parametrize(
    ("instrument", "day", "phrases"),
    [
        (
            "TX26",
            SATURDAY,
            [
                "It settled at 405",
                "It was the busiest month",
                "3 contracts at an average of about 404.666667. To the nearest tick, that is 405.",
                f"to {SATURDAY} 15:00:00.000: its settlement time (T settlement_time)",
                "Self-trades do not count, which left out 9 contracts",
            ],
        ),
        (
            "TZ26",
            SATURDAY,
            ["TX26-TZ26 traded 2 contracts at an average of -12. With TX26 at 405, that gives 417"],
        ),
        (
            "TF27",
            SATURDAY,
            ["TZ26 rose by 7", "from 420 to 427", "above the closing offer, so it was lowered to 424"],
        ),
        ("TX26-TZ26", SATURDAY, ["It settled at -12", "TX26: 405", "TZ26: 417"]),
        (
            "UZ26",
            SATURDAY,
            ["It settled at 52", "trade 5, at 51", "below the closing bid", "18:00:00.000: the close"],
        ),
        ("UZ26", SUNDAY, ["The price is nominal", "its previous settlement, 52"]),
        ("TX26", SUNDAY, ["It settled at 407", "10:00:00.000: the end of its last trading day"]),
        ("TZ26", "2026-11-30", ["so far", "it would settle at 419", "12:00:00.000: an early close"]),
    ],
)
def test_explain_gives_the_working(cli, weekend, instrument, day, phrases):
    told(cli("explain", "settlement", instrument, "--date", day, weekend).ok, *phrases)


def test_a_contract_that_was_not_listed_is_named(cli, weekend):
    assert "TX26 was not listed on 2026-11-30" in cli("explain", "settlement", "TX26", weekend).err


def test_weekend_dates_are_reported_and_verified(cli, weekend):
    daily = DictReader(cli("report", "daily", "--date", SATURDAY, "--format=csv", weekend).ok.splitlines())
    assert {line["instrument"]: line["settlement_basis"] for line in daily} == {
        "TX26": "average",
        "TZ26": "spreads",
        "TF27": "closing_offer",
        "TX26-TZ26": "legs",
        "UZ26": "closing_bid",
    }
    assert "TX26" in cli("positions", "--date", SUNDAY, weekend).ok
    assert "closed at 10:00 on its last trading day" in cli("explain", "order", "late", weekend).ok
    assert cli("verify", "--from", SUNDAY, weekend).ok


@pytest.mark.parametrize(
    ("changes", "since", "difference"),
    [
        ({"self_trades": "allow"}, SATURDAY, "TX26 settled at 439"),
        ({"other_months_settle": "from trades"}, SATURDAY, "TZ26 settled at 410"),
        ({"settlement_time": "14:00"}, SATURDAY, "TX26 settled at 400"),
        ({"early_closes": [f"{SUNDAY} at 09:00"]}, SUNDAY, "TX26 settled at 405"),
        ({"last_trade": "the last Sunday at 09:00"}, SUNDAY, "TX26 settled at 405"),
    ],
)
def test_what_if_follows_each_term(cli, file_of, weekend, changes, since, difference):
    amendment = file_of([draft({"T": changes})])
    (study,) = cli("what-if", "--amendment", amendment, "--from", since, "--format=json", weekend).json
    assert difference in only_in("what_if", study, "settlements")


def test_weekend_settlements_can_be_imported(cli, rulebook, new_database, tmp_path):
    (path := tmp_path / "u.csv").write_text(
        f"date,instrument,settlement\n{SATURDAY},UZ26,50\n{SUNDAY},UZ26,51\n"
    )
    database = new_database()
    assert cli("import-settlements", path, "--rulebook", rulebook, database).code == 0
    told(
        cli("explain", "settlement", "UZ26", "--date", SUNDAY, database).ok,
        "settled at 51",
        "Staff stated 51",
    )


def test_a_final_price_is_told_apart_from_a_stated_settlement(cli, rulebook, new_database):
    pit = Recorded(f"{SATURDAY} 10:00", rulebook)
    pit.must(
        "define_product", product="V", terms={"tick": "1", "allocation": "time", "final_settlement": "stated"}
    )
    for name in ("V:EARLY", "V:LATE"):
        pit.list(name, "50", last_trade_date=SATURDAY)
        pit.trade("50")
    pit.must("set_final_price", instrument="V:EARLY", price="51.5", source="The index")
    pit.clock(f"{SUNDAY} 10:00")
    database = pit.stored_in(new_database())
    told(cli("explain", "settlement", "V:EARLY", "--date", SATURDAY, database).ok, "its final price, 51.5")
    assert "waiting for its final price" in cli("explain", "settlement", "V:LATE", database).err
