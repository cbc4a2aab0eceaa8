"""Narrowing reports to an account or an instrument."""

import json
from xml.etree import ElementTree

import pytest

from infrastructure.errors import BadInput
from tests.reports.logs import MON, Stored, at, deal, listing, opened, order

NEAR, FAR, SPREAD = "ZCN07", "ZCU07", "ZCN07-ZCU07"


@pytest.fixture(scope="module")
def corn(new_database):
    """A buys from B: for its account x in the near month and the spread, and for y in the far month."""
    return Stored(new_database()).run(
        *opened(f"{MON} 10:00", "A", "B", ZCN07="400", ZCU07="410"),
        listing(SPREAD),
        *deal("near", 200, NEAR, "400", account="x"),
        *deal("far", 3, FAR, "410", account="y"),
        *deal("spread", 60, SPREAD, "-10", account="x"),
        *deal("wrong", 5, SPREAD, "-10", account="x"),
        {"type": "decide_error_trade", "trade_id": 4, "outcome": "bust", "reason": "a mistake"},
        {"type": "cancel_order", "member": "A", "id": "far"},
        order("A", "odd", "buy", 1, FAR, "410.1"),
        at("2007-06-19 10:00"),
    )


def cells(log, report, columns, **filters):
    return [" ".join(str(row[name]) for name in columns.split()) for row in log.rows(report, MON, **filters)]


def test_an_instruments_trades_include_the_spreads_that_move_it(corn):
    assert cells(corn, "trades", "trade_id", instrument=FAR) == ["2", "3", "4"]
    assert cells(corn, "trades", "trade_id", instrument=SPREAD) == ["3", "4"]
    assert cells(corn, "error-trades", "trade_id", instrument=FAR, account="x") == ["4"]
    assert cells(corn, "error-trades", "trade_id", account="y") == []


def test_a_member_and_an_account_must_be_on_one_side(corn):
    assert cells(corn, "trades", "trade_id", member="A", account="y") == ["2"]
    assert cells(corn, "trades", "trade_id", account="A/y") == ["2"]
    assert cells(corn, "trades", "trade_id", member="B", account="y") == []


def test_the_audit_trail_follows_an_order_through_commands_that_name_no_account(corn):
    assert cells(corn, "audit-trail", "action id", account="y") == [
        "entered far",
        "filled far",
        "refused far",
    ]
    assert cells(corn, "audit-trail", "action id", account="A") == ["refused odd"]
    assert cells(corn, "audit-trail", "action id", member="A", instrument=FAR) == [
        *("entered far", "filled far", "filled spread", "filled wrong", "busted wrong"),
        *("refused far", "refused odd"),
    ]


def test_totals_still_count_everything(corn):
    assert cells(corn, "daily", "instrument volume open_interest", instrument=NEAR) == [f"{NEAR} 260 260"]
    # It is the near month that makes this account reportable.
    assert cells(corn, "large-traders", "member long short", account="x", instrument=FAR) == ["A 0 60"]


def test_clearing_adds_up_only_that_account(corn):
    assert cells(corn, "clearing", "long short", member="A", instrument=FAR) == ["3 60"]
    assert cells(corn, "clearing", "member instrument long short", account="y") == [f"A {FAR} 3 0"]


def test_every_heading_names_the_filters(corn):
    filters = {"account": "a--<b>-", "instrument": FAR}
    assert json.loads(corn.text("trades", MON, **filters))["filters"] == filters
    assert f"Only for account a--<b>-, instrument {FAR}\n" in corn.text(
        "trades", MON, form="table", **filters
    )
    assert "Only for account a--&lt;b&gt;-" in corn.text("trades", MON, form="html", **filters)
    fixml = corn.text("trades", MON, form="fixml", **filters)
    assert f"instrument {FAR}" in fixml
    assert ElementTree.fromstring(fixml).tag.endswith("FIXML")
    assert "filters" not in json.loads(corn.text("trades", MON))


@pytest.mark.parametrize(
    ("report", "filters", "error"),
    [
        ("daily", {"account": "x"}, "daily is not by account; it can be narrowed by instrument"),
        ("limits", {"instrument": NEAR}, "limits is not by instrument"),
        ("rule-changes", {"account": "x"}, "rule-changes is not by account"),
        ("trades", {"instrument": "ZCZ09"}, "ZCZ09 had not been listed"),
    ],
)
def test_a_filter_that_cannot_apply_is_refused(corn, report, filters, error):
    with pytest.raises(BadInput, match=error):
        corn.rows(report, MON, **filters)
