"""Variable limits, as the audit tools and an import show them."""

import json
from datetime import date, timedelta

import pytest

from tests.audit.logs import Recorded
from tests.audit.test_explain import told
from tests.audit.test_what_if import draft, only_in


@pytest.fixture(scope="module")
def spring(new_database):
    """Wheat is reset in May 2023, and then locks for three days. Corn cannot be reset."""
    pit = Recorded("2023-02-01 14:00", "cbot-current")
    for instrument, settlement in (("ZWN23", "400"), ("KEN23", "700"), ("ZCZ23", "600")):
        pit.list(instrument, settlement)
    for day, price in ((2, "750"), (3, "825"), (4, "900")):
        pit.must("settle", instrument="KEN23", price=price, at=f"2023-05-0{day} 14:00")
    pit.sender = "operator:ann"
    pit.must("set_daily_limit", product="ZC", limit="45", reason="As published")
    pit.must(
        "define_product", product="PC", terms={"tick": "1", "allocation": "time", "daily_limits": ["2.5%"]}
    )
    pit.list("PC:MAY", "1000")
    pit.clock("2023-05-08 14:00")
    return pit.stored_in(new_database())


@pytest.mark.parametrize(
    ("product", "day", "phrases"),
    [
        (
            "ZW",
            "05-02",
            [
                "The daily limit was 50 (published: CBOT SER-7075",
                "The 45 settlements of ZWN23 from 2023-02-09 to 2023-04-14",
                "2023-02-09 to 2023-02-15: 400, 400, 400, 400, 400",
                "Their average is 400, and 7% of that is 28.",
                "To the nearest 5, midway going up, that is 30.",
                "floor of 30",
                "shared with KE, whose own working gave 50. The highest applies: 50.",
            ],
        ),
        (
            "ZW",
            "05-03",
            ["was 75", "widened with KE", "moves by 50 or more", "50 and 50% more", "up with KE"],
        ),
        ("KE", "05-04", ["kept wide, because KEN23 moved", "The count stood at 1."]),
        ("KE", "05-05", ["step 1 of 75, 115", "It was raised to 75 from 2023-05-05"]),
        ("ZW", "05-08", ["was 50", "narrowed, because no non-spot month moved"]),
        (
            "ZC",
            "05-04",
            ["not reset on 2023-05-01", "lacks 45 of the 45 settlements of ZCN23", "stated as 45"],
        ),
        (
            "ZC",
            "05-05",
            [
                "was 45 (stated by staff)",
                "Staff stated 45 from 2023-05-05",
                "sent by operator:ann: As published.",
            ],
        ),
        ("PC", "05-05", ["The daily limit was 2.5%", "It could not trade below 975 or above 1025."]),
    ],
)
def test_explain_shows_the_working(cli, spring, product, day, phrases):
    told(cli("explain", "limit", product, f"--date=2023-{day}", spring).ok, *phrases)


def test_the_report_lists_each_change_of_an_initial_limit(cli, spring):
    asked = ("report", "limits", "--from=2023-05-01", "--to=2023-05-05", spring)
    report = json.loads(cli(*asked, "--format=json").ok)
    assert [
        (row["product"], row["what"], row["limit"]) for row in report["rows"] if row["what"] != "daily limit"
    ] == [
        ("ZC", "initial limit not reset", None),
        ("ZW", "initial limit reset", "50"),
        ("KE", "initial limit reset", "50"),
        ("ZC", "next date's limit stated", "45"),
        ("KE", "initial limit raised", "75"),
        ("ZC", "initial limit stated", "45"),
    ]
    assert "2.5%" in cli(*asked).ok


def test_what_if_averages_settlements_from_before_the_amendment(cli, file_of, spring):
    amendment = file_of([draft({"ZC": {"limit_resets": {"K": "Z"}, "limit_share": "10%"}})])
    [study] = cli("what-if", "--amendment", amendment, "--from=2023-05-01", "--format=json", spring).json
    assert only_in("what_if", study, "daily_limits")[0] == "ZC limit 60"


def test_imported_settlements_reset_the_limit(cli, tmp_path, database):
    days = (date(2019, 2, 1) + timedelta(n) for n in range(92))
    rows = [f"{day},ZCN19,{480 + day.day}\n" for day in days if day.weekday() < 5]
    (file := tmp_path / "corn.csv").write_text("date,instrument,settle\n" + "".join(rows))
    printed = cli("import-settlements", file, "--rulebook=cbot-current", "--keep-going", database).ok
    assert ["ZC", "2019-05-01", "2019-05-06", "35"] in [line.split() for line in printed.splitlines()]
    assert cli("verify", database).code == 0


def test_an_import_takes_zero_and_below_where_prices_may_be_negative(cli, tmp_path, database):
    pit = Recorded("2020-04-16 14:00")
    terms = {
        "tick": "1",
        "unit": "dollars",
        "allocation": "time",
        "negative_prices": True,
        "daily_limits": ["40"],
    }
    pit.must("define_product", product="CL", terms=terms)
    rows = "2020-04-17,CLK20,18\n2020-04-20,CLK20,0\n2020-04-21,CLK20,-38\n"
    (file := tmp_path / "crude.csv").write_text(f"date,instrument,settle\n{rows}")
    events = cli("import-settlements", file, "--format=jsonl", pit.stored_in(database)).json
    settled = [(e["price"], e["basis"]) for e in events if e["type"] == "contract_settled"]
    assert settled == [("18", "staff"), ("0", "staff"), ("-38", "staff")]
