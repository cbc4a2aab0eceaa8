"""An option's worth, by Bachelier's model, which also suits a spread."""

from math import sqrt
from statistics import NormalDist

from domain.market import Market
from domain.prices import ONE, PriceText, price_of
from domain.rulebook.contract import Contract

VOLATILITY = 0.28
CRUSH_VOLATILITY = 30 * ONE  # in cents, since a spread may be worth nothing

_NORMAL = NormalDist()


def premium(market: Market, option: Contract, underlying: float) -> float:
    today, on_a_spread = (
        market.venue.trade_date,
        market.may_be_negative(market.books[option.underlying or ""]),
    )
    years = (max(((option.last_trade_date or today) - today).days, 0) + 0.5) / 365
    deviation = (CRUSH_VOLATILITY if on_a_spread else max(underlying, ONE) * VOLATILITY) * sqrt(years)
    gain = (underlying - price_of(option.strike or PriceText("0"))) * option.exercise_sign
    return max(gain * _NORMAL.cdf(gain / deviation) + deviation * _NORMAL.pdf(gain / deviation), 0)
