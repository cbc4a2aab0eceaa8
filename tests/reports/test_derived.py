"""Spreads and the crush in reports: they are halted with their legs, and their trades are the legs' too."""

import pytest

from services.queries.questions.books import ShowFrames
from tests.audit.logs import Recorded
from tests.reports.logs import MON, at, deal, listing, opened, order
from tests.support.queries import answer_to

LISTED = [
    *opened(f"{MON} 10:00", "A", "B", ZSN07="840", ZSQ07="848", ZMN07="235", ZLN07="36"),
    *map(listing, ("SOMN07", "ZSN07-ZSQ07")),
]
CLOSE = at(f"{MON} 18:00")


def halt(product):
    return {"type": "halt", "product": product, "reason": "Fire"}


def resume(product):
    return {"type": "resume", "product": product, "reason": "Out"}


@pytest.mark.parametrize(("then", "high"), [([], "- -"), ([resume("ZM")], "70 bid")])
def test_a_crush_bid_is_no_high_while_a_leg_is_halted(log, then, high):
    """It was entered before the open, and the halt kept the crush from opening."""
    bid = order("A", "b", "buy", 1, "SOMN07", "70")
    log.run(at(f"{MON} 09:00"), *LISTED[1:], bid, halt("ZM"), at(f"{MON} 10:00"), *then, CLOSE)
    assert log.table("audit-trail", "action", MON)[0] == "entered"
    assert log.table("daily", "high high_is", MON, instrument="SOMN07") == [high]


def test_the_limits_report_has_the_crushs_halts_with_its_legs(log):
    log.run(*LISTED, halt("ZS"), halt("ZM"), resume("ZS"), halt("SOM"), resume("SOM"), resume("ZM"))
    assert log.table("limits", "what why", product="SOM") == [
        "halted with its leg ZS: Fire",
        "halted Fire",
        "resumed Out; still halted with its leg ZM",
        "resumed with its leg ZM: Out",
    ]


def test_a_month_that_traded_only_as_a_leg_has_volume_and_no_price(log):
    log.run(*LISTED, *deal("s", 3, "ZSN07-ZSQ07", "-8"), *deal("c", 2, "SOMN07", "70"), CLOSE)
    assert log.table("daily", "instrument volume open_interest open", MON, kind="future") == [
        "ZLN07 18 18 -",
        "ZMN07 22 22 -",
        "ZSN07 23 17 -",
        "ZSQ07 3 3 -",
    ]


@pytest.mark.parametrize(
    ("traded", "price", "nominal"),
    [
        (None, None, ["SOMN07", "ZSN07-ZSQ07"]),
        ("ZSQ07", "848", ["SOMN07"]),
        ("ZSN07-ZSQ07", "-8", ["SOMN07"]),
        ("ZMN07", "235", ["ZSN07-ZSQ07"]),
    ],
)
def test_a_spread_is_nominal_with_its_legs_though_edition_1_stored_it_unflagged(log, traded, price, nominal):
    pit = Recorded(f"{MON} 10:00", edition=1)
    for command in LISTED[3:]:
        pit.list(command["instrument"], command["settlement"])
    if traded:
        pit.sell("s", 1, price, instrument=traded)
        pit.buy("b", 1, price, instrument=traded)
    pit.clock("18:00")
    pit.stored_in(log.database)
    rows = log.rows("daily", MON)
    assert [row["instrument"] for row in rows if row["nominal"] and row["kind"] != "future"] == nominal


def test_a_books_frames_have_its_trades_as_a_leg_and_its_legs_halts(log):
    def frames(instrument):
        (run,) = answer_to(ShowFrames(instrument), log.database)
        return [frame["type"] for frame in run["frames"]]

    bust = {"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "Wrong"}
    log.run(*LISTED, *deal("c", 2, "SOMN07", "70"), bust, halt("ZM"))
    assert frames("ZLN07")[-2:] == ["trade", "trade_busted"]
    assert "trade" not in frames("ZSQ07")
    assert "trading_halted" in frames("SOMN07")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("events --type=trade --market-data", "give --type bbo as well"),
        ("crush --date=2007-06-18 --date=2007-06-19", "--date: given more than once"),
        ("crush --rulebook=pbot", "pbot"),
    ],
)
def test_other_readers_refuse_an_option_that_they_would_ignore(cli, log, words, message):
    outcome = cli(*words.split(), log.run(*LISTED, CLOSE).database)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
