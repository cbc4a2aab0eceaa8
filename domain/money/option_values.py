"""Options on futures, valued by Black's model or Bachelier's, with no discounting.

All of it is in integers, since a platform's `exp` and `log` may differ in the last digit and replay may not.
A volatility is in billionths: of the price for Black, and of a unit of price for Bachelier, over a year.
"""

from bisect import bisect_left
from functools import cache, lru_cache
from math import isqrt
from typing import Literal, NamedTuple

from domain.prices import ONE, Price

Model = Literal["black", "bachelier"]
Fixed = int  # a real number, times _UNIT

_BITS = 80
_UNIT: Fixed = 1 << _BITS
_HALF: Fixed = _UNIT >> 1
_ROOT_TWO_PI: Fixed = 2506628274631000502415765284811 * _UNIT // 10**30
_LOG_TWO: Fixed = 693147180559945309417232121458 * _UNIT // 10**30
_TAIL = 10  # deviations, past which the normal distribution holds less than 1e-23
_CELL_BITS = _BITS - 4  # it is tabled in sixteenths of a deviation
_NEWTON_STEPS = 20


class Option(NamedTuple):
    model: Model
    sign: int  # 1 for a call, -1 for a put
    strike: Price
    days: int  # calendar days, of 365
    payout: Price | None = None  # of a binary, which pays only if it is strictly in the money


def value(option: Option, future: Price, volatility: int) -> Price:
    deviation = _deviation(option, future, volatility)
    gain = option.sign * (future - option.strike)
    if option.payout is None:
        # From the time value, which a call and a put share, so that parity is exact.
        return max(gain, 0) + (_whole(_time_value(option, future, deviation)[0]) if deviation else 0)
    if not deviation:
        return option.payout if gain > 0 else 0
    return _whole(option.payout * _normal(option.sign * _distances(option, future, deviation)[1]))


