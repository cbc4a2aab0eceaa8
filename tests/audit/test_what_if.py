import json
from pathlib import Path

import pytest

from tests.audit.logs import Recorded, random_days
from tests.support.stored import rows, sql

MONDAY = "2008-06-02"


def draft(changes, id="draft"):
    return {
        "type": "propose_amendment",
        "id": id,
        "procedure": "approval",
        "summary": "x",
        "changes": changes,
    }


def corn_limits(*steps):
    return {"ZC": {"daily_limits": list(steps)}}


@pytest.fixture
def what_if(cli, file_of, new_database):
    """Takes a played log, and an amendment's id or its changes."""
    stored = {}

    def run(pit, amendment, since=MONDAY):
        if pit not in stored:
            stored[pit] = pit.stored_in(new_database())
        name = amendment if isinstance(amendment, str) else file_of([draft(amendment)])
        (study,) = cli("what-if", "--amendment", name, "--from", since, "--format=json", stored[pit]).json
        return study

    return run


def only_in(side, study, kind):
    return [each["what"] for each in study["differences"][kind]["examples"] if each["only_in"] == side]


def settling(*prices, **stated):
    """September and December corn start at 600, and both settle at those prices from Monday on."""
    pit = Recorded(f"{MONDAY} 10:00")
    pit.list("ZCU08", "600")
    pit.list("ZCZ08", "600")
    for day, price in enumerate(prices, 2):
        for month in ("ZCU08", "ZCZ08"):
            pit.must("settle", instrument=month, price=price, at=f"2008-06-0{day} 14:00", **stated)
    pit.clock("18:00")
    return pit


def test_a_wider_limit_removes_limit_closes_and_widened_days(what_if):
    study = what_if(settling("630", "675", "680"), "S-5733")
    assert study["limit_closes"] == {"actual": 4, "what_if": 0}
    assert study["widened_days"] == {"actual": 3, "what_if": 0}
    assert only_in("actual", study, "limit_closes")[0] == "ZCU08 closed limit bid"
    assert "how traders would have reacted" in study["caveats"][0]
    assert "lower bound" in study["caveats"][1]


def test_a_tighter_limit_holds_settlements_until_they_catch_up(what_if):
    study = what_if(settling("572", "572", "572"), corn_limits("10", "15"))
    assert study["limit_closes"] == {"actual": 0, "what_if": 4}
    assert (study["settlements_held"], study["widened_days"]["what_if"]) == (4, 2)
    assert only_in("what_if", study, "settlements")[::2] == ["ZCU08 settled at 590", "ZCU08 settled at 575"]


def test_a_settlement_exactly_on_a_tighter_limit_is_a_limit_close_but_is_not_held(what_if):
    study = what_if(settling("620"), corn_limits("20"))
    assert (study["limit_closes"]["what_if"], study["settlements_held"]) == (2, 0)


@pytest.mark.parametrize(("limit", "closes"), [("25", 2), ("35", 0)])
def test_a_limit_close_that_staff_stated_holds_only_under_a_tighter_limit(what_if, limit, closes):
    study = what_if(settling("620", limit_close="bid"), corn_limits(limit))
    assert study["limit_closes"] == {"actual": 2, "what_if": closes}


def test_limit_closes_count_from_the_date_given(what_if):
    study = what_if(settling("630", "675"), "S-5733", "2008-06-03")
    assert study["limit_closes"] == {"actual": 2, "what_if": 0}


def test_putting_an_amendment_off_changes_the_days_before_its_new_date(what_if):
    study = what_if(settling("625", "625"), "corn-2008", "2008-06-04")
    assert (study["compared_from"], study["limit_closes"]) == ("2008-03-28", {"actual": 0, "what_if": 0})
    assert only_in("what_if", study, "limit_closes") == ["ZCU08 closed limit bid", "ZCZ08 closed limit bid"]


def test_a_settlement_that_was_refused_is_not_mended(what_if):
    pit = settling()
    assert pit.send("settle", instrument="ZCU08", price="601.1").refusal == "off_tick"
    refusals = what_if(pit, "S-5733")["differences"]["refusals"]
    assert (refusals["actual"], refusals["what_if"]) == (1, 1)


