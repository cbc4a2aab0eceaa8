"""Rule 3407.01. 297.2 x 2.2 + 33.4 x 11 - 956.5 = 64.74."""

import pytest

from tests.domain.clearing.desk import refusal


@pytest.fixture
def pit(desk_on):
    pit = desk_on("2006-06-12")
    pit.list_crush()
    for name in ("Ann", "Bob", "Cy"):
        pit.must("appoint_committee_member", name=name)
    return pit


@pytest.fixture
def disrupted(pit):
    """The midpoint is 64.375."""
    pit.quote("q", "64", 1, "64.75", 1)
    pit.settle(ZSN06=None)
    return pit


def values(events):
    return events.of("crush_valued", "value", "basis")


def propose(pit, value, by):
    return pit.send("set_crush_value", instrument="SOMN06", value=value, basis="Cash market", by=by)


def sign(pit, by):
    return pit.send("sign_crush_value", instrument="SOMN06", by=by)


def test_the_value_is_rounded_from_the_amendments_first_trade_date(desk_on):
    pit = desk_on("2006-05-26")
    pit.list_crush()
    days = [pit.end_day().of("crush_valued", "trade_date", "value") for _ in range(2)]
    assert days == [[("2006-05-26", "64.74")], [("2006-05-30", "64.75")]]


@pytest.mark.parametrize(
    ("oil", "soybeans", "value"),
    [("33.39", "956.5", "64.75"), ("33.38", "956.5", "64.5"), ("31.5", "1005", "-4.75")],
)
def test_the_formula_gives_the_nearest_quarter_cent_whatever_the_spread_traded_at(pit, oil, soybeans, value):
    """64.63, 64.52 and -4.66."""
    pit.deal("A", "B", 1, "70")
    assert values(pit.end_day(ZLN06=oil, ZSN06=soybeans)) == [(value, "formula")]


def test_every_listed_month_is_valued(pit):
    pit.list_crush("Q06", "300", "30", "930")
    assert pit.end_day().of("crush_valued", "instrument", "value") == [("SOMN06", "64.75"), ("SOMQ06", "60")]


def test_an_unavailable_settlement_gives_the_exact_midpoint(disrupted):
    assert values(disrupted.end_day()) == [("64.375", "midpoint")]


@pytest.mark.parametrize(("side", "limit"), [("buy", "35.4"), ("sell", "31.4")])
def test_so_does_a_component_that_closes_at_either_limit(pit, side, limit):
    pit.quote("q", "64", 1, "65", 1)
    pit.must("set_dynamic_limit", product="ZL", band="2", reason="x")
    pit.place(side, "locked", 1, limit, instrument="ZLN06")
    assert values(pit.end_day()) == [("64.5", "midpoint")]


def test_the_last_bid_and_offer_count_though_they_have_gone(disrupted):
    disrupted.quote("later", "-2", 1, "1", 1)
    disrupted.buy("lift", 1, "1")
    disrupted.cancel("later")
    assert values(disrupted.end_day()) == [("-0.5", "midpoint")]


def test_yesterdays_bid_and_offer_or_one_side_alone_give_no_value(disrupted):
    disrupted.end_day()
    disrupted.buy("b", 1, "64")
    events = disrupted.end_day(ZSN06=None)
    assert values(events) == []
    assert events.of("crush_value_unavailable", "reason") == [
        "ZSN06 has no settlement, and the spread had no bid and offer to take the midpoint of"
    ]


def test_two_signatures_set_another_value_for_that_day_only(disrupted):
    propose(disrupted, "63", "Ann")
    disrupted.restart()
    sign(disrupted, "Bob")
    valued = disrupted.end_day().of("crush_valued", "value", "basis", "written_basis", "signed_by")
    assert valued == [("63", "committee", "Cash market", ["Ann", "Bob"])]
    assert values(disrupted.end_day(ZSN06=None)) == []


def test_one_signature_is_not_enough_and_the_second_must_be_another_members(disrupted):
    assert propose(disrupted, "63", "A").refusal == "not_authorised"
    assert sign(disrupted, "Ann").refusal == "nothing_to_sign"
    propose(disrupted, "63", "Ann")
    disrupted.must("remove_committee_member", name="Cy")
    assert [sign(disrupted, by).refusal for by in ("Ann", "A", "Cy")] == ["not_authorised"] * 3
    assert values(disrupted.end_day()) == [("64.375", "midpoint")]


def test_a_signature_for_one_value_is_not_given_to_the_one_that_replaced_it(disrupted):
    def sign_for(value):
        return disrupted.send("sign_crush_value", instrument="SOMN06", by="Bob", expected_value=value)

    propose(disrupted, "63", "Ann")
    propose(disrupted, "70.25", "Cy")
    assert sign_for("63").refusal == "not_as_expected"
    sign_for("70'2")
    assert values(disrupted.end_day()) == [("70.25", "committee")]


def test_a_member_appointed_again_in_other_capitals_cannot_sign_twice(disrupted):
    propose(disrupted, "63", "Ann")
    assert disrupted.send("appoint_committee_member", name="ANN").refusal == "already_exists"
    disrupted.must("remove_committee_member", name="Ann")
    disrupted.must("appoint_committee_member", name="ANN")
    assert sign(disrupted, "ANN").refusal == "not_authorised"


@pytest.mark.parametrize(("seconded", "value"), [(False, "63"), (True, "70")])
def test_it_takes_two_signatures_to_replace_a_value_that_has_two(disrupted, seconded, value):
    propose(disrupted, "63", "Ann")
    sign(disrupted, "Bob")
    propose(disrupted, "70", "Cy")
    if seconded:
        sign(disrupted, "Ann")
    assert values(disrupted.end_day()) == [(value, "committee")]


def test_the_committee_has_no_say_while_the_formula_works(pit):
    reason, message = refusal(propose(pit, "63", "Ann"))
    assert reason == "not_authorised"
    assert message.startswith("The formula values SOMN06")


def test_a_signed_value_lapses_if_the_settlement_turns_up_before_the_day_ends(disrupted):
    propose(disrupted, "63", "Ann")
    sign(disrupted, "Bob")
    assert values(disrupted.end_day(ZSN06="956.5")) == [("64.75", "formula")]