def delta(option: Option, future: Price, volatility: int) -> int:
    """In billionths of a future. With no time value, it is the slope of the intrinsic value."""
    deviation = _deviation(option, future, volatility)
    if not deviation:
        gain = option.sign * (future - option.strike)
        if option.payout is not None or gain < 0:
            return 0
        return option.sign * (ONE if gain else ONE // 2)
    d1, d2 = _distances(option, future, deviation)
    if option.payout is None:
        return option.sign * _whole(ONE * _normal(option.sign * d1))
    in_price = deviation * future if option.model == "black" else deviation
    return option.sign * _whole((ONE * option.payout * _density(d2) << _BITS) // in_price)


def implied_volatility(option: Option, future: Price, premium: Price) -> int | None:
    """None if no volatility above zero gives the premium, or if more than one does.

    Under Black, a binary whose strike is above the future has two such volatilities or none.
    """
    if not _deviation(option, future, 1):
        return None
    if option.payout is not None:
        return _implied_by_binary(option, future, premium, option.payout)
    gain = option.sign * (future - option.strike)
    target = premium - max(gain, 0) << _BITS
    if target <= 0:
        return None
    guess = (target * _ROOT_TWO_PI >> _BITS) + abs(gain) * _HALF
    if option.model == "bachelier":
        return _solve(option, future, target, guess, most=3 * (target + abs(gain) * _UNIT))
    if target >= min(future, option.strike) << _BITS:
        return None
    return _solve(option, future, target, 2 * guess // (future + option.strike), most=40 * _UNIT)


def _solve(option: Option, future: Price, target: Fixed, guess: Fixed, most: Fixed) -> int:
    """Newton's method on the logarithm of the time value, and halving wherever that leaves the bracket."""
    low, high = 0, _volatility(option, most) + 1
    volatility = min(_volatility(option, guess), high - 1)
    steps = 0
    while high - low > 1:
        deviation = _deviation(option, future, volatility)
        worth, slope = _time_value(option, future, deviation)
        low, high = (volatility, high) if worth < target else (low, volatility)
        steps += 1
        if worth and slope and steps <= _NEWTON_STEPS:
            better = _volatility(option, deviation + _log_ratio(target, worth) * worth // slope)
            if better == volatility:
                return volatility
            if low < better < high:
                volatility = better
                continue
        volatility = (low + high) // 2
    return high


def _implied_by_binary(option: Option, future: Price, premium: Price, payout: Price) -> int | None:
    if not 0 < premium < payout or (option.model == "black" and future < option.strike):
        return None
    d2 = option.sign * _quantile((premium << _BITS) // payout) if 2 * premium != payout else 0
    if option.model == "black":
        deviation = isqrt(d2 * d2 + (2 * _log_ratio(future, option.strike) << _BITS)) - d2
    else:
        deviation = (future - option.strike << 2 * _BITS) // d2 if d2 else 0
    return _volatility(option, deviation) if deviation > 0 else None


def _deviation(option: Option, future: Price, volatility: int) -> Fixed:
    """Until expiry: of the price's logarithm, or of the price. Zero where only intrinsic value is left."""
    if volatility <= 0 or option.days <= 0:
        return 0
    if option.model == "bachelier":
        return volatility * _root_years(option.days)
    return volatility * _root_years(option.days) // ONE if future > 0 and option.strike > 0 else 0


def _volatility(option: Option, deviation: Fixed) -> int:
    """The nearest volatility above zero that gives that deviation."""
    scaled = deviation * ONE if option.model == "black" else deviation
    return max(2 * scaled // _root_years(option.days) + 1 >> 1, 1)


def _distances(option: Option, future: Price, deviation: Fixed) -> tuple[Fixed, Fixed]:
    """The textbook's d1 and d2, which are equal for Bachelier."""
    if option.model == "bachelier":
        distance = (future - option.strike << 2 * _BITS) // deviation
        return distance, distance
    d1 = (_log_ratio(future, option.strike) << _BITS) // deviation + (deviation >> 1)
    return d1, d1 - deviation


def _time_value(option: Option, future: Price, deviation: Fixed) -> tuple[Fixed, Fixed]:
    """The value of the call or put that is out of the money, and its slope against the deviation."""
    d1, d2 = _distances(option, future, deviation)
    sign, density = -1 if future > option.strike else 1, _density(d1)
    if option.model == "bachelier":
        worth = (deviation * density >> _BITS) - abs(future - option.strike) * _normal(sign * d1)
        return max(worth, 0), density
    worth = sign * (future * _normal(sign * d1) - option.strike * _normal(sign * d2))
    return max(worth, 0), future * density


def _whole(number: Fixed) -> int:
    return number + _HALF >> _BITS


@lru_cache(maxsize=1 << 12)
def _root_years(days: int) -> Fixed:
    return isqrt((days << 2 * _BITS) // 365)


def _log_ratio(a: int, b: int) -> Fixed:
    return _log(a) - _log(b)


@lru_cache(maxsize=1 << 12)
def _log(number: int) -> Fixed:
    """Of a whole number above zero."""
    doublings = number.bit_length() - 1
    base = 1 << doublings
    ratio = (number - base << _BITS) // (number + base)  # below a third
    square, total, odd = ratio * ratio >> _BITS, 0, 1
    while ratio:
        total += ratio // odd
        ratio, odd = ratio * square >> _BITS, odd + 2
    return doublings * _LOG_TWO + 2 * total


def _normal(x: Fixed) -> Fixed:
    """The chance that a standard normal variable is below x."""
    tail = _tabled(x, 0)
    return _UNIT - tail if x > 0 else tail


def _density(x: Fixed) -> Fixed:
    return _tabled(x, 1)


def _tabled(x: Fixed, series: int) -> Fixed:
    cell = abs(x) + (1 << _CELL_BITS - 1) >> _CELL_BITS
    if cell << _CELL_BITS > _TAIL * _UNIT:
        return 0
    offset, total = (cell << _CELL_BITS) - abs(x), 0
    for coefficient in _taylor_series(cell)[series]:
        total = (total * offset >> _BITS) + coefficient
    return max(total, 0)


@cache
def _taylor_series(cell: int) -> tuple[tuple[Fixed, ...], tuple[Fixed, ...]]:
    """Of the distribution and of its density, about -cell/16, with the highest power first."""
    unit = _UNIT << _BITS  # spare digits, for the rounding in two long sums
    exponential, term, n = 0, unit, 0  # of half the square
    while term:
        exponential, n = exponential + term, n + 1
        term = term * cell * cell // (512 * n)
    area, term, n = 0, unit * cell // 16, 1  # from the middle, as a multiple of the density
    while term:
        area, n = area + term, n + 2
        term = term * cell * cell // (256 * n)
    divisor = exponential * _ROOT_TWO_PI >> _BITS
    density = [0, (unit << _BITS) // divisor]
    for power in range(1, 10):  # its slope is -x times itself
        density.append((cell * density[-1] // 16 - density[-2]) // power)
    distribution = [_HALF - (area << _BITS) // divisor, *(c // n for n, c in enumerate(density[1:-1], 1))]
    return tuple(distribution[::-1]), tuple(density[:0:-1])


def _quantile(chance: Fixed) -> Fixed:
    shift = _BITS - 56  # so that the range can be indexed
    grid = range(-_TAIL << 56, _TAIL << 56)
    return grid[0] + bisect_left(grid, chance, key=lambda x: _normal(x << shift)) << shift
