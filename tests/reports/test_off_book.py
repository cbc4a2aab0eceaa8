"""Blocks and EFRPs in the reports and the audit tools."""

from datetime import date

import pytest

from services.queries.explain.order import explain_order
from services.queries.explain.settlement import explain_settlement
from services.queries.explain.trade import explain_trade
from tests.audit.test_explain import told
from tests.audit.test_who_did_what import text_of
from tests.reports.logs import MON, TUE, Stored, at, deal, listing, opened, proposal
from tests.support.flow import off_book

TERMS = {"tick": "1", "allocation": "time", "block_minimum": 10, "dynamic_limit": "3"}
SPREAD = "XXZ07-XXH08"


@pytest.fixture(scope="module")
def day(new_database):
    return Stored(new_database()).run(
        *opened(f"{MON} 10:00", "A", "B"),
        {"type": "define_product", "product": "XX", "terms": TERMS},
        *(listing("XXZ07", "100"), listing("XXH08", "110"), listing(SPREAD)),
        off_book("b1", "buy", 10, "95", capacity="customer", account="fund", cti=4, operator="desk"),
        off_book("s1", "sell", 10, "95"),  # trade 1
        *deal("book", 1, "XXZ07", "101"),
        *(off_book(f"e{side}", side, 3, "108", kind="efrp") for side in ("sell", "buy")),
        *(off_book(f"sp{side}", side, 20, "-8", instrument=SPREAD) for side in ("buy", "sell")),
        *(off_book(f"x{side}", side, 40, "99") for side in ("buy", "sell")),
        {"type": "decide_error_trade", "trade_id": 5, "outcome": "bust", "reason": "A mistake"},
        off_book("small", "buy", 9, "100"),
        off_book("alone", "buy", 10, "100"),
        at(f"{TUE} 10:00"),
    )


def test_the_daily_report_counts_them_apart_and_takes_no_price_from_them(day):
    assert day.table("daily", "instrument open high low close volume block_volume efrp_volume", MON) == [
        "XXZ07 101 101 101 101 34 30 3",
        f"{SPREAD} - - - - 20 20 0",
        "XXH08 - - - - 20 20 0",
    ]


def test_the_clearing_report_gives_each_origin_its_own(day):
    columns = "member origin instrument bought sold block_bought block_sold efrp_bought efrp_sold"
    assert day.table("clearing", columns, MON) == [
        "A customer XXZ07 10 0 10 0 0 0",
        "A house XXZ07 24 0 20 0 3 0",
        "A house XXH08 0 20 0 20 0 0",
        "B house XXZ07 0 34 0 30 0 3",
        "B house XXH08 20 0 20 0 0 0",
    ]


def test_the_trades_report_and_fixml_give_the_kind(day):
    assert day.table("trades", "off_book buy_operator", MON)[:3] == ["block desk", "- -", "efrp -"]
    reports = day.text("trades", MON, form="fixml").splitlines()[4:7]
    assert [report.partition('TrdTyp="')[2][:1] for report in reports] == ["1", "", "2"]


def test_the_audit_trail_has_each_submission_and_its_end(day):
    lines = day.table("audit-trail", "id action off_book counterparty reason sender", MON, member="A")
    assert lines[:2] == ["b1 entered block B - desk", "b1 filled block B - -"]
    assert lines[-3:] == [
        "small refused block B submit_off_book: below_block_minimum file",
        "alone entered block B - file",
        "alone cancelled block B expired -",
    ]


def test_a_trade_is_explained_by_its_two_submissions(day):
    text = text_of(day.database, explain_trade, 1)
    told(
        text,
        "A/b1 (customer account fund, customer type 4, operator desk) bought from B/s1",
        "They agreed it away from the book, as a block (XX block_minimum).",
        "A/b1 was submitted at",
        "B/s1 matched it at",
        "A block had to be at least 10",
    )
    assert "dynamic limit" not in text
    told(text_of(day.database, explain_trade, 3), "as an EFRP", "B/esell was submitted", "A/ebuy matched it")


def test_a_settlement_says_what_it_left_out(day):
    text = text_of(day.database, explain_settlement, "XXZ07", date.fromisoformat(MON))
    told(text, "Blocks and EFRPs do not count, which left out 13 contracts.")


def test_a_submission_is_explained_whatever_became_of_it(day):
    told(
        text_of(day.database, explain_order, "b1", "A", None),
        "Accepted as one side of a block with B, to buy 10 XXZ07 at 95",
        "Bought 10 at 95 from B/s1 in trade 1, as a block.",
    )
    told(
        text_of(day.database, explain_order, "small", None, None),
        "One side of a block with B, to buy 9 XXZ07 at 100 (member account A), was refused",
        "A block had to be at least 10",
    )
    told(text_of(day.database, explain_order, "alone", "A", None), "as its time had run out")


def test_what_if_shows_the_blocks_that_a_higher_minimum_would_have_stopped(day, cli, file_of):
    draft = file_of([proposal("higher", {"XX": {"block_minimum": 15}})])
    (study,) = cli("what-if", "--amendment", draft, "--from", MON, "--format=json", day.database).json
    assert [(each["only_in"], each["what"]) for each in study["differences"]["trades"]["examples"]] == [
        ("actual", "10 XXZ07 at 95, A/b1 from B/s1, as a block")
    ]


def test_a_filing_words_the_minimum(log, cli):
    log.run(at(f"{MON} 10:00"), proposal("blocks", {"ZC": {"block_minimum": 300}}))
    filing = " ".join(cli("filing", "blocks", log.database).ok.split())
    assert "not permitted" in filing
    assert "at least 300 contracts" in filing
