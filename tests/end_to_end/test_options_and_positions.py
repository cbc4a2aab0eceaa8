"""The two option examples, and `positions`, `strikes` and `crush` on what they store."""

import json
from pathlib import Path

import pytest

from tests.support.command import JSONL

EXAMPLES = Path(__file__).parents[2] / "examples"
OIL, CRUSH = EXAMPLES / "2808.01-oil-strikes.jsonl", EXAMPLES / "2683.01-crush-expiry.jsonl"
SIGNATURES = [
    {"type": "appoint_committee_member", "name": "Ann"},
    {"type": "appoint_committee_member", "name": "Bob"},
    {"type": "set_crush_value", "instrument": "SOMN06", "value": "77", "basis": "Cash market", "by": "Ann"},
    {"type": "sign_crush_value", "instrument": "SOMN06", "by": "Bob"},
]


def fields(lines, *names, kind=None):
    return [tuple(line[name] for name in names) for line in lines if kind in (None, line.get("type"))]


def squeezed(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def without_soybeans(*more):
    """The crush example, with no settlement in soybeans."""
    *day, last = (json.loads(line) for line in CRUSH.read_text().splitlines() if line.startswith("{"))
    return [*day[:-3], *more, *day[-3:], {"type": "settle", "instrument": "ZSN06", "unavailable": True}, last]


@pytest.fixture
def expired(cli, database):
    assert cli("run", CRUSH, database).ok
    return database


def test_the_oil_example_gains_its_lower_tier_for_the_amendments_first_day(cli, database):
    events = cli("run", OIL, database, JSONL).json
    first = "36 36.5 37 37.5 38 38.5 39 39.5 40 40.5 41 42 43 44 45"
    assert [" ".join(new) for (new,) in fields(events, "strikes", kind="strikes_listed")] == [
        first,
        "35.5",
        "32 33 34 35",
    ]
    listed = cli("strikes", "ozlz07", database, JSONL).json
    assert " ".join(line["strike"] for line in listed) == f"32 33 34 35 35.5 {first}"
    assert cli("strikes", "OZLZ07", database).ok.startswith(
        "OZLZ07 on ZLZ07, last trading day 2007-11-23: 20 strikes"
    )
    assert cli("verify", database).ok


def test_the_crush_example_rounds_its_calls_out_of_the_money_and_assigns_the_oldest_short(cli, database):
    table = squeezed(cli("run", CRUSH, database).ok)
    assert [line.partition("OSOMN06 ")[2] for line in table if " option_" in line] == [
        "P78 MILL exercises 4 automatically: -44 ZMN06 at 175, -36 ZLN06 at 25, +40 ZSN06 at 582",
        "P78 LOCAL is assigned 3: +33 ZMN06 at 175, +27 ZLN06 at 25, -30 ZSN06 at 582",
        "P78 FUND is assigned 1: +11 ZMN06 at 175, +9 ZLN06 at 25, -10 ZSN06 at 582",
    ]
    events = cli("events", database, JSONL).json
    assert fields(events, "reason", kind="command_rejected") == [("bad_quantity",), ("too_late",)]
    assert squeezed(cli("crush", database).ok)[1:] == [
        "ZMN06 175.5 x 2.2 = 386.1",
        "ZLN06 25 x 11 = 275",
        "ZSN06 585 x -1 = -585",
        "sum = 76.1",
        "to the nearest 0.25 = 76 (Regulation 3407.01, as amended by 2683.01)",
    ]
    assert cli("verify", database).ok


def test_positions_shows_a_days_marks_or_the_present(cli, expired):
    friday = cli("positions", expired, "--date=2006-06-23", "--member=MILL", JSONL).json
    assert fields(friday, "instrument", "quantity", "variation", "status") == [
        ("OSOMN06 P78", 1, "-7500", "closed_out"),
        ("ZLN06", -36, "0", "marked"),
        ("ZMN06", -44, "-2200", "marked"),
        ("ZSN06", 40, "6000", "marked"),
    ]
    table = squeezed(cli("positions", expired, "--date=2006-06-23", "--instrument=OSOMN06").ok)
    assert table[-1] == "OSOMN06 P78 MILL MILL house 1 5 0 0 -$7,500.00 1 closed out"
    now = cli("positions", expired, "--instrument=zs", JSONL).json
    assert fields(now, "member", "quantity", "open_interest") == [
        ("FUND", -10, 40),
        ("LOCAL", -30, 40),
        ("MILL", 40, 40),
    ]
    assert cli("positions", expired, "--instrument=ZC").ok.endswith("There are none.\n")


def test_an_expiry_that_waits_shows_in_all_three_and_finishes_in_a_later_run(cli, database, file_of):
    assert cli("run", file_of(without_soybeans()), database).ok
    assert "has no value: ZSN06 has no settlement" in cli("crush", "SOMN06", database).ok
    assert "its expiry is waiting" in cli("strikes", "OSOMN06", database).ok
    held = cli("strikes", "OSOMN06", database, JSONL).json
    assert fields(held, "strike", "call_open_interest", "put_open_interest") == [
        ("76", 2, None),
        ("78", None, 5),
    ]

    assert cli("run", file_of(SIGNATURES), database).ok
    story = squeezed(cli("crush", database, "--date=2006-06-23").ok)
    assert story[0].startswith("SOMN06 on 2006-06-23 is 77, by the committee")
    assert story[-2:] == ["Basis: Cash market", "Signed by Ann and Bob"]
    today = cli("positions", database, "--member=MILL", JSONL).json
    assert fields(today, "instrument", "variation", "status")[:2] == [
        ("OSOMN06 P78", "-7500", "closed_out"),
        ("ZLN06", "0", "provisional"),
    ]
    assert cli("verify", database).ok


def test_crush_shows_the_bid_and_offer_behind_a_midpoint(cli, database, file_of):
    order = {"type": "place_order", "member": "LOCAL", "instrument": "SOMN06", "quantity": 1}
    market = [
        order | {"id": side, "side": side, "price": price} for side, price in (("buy", 75), ("sell", 75.25))
    ]
    assert cli("run", file_of(without_soybeans(*market)), database).ok
    assert cli("crush", database).ok.endswith("(last bid 75 + last offer 75.25) / 2 = 75.125\n")


@pytest.mark.parametrize(("day", "value"), [("2006-05-26", "64.74"), ("2006-05-30", "64.75")])
def test_crush_works_three_prices_by_the_rule_of_a_date_with_no_log(cli, tmp_path, day, value):
    (line,) = cli("crush", "297.20", "33.40", "956'4", "--date", day, JSONL).json
    assert (line["unrounded"], line["value"]) == ("64.74", value)
    assert list(tmp_path.iterdir()) == []


def test_a_bad_request_exits_2_and_says_what_is_wrong(cli, expired):
    for request, complaint in [
        ("positions --member NOBODY", "NOBODY is not a member"),
        ("positions --date 2006-06-22", "the log runs from 2006-06-23 to 2006-06-26"),
        ("positions --date 2006-06-24", "a weekend or a holiday"),
        ("positions --date 2006-06-27", "the log runs from 2006-06-23 to 2006-06-26"),
        ("strikes OSOMN06", "expired on 2006-06-23"),
        ("strikes OZLZ07", "not a listed option series"),
        ("crush SOMQ06", "no value for SOMQ06"),
        ("crush 297.2 33.4", "a price for each of ZM, ZL, ZS"),
        ("crush 297.2 oil 956.5", "ZL"),
        ("crush 297.2 0 956.5", "above zero"),
    ]:
        outcome = cli(*request.split(), expired)
        assert (outcome.code, outcome.out) == (2, ""), request
        assert complaint in outcome.err
