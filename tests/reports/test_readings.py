"""Cases that the example week does not have."""

import pytest

from services.queries.reports.delta import delta_of
from tests.reports.logs import FRI, MON, TUE, WED, Stored, at, deal, listing, opened, order, proposal

SOYBEANS = opened(f"{MON} 10:00", "A", "B", ZSN07="840")


def settle(instrument, price, **more):
    return {"type": "settle", "instrument": instrument, "price": price, **more}


@pytest.mark.parametrize(
    ("sign", "premium", "future", "strike", "spread", "delta"),
    [
        (1, 7.9656, 100, 100, False, 0.5398),  # 20% for a year: 100 (2 N(0.1) - 1), and N(0.1)
        (-1, 7.9656, 100, 100, False, -0.4602),
        (1, 4.2920, 100, 110, False, 0.3533),  # the same: N(-0.3766)
        (-1, 14.2920, 100, 110, False, -0.6467),  # by parity
        (1, 10.8332, 5, -5, True, 0.8413),  # one deviation of 10 in the money: 10 (N(1) + n(1)), and N(1)
        (-1, 0.8332, 5, -5, True, -0.1587),
        (1, 10, 110, 100, False, 1),  # no time value
        (-1, 0, 110, 100, False, 0),
    ],
)
def test_delta_has_the_textbook_values(sign, premium, future, strike, spread, delta):
    assert delta_of(sign, premium, future, strike, spread=spread) == pytest.approx(delta, abs=1e-4)


def test_a_premium_that_no_volatility_gives_has_no_delta():
    assert delta_of(1, 100, 100, 90, spread=False) is None


def test_bids_count_for_the_high_only_while_they_rest_in_an_open_market(log):
    log.run(*opened(f"{MON} 09:00", "A", "B", ZSN07="840"), order("A", "early", "buy", 1, "ZSN07", "850"))
    log.run({"type": "cancel_order", "member": "A", "id": "early"}, at(f"{MON} 10:00"))
    log.run(order("B", "s", "sell", 1, "ZSN07", "841"), order("A", "through", "buy", 1, "ZSN07", "848"))
    assert log.table("daily", "high high_is") == ["841 sale"]
    log.run(order("A", "rests", "buy", 1, "ZSN07", "842"))
    assert log.table("daily", "high high_is") == ["842 bid"]
    log.run(settle("ZSN07", "841", high="841.5", low="839"))
    assert log.table("daily", "high high_is low low_is") == ["841.5 stated 839 stated"]


def test_staffs_price_for_an_expiry_that_waited_is_flagged_as_discretion(log):
    log.run(*SOYBEANS, listing("OZSN07 C840", "9"), *deal("c", 1, "OZSN07 C840", "9"), at(f"{FRI} 14:00"))
    log.run(settle("ZSN07", None, unavailable=True), at("2007-06-25 10:00"))
    log.run({"type": "set_expiry_price", "instrument": "OZSN07", "price": "850", "reason": "Cash market"})
    assert log.table("daily", "open_interest discretion", product="OZS") == ["0 expiry price set by staff"]


def test_the_committees_value_for_an_expiry_that_waited_is_flagged_as_discretion(log):
    crush = [listing("ZMN07", "235"), listing("ZLN07", "36"), listing("SOMN07"), listing("OSOMN07 C70", "3")]
    log.run(*SOYBEANS, *crush, *deal("c", 1, "OSOMN07 C70", "3"), at(f"{FRI} 14:00"))
    log.run(
        settle("ZSN07", None, unavailable=True),
        at("2007-06-25 10:00"),
        *({"type": "appoint_committee_member", "name": name} for name in ("Ann", "Bob")),
        {"type": "set_crush_value", "instrument": "SOMN07", "value": "72", "basis": "Cash", "by": "Ann"},
        {"type": "sign_crush_value", "instrument": "SOMN07", "by": "Bob"},
    )
    assert log.table("daily", "discretion", product="OSOM") == ["expiry value set by the Pit Committee"]


def test_what_a_timer_does_is_not_put_down_to_a_command_at_the_same_moment(log):
    log.run(*SOYBEANS, order("A", "day", "buy", 1, "ZSN07", "840", operator="ann"))
    log.run(at(f"{MON} 13:15", order("B", "late", "sell", 1, "ZSN07", "840", operator="bob")))
    trail = log.table("audit-trail", "action id sender")
    assert trail == ["entered day ann", "cancelled day -", "refused late bob"]


