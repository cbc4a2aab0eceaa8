import pytest

from tests.alerts.watching import Watched


@pytest.fixture
def pit():
    pit = Watched()
    terms = {"tick": "1", "allocation": "time", "all_months_limit": 100, "point_value": "$50"}
    pit.must("define_product", product="XX", terms=terms)
    mini = {"tick": "1", "allocation": "time", "limits_follow": "XX", "point_value": "$10"}
    pit.must("define_product", product="YX", terms=mini)
    for name in ("YXZ07", "XXH08", "XXZ07"):
        pit.list(name, "100")
    for name in ("B", "MM", "MM2"):  # those who take the other side
        pit.must(
            "set_hedge_exemption", owner=f"{name}/{name}", product="XX", all_months_limit=999, reason="r"
        )
    return pit


def found(pit):
    return [
        (line["member"], line["instrument"], line["episodes"], line["seqs"])
        for line in pit.lines("position_limit")
    ]


def test_at_the_limit_is_no_breach_and_a_moment_over_it_is(pit):
    for _ in range(10):
        pit.deal("A", "B", 10, 100)
    assert found(pit) == []
    seqs = []
    for more in (1, 7):
        seqs.append(pit.deal("A", "B", more, 100)["seq"])
        pit.deal("B", "A", more, 100)
    assert found(pit) == [("A", "XXZ07", 2, seqs)]
    assert pit.lines("position_limit")[0]["why"] == (
        "A was long up to 107 in XXZ07, against the limit of 100 for one month (XX all_months_limit); "
        "and long up to 107 in XX, against the limit of 100 for all months (XX all_months_limit)."
    )


def test_an_owner_is_added_up_across_members_months_and_minis_from_when_it_is_named(pit):
    pit.deal("B", "A", 60, 100)
    pit.deal("B", "C", 30, 100, instrument="XXH08")
    pit.deal("B", "C/small", 51, 100, instrument="YXZ07")
    for member in "AC":
        pit.must("set_account_owner", member=member, owner="Olsen")
    assert found(pit) == []
    (seq,) = pit.must("set_account_owner", member="C", account="small", owner="Olsen").of(
        "account_owner_set", "seq"
    )
    assert found(pit) == [(member, "XXZ07", 1, [seq]) for member in "AC"]
    assert "Olsen was short up to 100.2 in XX," in pit.lines("position_limit")[0]["why"]


def test_a_breach_that_is_carried_over_is_an_alert_on_each_date(pit):
    pit.deal("A", "B", 101, 100)
    pit.clock("2007-06-13 10:00")
    pit.deal("B", "A", 5, 100)
    pit.clock("2007-06-14 10:00")
    assert [
        (line["trade_date"], "as the date began" in line["why"]) for line in pit.lines("position_limit")
    ] == [
        ("2007-06-12", False),
        ("2007-06-13", True),
    ]


def test_a_transfer_a_bust_and_the_end_of_an_exemption_can_each_cause_a_breach(pit):
    pit.deal("A", "B", 90, 100)
    sale = pit.deal("MM", "A", 50, 100)
    pit.deal("A", "B", 50, 100)
    pit.deal("C", "MM2", 60, 100)
    assert found(pit) == []
    pit.must("decide_error_trade", trade_id=sale["trade_id"], outcome="bust", reason="r")
    pit.must("transfer_position", instrument="XXZ07", quantity=41, from_member="A", to_member="C", reason="r")
    pit.must("set_hedge_exemption", owner="B/B", product="XX", reason="It ends")
    causes = {member: [pit.events[seq - 1]["type"] for seq in seqs] for member, _, _, seqs in found(pit)}
    assert causes == {"A": ["trade_busted"], "B": ["hedge_exemption_set"], "C": ["position_transferred"]}


@pytest.mark.parametrize("is_implied", [False, True])
def test_one_leg_of_a_spread_is_not_taken_for_a_breach_of_all_months(is_implied):
    pit = Watched()
    terms = {"tick": "1", "allocation": "time", "all_months_limit": 100, "implied": is_implied}
    pit.must("define_product", product="XX", terms=terms)
    for name in ("XXU07", "XXZ07", "XXH08"):
        pit.list(name, "100")
    pit.list("XXZ07-XXH08")
    pit.deal("A", "B", 100, 100, instrument="XXU07")
    if is_implied:
        pit.enter("C", "sell", 10, 100, instrument="XXZ07")
        pit.enter("C", "buy", 10, 100, instrument="XXH08")
    else:
        pit.enter("C", "sell", 10, 0)
    pit.enter("A", "buy", 10, 0)
    assert (len(pit.events.of("trade")), found(pit)) == (2 + is_implied, [])
    pit.deal("A", "C", 1, 100, instrument="XXH08")
    assert [line[:2] for line in found(pit)] == [("A", "XXU07")]
