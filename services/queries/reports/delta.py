"""An option's delta, from the volatility that its settlement implies. A statistic, so floats will do."""

from math import log
from statistics import NormalDist

_NORMAL = NormalDist()


def delta_of(sign: int, premium: float, future: float, strike: float, *, spread: bool) -> float | None:
    """Black's model with no interest; for a spread, which can be negative, Bachelier's.

    `sign` is 1 for a call and -1 for a put.
    """
    intrinsic = max(sign * (future - strike), 0)
    if premium <= intrinsic:
        return sign * (1.0 if intrinsic else 0.5 if future == strike else 0.0)
    if not spread and (min(future, strike) <= 0 or premium >= (future if sign > 0 else strike)):
        return None  # no volatility gives that premium

    def priced(deviation: float) -> tuple[float, float]:
        """The premium and the delta. Volatility and time only ever appear together, as this deviation."""
        if spread:
            d = sign * (future - strike) / deviation
            return deviation * (d * _NORMAL.cdf(d) + _NORMAL.pdf(d)), sign * _NORMAL.cdf(d)
        d = log(future / strike) / deviation + deviation / 2
        value = future * _NORMAL.cdf(sign * d) - strike * _NORMAL.cdf(sign * (d - deviation))
        return sign * value, sign * _NORMAL.cdf(sign * d)

    low, high = 1e-12, 1e12
    for _ in range(64):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if priced(middle)[0] < premium else (low, middle)
    return priced(high)[1]