def test_commands_that_wait_in_one_window_keep_their_own_senders(database):
    log = Stored(database, "pbot").run(*opened(f"{MON} 10:00", "A", BP9U07="2"))
    cancel = {"type": "cancel_order", "member": "A"}
    quote = {"type": "quote", "member": "A", "id": "q", "instrument": "BP9U07"}
    log.run(
        order("A", "o", "buy", 1, "BP9U07", "1.9", operator="ann"),
        order("A", "o", "buy", 7, "BP9U07", "1.9", operator="bob"),
        cancel | {"id": "o"},
        quote | {"bid": "1.8", "bid_size": 2, "ask": "2.1", "ask_size": 3},
        cancel | {"id": "q"},
        sender="staff",
    )
    trail = log.table("audit-trail", "action id quantity sender")
    assert [line.split()[0] for line in trail[:6]] == ["queued"] * 6
    assert trail[6:] == [
        "entered o 1 ann",
        "refused o 7 bob",
        "cancelled o 1 staff",
        "quoted q 2 staff",
        "quoted q 3 staff",
        "cancelled q 2 staff",
        "cancelled q 3 staff",
    ]


def test_the_audit_trail_shows_triggered_stops_and_who_cancelled_in_bulk(log):
    log.run(*SOYBEANS, order("A", "stop", "buy", 1, "ZSN07", "842", stop_price="841"))
    log.run(*deal("t", 1, "ZSN07", "841"), {"type": "mass_cancel", "member": "A"}, sender="risk")
    assert log.table("audit-trail", "action price stop_price sender", id="stop") == [
        "entered 842 841 file",
        "triggered 842 841 -",
        "cancelled 842 - risk",
    ]


def test_a_trade_that_is_reported_and_never_decided_is_listed(log):
    report = {"type": "report_error_trade", "member": "A", "trade_id": 1, "reason": "Wrong month"}
    log.run(*SOYBEANS, *deal("t", 1, "ZSN07", "841"), report, at(f"{TUE} 10:00"))
    assert log.table("error-trades", "reported_by complaint outcome", MON) == ["A Wrong month not decided"]


def test_an_amendment_proposed_in_the_evening_is_in_the_next_trade_dates_report(log):
    log.run(at(f"{MON} 19:00"), at(f"{TUE} 19:00", proposal("evening", {"ZS": {"tick": "1/2 cent"}})))
    log.run({"type": "withdraw_amendment", "id": "evening"}, at(f"{WED} 18:00"))
    assert log.table("rule-changes", "id", TUE, id="evening") == []
    assert log.table("rule-changes", "in_this_period", WED, WED, id="evening") == ["proposed, withdrawn"]


def test_a_rulebooks_own_amendments_are_reported_in_their_week(log):
    log.run(at("2011-04-25 10:00"), at("2011-04-29 18:00"))
    assert log.rows("rule-changes", "2011-04-25") == []
    assert log.table("rule-changes", "id in_this_period state", "2011-04-29") == ["S-5733 proposed pending"]


def test_the_limit_says_why_it_rose_stayed_and_fell(log):
    commands = opened("2010-10-04 10:00", ZCZ10="500", ZCH11="500")
    closes = {4: ("bid", "bid"), 5: ("bid", "none"), 6: ("bid", "offer"), 7: ("bid", "bid"), 8: ("none",) * 2}
    for day, its_closes in closes.items():
        commands.append(at(f"2010-10-0{day} 14:00"))
        for month, close in zip(("ZCZ10", "ZCH11"), its_closes, strict=True):
            commands.append(settle(month, "500", limit_close=close))
    log.run(*commands, at("2010-10-11 10:00"))
    lines = log.table("limits", "limit why", "2010-10-04", "2010-10-11")
    assert [line.partition(" closed")[0] for line in lines] == [
        "30 at the first step",
        "45 widened, because ZCZ10, ZCH11",
        "45 unchanged: ZCZ10",
        "70 widened, because ZCZ10, ZCH11",
        "70 at the widest step, and ZCZ10, ZCH11",
        "45 narrowed, because no month",
    ]


def test_a_spread_on_its_implied_limit_is_not_a_month_that_closed_at_the_limit(log):
    log.run(*SOYBEANS, listing("ZSQ07", "840"), listing("ZSN07-ZSQ07"), settle("ZSN07", "890"))
    log.run(settle("ZSQ07", "790"), at(f"{MON} 18:00"))
    assert log.table("limits", "closed_at_limit", MON) == ["ZSN07 (bid), ZSQ07 (offer)"]


def test_circuit_breakers_are_listed_with_the_halts(log):
    base = {"type": "set_circuit_breaker_base", "product": "YM", "price": "13500"}
    why = {"product": "YM", "reason": "Stocks halted"}
    log.run(*opened(f"{MON} 10:00", YMU07="13500"), base, {"type": "halt", "circuit_breaker": True} | why)
    log.run({"type": "resume"} | why)
    assert log.table("limits", "what step", product="YM") == [
        "circuit breakers set -",
        "halted -",
        "circuit breaker tripped 1",
        "resumed -",
        "next circuit breaker in force 2",
    ]
