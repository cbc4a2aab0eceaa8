"""A cent in corn is $50 a contract."""

import pytest

from services.queries.history.positions import positions_now
from tests.domain.clearing.desk import marks


@pytest.fixture
def pit(desk_on):
    pit = desk_on("2007-06-12")
    pit.list("ZCZ07", "400")
    return pit


def test_accounts_and_capacities_are_never_netted(pit):
    pit.deal("A", "B", 5, "400")
    pit.deal("B", "A/farm", 2, "400")
    pit.deal("C", "A/A/customer", 4, "400")
    expected = {"A": 5, "A/farm": -2, "A/A/customer": -4, "B": -3, "C": 4}
    assert pit.held("ZCZ07") == expected
    assert pit.end_day().of("positions_marked", "open_interest") == [9]
    assert pit.held("ZCZ07") == expected


def test_open_interest_rises_with_new_positions_and_not_when_they_change_hands(pit):
    for buyer, seller, quantity, open_interest in [("A", "B", 5, 5), ("C", "A", 2, 5), ("B", "C", 2, 3)]:
        pit.deal(buyer, seller, quantity, "400")
        assert pit.end_day().of("positions_marked", "open_interest") == [open_interest]


def test_variation_runs_from_the_trade_price_and_then_from_the_last_settlement(pit):
    pit.deal("A", "B", 3, "401")
    assert marks(pit.end_day(ZCZ07="403.25"), "ZCZ07") == {"A": (3, "337.5"), "B": (-3, "-337.5")}
    pit.deal("C", "A", 1, "404")
    # A: two from 403.25 down to 400, and one from 403.25 up to 404.
    assert marks(pit.end_day(ZCZ07="400"), "ZCZ07") == {
        "A": (2, "-287.5"),
        "B": (-3, "487.5"),
        "C": (1, "-200"),
    }


def test_a_position_closed_within_the_day_is_paid_once_and_then_forgotten(pit):
    pit.deal("A", "B", 2, "400")
    pit.deal("B", "A", 2, "402")
    assert marks(pit.end_day(ZCZ07="390"), "ZCZ07") == {"A": (0, "200"), "B": (0, "-200")}
    assert pit.end_day().of("positions_marked") == []


def test_variation_is_not_rounded_to_cents(pit):
    pit.list("ZNZ07", "105")
    pit.deal("A", "B", 1, "105")
    assert marks(pit.end_day(ZNZ07="105-005"), "ZNZ07") == {"A": (1, "15.625"), "B": (-1, "-15.625")}


def test_during_the_day_positions_are_valued_at_the_last_price(pit):
    pit.deal("A", "B", 2, "400")
    pit.deal("C", "B", 1, "403")
    lines = [(n.member, n.bought, n.sold, n.price, n.variation) for n in positions_now(pit.market)]
    assert lines == [("A", 2, 0, "403", "300"), ("B", 0, 3, "403", "-300"), ("C", 1, 0, "403", "0")]


def test_a_busted_trade_leaves_no_position(pit):
    pit.deal("A", "B", 2, "400")
    pit.correct(pit.deal("C", "B", 7, "404"))
    assert pit.held("ZCZ07") == {"A": 2, "B": -2}
    assert marks(pit.end_day(ZCZ07="401"), "ZCZ07") == {"A": (2, "100"), "B": (-2, "-100")}


def test_a_repriced_trade_is_marked_from_its_new_price(pit):
    pit.correct(pit.deal("A", "B", 2, "405"), "402")
    assert marks(pit.end_day(ZCZ07="401"), "ZCZ07") == {"A": (2, "-100"), "B": (-2, "100")}


def test_with_no_settlement_positions_are_marked_at_the_last_one(pit):
    pit.deal("A", "B", 1, "402")
    assert marks(pit.end_day(ZCZ07=None), "ZCZ07")["A"] == (1, "-100")
    assert marks(pit.end_day(ZCZ07="405"), "ZCZ07")["A"] == (1, "250")


def test_a_future_open_at_expiry_is_closed_out_at_its_final_settlement(desk_on):
    pit = desk_on("2007-07-12")
    pit.list("ZCN07", "350")
    pit.deal("A", "B", 4, "350")
    assert pit.end_day(ZCN07="351").of("positions_closed_out") == []
    events = pit.end_day(ZCN07="353")
    assert marks(events, "ZCN07", "positions_closed_out") == {"A": (4, "400"), "B": (-4, "-400")}
    assert events.of("contract_expired", "instrument", "trade_date") == [("ZCN07", "2007-07-13")]
    assert pit.held("ZCN07") == {}


def test_an_option_is_marked_like_a_future(pit):
    pit.list("OZCZ07 C400", "20")
    pit.deal("A", "B", 2, "20")
    assert marks(pit.end_day(**{"OZCZ07 C400": "21.125"}), "OZCZ07 C400")["A"] == (2, "112.5")
