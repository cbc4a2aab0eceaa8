"""Owners, and their positions against the limits."""

import pytest

from domain.prices import ONE
from domain.reporting.owners import owner_of
from domain.reporting.position_limits import OwnerPositions
from infrastructure.input.fields import FieldError
from tests.domain.pit import Pit

WHY = {"reason": "Hedges stored corn"}


@pytest.fixture
def pit():
    pit = Pit("2024-06-26 10:00", "cbot-current")
    for instrument in ("ZCN24", "XCN24", "ZCZ24"):
        pit.list(instrument, "400")
    for member, account in (("A", "one"), ("C", "two")):
        pit.must("set_account_owner", member=member, account=account, owner="Acme")
    return pit


def buy(pit, member, account, instrument, quantity, price="400"):
    name = f"o{pit.market.seq}"
    pit.sell(name, quantity, price, instrument=instrument)
    assert pit.buy(name, quantity, price, member=member, account=account, instrument=instrument).trades


def standings(pit, owner="Acme", product="ZC"):
    found = OwnerPositions(pit.market).standings(owner, product)
    return {(each.scope, each.future): (each.net / ONE, each.limit, each.is_over) for each in found}


def test_accounts_add_up_across_members_with_minis_at_a_fifth_and_the_limit_itself_is_no_breach(pit):
    buy(pit, "A", "one", "ZCN24", 1000)
    buy(pit, "C", "two", "XCN24", 1000)
    buy(pit, "C", "other", "ZCN24", 7)
    pit.clock("2024-06-27 10:00")  # the first spot day
    assert standings(pit)["single month", "ZCN24"] == (1200, 57800, False)
    pit.clock("2024-06-28 10:00")
    assert standings(pit)["spot month", "ZCN24"] == (1200, 1200, False)
    buy(pit, "C", "two", "XCN24", 1)
    buy(pit, "A", "one", "ZCZ24", 50)
    pit.restart()
    assert standings(pit) == {
        ("spot month", "ZCN24"): (1200.2, 1200, True),
        ("single month", "ZCZ24"): (50, 57800, False),
        ("all months", None): (1250.2, 57800, False),
    }
    assert standings(pit, "C/other")["all months", None] == (7, 57800, False)
    assert standings(pit, "B/B")["spot month", "ZCN24"] == (-1207.2, 1200, True)


def test_options_count_at_their_delta_in_the_future_that_they_exercise_into(pit):
    pit.list("OZCZ24 C400", "20")
    pit.list("OZCZ24 P400", "20")
    buy(pit, "A", "one", "OZCZ24 C400", 1000, "20")
    # At the money with no interest, a call's delta is a half plus its premium over twice the future.
    assert standings(pit)["single month", "ZCZ24"][0] == pytest.approx(525, abs=0.01)
    buy(pit, "C", "two", "OZCZ24 P400", 1000, "20")
    assert standings(pit)["all months", None][0] == pytest.approx(50, abs=0.01)


def test_an_exemption_raises_only_the_limits_and_the_side_that_it_names_until_it_expires(pit):
    buy(pit, "A", "one", "ZCN24", 2000)
    hedge = {"product": "ZC", "spot_month_limit": 2000, "side": "buy", "expires": "2024-06-28"} | WHY
    pit.must("set_hedge_exemption", owner="Acme", **hedge)
    pit.must("set_hedge_exemption", owner="B/B", **hedge)
    pit.clock("2024-06-28 10:00")
    pit.restart()
    assert list(standings(pit).values()) == [(2000, 2000, False), (2000, 57800, False)]
    assert standings(pit, "B/B")["spot month", "ZCN24"] == (-2000, 1200, True)
    pit.clock("2024-07-01 10:00")
    assert standings(pit)["spot month", "ZCN24"] == (2000, 1200, True)
    pit.must("set_hedge_exemption", owner="Acme", **hedge | {"expires": None})
    assert not standings(pit)["spot month", "ZCN24"][2]
    pit.must("set_hedge_exemption", owner="Acme", product="ZC", **WHY)
    assert standings(pit)["spot month", "ZCN24"][2]


def test_following_each_change_gives_what_adding_up_afresh_does(pit):
    followed = OwnerPositions(pit.market)
    for member, account, instrument in (("A", "one", "ZCZ24"), ("C", "two", "XCN24"), ("C", "x", "ZCZ24")):
        buy(pit, member, account, instrument, 30)
        followed.recount(member, account, instrument)
    for member, account, owner in (("C", "x", "Acme"), ("A", "one", None)):
        pit.must("set_account_owner", member=member, account=account, owner=owner)
        followed.change_owner(member, account)
    for owner, net in (("Acme", 36), ("A/one", 30)):
        assert set(followed.standings(owner, "ZC")) == set(OwnerPositions(pit.market).standings(owner, "ZC"))
        assert followed.standings(owner, "ZC")[-1].net == net * ONE
    assert followed.standings("C/x", "ZC") == []


def test_no_account_can_be_named_so_as_to_pass_for_another_members(pit):
    assert owner_of(pit.market.venue, "A/b", "c") != owner_of(pit.market.venue, "A", "b/c")


HEDGE = {"type": "set_hedge_exemption", "owner": "Acme", "product": "ZC", "all_months_limit": 60000} | WHY
CODE = {"type": "set_reporting_code", "kind": "firm", "member": "A", "code": "123"}


def test_what_is_refused(pit):
    for command, reason in (
        ({"type": "set_account_owner", "member": "Nobody", "owner": "Acme"}, "unknown_member"),
        (HEDGE | {"product": "XC"}, "no_position_limit"),
        (HEDGE | {"product": "ZN"}, "no_position_limit"),
        (HEDGE | {"all_months_limit": 57800}, "bad_quantity"),
        (HEDGE | {"all_months_limit": None}, "bad_quantity"),
        (HEDGE | {"expires": "2024-06-25"}, "bad_date"),
        (CODE | {"code": "1234"}, "bad_code"),
        (CODE | {"kind": "exchange"}, "bad_code"),
        (CODE | {"member": "Nobody"}, "unknown_member"),
        (CODE | {"kind": "commodity", "member": None, "product": "NONE"}, "unknown_product"),
    ):
        assert pit.send(command).refusal == reason, command


def test_a_mini_cannot_have_limits_of_its_own(pit):
    terms = {"tick": "1", "allocation": "time", "limits_follow": "ZC", "all_months_limit": 5}
    with pytest.raises(FieldError, match="count toward the limits of ZC"):
        pit.send("define_product", product="QC", terms=terms)
