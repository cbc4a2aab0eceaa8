from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from domain.prices import MAX_PRICE, ONE, price_of, read_price, round_down, round_up, text_of


@pytest.mark.parametrize(
    ("written", "price"),
    [
        ("612.5", "612.5"),
        ("0612.500", "612.5"),
        ("+600.", "600"),
        (".375", "0.375"),
        ("-0.25", "-0.25"),
        ("-0", "0"),
        ("6.125e2", "612.5"),
        ("1E-9", "0.000000001"),
        ("999999999.999999999", "999999999.999999999"),
        ("612'4", "612.5"),
        ("-0'2", "-0.25"),
        ("110-16", "110.5"),
        ("110-162", "110.5078125"),
        ("110-165", "110.515625"),
        ("110-167", "110.5234375"),
        ("110-311", "110.97265625"),
        ("2 16/64", "2.25"),
        ("1/8", "0.125"),
    ],
)
def test_every_notation_is_read_exactly_into_one_spelling(written, price):
    assert read_price(written) == price


@pytest.mark.parametrize(
    "written",
    ["", ".", "--1", "NaN", "inf", "1,000", "1_000", "612'8", "110-32", "110-164", "1/0", "\uff11"],
)
def test_what_is_no_price_is_refused_with_examples(written):
    with pytest.raises(ValueError, match="such as 612"):
        read_price(written)


@pytest.mark.parametrize("written", ["1000000000", "-1e9", "1e99", "1e999999", "9" * 5000], ids=len)
def test_a_price_has_a_largest_size(written):
    with pytest.raises(ValueError, match="below 1,000,000,000"):
        read_price(written)


@pytest.mark.parametrize("written", ["0.0000000001", "1e-10", "1/3"])
def test_a_price_is_refused_rather_than_rounded(written):
    with pytest.raises(ValueError, match="at most 9 decimals"):
        read_price(written)


@settings(derandomize=True, database=None, deadline=None)
@given(st.integers(1 - MAX_PRICE * ONE, MAX_PRICE * ONE - 1))
def test_a_price_and_its_text_are_the_same_number(price):
    text = text_of(price)
    assert Decimal(text) * ONE == price
    assert (price_of(text), read_price(text)) == (price, text)


@pytest.mark.parametrize(
    ("price", "down", "up"),
    [("100.1", "100", "100.25"), ("100.25", "100.25", "100.25"), ("-0.1", "-0.25", "0")],
)
def test_rounding_goes_to_the_step_below_or_above(price, down, up):
    rounded = [rounding(price_of(price), price_of("0.25")) for rounding in (round_down, round_up)]
    assert list(map(text_of, rounded)) == [down, up]
