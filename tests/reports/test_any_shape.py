"""Reports, positions, books and explanations, for labels, events, currencies and prices below zero."""

import csv
import io
from xml.etree.ElementTree import fromstring

import pytest

from infrastructure.errors import BadInput
from services.queries.reports.catalogue import REPORTS, formats_of
from services.queries.reports.record import Codes
from tests.reports.logs import Stored, at, deal, listing, order
from tests.support.any_shape import (
    FOREVER,
    FRI,
    LATER,
    MISTAKE,
    PRODUCTS,
    RAIN,
    SNOW,
    SOURCE,
    THU,
    TUE,
    TUESDAY,
    UP_TO_THURSDAY,
    WED,
    WEEK,
    WEEKLY,
    delist,
    ending,
    final,
)
from tests.support.command import JSONL
from tests.support.stored import seqs_of

BY_DAY = [name for name in REPORTS if name != "rule-changes"]


@pytest.fixture(scope="module")
def venue(new_database):
    return Stored(new_database()).run(*WEEK)


def records(log, day=None, **codes):
    return log.text("large-traders", day, form="record", member="A", codes=Codes(**codes)).splitlines()


@pytest.mark.parametrize("name", BY_DAY)
def test_a_range_is_its_days_one_after_another_in_every_format(venue, name):
    days = [row for day in (TUE, WED, THU, FRI) for row in venue.rows(name, day)]
    assert venue.rows(name, TUE, FRI) == days
    for form in {*formats_of(REPORTS[name])} - {"record"}:
        assert venue.text(name, TUE, FRI, form)


def test_a_labels_month_is_that_of_its_expiry_and_its_hyphens_make_no_spread(venue):
    assert venue.table("daily", "instrument kind month last_trading_day currency", TUE, product="BTC") == [
        f"{WEEKLY} future 2024-06 {WED} EUR",
        f"{LATER} future 2024-07 2024-07-05 EUR",
        f"{FOREVER} future - - EUR",
    ]
    assert venue.table("trades", "product month put_call strike expiry legs", TUE)[:3] == [
        f"BTC 2024-06 - - {WED} -",
        "OBTC 2024-06 call 100 2024-06-21 -",
        "WX 2024-06 - - 2024-06-30 -",
    ]


def test_a_position_that_waits_is_reported_until_its_final_price(venue):
    columns = "kind month settlement open_interest last_trading_day ending final_price"
    assert venue.table("daily", columns, WED, FRI, instrument=WEEKLY) == [
        f"future 2024-06 110 2 {WED} awaits final price -",
        f"future 2024-06 - 2 {WED} awaits final price -",
        f"future 2024-06 - 0 {WED} final price 101.25",
    ]
    columns = "expiry long by_expiry ending final_price_source"
    assert venue.table("clearing", columns, THU, FRI, instrument=WEEKLY, member="A") == [
        f"{WED} 2 0 awaits final price -",
        f"{WED} 0 -2 final price {SOURCE}",
    ]
    assert venue.table("large-traders", "expiry long", THU, instrument=WEEKLY, member="A") == [f"{WED} 2"]


def test_a_final_price_is_reported_though_it_is_zero_or_nobody_holds_the_contract(venue):
    columns = "kind settlement final_price last_trading_day discretion"
    assert venue.table("daily", columns, THU, instrument=RAIN) == [
        f"event 0 0 {THU} final price set by staff"
    ]
    assert venue.table("daily", columns, FRI, instrument=SNOW) == [
        f"event - 100 {TUE} final price set by staff"
    ]
    assert venue.table("daily", "ending", FRI, product="OBTC") == ["ended with its future"]
    assert venue.table("clearing", "expiry", TUE, THU, instrument=RAIN, member="A") == ["2024-06-30"] * 3


def test_a_delisting_is_reported_for_all_that_it_takes_and_when_the_name_is_listed_again(log):
    log.run(*PRODUCTS, *map(listing, ("CLN24", "CLQ24", "CLN24-CLQ24", MISTAKE)), delist("CLQ24"))
    log.run(delist(MISTAKE), ending(MISTAKE, FRI))
    assert log.table("daily", "instrument last_trading_day ending delisting_reason") == [
        "CLN24 - - -",
        f"CLN24-CLQ24 {TUE} delisted -a mistake",
        f"CLQ24 {TUE} delisted -a mistake",
        f"{MISTAKE} {FRI} listed again -a mistake",
    ]


