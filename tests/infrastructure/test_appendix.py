"""Appendix 9B-3, row by row, as decimals in each product's own unit."""

from datetime import date

import pytest

from domain.prices import text_of
from domain.rulebook.timeline import product_on
from tests.domain.pit import Pit

# Tick; no-bust and no-adjust range; adjustment level; dynamic limit early, late and for spreads; daily limit.
APPENDIX = """
ZB   0.03125    3       -    -       0.9375    -    -    -
OZB  0.015625   -       -    -       0.3125    -    -    -
ZN   0.015625   3       -    -       0.46875   -    -    -
OZN  0.015625   -       -    -       0.3125    -    -    -
ZF   0.015625   3       -    -       0.46875   -    -    -
OZF  0.015625   -       -    -       0.3125    -    -    -
ZT   0.0078125  3       -    -       0.234375  -    -    -
OZT  0.0078125  -       -    -       0.15625   -    -    -
ZQ   0.005      0.1     -    -       0.1       -    -    -
OZQ  0.0025     -       -    -       0.05      -    -    -
BUS  1          -       -    -       -         -    -    -
QS   0.015625   0.3125  -    -       0.3125    -    -    -
SR   0.015625   0.3125  -    -       0.3125    -    -    -
OSR  0.015625   -       -    -       0.3125    -    -    -
SA   0.015625   0.3125  -    -       0.3125    -    -    -
OSA  0.015625   -       -    -       0.3125    -    -    -
ER   0.1        4       -    -       4         -    -    -
ZD   1          250     -    -       40        -    -    10/20/30%
OZD  0.5        -       -    -       20        -    -    10/20/30%
YM   1          250     -    -       40        -    -    10/20/30%
OYM  1          -       -    -       40        -    -    10/20/30%
DD   1          250     -    -       40        -    -    10/20/30%
RE   0.1        4       -    -       4         -    -    10/20/30%
YE   0.005      0.05    -    -       0.05      -    -    -
OZG  0.1        -       -    -       2         -    -    -
OZI  0.001      -       -    -       0.04      -    -    -
ZG   0.1        -       4    4       4         -    4    -
YG   0.1        -       4    4       4         -    4    -
ZI   0.001      -       0.08 0.08    0.08      -    0.08 -
YI   0.001      -       0.08 0.08    0.08      -    0.08 -
ZE   0.001      -       0.08 0.04    0.16      0.12 0.06 0.3
ZC   0.25       -       10   5       10        5    2.5  20
OZC  0.125      -       -    market  2.5       2.5  2.5  20
XC   0.125      -       10   10      10        -    2.5  20
ZW   0.25       -       10   5       10        5    2.5  30
OZW  0.125      -       -    market  2.5       2.5  2.5  30
XW   0.125      -       10   10      10        -    2.5  30
ZO   0.25       -       10   10      10        10   10   20
OZO  0.125      -       -    market  2.5       2.5  2.5  20
ZR   0.005      -       0.2  0.2     0.2       0.2  0.2  0.5
OZR  0.0025     -       -    market  0.05      0.05 0.05 0.5
ZK   0.25       -       20   10      20        10   5    50
ZS   0.25       -       10   5       20        10   5    50
OZS  0.125      -       -    market  5         5    5    50
XB   0.125      -       10   10      10        -    5    50
ZM   0.1        -       8    4       8         4    2    20
OZM  0.05       -       -    market  2         2    2    20
ZL   0.01       -       0.8  0.4     0.8       0.4  0.2  2
OZL  0.005      -       -    market  0.2       0.2  0.2  2
"""
ROWS = {line.split()[0]: line.split()[1:] for line in APPENDIX.strip().splitlines()}


@pytest.fixture(scope="module")
def specs():
    """Looking back from years later, so that later amendments must be left out."""
    market = Pit("2012-01-03 10:00").market
    amendments, day = market.amendments.values(), date(2007, 5, 14)
    return {symbol: product_on(product, amendments, day).spec for symbol, product in market.products.items()}


def test_the_rulebook_has_the_49_rows_and_the_crush(specs):
    assert (len(ROWS), specs.keys() - ROWS.keys()) == (49, {"SOM", "OSOM"})


@pytest.mark.parametrize("symbol", ROWS)
def test_each_row_has_the_filings_numbers(specs, symbol):
    def cell(price):
        return text_of(price) if price else "-"

    spec = specs[symbol]
    leader, level = specs[spec.limits_follow or symbol], spec.adjustment_level
    breakers = "/".join(str(share * 100) for share in leader.circuit_breakers)
    assert ROWS[symbol] == [
        *map(cell, (spec.tick, spec.no_bust_range, spec.no_adjust_range)),
        "market" if level == (spec.tick, spec.tick, True) else cell(level and level.above),
        *map(cell, (spec.dynamic_limit, spec.late_dynamic_limit, spec.spread_dynamic_limit)),
        f"{breakers}%" if breakers else "/".join(map(cell, leader.daily_limits)) or "-",
    ]
