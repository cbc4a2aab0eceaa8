"""Ways in which a member might take more risk than its funds cover, or be asked for a cent too much."""

from domain.money.funds import funds_of
from tests.domain.money.test_funds_check import SHORT, under_a_call
from tests.domain.money.venue import OPTIONS


def test_a_closing_order_cannot_be_amended_step_by_step_to_any_loss(venue):
    under_a_call(venue, (1, 400))
    assert venue.sell("out", 1, 380, member="A").refusal is None
    assert [venue.amend("out", price=price).refusal for price in ("365.25", "365")] == [None, SHORT]


def test_two_closing_orders_cannot_together_raise_margin(venue):
    venue.list("CK25", 430)
    under_a_call(venue, (10, 400), (10, 420, "CH25"), (-12, 430, "CK25"))
    assert venue.sell("december", 10, 400, member="A", instrument="CZ24").refusal is None
    assert venue.sell("march", 10, 420, member="A", instrument="CH25").refusal == SHORT
    venue.cancel("december")
    assert venue.sell("march", 10, 420, member="A", instrument="CH25").refusal is None


def test_closing_orders_in_two_months_may_rest_together(venue):
    under_a_call(venue, (2, 400), (2, 420, "CH25"))
    assert venue.sell("december", 2, 399, member="A", instrument="CZ24").refusal is None
    assert venue.sell("march", 2, 419, member="A", instrument="CH25").refusal is None


def test_a_perfect_hedge_needs_no_cent_for_the_thirds_of_a_scan(venue):
    under_a_call(venue, (-1, 400), (5, 400, "MCZ24"))
    settled = venue.end_day()
    assert (settled["maintenance_margin"], settled["initial_margin"]) == ("0", "0")


def test_an_option_on_a_mini_takes_its_parents_terms_in_proportion(open_venue):
    venue = open_venue(short_option_minimum="$500")
    terms = {term: OPTIONS[term] for term in OPTIONS if term != "short_option_minimum"}
    venue.must("define_product", product="OM", terms=terms | {"underlying": "MC", "point_value": "$10"})
    venue.list("OMZ24 C400", 20, last_trade_date="2024-11-22")
    venue.list("OMZ24 C900", last_trade_date="2024-11-22")
    under_a_call(venue, (-1, "0.25", "OMZ24 C900"))
    venue.must("set_credit_line", member="C", amount=1000)
    venue.hold(1, 20, "OMZ24 C400", member="C")
    assert venue.end_day()["maintenance_margin"] == "100"
    losses = dict(venue.events.of("scenarios_valued", "instrument", "losses"))["OMZ24 C400"]
    assert float(losses[0]) < 0 < float(losses[1])  # volatility up, and down


def test_a_future_that_a_late_expiry_delivers_is_marked_at_its_final_settlement(venue):
    venue.list("CM24", 400, last_trade_date="2024-06-12")
    venue.list("OCM24 C300", 100, last_trade_date="2024-06-11")
    venue.deposit("A", 20_000)
    venue.hold(1, 100, "OCM24 C300")
    venue.must("settle", instrument="CM24", unavailable=True)
    venue.end_day()
    venue.must("settle", instrument="CM24", price=350)
    venue.end_day()
    venue.must("set_expiry_price", instrument="OCM24", price=400, reason="late")
    assert venue.available() == 20_000 - 100 * 50 + (350 - 300) * 50 - 1750


def test_asking_about_a_trade_does_not_hide_the_accounts_next_orders(venue):
    venue.deposit("A", 1750)
    instrument = funds_of(venue.market).instrument("CZ24")
    instrument.line("A", "A", "member")  # as the margin of a proposed trade does
    instrument.drop_unused_line("A", "A", "member")
    assert [venue.buy(id, 1, 400).refusal for id in "12"] == [None, SHORT]
