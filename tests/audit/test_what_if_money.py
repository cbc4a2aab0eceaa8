import pytest

from tests.audit.logs import Recorded, random_days
from tests.audit.test_what_if import draft, only_in, what_if  # noqa: F401
from tests.domain.money.venue import GRAIN

MONDAY, TUESDAY = "2024-06-10", "2024-06-11"
RATES = {"price_scan": "$1000", "initial_ratio": "110%", "fee": "$1", "resting_fee": "-$0.25"}
VIEWS = "actual", "what_if", "same_trades"


def two_days(clearing=True):
    """A, with $5,000, buys 2 from B on Monday, and 1 more on Tuesday, when it also withdraws $500."""
    pit = Recorded(f"{MONDAY} 10:00")
    pit.must("define_product", product="RY", terms=GRAIN | RATES)
    pit.list("RYZ24", 400)
    if clearing:
        pit.must("start_clearing", currency="USD")
    for member, amount in (("A", 5000), ("B", 100_000)):
        pit.send("deposit", member=member, amount=amount, reference=member)
    pit.trade(400, 2)
    pit.clock(f"{TUESDAY} 10:00")
    pit.trade(400)
    pit.send("withdraw", member="A", amount=500, reference="out")
    pit.must("settle", instrument="RYZ24", price=390)
    pit.clock("18:00")
    return pit


def across(money, field):
    return [money[view][field] for view in VIEWS]


def rows(listed):
    return [(row.get("trade_date"), row["member"], *(row[view] for view in VIEWS)) for row in listed]


def test_higher_margin_shows_both_the_refusals_and_the_calls_that_they_hide(what_if):  # noqa: F811
    study = what_if(two_days(), {"RY": {"price_scan": "$2200"}}, MONDAY)
    money = study["money"]
    # History leaves A with 2,997 against 3,000. In the rerun it has 3,998 for two, against 4,400.
    assert rows(money["calls"]) == [(TUESDAY, "A", "303", "842", "4263")]
    assert across(money, "most_margin") == ["6600", "9680", "14520"]
    assert across(money, "fees_earned") == ["2.25", "1.5", "2.25"]
    assert across(money, "orders_refused") == across(money, "withdrawals_refused") == [0, 1, 0]
    assert [each.split()[0] for each in only_in("what_if", study, "funds_refusals")] == [
        "place_order",
        "withdraw",
    ]
    assert any("Refused for funds only in the what-if: 2" in caveat for caveat in study["caveats"])
    assert any("refused withdrawal" in caveat for caveat in study["caveats"])


def test_lower_margin_removes_a_call(what_if):  # noqa: F811
    study = what_if(two_days(), {"RY": {"price_scan": "$900"}}, TUESDAY)
    assert study["differs"]
    assert rows(study["money"]["calls"]) == [(TUESDAY, "A", "303", "0", "0")]
    assert across(study["money"], "accounts_called") == [1, 0, 0]


def test_fees_count_from_the_date_with_todays_and_without_a_busted_trades(what_if):  # noqa: F811
    pit = two_days()
    pit.must("deposit", member="A", amount=50_000, reference="more", at="2024-06-12 10:00")
    pit.trade(390, 4)
    pit.trade(390, 7)
    pit.must("decide_error_trade", trade_id=4, outcome="bust", reason="x")
    money = what_if(pit, {"RY": {"fee": "$3", "resting_fee": "$0.5"}}, TUESDAY)["money"]
    assert across(money, "fees_earned") == ["3.75", "17.5", "17.5"]
    assert rows(money["fees"]) == [(None, "A", "5", "15", "15"), (None, "B", "-1.25", "2.5", "2.5")]
    assert rows(money["calls"]) == [(TUESDAY, "A", "303", "305", "305")]


@pytest.mark.parametrize("changes", [{"fee": "$1.00"}, {"daily_limits": "500"}])
def test_the_same_rates_give_the_same_money(what_if, changes):  # noqa: F811
    money = what_if(two_days(), {"RY": changes}, MONDAY)["money"]
    assert money["what_if"] == money["actual"] == money.get("same_trades", money["actual"])
    assert ("same_trades" in money, money["calls"], money["fees"]) == ("fee" in changes, [], [])


def test_a_fee_that_nobody_pays_changes_nothing_in_random_days(what_if):  # noqa: F811
    pits = (random_days("cbot", seed, 500, clears_after=40) for seed in range(7, 30))
    pit = next(pit for pit in pits if pit.events.of("margin_called"))
    study = what_if(pit, {"ZO": {"fee": "$9"}}, pit.events.of("exchange_opened", "trade_date")[0])
    money = study["money"]
    assert money["actual"]["margin_calls"] == len(pit.events.of("margin_called")) > 0
    assert (study["differs"], money["what_if"], money["same_trades"]) == (False, *[money["actual"]] * 2)


def test_a_log_with_no_money_says_so(what_if):  # noqa: F811
    study = what_if(two_days(clearing=False), {"RY": {"fee": "$3"}}, MONDAY)
    assert ("money" in study, study["differs"]) == (False, False)
    assert "holds no money" in study["caveats"][-1]


def test_the_table_has_the_money(cli, file_of, new_database):
    name, log = file_of([draft({"RY": {"price_scan": "$2200"}})]), two_days().stored_in(new_database())
    lines = [
        line.split() for line in cli("what-if", "--amendment", name, "--from", MONDAY, log).out.splitlines()
    ]
    assert [TUESDAY, "A", "303.00", "842.00", "4,263.00"] in lines
    assert ["fees", "earned", "2.25", "1.50", "2.25"] in lines
