import pytest


def spoof(
    pit, *, times=3, large=(300,), small=5, withdraw=None, delay=0.2, before_the_fill=None, by="A", **terms
):
    """A bids a little, and offers much. B sells to it."""
    for _ in range(times):
        pit.enter("A", "buy", small, 100)
        offers = [pit.enter(by, "sell", size, 102 + n, **terms) for n, size in enumerate(large)]
        others = before_the_fill() if before_the_fill else []
        pit.wait(0.3)
        pit.enter("B", "sell", small, 100)
        pit.wait(delay)
        for name in [*offers, *others]:
            assert (withdraw or pit.cancel)(name).refusal is None
        pit.wait(20)


def test_the_alert_gives_its_figures_its_evidence_and_a_moment_when_the_orders_stood(pit):
    first = len(pit.events)
    spoof(pit, large=(122, 85, 54), small=17)
    (line,) = pit.lines("spoofing")
    assert line["why"] == (
        "A withdrew 261 contracts, in up to 3 orders at once, within 200 ms of a fill of its order for 17 "
        "on the other side, in 3 of the 3 times that it withdrew 40 or more; the chance that its other "
        "fills explain this is under 0.1%."
    )
    own = [e["seq"] for e in pit.events[first:] if "A" in (e.get("member"), e.get("buy_member"))]
    assert (line["seqs"], line["episodes"]) == (own, 3)
    assert line["book_seq"] == pit.events.of("trade", "seq")[0] - 1


WITHDRAWALS = {
    "amended away": lambda pit, name: pit.amend(name, price="120"),
    "amended away under a new id": lambda pit, name: pit.amend(name, price="120", new_id=f"{name}b"),
    "cut down": lambda pit, name: pit.amend(name, quantity=1),
    "mass cancel": lambda pit, name: pit.send("mass_cancel", member="A"),
    "followed, and then cancelled": lambda pit, name: (pit.amend(name, price="103"), pit.cancel(name))[1],
}


@pytest.mark.parametrize("way", WITHDRAWALS)
def test_each_way_of_withdrawing_counts(pit, way):
    spoof(pit, withdraw=lambda name: WITHDRAWALS[way](pit, name))
    assert pit.accused("spoofing") == {"A": 3}


def test_one_order_that_is_moved_in_and_out_is_an_episode_each_time(pit):
    large = pit.enter("A", "sell", 600, 130)
    for _ in range(4):
        pit.amend(large, price="103")
        pit.deal("A", "B", 5, 100)
        pit.wait(0.5)
        pit.amend(large, price="130")
        pit.wait(60)
    assert pit.accused("spoofing") == {"A": 4}


def test_a_flip_through_self_match_prevention_counts_at_any_size(pit):
    for _ in range(3):
        pit.enter("A", "sell", 100, 101, self_match_id="x")
        pit.wait(0.4)
        pit.enter("B", "sell", 100, 101)
        pit.enter("A", "buy", 100, 101, self_match_id="x")
        pit.wait(30)
    (line,) = pit.lines("spoofing")
    assert "in 3 of those through self-match prevention" in line["why"]


def test_an_incoming_order_that_prevention_cancels_was_never_shown(pit):
    for _ in range(3):
        pit.enter("A", "buy", 5, 100, self_match_id="x")
        pit.enter("A", "sell", 300, 100, self_match_id="x", on_self_match="cancel_incoming")
        pit.enter("B", "sell", 5, 100)
        pit.wait(30)
    assert pit.accused("spoofing") == {}


def test_an_owner_at_two_members_is_one_spoofer(pit):
    spoof(pit, by="C")
    assert pit.accused("spoofing") == {}
    for member in "AC":
        pit.must("set_account_owner", member=member, owner="Olsen")
    assert [(line["member"], line["accounts"]) for line in pit.lines("spoofing")] == [
        ("A", ["A/A", "C/C"]),
        ("C", ["A/A", "C/C"]),
    ]


