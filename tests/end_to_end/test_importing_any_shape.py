"""`import-settlements` with labels, kept months, and settlements of zero and below."""

import pytest

from tests.reports.logs import Stored, listing
from tests.support.any_shape import PRODUCTS, product
from tests.support.command import JSONL


@pytest.fixture
def imports(cli, database, file_of):
    def imports(text, *options, setup=()):
        Stored(database).run(*PRODUCTS, *setup)
        return cli("import-settlements", file_of(text.encode()), JSONL, *options, database)

    return imports


def of(outcome, kind, *fields):
    return [tuple(map(event.get, fields)) for event in outcome.json if event["type"] == kind]


def test_a_label_is_listed_with_its_last_day_or_else_with_a_note(imports):
    outcome = imports(
        "date,instrument,settle,last trade date\n"
        "2024-06-12,btc:jun-12,100,2024-06-12\n2024-06-12,BTC:PERP,105,\n2024-06-12,CLN24,1,whenever\n"
    )
    assert of(outcome, "final_price_awaited", "instrument") == [("BTC:JUN-12",)]
    assert len(of(outcome, "contract_settled")) == 3
    assert "never expires" in outcome.err


@pytest.mark.parametrize("name", ["MAX:JUN14", "CME:JUN14"])
@pytest.mark.parametrize("only", [False, True])
def test_a_label_is_no_total_and_no_vendors_symbol(imports, name, only):
    options = ["--instrument", name] * only
    outcome = imports(f"date,symbol,settle\n2024-06-12,{name},7\n", *options, setup=[product(name[:3], "1")])
    assert of(outcome, "contract_settled", "instrument", "price") == [(name, "7")]


def test_zero_and_below_are_read_as_spreadsheets_write_them(imports):
    written = ["0", "-37.63", "(37.62)", "\N{MINUS SIGN}37.61", "-$37.60", "($1.50)"]
    rows = "".join(f"2024-06-12,CL:D{number},{price}\n" for number, price in enumerate(written))
    outcome = imports(f"date,instrument,settle\n{rows}", "--prices-in=dollars")
    assert [price for (price,) in of(outcome, "contract_settled", "price")] == [
        "0",
        "-37.63",
        "-37.62",
        "-37.61",
        "-37.6",
        "-1.5",
    ]
    assert "Warning" not in outcome.err


def test_a_high_of_zero_is_a_price_beside_a_low_below_it(imports):
    outcome = imports(
        "date;instrument;settle;high;low\n2024-06-12;CLN24;-1,5;0;-2,25\n2024-06-13;CLN24;3;0;0\n"
    )
    assert of(outcome, "contract_settled", "price", "high", "low") == [
        ("-1.5", "0", "-2.25"),
        ("3", None, None),
    ]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("BTC:A,-5", "must be above zero"),
        ("WX:A,100", "give it with set_final_price"),
        ("WX:A,0", "give it with set_final_price"),
        ("BTX:A,5", "For BTX, did you mean BTC"),
        ("CLN24,-$5", "--prices-in"),
    ],
)
def test_a_fault_names_its_cause(imports, row, cause):
    outcome = imports(f"date,instrument,settle\n2024-06-12,{row}\n")
    assert (outcome.code, cause in outcome.err) == (2, True), outcome.err


def test_a_month_that_keep_listed_adds_is_not_listed_twice(imports):
    kept = [listing("ZCN24", "450"), {"type": "keep_listed", "product": "ZC", "months": 1}]
    outcome = imports("date,instrument,settle\n2024-07-16,ZCU24,451\n", setup=kept)
    assert of(outcome, "contract_settled", "instrument", "price")[-1] == ("ZCU24", "451")
