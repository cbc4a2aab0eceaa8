"""The example week. Every figure here is worked out from the example's commands, not taken from a report."""

from tests.reports.logs import FRI, MON, THU, TUE, WED

PRICES = "open high high_is low low_is close settlement nominal volume open_interest"
FIGURES = "member origin long short bought sold by_exercise by_expiry"


def test_the_daily_report_follows_corrections_spread_legs_and_exercise(week):
    assert week.table("daily", PRICES, MON, FRI, instrument="ZSN07") == [
        "841 846 sale 841 sale 843 843 False 175 170",  # 160 + 10 + 5; the 856 is repriced to 846
        "- - - - - - 843 True 30 150",  # the legs of 20 spreads and a crush's 10, which set no price
        "- 845 bid - - - 843 True 0 148",  # two calls are exercised between a short and a long
        "893 893 sale 893 sale 893 893 False 25 123",
        "- - - - - - 900 False 0 119",  # four more, at expiry
    ]


def test_a_busted_trade_leaves_no_price_volume_or_position(week):
    assert week.table("daily", PRICES, MON, instrument="ZSQ07") == ["- - - 849 offer - 848 True 0 0"]
    assert week.table("clearing", FIGURES, MON, instrument="ZSQ07") == []


def test_spreads_have_volume_and_their_legs_have_the_open_interest(week):
    assert week.table("daily", "instrument kind settlement volume open_interest", TUE) == [
        "OZSN07 C840 call 9 6 6",
        "OZSN07 C950 call 0.5 3 3",
        "SOMN07 crush 70 1 0",
        "ZLN07 future 36 9 9",
        "ZMN07 future 235 11 11",
        "ZSN07 future 843 30 150",
        "ZSN07-ZSQ07 spread -5 20 0",
        "ZSQ07 future 848 20 20",
    ]


def test_every_use_of_discretion_is_flagged_and_a_decision_by_rule_is_not(week):
    rows = week.rows("daily", MON, FRI)
    assert [(r["trade_date"], r["instrument"], r["discretion"]) for r in rows if r["discretion"]] == [
        (MON, "ZSQ07", "trade 3 decided by staff"),
        (FRI, "ZSN07", "settlement stated by staff"),
    ]


def test_an_option_has_a_delta_and_a_last_trading_day_and_is_gone_after_it(week):
    # Black's call on 843 at 840 is worth 9 when the deviation is 0.022054, and N(0.17268) is 0.5685.
    assert week.table("daily", "delta last_trading_day", TUE, instrument="OZSN07 C840") == [f"0.5685 {FRI}"]
    assert week.table("daily", "delta last_trading_day", TUE, instrument="ZSN07") == ["- 2007-07-13"]
    assert week.table("daily", "instrument", "2007-06-25", product="OZS") == []


def test_clearing_keeps_house_and_customer_apart(week):
    assert week.table("clearing", FIGURES, TUE, instrument="ZSN07") == [
        "FCM customer 0 15 0 0 0 0",
        "FCM house 0 10 0 10 0 0",
        "FUND house 150 0 0 20 0 0",
        "MILL house 0 125 30 0 0 0",  # -160 + 5 + 20 + 10
    ]


def test_exercise_and_expiry_are_neither_bought_nor_sold(week):
    assert week.table("clearing", f"instrument {FIGURES}", FRI, origin="customer") == [
        "OZSN07 C840 FCM customer 0 0 0 0 -4 0",
        "OZSN07 C950 FCM customer 0 0 0 0 0 -3",
        "ZSN07 FCM customer 0 9 0 0 4 0",  # -10 - 5 + 2 + 4
    ]


def test_trades_show_the_first_print_beside_the_correction(week):
    columns = "trade_id printed_price printed_quantity price quantity correction buy_order sell_account"
    assert week.table("trades", columns, MON) == [
        "1 841 160 841 160 - f1 MILL",
        "2 856 10 846 10 repriced f2 farm",
        "3 849 4 - 0 busted c2 MILL",
        "4 843 5 843 5 - m3 farm",
    ]
    who = "time aggressor buy_cti buy_operator sell_cti sell_operator"
    assert week.table("trades", who, MON, trade_id=1) == ["2007-06-18T14:35:00.000000000Z buy 1 bob 2 ann"]


def test_a_spreads_legs_make_up_its_price(week):
    assert week.table("trades", "price legs", TUE)[:2] == [
        "-6 ZSN07 +20 at 843; ZSQ07 -20 at 849",
        "70 ZMN07 +11 at 235; ZLN07 +9 at 36; ZSN07 -10 at 843",
    ]


