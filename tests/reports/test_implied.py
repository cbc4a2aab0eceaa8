"""Implied matches in the reports and the audit tools."""

import asyncio
from datetime import date

import pytest

from infrastructure.postgres.log import read_log
from services.engine.recovery import recover
from services.queries.explain.order import explain_order
from services.queries.explain.trade import explain_trade
from services.queries.history import frames
from services.queries.views.market import implied_levels
from tests.audit.test_explain import told
from tests.audit.test_who_did_what import text_of
from tests.reports.logs import MON, TUE, Stored, at, opened, order
from tests.support.implied_day import CURVE, DECISIONS, FAR, LEGS, MATCHES, NEAR, SPREAD
from tests.support.stored import seqs_of


@pytest.fixture(scope="module")
def day(new_database):
    real = [order("B", "real", "sell", 1, FAR, "406"), order("C", "both", "buy", 2, FAR, "406")]  # 7 to 9
    commands = *CURVE, *LEGS, *MATCHES, *DECISIONS, *real, at(f"{TUE} 10:00")
    return Stored(new_database()).run(*opened(f"{MON} 10:00", *"ABC"), *commands)


def test_the_volume_counts_once_in_each_month(day):
    assert day.table("trades", "instrument quantity price buy_order sell_order implied_by", MON)[:4] == [
        f"{NEAR} 5 400 spread jul {SPREAD}",
        f"{FAR} 5 407 sep spread {SPREAD}",
        f"{NEAR} 0 - spread jul {SPREAD}",
        f"{FAR} 0 - late spread {SPREAD}",
    ]
    assert set(day.table("daily", "instrument open close volume open_interest", MON)) == {
        f"{NEAR} 400 400 8 8",
        f"{FAR} 407 406 9 9",
        f"{SPREAD} -7 -5 8 0",
    }


def test_the_audit_trail_has_each_leg_and_the_whole_fill(day):
    lines = day.table("audit-trail", "action instrument side quantity price", MON, id="spread")
    assert lines[1:4] == [
        f"leg_filled {NEAR} buy 5 400",
        f"leg_filled {FAR} sell 5 406",
        f"filled {SPREAD} buy 5 -6",
    ]
    assert [line for line in lines if "bust" in line or "repriced" in line] == [
        f"leg_busted {NEAR} buy 1 400",
        f"leg_busted {FAR} sell 1 405",
        f"busted {SPREAD} buy 1 -5",
        f"leg_repriced {FAR} sell 5 407",
        f"repriced {SPREAD} buy 5 -7",
    ]


def test_a_trade_is_told_with_its_three_orders_and_the_arithmetic(day):
    told(
        text_of(day.database, explain_trade, 5),
        f"It is one leg of a match implied by {SPREAD}.",
        "C/later was the incoming order. It arrived at",
        f"A/spread, resting at -5, bought 2 {SPREAD} at -5.",
        f"B/jul, resting at 400, sold 2 {NEAR} at 400, in trade 5.",
        f"C/later, incoming at 407, bought 2 {FAR} at 405, in trade 6.",
        f"{NEAR} 400 - {FAR} 405 = -5",
    )


def test_a_real_trade_after_an_implied_one_has_its_own_sharing(day):
    told(text_of(day.database, explain_trade, 9), "C/both had 1 to trade, and 1 was shown at 406.")


def test_a_spread_order_counts_its_fills_and_not_their_legs(day):
    told(
        text_of(day.database, explain_order, "spread", None, None),
        f"Sold 5 {FAR} at 406 to C/sep in trade 2, as one leg. It was later repriced to 407.",
        "Those legs filled 5 at -6, as the incoming order.",
        "So its fill of 5 at -6 was repriced to -7.",
        "It has filled 8, and nothing is still working.",
        "That leaves out 1 that traded and was busted.",
    )


def test_a_past_book_has_implied_size_apart_from_real_size(day, cli):
    def rows(instrument, seq):
        shown = cli("book", instrument, f"--seq={seq}", day.database).ok
        return [" ".join(line.split()) for line in shown.splitlines() if "implied" in line]

    accepted = seqs_of(day.database, "order_accepted")
    assert rows(SPREAD, accepted[1]) == ["-6 5 implied"]
    assert rows(SPREAD, accepted[2]) == []  # the spread order is matching
    assert rows(FAR, accepted[-1] - 1) == ["405 1 implied"]


@pytest.mark.parametrize("instrument", [FAR, SPREAD])
def test_frames_have_the_implied_size_after_every_command(day, monkeypatch, instrument):
    monkeypatch.setattr(frames, "MOST_FRAMES", 3)

    async def compare():
        async with read_log(day.database) as log:
            accepted, seen = seqs_of(day.database, "order_accepted"), []
            for seq in (each - 1 for each in accepted):
                run, shown = await frames.frames_of(log, instrument, date.fromisoformat(MON), seq), ([], [])
                for frame in run.frames:
                    if frame.seq <= seq and frame.implied_bids is not None:
                        shown = frame.implied_bids, frame.implied_asks
                market, _ = await recover(log, seq)
                sides = (implied_levels(market, market.books[instrument], side) for side in ("buy", "sell"))
                assert shown == tuple([(at.price, at.size) for at in side] for side in sides), seq
                seen += shown
            assert any(seen)

    asyncio.run(compare())
