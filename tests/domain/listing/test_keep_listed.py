import pytest

TERMS = {"tick": "0.25", "allocation": "time", "months": "HMUZ", "last_trade": "the third Friday"}


@pytest.fixture
def pit(open_pit):
    pit = open_pit("2024-06-20 10:00")
    pit.must("define_product", product="T", terms=TERMS)
    return pit


def keep(pit, months, product="T", **fields):
    return pit.send("keep_listed", product=product, months=months, **fields)


def listings(events):
    return events.of("contract_listed", "instrument", "settlement")


def test_a_new_month_starts_from_its_neighbours_settlement_and_gets_a_spread(pit):
    pit.list("TM24", "100")
    assert listings(keep(pit, 2, spreads=True)) == [("TU24", "100"), ("TM24-TU24", "0")]
    pit.must("settle", instrument="TU24", price="103")
    assert listings(pit.clock("2024-06-21 10:00")) == []
    pit.restart()
    assert listings(pit.clock("19:00")) == [("TZ24", "103"), ("TU24-TZ24", "0")]


def test_a_single_month_starts_from_the_one_that_has_just_expired(pit):
    pit.list("TM24", "100")
    keep(pit, 1)
    assert listings(pit.clock("2024-06-21 19:00")) == [("TU24", "100")]


@pytest.mark.parametrize(("final", "reference"), [("103.333", "103.25"), ("0", None)])
def test_a_final_price_is_a_reference_only_as_a_listing_could_have_it(pit, final, reference):
    pit.must("define_product", product="F", terms=TERMS | {"final_settlement": "stated"})
    keep(pit, 1, "F")
    pit.must("set_final_price", instrument="FM24", price=final, source="An index")
    assert listings(pit.clock("19:00")) == [("FU24", reference)]


def test_it_goes_on_for_years_until_it_is_stopped(pit):
    keep(pit, 2)
    pit.clock("2026-01-05 10:00")
    assert list(pit.market.books) == ["TH26", "TM26"]
    keep(pit, 0)
    pit.clock("2026-04-01 10:00")
    assert list(pit.market.books) == ["TM26"]


def test_a_month_that_is_past_delisted_or_expired_early_is_passed_over(pit):
    pit.clock("2024-06-24 10:00")
    pit.list("TU24", last_trade_date="2024-06-24")
    assert listings(keep(pit, 2)) == [("TZ24", None)]
    pit.must("delist_contract", instrument="TZ24", reason="no demand")
    pit.clock("2024-06-26 10:00")
    assert list(pit.market.books) == ["TH25", "TM25"]


def test_a_product_with_hours_opens_on_time(open_pit):
    pit = open_pit("2007-06-12 08:00")
    keep(pit, 1, "ZC")
    assert pit.clock("09:31").of("phase_changed", "phase")[-1] == "open"


def test_options_wait_for_their_future_and_staff_are_told(pit):
    pit.must("define_product", product="OT", terms=TERMS | {"kind": "option", "underlying": "T"})
    (text,) = keep(pit, 1, "OT").of("system_message", "text")
    assert "OTM24 needs TM24" in text
    keep(pit, 1)
    assert pit.clock("2024-06-21 19:00").of("series_listed", "series") == ["OTM24", "OTU24"]


@pytest.mark.parametrize(
    "fields", [{"months": -1}, {"months": 121}, {"months": 1, "product": "OZC", "spreads": True}]
)
def test_what_makes_no_sense_is_refused(pit, fields):
    assert keep(pit, **fields).refusal == "bad_listing"


def test_it_stops_where_two_digits_no_longer_name_the_year(pit):
    pit.must("define_product", product="Y", terms=TERMS | {"months": "Z"})
    assert listings(keep(pit, 120, "Y"))[-1] == ("YZ73", None)
