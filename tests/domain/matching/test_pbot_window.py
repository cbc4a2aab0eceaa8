"""Rule E18(d): messages that arrive within 5 ms."""

import pytest

from tests.domain.pit import chicago


@pytest.fixture(params=["2007-03-29", "2007-03-30"])
def pit(open_pit, request):
    return open_pit(f"{request.param} 10:00", "pbot", EU9U07="1.33", EU9M07="1.33")


def test_messages_that_cross_within_the_window_trade_in_one_auction_at_its_end(pit):
    pit.sell("s", 2, "1.329")
    assert pit.buy("b", 2, "1.331", at="10:00:00.004999999").types == ["command_queued"]
    [(at, price, rule)] = pit.clock("10:01").of("auction_held", "at", "price", "rule")
    assert (at[17:], price, rule) == ("00.005000000Z", "1.33", "Rule E18(d)")


def test_a_message_at_the_windows_end_is_in_the_next(pit):
    pit.sell("s", 2, "1.329")
    pit.buy("b", 2, "1.329", at="10:00:00.005")
    events = pit.clock("10:01")
    assert (events.of("auction_held"), events.trades) == ([], [("b", "s", 2, "1.329")])


def test_a_refused_message_does_not_make_an_auction(pit):
    pit.sell("s", 2, "1.329")
    pit.buy("b", 2, "1.329", at="10:01")
    pit.buy("off tick", 2, "1.33005")
    events = pit.clock("10:02")
    assert (events.refusal, events.of("auction_held"), len(events.trades)) == ("off_tick", [], 1)


def test_immediate_orders_sit_the_auction_out_and_come_after_it(pit):
    pit.buy("market", 1)
    pit.sell("s", 3, "1.33")
    pit.buy("b", 2, "1.33")
    events = pit.clock("10:01")
    assert (events.of("auction_held", "quantity"), events.of("trade", "buy_id")) == ([2], ["b", "market"])


def test_a_cancel_finds_an_order_that_is_still_waiting(pit):
    pit.buy("b", 2, "1.33")
    pit.cancel("b")
    assert pit.clock("10:01").cancelled == [("b", 2, "requested")]


@pytest.mark.parametrize("via", ["snapshot", "events"])
def test_a_restart_inside_a_window_loses_nothing(pit, via):
    pit.sell("s", 2, "1.329")
    pit.restart(via)
    pit.buy("b", 2, "1.331", at="10:00:00.003")
    pit.restart(via)
    assert pit.clock("10:01").of("auction_held", "price", "quantity") == [("1.33", 2)]


@pytest.mark.parametrize(
    "ending", [{"type": "clock", "at": "15:15"}, {"type": "halt", "product": "EU9", "reason": "x"}]
)
def test_what_arrived_while_the_market_was_open_trades_before_a_close_or_a_halt(pit, ending):
    pit.sell("s", 2, "1.33", at="15:14:59.999")
    pit.buy("b", 2, "1.33")
    assert pit.send(ending).trades == [("b", "s", 2, "1.33")]


def test_an_amendment_whose_id_another_month_took_first_is_handled_in_that_month(pit):
    pit.sell("offer", 1, "1.331", instrument="EU9U07")
    pit.sell("opens September", 1, "1.34", instrument="EU9U07", at="10:01")
    pit.sell("s", 1, "1.33", at="10:01:00.001")
    pit.buy("b", 1, "1.33")
    pit.buy("twice", 1, "1.32")
    pit.amend("twice", price="1.331")
    pit.buy("twice", 1, "1.32", instrument="EU9U07")
    events = pit.clock("10:02")
    assert events.refusal == "duplicate_id"
    assert events.trades == [("b", "s", 1, "1.33"), ("twice", "offer", 1, "1.331")]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_window_that_ends_as_the_band_narrows_has_the_new_band(open_pit, restarts):
    pit = open_pit("2007-06-12 09:44:59.995")
    bands = {"dynamic_limit": "10", "late_dynamic_limit": "5"}
    pit.must(
        "define_product",
        product="XX",
        terms={"tick": "1", "allocation": "time", "auction_window": "5 ms"} | bands,
    )
    pit.list("XXZ07", "100")
    pit.buy("b", 1, "108")
    if restarts:
        pit.restart()
    refusals = pit.clock("09:46").of("command_rejected", "at", "reason")
    assert refusals == [(chicago("2007-06-12 09:45"), "outside_dynamic_limit")]
