import pytest


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"member": "NOBODY"}, "unknown_member"),
        ({"instrument": "XXH08"}, "unknown_instrument"),
        ({"quantity": 0}, "bad_quantity"),
        ({"quantity": -1}, "bad_quantity"),
        ({"display_quantity": 0}, "bad_quantity"),
        ({"price": "100.1"}, "off_tick"),
        ({"stop_price": "100.1"}, "off_tick"),
        ({"price": "0"}, "bad_price"),
        ({"time_in_force": "gtd"}, "bad_expiry"),
        ({"expires": "2007-06-13"}, "bad_expiry"),
        ({"time_in_force": "gtd", "expires": "2007-06-11"}, "bad_expiry"),
    ],
    ids=str,
)
def test_a_refused_order_changes_nothing(pit, fields, reason):
    pit.sell("s", 1, "100")
    events = pit.buy("b", **{"quantity": 1, "price": "100"} | fields)
    assert events.types == ["command_rejected"]
    assert events.of("command_rejected", "command", "id", "reason") == [("place_order", "b", reason)]
    assert (pit.bids, pit.asks) == ([], [("100", "s", 1, 1)])


def test_a_cancel_removes_what_is_left(pit):
    pit.sell("s", 5, "100")
    pit.buy("b", 2, "100")
    assert pit.cancel("s").cancelled == [("s", 3, "requested")]
    assert pit.asks == []


@pytest.mark.parametrize("command", ["cancel_order", "amend_order"])
@pytest.mark.parametrize(("member", "name"), [("B", "never"), ("B", "filled"), ("B", "gone"), ("A", "live")])
def test_only_a_members_own_live_order_can_be_changed(pit, command, member, name):
    pit.sell("filled", 1, "100")
    pit.buy("b", 1, "100")
    pit.sell("gone", 1, "100")
    pit.cancel("gone")
    pit.sell("live", 1, "100")
    assert pit.send(command, member=member, id=name).refusal == "unknown_order"


def test_a_duplicate_id_is_refused_before_anything_trades(pit):
    pit.sell("s", 1, "100")
    pit.buy("x", 1, "99")
    events = pit.buy("x", 1, "100")
    assert (events.refusal, events.trades) == ("duplicate_id", [])


@pytest.mark.parametrize("ending", ["filled", "cancelled", "renamed"])
def test_an_id_stays_taken_until_its_trade_date_ends(pit, ending):
    pit.buy("x", 1, "100")
    match ending:
        case "filled":
            pit.sell("s", 1, "100")
        case "cancelled":
            pit.cancel("x")
        case "renamed":
            pit.amend("x", new_id="y")
    pit.restart()
    assert pit.buy("x", 1, "99", at="17:59:59").refusal == "duplicate_id"
    assert pit.buy("x", 1, "99", at="18:00").refusal is None


def test_an_id_stays_taken_while_its_order_lives_and_for_the_rest_of_that_date(pit):
    pit.buy("x", 1, "100", time_in_force="gtc")
    assert pit.buy("x", 1, "99", at="2007-06-14 10:00").refusal == "duplicate_id"
    pit.cancel("x")
    assert pit.buy("x", 1, "99").refusal == "duplicate_id"


def test_an_id_is_unique_across_instruments_and_between_orders_and_quotes(pit):
    pit.buy("x", 1, "99", member="MM")
    pit.list("XXH08")
    assert pit.buy("x", 1, "99", member="MM").refusal == "duplicate_id"
    assert pit.quote("x", "99", 1, "101", 1).refusal == "duplicate_id"


def test_two_members_may_use_the_same_id(pit):
    pit.buy("x", 1, "100", member="A")
    assert pit.sell("x", 1, "100", member="B").trades == [("x", "x", 1, "100")]


def test_a_refused_order_does_not_use_up_its_id(pit):
    pit.buy("x", 1, "100.1")
    assert pit.buy("x", 1, "100").refusal is None
