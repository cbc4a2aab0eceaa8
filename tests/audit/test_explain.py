import pytest

from tests.audit.logs import Recorded, random_days


@pytest.fixture
def explain(cli, week):
    return lambda *arguments: cli("explain", *arguments, week).ok


def told(story, *phrases):
    """That the story has these, in this order."""
    rest = story
    for phrase in phrases:
        assert phrase in rest, story
        rest = rest.partition(phrase)[2]


def test_a_refused_order_is_told_with_what_it_asked_the_book_and_the_rule(explain):
    told(
        explain("order", "high"),
        "sent by member:A: An order to buy 1 ZCN08 at 631 was refused (outside_daily_limit)",
        "It never entered the book.",
        "offered at 601: B/ice (showing 2 of 4)",
        "Nothing could trade below 570 or above 630",
        "with ZC as amended by",
        "corn-2008 (from 2008-03-28)",
    )


@pytest.mark.parametrize("name", ["first", "second"])
def test_a_renamed_order_has_one_story_under_either_id(explain, name):
    told(
        explain("order", name),
        "Accepted, to buy 5 ZCN08 at 599",
        "An amendment to price 599.1 was refused (off_tick)",
        "renamed from first to second. It lost its place.",
        "Bought 4 at 601 from B/ice in trade 1, as the incoming order.",
        "sent by operator:ann: Trade 1, printed at 601, was repriced to 600.",
        "It has filled 5, and nothing is still working.",
    )


def test_a_reused_id_means_its_last_use_unless_a_date_is_given(explain):
    last, first = explain("order", "again"), explain("order", "again", "--date=2008-06-02")
    told(last, "of 2008-06-03", "in trade 5, in an auction", "also used on 2008-06-02")
    told(first, "of 2008-06-02", "Cancelled with 1 left to buy, as its time had run out")
    assert "598" not in last
    assert "trade 5" not in first


def test_an_order_lives_on_through_a_later_attempt_to_use_its_id(explain):
    told(explain("order", "ice"), "of 2008-06-02", "as the resting order", "(duplicate_id)", "4 is still")


def test_a_stop_is_told_from_waiting_to_trading(explain):
    told(explain("order", "stop"), "on a stop at 601", "A trade reached its stop price", "Bought 1 at 601")
    told(explain("trade", 3), "A/stop was the incoming order. It was triggered as a stop")


def test_a_quote_is_told_on_both_sides(explain):
    told(
        explain("order", "q"),
        "650 bid for 5 and 5 offered at 652",
        "Bought 2 at 650 from B/hit",
        "3 left to buy",
        "5 left to sell",
    )


def test_a_member_on_both_sides_of_a_trade_bought_with_one_order_and_sold_with_the_other(explain):
    told(explain("order", "own-s"), "Sold 1 at 651 to C/own-b")
    told(explain("order", "own-b", "--member=C"), "Bought 1 at 651 from C/own-s")


def test_what_a_timer_did_is_not_put_down_to_the_command_that_arrived_at_that_moment(cli, database):
    pit = Recorded()
    pit.list("ZCZ07", "400")
    pit.buy("day", 1, "399")
    pit.sender = "bystander"
    pit.sell("late", 1, "401", at="13:15")
    story = cli("explain", "order", "day", pit.stored_in(database)).ok
    assert "as its time had run out" in story
    assert "bystander" not in story


def test_what_waited_in_an_auction_window_is_put_down_to_its_own_sender(cli, database):
    pit = Recorded("2007-03-30 10:00", "pbot")
    pit.list("EU9M07", "1.33")
    pit.sender = "buyer"
    pit.buy("b", 4, "1.3306")
    pit.sender = "seller"
    pit.sell("s", 3, "1.3303", at="10:00:00.002")
    pit.sell("later", 1, "1.3306", at="10:01")
    pit.sender = "bystander"
    pit.clock("10:01:00.005")
    pit.stored_in(database)
    order, trade = (cli("explain", *what, database).ok for what in (["order", "b"], ["trade", 2]))
    told(order, "sent by buyer: An order to buy 4 EU9M07 at 1.3306 waited", "Accepted", "in an auction")
    told(trade, "sent by seller and held until the auction window ended")
    assert "bystander" not in order + trade