def test_the_audit_trail_has_every_order_change_cancel_refusal_and_fill_in_sequence(week):
    columns = "action id quantity price account cti trade_id"
    assert week.table("audit-trail", columns, MON, member="FUND") == [
        "entered f1 160 841 FUND 1 -",
        "filled f1 160 841 FUND 1 1",
        "entered f2 10 856 FUND - -",
        "filled f2 10 856 FUND - 2",
        "repriced f2 10 846 FUND - 2",
        "refused f3 1 900 - - -",
    ]
    assert week.table("audit-trail", "action id quantity price reason", WED) == [
        "entered c7 2 844 -",
        "amended c7 2 845 -",
        "cancelled c7 2 845 requested",
    ]
    assert week.table("audit-trail", "id quantity reason", THU, action="cancelled") == [
        "m7 5 expired",
        "c8 1 expired",
    ]
    seqs = [row["seq"] for row in week.rows("audit-trail", MON, FRI)]
    assert seqs == sorted(seqs)


def test_a_large_trader_reports_all_its_months_and_once_more_on_the_first_day_below(week):
    assert week.table("large-traders", "trade_date account instrument long short why", MON, FRI) == [
        f"{MON} FUND ZSN07 170 0 at or above the level",
        f"{MON} MILL ZSN07 0 155 at or above the level",
        f"{TUE} FUND OZSN07 C840 0 6 at or above the level",
        f"{TUE} FUND ZSN07 150 0 at or above the level",
        f"{TUE} FUND ZSQ07 20 0 at or above the level",
        f"{TUE} MILL OZSN07 C950 0 3 first day below",  # its meal and oil are other commodities
        f"{TUE} MILL ZSN07 0 125 first day below",
        f"{TUE} MILL ZSQ07 0 20 first day below",
        f"{WED} FUND OZSN07 C840 0 4 first day below",
        f"{WED} FUND ZSN07 148 0 first day below",
        f"{WED} FUND ZSQ07 20 0 first day below",
    ]


def test_limits_say_what_closed_at_them_and_why_they_changed(week):
    daily = {"product": "ZS", "what": "daily limit"}
    assert week.table("limits", "limit closed_at_limit", MON, FRI, **daily) == [
        *["50 -"] * 3,
        "50 ZSN07 (bid), ZSQ07 (bid)",
        "75 -",
    ]
    _, fixed, amended, _, widened = week.table("limits", "why", MON, FRI, **daily)
    assert fixed == "the limit is fixed"
    assert amended.startswith("amended by 2007-14")
    assert widened == "widened, because ZSN07, ZSQ07 closed at the limit on the date before"
    assert week.table("limits", "limit", FRI, product="OZS") == ["75"]


def test_limits_list_halts_and_band_changes(week):
    assert week.table("limits", "trade_date what limit why", MON, FRI, by="file") == [
        f"{WED} halted - Network fault",
        f"{WED} halted - with its leg ZS: Network fault",
        f"{WED} resumed - Fault repaired",
        f"{WED} resumed - with its leg ZS: Fault repaired",
        f"{THU} band changed 50 Drought forecast",
    ]


def test_each_review_gives_its_range_outcome_and_who_decided_and_why(week):
    columns = "trade_id price reported_by reference range_low range_high outcome new_price decided_by why"
    assert week.table("error-trades", columns, MON, FRI) == [
        "2 856 FUND 841 831 851 repriced 846 file outside the range",
        "3 849 - 848 838 858 busted - file A gateway sent the order twice",
    ]


def test_rule_changes_list_the_weeks_amendments_and_those_to_come(week):
    columns = "id in_this_period state"
    assert week.table("rule-changes", columns, TUE) == ["corn-2008 - scheduled", "2007-14 proposed scheduled"]
    assert week.table("rule-changes", f"{columns} changes", FRI, id="2007-14") == [
        "2007-14 proposed, took effect effective ZS daily_limits from 50 cents to 50 cents, 75 cents"
    ]
    assert week.table("rule-changes", columns, FRI, FRI) == ["corn-2008 - scheduled"]


def test_a_member_gets_only_its_own_lines(week):
    assert {row["member"] for row in week.rows("clearing", MON, FRI, member="FCM")} == {"FCM"}
    assert [row["trade_id"] for row in week.rows("trades", MON, FRI, member="FCM")] == [2, 3, 4, 6, 7, 8]