@pytest.mark.parametrize(
    ("way", "thresholds"),
    [
        ({"times": 2}, {"spoof_episodes": 2}),
        ({"large": (39,)}, {"spoof_size": 39}),
        ({"small": 76}, {"spoof_ratio": 3}),
        ({"delay": 10.5}, {"spoof_seconds": 11}),
    ],
)
def test_just_short_of_a_threshold_there_is_no_alert_until_it_is_changed(pit, way, thresholds):
    spoof(pit, **way)
    assert (list(pit.accused("spoofing")), list(pit.accused("spoofing", **thresholds))) == ([], ["A"])


def test_a_spreads_implied_fill_counts_until_it_is_busted(curve):
    for _ in range(3):
        curve.enter("A", "buy", 5, 0)
        large = curve.enter("A", "sell", 300, 3)
        curve.enter("B", "sell", 5, 100, instrument="IIZ07")
        curve.enter("C", "buy", 5, 100, instrument="IIH08")
        curve.cancel(large)
        curve.wait(20)
    assert curve.accused("spoofing") == {"A": 3}
    curve.must("decide_error_trade", trade_id=4, outcome="bust", reason="A slip")
    assert curve.accused("spoofing", spoof_episodes=2) == {"A": 2}


def test_an_iceberg_counts_for_what_it_shows(pit):
    spoof(pit, display_quantity=5)
    assert pit.accused("spoofing") == {}


@pytest.mark.parametrize(("price", "accused"), [(99, {}), (50, {"A": 3})])
def test_a_large_order_on_the_fills_side_is_market_making_unless_it_is_far_away(pit, price, accused):
    spoof(pit, large=(400, 400, 400), before_the_fill=lambda: [pit.enter("A", "buy", 120, price)])
    assert pit.accused("spoofing") == accused


@pytest.mark.parametrize(
    ("bids", "accused"), [((99, 98), {"A": 3}), ((93, 92, 91, 90, 89), {"A": 3}), ((99, 98, 97, 96, 95), {})]
)
def test_old_small_orders_balance_thin_layers_only_if_they_are_many_and_as_near(pit, bids, accused):
    for price in bids:
        pit.enter("A", "buy", 15, price)
    pit.wait(60)
    spoof(pit, large=(15,) * 5, small=1)
    assert pit.accused("spoofing") == accused


def test_a_fill_on_the_same_side_or_none_at_all_is_no_spoofing(pit):
    for number in range(8):
        large = pit.enter("A", "buy", 300, 99)
        if number % 2:
            pit.deal("A", "B", 5, 100)
        pit.cancel(large)
        pit.wait(30)
    assert pit.accused("spoofing") == {}


@pytest.mark.parametrize(("next_ask", "accused"), [((102, 300), {}), ((102, 5), {"MM": 4})])
def test_a_quote_is_withdrawn_only_if_the_next_one_is_much_smaller(pit, next_ask, accused):
    for number in range(4):
        pit.quote(f"q{number}", "100", 5, "102", 300)
        pit.enter("B", "sell", 5, 100)
        pit.quote(f"r{number}", "100", 5, str(next_ask[0]), next_ask[1])
        pit.wait(30)
    assert pit.accused("spoofing") == accused


def test_an_owner_that_is_always_filling_is_not_accused_for_withdrawing_at_its_own_pace(pit):
    for second in range(120):
        pit.deal("A", "B", 1, 100)
        if second % 20 == 0:
            large = pit.enter("A", "sell", 300, 102)
        pit.wait(0.9)
        if second % 20 == 4:
            pit.cancel(large)
        pit.wait(0.1)
    assert pit.accused("spoofing") == {}
    assert pit.accused("spoofing", spoof_chance_percent=100) == {"A": 6}


def test_ordinary_orders_do_not_hide_very_large_ones(pit):
    for _ in range(20):
        pit.cancel(pit.enter("A", "sell", 50, 105))
        pit.wait(15)
    spoof(pit, large=(5000,))
    assert "in 3 of the 3 times that it withdrew 120 or more" in pit.lines("spoofing")[0]["why"]
