import itertools
import math
import random

import pytest
import QuantLib

from domain.money.option_values import Option, delta, implied_volatility, value
from domain.prices import ONE

KINDS = [(model, binary) for model in ("black", "bachelier") for binary in (False, True)]


def seeded(model, binary, count=1000):
    """Options, futures and volatilities, up to six deviations from the money."""
    rng = random.Random(f"{model} {binary}")
    for _ in range(count):
        future, share, days = 10 ** rng.uniform(-1, 5), rng.uniform(0.01, 2), rng.randint(1, 1100)
        away = rng.uniform(-6, 6) * share * math.sqrt(days / 365)
        if model == "black":
            strike, volatility = future * math.exp(max(min(away, 5), -5)), share
        else:
            volatility, future = share * future, future * rng.choice((1, -1))
            strike = future + away * abs(future)
        payout = rng.randint(1, 100) * ONE if binary else None
        option = Option(model, rng.choice((1, -1)), round(strike * ONE), days, payout)
        yield option, round(future * ONE), round(volatility * ONE)


def by_quantlib(option, future, volatility):
    """The value and the delta, in billionths."""
    kind = QuantLib.Option.Call if option.sign > 0 else QuantLib.Option.Put
    deviation = volatility * math.sqrt(option.days / 365)
    if option.model == "black":
        payoff = (
            QuantLib.CashOrNothingPayoff(kind, option.strike, option.payout)
            if option.payout
            else QuantLib.PlainVanillaPayoff(kind, option.strike)
        )
        black = QuantLib.BlackCalculator(payoff, future, deviation / ONE)
        return black.value(), black.deltaForward() * ONE
    chance = QuantLib.bachelierBlackFormulaAssetItmProbability(kind, option.strike, future, deviation)
    if option.payout:
        density = QuantLib.NormalDistribution(option.strike, deviation)(future)
        return option.payout * chance, option.sign * option.payout * density * ONE
    return QuantLib.bachelierBlackFormula(kind, option.strike, future, deviation), option.sign * chance * ONE


@pytest.mark.parametrize(("model", "binary"), KINDS)
def test_values_and_deltas_agree_with_quantlib(model, binary):
    for option, future, volatility in seeded(model, binary):
        worth, slope = by_quantlib(option, future, volatility)
        noise = 1e-14 * max(abs(future), abs(option.strike))  # of its floats
        assert value(option, future, volatility) == pytest.approx(worth, abs=1 + noise, rel=1e-12)
        assert delta(option, future, volatility) == pytest.approx(slope, abs=1, rel=1e-11)


@pytest.mark.parametrize(("model", "binary"), KINDS)
def test_the_implied_volatility_is_within_a_billionth_of_giving_the_premium(model, binary):
    found = 0
    for option, future, volatility in seeded(model, binary, 400):
        premium = value(option, future, volatility)
        implied = implied_volatility(option, future, premium)
        if binary:
            says_nothing = premium in (0, option.payout) or (model == "black" and future < option.strike)
        else:
            says_nothing = premium == value(option, future, 0)
        assert (implied is None) == says_nothing
        if implied:
            found += 1
            around = [value(option, future, implied + step) for step in (-1, 1)]
            assert min(around) <= premium <= max(around)
    assert found > 100


PINNED = [
    (Option("black", 1, 450 * ONE, 60), 440 * ONE, ONE // 4, (13426657584, 432099448, 157070089)),
    (Option("black", -1, 400 * ONE, 200), 440 * ONE, ONE // 3, (24259397116, -305150765, 171839081)),
    (Option("bachelier", -1, -5 * ONE, 30), -2 * ONE, 40 * ONE, (3230589453, -396812756, 73575226904)),
    (Option("black", 1, 95 * ONE, 45, 10 * ONE), 96 * ONE, ONE // 10, (6105169275, 1137819861, 55825902)),
    (Option("bachelier", -1, 3 * ONE, 45, 10 * ONE), 2 * ONE, 5 * ONE, (7155255705, -1932092972, 5430965797)),
]


@pytest.mark.parametrize(("option", "future", "volatility", "expected"), PINNED)
def test_every_machine_gives_the_same_digits(option, future, volatility, expected):
    """Stored logs hold these figures: a change to any digit needs an edition."""
    assert (
        value(option, future, volatility),
        delta(option, future, volatility),
        implied_volatility(option, future, 7 * ONE),
    ) == expected


@pytest.mark.parametrize("model", ["black", "bachelier"])
def test_a_call_less_a_put_is_exactly_the_future_less_the_strike(model):
    for option, future, volatility in seeded(model, False, 200):
        call, put = (value(option._replace(sign=sign), future, volatility) for sign in (1, -1))
        assert call - put == future - option.strike


@pytest.mark.parametrize(
    ("option", "future", "volatility", "worth", "slope"),
    [
        (Option("black", 1, 100, 0), 130, ONE, 30, ONE),
        (Option("black", -1, 100, 0), 130, ONE, 0, 0),
        (Option("black", -1, 100, 0), 100, ONE, 0, -ONE // 2),
        (Option("bachelier", -1, 100, 30), 70, 0, 30, -ONE),
        (Option("black", -1, 100, 30), -20, ONE, 120, -ONE),
        (Option("black", 1, 100, 30), 0, ONE, 0, 0),
        (Option("black", 1, -5, 30), 20, ONE, 25, ONE),
        (Option("black", 1, 100, 0, 7), 101, ONE, 7, 0),
        (Option("black", 1, 100, 0, 7), 100, ONE, 0, 0),
    ],
)
def test_intrinsic_value_is_all_that_is_left(option, future, volatility, worth, slope):
    assert (value(option, future, volatility), delta(option, future, volatility)) == (worth, slope)


@pytest.mark.parametrize(
    ("option", "future", "premium"),
    [
        (Option("black", 1, 100, 30), 130, 30),
        (Option("bachelier", 1, 100, 30), 130, 29),
        (Option("black", 1, 100, 30), 130, 130),
        (Option("black", -1, 100, 30), 130, 100),
        (Option("black", 1, 100, 0), 130, 35),
        (Option("black", -1, 100, 30), -10, 120),
        (Option("black", 1, 100, 30, 10), 90, 2),
        (Option("black", 1, 100, 30, 10), 100, 5),
        (Option("black", 1, 100, 30, 10), 110, 10),
        (Option("bachelier", 1, 100, 30, 10), 100, 4),
        (Option("bachelier", 1, 100, 30, 10), 110, 4),
    ],
)
def test_a_premium_that_says_nothing_implies_no_volatility(option, future, premium):
    assert implied_volatility(option, future, premium) is None


@pytest.mark.parametrize(("model", "binary"), KINDS)
def test_extreme_inputs_give_answers_within_bounds(model, binary):
    prices = (-(ONE**2), 0, 1, 2, ONE, ONE**2 - 1, ONE**2)
    for sign, strike, future, days in itertools.product((1, -1), prices, prices, (0, 1, 40_000)):
        option = Option(model, sign, strike, days, ONE**2 if binary else None)
        intrinsic = max(sign * (future - strike), 0)
        for volatility in (-1, 0, 1, ONE, ONE**3):
            worth, slope = value(option, future, volatility), sign * delta(option, future, volatility)
            if binary:
                assert 0 <= worth <= ONE**2
                assert slope >= 0
            else:
                assert worth >= intrinsic
                assert 0 <= slope <= ONE
        for premium in (-1, 1, intrinsic + 1, ONE, ONE**2 - 2):
            implied = implied_volatility(option, future, premium)
            assert implied is None or implied > 0