def test_a_coarser_tick_rounds_the_prices_that_staff_stated(what_if):
    pit = Recorded(f"{MONDAY} 10:00")
    pit.list("ZCZ08", "600.25")
    pit.must("settle", instrument="ZCZ08", price="602.75")
    pit.clock("18:00")
    assert only_in("what_if", what_if(pit, {"ZC": {"tick": "1"}}), "settlements") == ["ZCZ08 settled at 603"]


def far_trades():
    """Trade 1 is 25 cents from the settlement, and trades 2 and 3 are near it. A bid 35 away is refused."""
    pit = Recorded(f"{MONDAY} 10:00")
    pit.list("ZCZ08", "600")
    pit.must("set_dynamic_limit", product="ZC", band="100", reason="x")
    for number, price in enumerate(["625", "601", "602"], 1):
        pit.sell(f"s{number}", 1, price)
        pit.buy(f"b{number}", 1, price)
    pit.buy("far", 1, "635")
    return pit


def test_orders_are_refused_under_a_tighter_limit_and_allowed_under_a_wider(what_if):
    pit = far_trades()
    tighter, wider = what_if(pit, corn_limits("20")), what_if(pit, "S-5733")
    assert only_in("what_if", tighter, "refusals") == [
        "place_order B/s1 ZCZ08 refused",
        "place_order A/b1 ZCZ08 refused",
    ]
    assert only_in("actual", tighter, "trades") == ["1 ZCZ08 at 625, A/b1 from B/s1"]
    assert only_in("actual", wider, "refusals") == ["place_order A/far ZCZ08 refused"]


def test_a_decision_follows_its_trade_and_not_its_number(what_if):
    pit = far_trades()
    pit.must("decide_error_trade", trade_id=1, outcome="uphold", reason="x")
    pit.must("decide_error_trade", trade_id=2, outcome="bust", reason="x")
    study = what_if(pit, corn_limits("20"))
    assert only_in("actual", study, "corrections") == ["ZCZ08, A/b1 from B/s1: upheld"]
    assert (study["differences"]["corrections"]["what_if"], only_in("what_if", study, "corrections")) == (
        1,
        [],
    )
    assert "their trades did not happen: 1." in study["caveats"][-1]


def test_a_decision_on_no_trade_does_not_find_one_that_only_the_what_if_has(what_if):
    pit = far_trades()
    pit.sell("s4", 1, "603")
    assert pit.send("decide_error_trade", trade_id=4, outcome="bust", reason="x").refusal == "unknown_trade"
    differences = what_if(pit, "S-5733")["differences"]
    assert (differences["trades"]["what_if"], differences["corrections"]["what_if"]) == (4, 0)


@pytest.mark.parametrize(
    ("example", "amendment", "since", "kind", "expected"),
    [
        ("2808.01-oil-strikes", "2808.01", "2007-07-17", "strikes", "OZLZ07 listed 35"),
        ("2786.01-error-trades", "2786.01", "2007-05-11", "corrections", "repriced to 405"),
        ("SR-PBOT-2007-02-matching", "SR-PBOT-2007-02", "2007-03-29", "trades", "2 EU9M07 at 1.33, FUND/b1"),
        ("2683.01-crush-expiry", "2683.01", "2006-06-26", "exercises", "FUND exercised 2 OSOMN06 C76"),
    ],
)
def test_each_filing_shows_its_effect_on_another_date(
    cli, database, example, amendment, since, kind, expected
):
    file = Path(__file__).parents[2] / "examples" / f"{example}.jsonl"
    assert cli("run", file, "--rulebook", "pbot" if "PBOT" in example else "cbot", database).ok
    (study,) = cli("what-if", "--amendment", amendment, "--from", since, "--format=json", database).json
    assert any(expected in what for what in only_in("what_if", study, kind)), study["differences"][kind]