def test_zero_and_below_are_prices_and_strikes(venue):
    assert venue.table("daily", "open high low close settlement", TUE, instrument="CLN24") == [
        "-2.5 0 -2.5 0 0"
    ]
    assert venue.table("daily", "strike delta", TUE, product="OCL") == ["0 0.5000", "-5 -0.2399"]
    assert venue.table("audit-trail", "price", TUE, id="zero", member="A") == ["0", "0"]


def test_a_trade_repriced_to_zero_is_reported_at_zero(log):
    decision = {"type": "decide_error_trade", "trade_id": 1, "outcome": "adjust", "price": "0", "reason": "x"}
    log.run(*PRODUCTS, listing("CL:A-B", "-1"), *deal("d", 1, "CL:A-B", "-9"), decision)
    assert log.table("trades", "printed_price price") == ["-9 0"]
    assert log.table("error-trades", "price reference new_price") == ["-9 -1 0"]
    assert [each.get("LastPx") for each in fromstring(log.text("trades", form="fixml"))[0]] == ["-9", "0"]


def test_a_spreadsheet_runs_no_label_source_or_reason(venue):
    rows = list(csv.DictReader(io.StringIO(venue.text("daily", TUE, FRI, "csv"))))
    assert {row["final_price_source"] for row in rows} == {"", f"'{SOURCE}"}
    assert {row["delisting_reason"] for row in rows} == {"", "'-a mistake"}
    assert {cell for row in rows for cell in row.values() if "1.E5" in cell} == {LATER}
    assert {row["low"] for row in rows if row["instrument"] == "CLN24"} == {"", "-2.5"}


def test_a_table_names_the_currency_unless_all_is_in_dollars(venue):
    assert "EUR" in venue.text("trades", TUE, form="table")
    assert "currency" not in venue.text("trades", TUE, form="table", instrument=RAIN)


def test_fixml_dates_a_label_and_gives_no_type_or_currency_that_is_wrong(venue, log):
    text = venue.text("trades", TUE, form="fixml")
    reports = list(fromstring(text)[0])
    assert [(each.get("Ccy"), each[0].get("SecTyp"), each[0].get("MMY")) for each in reports[:4]] == [
        ("EUR", "FUT", "20240612"),
        ("EUR", "OOF", "20240621"),
        (None, None, "20240630"),
        (None, "FUT", "202407"),
    ]
    assert (reports[2][0].get("OptPayoutTyp"), reports[2][0].get("OptPayAmt")) == ("3", "1")
    assert [each[0].get("StrkPx") for each in reports[5:]] == ["-5", "0"]
    assert text.count("<!-- Priced in USDT") == 4
    log.run(*PRODUCTS, listing(FOREVER), *deal("d", 1, FOREVER, "5"))
    assert "MMY" not in log.text("trades", form="fixml")


def test_the_record_gives_a_label_its_full_date_even_after_its_book_has_gone(venue):
    assert [line[29:78].rstrip() for line in records(venue, THU, left_out=frozenset({"WX"}))] == [
        " BTC  20240612        00000020000000",
        "COBTC 202406210010000A00000020000000BTC  20240705",
        " CL   202407          00000040000000",
        " CL   202408          00000000000001",
        "COCL  202407  0000000A00000010000000CL   202407",
        "POCL  202407  -000500A00000010000000CL   202407",
    ]


def test_the_record_says_what_it_cannot_hold_and_how_to_go_on(cli, log):
    twin, option = "BTC:TWIN", "OBTC:P C5"
    log.run(*TUESDAY, ending(twin, WED), ending(option, FRI, underlying=FOREVER))
    log.run(*deal("t", 1, twin, "5"), *deal("f", 1, FOREVER, "5"), *deal("o", 1, option, "5"))
    with pytest.raises(BadInput) as refusal:
        records(log)
    assert [line.partition("; ")[2] for line in str(refusal.value).splitlines()[1:-1]] == [
        f"--leave-out {FOREVER} writes the rest",
        "--leave-out OBTC:P writes the rest",
        "--leave-out WX writes the rest",
        f"give its code with --commodity-code {twin}=CODE",
    ]
    command = "report", "large-traders", "--format=record", "--member=A", log.database
    mended = "--leave-out=wx", f"--leave-out={FOREVER}", "--leave-out=OBTC:P", f"--commodity-code={twin}=TWIN"
    assert [line[30:43] for line in cli(*command, *mended).ok.splitlines()[:2]] == [
        "BTC  20240612",
        "TWIN 20240612",
    ]
    assert "there is no product, contract or series WZ" in cli(*command, "--leave-out=WZ").err
    assert "needs the format record" in cli("report", "large-traders", "--leave-out=WX", log.database).err


