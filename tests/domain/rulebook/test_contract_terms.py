import pytest

from domain.prices import text_of
from domain.rulebook.money import in_currency
from domain.rulebook.spec import spec_of
from domain.rulebook.terms import BadTerms

BASE = {"tick": "0.01", "allocation": "time"}
EVENT = {"kind": "event", "payout": "$1"}
OPTION = {"kind": "option", "underlying": "ZC"}


@pytest.mark.parametrize(
    ("terms", "currency", "point_value"),
    [
        ({"point_value": "€744"}, "EUR", "744"),
        ({"point_value": "744 EUR"}, "EUR", "744"),
        ({"point_value": "CHF 1,000.50"}, "CHF", "1000.5"),
        ({"point_value": "5 USDT"}, "USDT", "5"),
        ({"point_value": "10", "currency": "gbp"}, "GBP", "10"),
        ({"point_value": "£10", "unit": "dollars", "tick": "0.01 GBP", "daily_limits": "£2"}, "GBP", "10"),
        ({"point_value": "1 CENT", "tick": "1/32NDS"}, "USD", "0.01"),
        ({"kind": "event", "payout": "€1", "unit": "cents"}, "EUR", "0.01"),
    ],
)
def test_sums_name_the_currency(terms, currency, point_value):
    spec = spec_of(BASE | terms)
    assert (spec.currency, text_of(spec.point_value)) == (currency, point_value)


def test_a_sum_is_worded_in_its_currency():
    assert [in_currency("-1,200", code) for code in ("USD", "EUR", "CHF")] == [
        "-$1,200",
        "-€1,200",
        "-1,200 CHF",
    ]


@pytest.mark.parametrize(
    ("terms", "both"),
    [
        ({"point_value": "€744", "unit": "dollars", "tick": "$0.01"}, ("tick", "point_value")),
        ({"point_value": "€744", "currency": "GBP"}, ("point_value", "currency")),
        ({"payout": "$1"}, ("payout", "kind")),
        ({"kind": "event"}, ("payout", "kind")),
        (EVENT | {"tick": "1"}, ("payout", "tick")),
        (EVENT | {"point_value": "$5"}, ("point_value", "kind")),
        (EVENT | {"unit": "rate"}, ("unit", "kind")),
        (EVENT | {"final_settlement": "last settlement"}, ("final_settlement", "kind")),
        (EVENT | {"negative_prices": "true"}, ("negative_prices", "kind")),
        (OPTION | {"negative_prices": "true"}, ("negative_prices", "kind")),
        (OPTION | {"final_settlement": "stated"}, ("final_settlement", "kind")),
        ({"negative_prices": "true", "circuit_breakers": "7%"}, ("negative_prices", "circuit_breakers")),
    ],
)
def test_terms_that_make_no_sense_together_are_both_named(terms, both):
    with pytest.raises(BadTerms) as bad:
        spec_of(BASE | terms)
    assert [term for term in both if term not in str(bad.value)] == []


def test_a_percentage_band_follows_its_reference_and_is_rounded_down(open_pit):
    pit = open_pit()
    pit.must(
        "define_product", product="XX", terms={"tick": "0.25", "allocation": "time", "dynamic_limit": "2%"}
    )
    pit.list("XXZ07", "110")
    (message,) = pit.buy("far", 1, "112.25").of("command_rejected", "message")
    assert "dynamic limit of 112 (reference 110 + 2%" in message
    pit.trade("112")
    pit.trade("114")
    assert [pit.buy(price, 1, price).refusal for price in ("116.5", "116.25")] == [
        "outside_dynamic_limit",
        None,
    ]


def test_a_spreads_percentage_band_is_of_its_near_month(open_pit):
    pit = open_pit()
    pit.must(
        "define_product", product="XX", terms={"tick": "0.25", "allocation": "time", "dynamic_limit": "2%"}
    )
    for name, settlement in (("XXU07", "100"), ("XXZ07", "100"), ("XXU07-XXZ07", None)):
        pit.list(name, settlement)
    assert [pit.buy(price, 1, price).refusal for price in ("2.25", "2")] == ["outside_dynamic_limit", None]
