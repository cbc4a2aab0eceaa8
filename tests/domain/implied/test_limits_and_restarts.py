"""Implied orders with auction windows, paused books and the limits on work."""

from unittest.mock import patch

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.work import EVENT
from tests.domain.implied.curve import BEANS, CRUSH, MEAL, NU, NZ, OIL, UZ, Curve, N, U, Z, fills


def limited(**limits):
    return patch.dict(EDITIONS, {LATEST: replace(EDITIONS[LATEST], **limits)})


def steps_for(curve, send):
    before = curve.market.steps
    return send(), curve.market.steps - before


def test_a_crush_trades_as_the_window_ends_that_makes_up_its_multiple():
    """Whichever command passes that moment, even one for a book with no implied orders."""
    curve = Curve(implied=False).list_the_crush(auction_window="5 ms")
    curve.bid(CRUSH, "crush", 1, 55)
    curve.offer(MEAL, "meal", 6, 300)
    curve.offer(OIL, "oil", 9, 45)
    curve.bid(BEANS, "beans", 10, 1100)
    curve.offer(MEAL, "more", 5, 300, at="10:01")
    events = curve.bid(N, "elsewhere", 1, 400, at="10:02")
    assert fills(events) == [("crush", 1, "55")]
    assert events.of("spread_filled", "at") == events.of("window_closed", "at")


def test_paused_spreads_go_on_though_resuming_them_uses_up_the_slice():
    with limited(most_in_a_slice=2):
        curve = Curve(at="2024-06-11 08:40", schedule=["08:30 pre-open", "09:30 open", "15:00 close"])
        curve.offer(N, "n", 20, 400)
        curve.bid(U, "u", 20, 404)
        curve.offer(U, "u2", 20, 405)
        curve.bid(Z, "z", 20, 410)
        for spread in (NU, NZ, UZ):
            for number in range(3):
                curve.bid(spread, f"{spread}{number}", 1, 0)
        assert len(fills(curve.clock("09:30:30"))) == 9
        assert not curve.market.registers.paused


def test_a_window_that_ends_in_a_paused_book_lets_nothing_in():
    with limited(most_trades=2):
        curve = Curve(auction_window="5 ms")
        for number in range(3):
            curve.bid(NU, f"s{number}", 1, -5)
        curve.bid(U, "u", 5, 405)
        curve.offer(N, "n", 9, 400, at="10:01")
        curve.bid(N, "meets", 1, 400)
        curve.bid(NU, "late bid", 1, 0, at="10:01:00.001")
        curve.offer(NU, "late offer", 1, 0, member="B")
        assert curve.clock("10:01:00.005").of("book_paused", "instrument") == [NU]
        curve.restart()
        events = curve.clock("10:01:00.1")
    assert events.of("command_rejected", "id") == ["late bid", "late offer"]


def test_the_other_side_of_a_quote_that_trades_at_the_open_does_not_become_top():
    hours = ["08:30 pre-open", "09:30 open", "15:00 close"]
    curve = Curve(at="2024-06-11 08:40", schedule=hours, allocation="split", top_order_min=1)
    curve.offer(NU, "top", 1, 1)
    curve.quote("q", -5, 5, 2, 5, instrument=NU)
    curve.cancel("top")
    curve.offer(N, "n", 1, 400)
    curve.bid(U, "u", 1, 405)
    events = curve.clock("09:30")
    assert (fills(events), events.of("top_order_set", "side")) == ([("q", 1, "-5")], ["buy"])


def test_self_matches_with_one_crush_order_count_what_is_shared_out_again():
    with limited(most_trades=400):
        curve = Curve().list_the_crush()
        for number in range(330):
            curve.offer(MEAL, f"own{number}", 1, 300, member="A", self_match_id="x")
        curve.offer(OIL, "oil", 1000, 45)
        curve.bid(BEANS, "beans", 1000, 1100)
        events, steps = steps_for(curve, lambda: curve.bid(CRUSH, "in", 30, 55, self_match_id="x"))
    assert events.cancelled[-1] == ("in", 30, "too_many_trades")
    assert steps < 400 * EVENT


def test_a_small_fok_order_fills_however_deep_the_queues():
    with limited(most_trades=2):
        curve = Curve()
        for number in range(25):
            curve.offer(N, f"n{number}", 1, 400)
        curve.bid(U, "u", 1, 405)
        assert fills(curve.bid(NU, "in", 1, -5, time_in_force="fok")) == [("in", 1, "-5")]


@pytest.mark.parametrize("fields", [{}, {"self_match_id": "x"}], ids=["plainly", "after a trial"])
def test_an_fok_order_changes_only_what_its_events_say(fields):
    curve = Curve(allocation="split", top_order_min=1, top_order_max=2)
    curve.offer(N, "n", 9, 400, display_quantity=3)
    curve.bid(U, "u", 5, 405)
    assert curve.bid(NU, "killed", 6, -5, time_in_force="fok", **fields).cancelled == [
        ("killed", 6, "unfilled")
    ]
    assert fills(curve.bid(NU, "in", 3, -5, time_in_force="fok", **fields)) == [("in", 3, "-5")]
    curve.restart()


def test_a_crush_order_that_meets_very_many_orders_gets_several_fills():
    curve = Curve().list_the_crush()
    for number in range(66):
        curve.offer(MEAL, f"meal{number}", 1, 300)
    curve.offer(OIL, "oil", 100, 45)
    curve.bid(BEANS, "beans", 100, 1100)
    assert fills(curve.bid(CRUSH, "in", 6, 55)) == [("in", 4, "55"), ("in", 2, "55")]


def test_crossing_crushes_pause_when_their_stops_do_much_work_in_few_events():
    with limited(most_trades=200, most_work=20 * EVENT):
        curve = Curve().list_the_crush()
        curve.offer(MEAL, "odd lot", 1, "299.9")
        curve.offer(MEAL, "meal", 500, 300)
        curve.offer(OIL, "oil", 500, 45)
        curve.bid(BEANS, "beans", 500, 1100)
        for number in range(200):
            curve.offer(BEANS, f"far{number}", 1, 1200 + number)
        for number in range(20):
            curve.bid(CRUSH, f"crush{number}", 1, 55)
            curve.bid(BEANS, f"stop{number}", 900, 9000, stop_price="1100", time_in_force="fok")
        events, steps = steps_for(curve, lambda: curve.cancel("odd lot"))
        assert events.of("book_paused", "instrument") == [CRUSH]
        assert steps < 1000 * EVENT
        assert len(fills(events)) + len(fills(curve.clock("10:01"))) == 20
        assert not curve.market.registers.paused
