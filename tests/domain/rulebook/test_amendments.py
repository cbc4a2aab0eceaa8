import pytest

from tests.domain.pit import Pit

WIDER = {"ZC": {"daily_limits": ["25"]}}


@pytest.fixture
def pit(open_pit):
    return open_pit(ZCZ07="400")


def propose(pit, id="a", changes=WIDER, effective="2007-06-13", procedure="self_certification"):
    return pit.send(
        "propose_amendment",
        id=id,
        procedure=procedure,
        summary="A change",
        effective=effective,
        changes=changes,
    )


def limits_until(pit, day):
    return pit.clock(f"{day} 10:00").of("daily_limit_set", "limit")


@pytest.mark.parametrize("procedure", ["self_certification", "weekly_notification"])
def test_a_certified_or_notified_amendment_takes_effect_by_itself(pit, procedure):
    propose(pit, effective="2007-06-14", procedure=procedure)
    assert limits_until(pit, "2007-06-14") == ["20", "25"]


def test_one_that_needs_approval_never_takes_effect_without_it(pit):
    propose(pit, procedure="approval")
    assert limits_until(pit, "2007-06-14") == ["20", "20"]
    assert pit.send("approve_amendment", id="a").refusal == "too_late"
    pit.must("approve_amendment", id="a", effective="2007-06-15")
    assert pit.send("approve_amendment", id="a", effective="2007-06-18").refusal == "already_decided"
    assert limits_until(pit, "2007-06-15") == ["25"]


def test_s_5733_waits_for_its_approval(open_pit):
    pit = open_pit("2012-01-03 10:00", ZCZ12="600")
    assert limits_until(pit, "2012-01-04") == ["30"]
    pit.must("approve_amendment", id="S-5733", effective="2012-01-05")
    assert limits_until(pit, "2012-01-05") == ["50"]


def test_an_amendment_effective_on_a_saturday_begins_on_the_next_trade_date(open_pit):
    events = open_pit("2006-05-26 10:00").clock("18:00")
    assert events.of("amendment_effective", "id", "trade_date") == [("2683.01", "2006-05-30")]


def test_the_effective_date_must_be_after_the_trade_date_which_changes_at_six(pit):
    assert propose(pit, effective="2007-06-12").refusal == "too_late"
    assert propose(pit, effective=None).refusal == "bad_amendment"
    pit.clock("18:00")
    assert propose(pit, effective="2007-06-13").refusal == "too_late"


@pytest.mark.parametrize("procedure", ["self_certification", "approval"])
def test_a_withdrawn_amendment_never_takes_effect(pit, procedure):
    propose(pit, procedure=procedure)
    pit.must("withdraw_amendment", id="a")
    assert pit.send("approve_amendment", id="a").refusal == "already_decided"
    assert pit.send("withdraw_amendment", id="a").refusal == "already_decided"
    assert propose(pit).refusal == "duplicate_id"
    assert limits_until(pit, "2007-06-13") == ["20"]


def test_one_in_force_or_unknown_cannot_be_withdrawn(pit):
    assert pit.send("withdraw_amendment", id="2786.01").refusal == "too_late"
    assert pit.send("withdraw_amendment", id="nope").refusal == "unknown_amendment"


def test_two_amendments_to_one_product_apply_by_date_and_then_as_proposed(pit):
    propose(pit, "last", {"ZC": {"daily_limits": ["35"]}}, "2007-06-14")
    propose(pit, "first", {"ZC": {"daily_limits": ["22"], "late_dynamic_limit": "1"}})
    propose(pit, "second")
    assert limits_until(pit, "2007-06-14") == ["25", "35"]
    refusal = pit.buy("b", 1, "402").of("command_rejected", "rule", "rulebook_version")
    assert refusal == [("Appendix 9B-3, as amended by first", 6)]


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"ZC": {"tick": "0"}}, "ZC.tick"),
        ({"ZC": {"tick": "N/A"}}, "ZC.tick: missing"),
        ({"ZC": {"daily_limits": ["60", "40"]}}, "ZC.daily_limits"),
        ({"ZC": {"range_ticks": "41"}}, "41 ticks of 0.25 make 10.25, but the range is 10"),
        ({"ZC": {"no_bust_range": "5"}}, "ZC.no_bust_range"),
        ({"ZC": {"point_value": "$1"}}, "cannot be amended"),
        ({"ZC": {"daily_limits": "N/A", "limits_follow": "ZW"}}, "XC.limits_follow"),
        ({"NOPE": {"tick": "1"}}, "NOPE: there is no such product"),
    ],
)
def test_an_amendment_that_would_leave_terms_invalid_is_refused_when_proposed(pit, changes, named):
    [(reason, message)] = propose(pit, changes=changes).of("command_rejected", "reason", "message")
    assert reason == "bad_terms"
    assert named in message


def test_an_amendment_that_a_later_one_rests_on_cannot_be_withdrawn_or_undercut(pit):
    propose(pit, "range", {"OZB": {"no_bust_range": "1"}})
    propose(pit, "count", {"OZB": {"range_ticks": "64"}}, "2007-06-20")
    assert pit.send("withdraw_amendment", id="range").refusal == "bad_terms"
    [message] = propose(pit, "undo", {"OZB": {"no_bust_range": "N/A"}}).of("command_rejected", "message")
    assert message.startswith("Withdraw count first")


def test_a_new_tick_cancels_the_orders_that_it_puts_off_the_grid(pit):
    pit.buy("stays", 1, "399", time_in_force="gtc")
    pit.buy("goes", 1, "399.25", time_in_force="gtc")
    pit.buy("stop", 1, stop_price="401.5", time_in_force="gtc")
    pit.trade("400.25")
    propose(pit, changes={"ZC": {"tick": "1 cent"}})
    assert pit.clock("19:00").cancelled == [("goes", 1, "off_tick"), ("stop", 1, "off_tick")]
    refusals = [pit.sell(price, 1, price).refusal for price in ("420", "420.25", "421")]
    assert refusals == [None, "off_tick", "outside_daily_limit"]
    assert pit.sell("s", 1).trades == [("stays", "s", 1, "399")]


def test_new_hours_apply_from_the_amendments_first_trade_date(pit):
    propose(pit, changes={"ZC": {"schedule": ["10:00 open", "11:00 close"]}})
    assert pit.buy("night", 1, "400", at="19:00").refusal == "market_closed"
    assert pit.buy("day", 1, "400", at="2007-06-13 10:00").refusal is None


def test_the_first_edition_accepts_no_amendment_that_could_not_be_read_once_in_force():
    pit = Pit(edition=1)
    pit.define("NGZ07", tick="1", allocation="time", point_value="€7")
    proposal = {"id": "fee", "procedure": "approval", "summary": "A fee", "changes": {"NG": {"fee": "$1"}}}
    assert pit.send("propose_amendment", **proposal).refusal == "bad_terms"