def test_an_expiry_that_waits_still_knows_the_date_of_its_labelled_future(log):
    future, option = "CL:D-1", "OCL:D-1 C1"
    log.run(
        *PRODUCTS,
        ending(future, TUE, "1"),
        ending(option, TUE, underlying=future),
        *deal("d", 2, option, "1"),
    )
    log.run({"type": "settle", "instrument": future, "unavailable": True}, at(f"{THU} 10:00"))
    assert [(line[35:43], line[70:78]) for line in records(log, WED)] == [("20240611", "20240611")]
    log.run({"type": "set_expiry_price", "instrument": "OCL:D-1", "price": "3", "reason": "x"})
    assert log.table("clearing", "instrument expiry", member="A") == [f"{future} {TUE}", f"{option} {TUE}"]


def test_a_filter_takes_a_label(cli, venue):
    for name in ("daily", "clearing", "trades", "audit-trail", "large-traders"):
        out = cli(
            "report", name, "--from", TUE, "--instrument", WEEKLY.lower(), "--format=csv", venue.database
        ).ok
        assert {row["instrument"] for row in csv.DictReader(io.StringIO(out))} == {WEEKLY}
    for name in ("obtc", "obtc:w-1", "obtc:w-1 c100"):
        lines = cli("positions", "--date", TUE, "--instrument", name, JSONL, venue.database).json
        assert {line["instrument"] for line in lines} == {"OBTC:W-1 C100"}


def test_money_is_shown_in_its_own_currency(cli, venue, file_of, database):
    after = "--after", seqs_of(venue.database, "positions_marked")[0] - 1
    for out in (
        cli("positions", "--date", TUE, venue.database).ok,
        cli("events", *after, venue.database).ok,
        cli("events", *after, "--market-data", venue.database).ok,
        cli("run", file_of([*TUESDAY, at(f"{WED} 10:00")]), database).ok,
    ):
        assert ("-€50.00" in out, "-5,000.00 USDT" in out, "$0.00" in out, "$50" in out) == (
            True,
            True,
            True,
            False,
        )


def test_positions_say_on_which_dates_they_awaited_a_final_price(cli, venue):
    def state(day):
        line, _ = cli("positions", "--date", day, "--instrument", WEEKLY, JSONL, venue.database).json
        return line["awaits_final_price"], line["status"], line["currency"]

    assert list(map(state, (TUE, WED, THU, FRI))) == [
        (False, "marked", "EUR"),
        (True, "marked", "EUR"),
        (True, "marked", "EUR"),
        (False, "closed_out", "EUR"),
    ]


def test_positions_are_valued_at_a_final_price_and_at_a_settlement_of_zero(cli, log):
    log.run(*UP_TO_THURSDAY, final(WEEKLY, "0"), listing("CLU24", "0"), listing("CLQ24-CLU24"))
    log.run(*deal("legs", 1, "CLQ24-CLU24", "-4"))
    lines = cli("positions", "--member=A", JSONL, log.database).json
    valued = {line["instrument"]: (line["price"], line["variation"]) for line in lines}
    assert (valued[RAIN], valued[WEEKLY], valued["CLU24"]) == (("0", "-2.775"), ("0", "-1100"), ("0", "3000"))


def test_a_book_says_how_it_ended(cli, venue):
    def heading(name, *when):
        return cli("book", name, *when, venue.database).ok.splitlines()[0].partition(": ")[2]

    thursday = "--at", f"{THU}T12:00:00-05:00"
    assert heading(WEEKLY, *thursday) == f"expired on {WED}, last settlement 110, awaits its final price"
    assert heading(WEEKLY) == f"expired on {WED}, final price 101.25"
    assert heading(RAIN, *thursday) == heading(RAIN) == f"ended by a final price on {THU}, final price 0"
    assert heading(MISTAKE) == f"delisted on {TUE}, last settlement 50"


def test_an_explanation_says_what_ended_an_order(cli, venue, log):
    def story(database, *what):
        return cli("explain", *what, database).ok

    assert "as a final price ended trading" in story(venue.database, "order", "gtc")
    assert "as the contract was delisted" in story(venue.database, "order", "gone")
    assert f"{RAIN} was ended by a final price" in story(venue.database, "order", "late")
    assert "below its payout, 100" in story(venue.database, "trade", 3)
    assert "1 CLN24 at 0" in story(venue.database, "trade", 5)
    log.run(
        *PRODUCTS, listing(RAIN), order("A", "day", "buy", 1, RAIN, "1"), at(f"{WED} 10:00", final(RAIN, "0"))
    )
    assert "as its time had run out" in story(log.database, "order", "day")