def test_a_corrected_trade_is_told_as_printed_and_then_as_reviewed(explain):
    told(
        explain("trade", 1),
        "Trade 1: 4 ZCN08 at 601",
        "A/second was the incoming order. It was amended at 2008-06-02 10:02:00.000",
        "4 offered at 601: B/ice (showing 4 of 10)",
        "A reported trade 1 as an error: Fat finger.",
        "repriced to 600",
        "Staff used their discretion: Goodwill.",
    )


def test_a_spread_trade_gives_its_legs(explain):
    told(explain("trade", 4), "It gave the buyer +2 ZCN08 at 601, -2 ZCZ08 at 621.", "not been reported")


def test_an_auction_trade_shows_the_crossed_book(explain):
    told(explain("trade", 5), "an auction in which 3 traded at 651", "3 offered at 651", "3 bid at 651")


def test_a_limit_is_told_with_what_staff_did_and_what_it_refused(explain, played):
    told(
        explain("limit", "ZC", "--date=2008-06-02"),
        "The daily limit was 30",
        "ZCN08 had settled at 600. It could not trade below 570 or above 630.",
        "sent by operator:ann: Trading was halted: Fire drill.",
        "Trading resumed: All clear.",
        "was set to 50 for the rest of the date: Floods.",
        f"outside the daily limit: 1, from seq {played.seq_of('command_rejected', id='high')}.",
        "Closed at the limit: ZCN08 (bid), ZCZ08 (bid).",
    )


def test_a_widened_limit_names_the_months_that_widened_it(explain):
    story = explain("limit", "zc", "--date=2008-06-03")
    told(story, "was 45", "widened", "ZCN08, ZCZ08", "step 2 of 30, 45, 70", "630 and closed limit bid")
    assert "None" not in story
    assert "Fire drill" not in story


def test_circuit_breakers_are_told_by_level(explain):
    told(
        explain("limit", "YM", "--date=2008-06-02"),
        "a base of 13000, which is 1300, 2600, 3900",
        "Level 2 was the last in force.",
        "It could not trade below 9400.",
        "level 1 tripped",
        "level 2 came into force",
    )


def test_a_spot_month_has_no_limit_and_a_halt_outlasts_its_date(cli, database):
    pit = Recorded("2008-06-26 10:00")
    pit.list("ZCN08", "700")
    pit.must("halt", product="ZC", reason="Storm")
    pit.clock("2008-06-27 10:00")
    story = cli("explain", "limit", "ZC", pit.stored_in(database)).ok
    told(story, "on 2008-06-27, so far", "Trading was left halted.", "It was the spot month, so had no limit")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["order", "nothing"], 'There is no order "nothing"'),
        (["order", "S-5733"], 'There is no order "S-5733"'),
        (["order", "own-b"], "B, C have each used the id"),
        (["order", "high", "--member=B"], "B sent no order"),
        (["order", "hit", "--date=2008-06-02"], 'B sent no order "hit" by 2008-06-02'),
        (["trade", 99], "There is no trade 99"),
        (["limit", "ZCC"], "did you mean ZC?"),
        (["limit", "ZC", "--date=2008-06-01"], "There was no trading on 2008-06-01"),
        (["limit", "ZC", "--date=2009-06-01"], "There was no trading on 2009-06-01"),
    ],
)
def test_what_is_not_in_the_log_gets_a_clear_message(cli, week, arguments, message):
    outcome = cli("explain", *arguments, week)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err


@pytest.mark.parametrize("rulebook", ["cbot", "pbot"])
def test_in_a_random_flow_each_trade_is_in_the_story_of_its_buyer(cli, database, rulebook):
    pit = random_days(rulebook, seed=1)
    pit.stored_in(database)
    trades = pit.events.of("trade")[::5][:6]
    assert trades
    for trade in trades:
        number, member, name = trade["trade_id"], trade["buy_member"], trade["buy_id"]
        assert f"{member}/{name} (" in cli("explain", "trade", number, database).ok
        assert f"in trade {number}," in cli("explain", "order", name, "--member", member, database).ok