@pytest.mark.parametrize(("rulebook", "seed"), [("cbot", 0), ("cbot", 1), ("pbot", 0)])
def test_an_amendment_on_its_own_date_changes_nothing_in_a_random_flow(what_if, rulebook, seed):
    pit = random_days(rulebook, seed)
    in_force = [each for each in pit.market.amendments.values() if each.status == "effective"]
    for amendment in in_force[-2:]:
        study = what_if(pit, amendment.reference, amendment.effective)
        assert not study["differs"], (amendment.reference, study["differences"])
    renamed = what_if(pit, {next(iter(pit.market.products)): {"name": "x"}}, "2000-01-03")
    assert not renamed["differs"]
    assert renamed["differences"]["trades"]["what_if"] == len(pit.events.trades) > 0


def test_two_amendments_of_one_date_keep_their_order_and_a_draft_comes_last(what_if):
    pit = settling()
    for name, limit in [("one", "10"), ("two", "20")]:
        pit.must(draft(corn_limits(limit), name), procedure="self_certification", effective="2008-06-04")
    assert pit.send("withdraw_amendment", id="corn-2008").refusal == "too_late"
    pit.clock("2008-06-04 10:00")
    for name, since in [("one", "2008-06-04"), ("two", "2008-06-04"), ("corn-2008", "2008-03-28")]:
        assert not what_if(pit, name, since)["differs"], name
    assert only_in("what_if", what_if(pit, corn_limits("40"), "2008-06-04"), "daily_limits") == [
        "ZC limit 40"
    ]


@pytest.mark.parametrize("since", ["2008-05-01", MONDAY])
def test_an_amendment_reaches_a_product_that_was_defined_later(what_if, since):
    pit = Recorded(f"{MONDAY} 10:00")
    pit.define("XXZ08", tick="1", allocation="time")
    pit.sell("old", 2, "100")
    pit.sell("new", 6, "100")
    pit.buy("b", 4, "100")
    study = what_if(pit, {"XX": {"allocation": "pro_rata"}}, since)
    assert only_in("what_if", study, "trades") == [
        "1 XXZ08 at 100, A/b from B/old",
        "3 XXZ08 at 100, A/b from B/new",
    ]


def test_an_amendment_waits_for_a_product_that_it_only_refers_to(what_if):
    pit = settling("601")
    pit.define("XXZ08", tick="1", allocation="time", unit="cents", daily_limits=["5"])
    study = what_if(pit, {"XC": {"limits_follow": "XX"}})
    assert "It takes effect only on 2008-06-03" in study["caveats"][-1]


def test_a_file_may_be_laid_out_and_gives_what_the_id_gives_and_nothing_is_written(
    cli, week, played, file_of
):
    before = rows(week), sql(week, "SELECT * FROM limitup_snapshots")
    file = file_of(json.dumps(draft(played.market.amendments["S-5733"].changes), indent=2).encode())
    by_id, by_file = (
        cli("what-if", "--amendment", name, "--from", MONDAY, week).ok for name in ("S-5733", file)
    )
    assert "only in history  ZCZ08 closed limit bid" in by_id
    assert by_id.splitlines()[1:] == by_file.splitlines()[1:]
    assert before == (rows(week), sql(week, "SELECT * FROM limitup_snapshots"))


def test_the_same_limits_again_are_reported_as_no_difference(cli, week, file_of):
    file = file_of([draft(corn_limits("30", "45", "70"))])
    assert "Nothing differs." in cli("what-if", "--amendment", file, "--from", MONDAY, week).ok


@pytest.mark.parametrize(
    ("amendment", "since", "message"),
    [
        ("S-5734", MONDAY, "did you mean S-5733?"),
        pytest.param("x" * 5000, MONDAY, "neither a file nor an amendment", id="long"),
        ("S-5733", "2030-01-01", "the log has only reached"),
        ("S-5733", "soon", "--from: expected"),
        ([{"type": "clock"}], MONDAY, "expected a propose_amendment command"),
        (b"nonsense", MONDAY, "this is not JSON"),
        ([draft({"QQ": {"tick": "1"}})], MONDAY, "no such product"),
        ([draft(corn_limits("30", "20"))], MONDAY, "would leave terms invalid"),
    ],
)
def test_a_faulty_question_gets_a_clear_message(cli, week, file_of, amendment, since, message):
    name = amendment if isinstance(amendment, str) else file_of(amendment)
    outcome = cli("what-if", "--amendment", name, "--from", since, week)
    assert outcome.code == 2
    assert message in outcome.err
