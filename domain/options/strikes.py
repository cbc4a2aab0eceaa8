"""CBOT 3204.01: which strikes a series lists, at its start and after each day."""

from domain.market import Market
from domain.matching.events import ContractListed
from domain.options.series import OptionSeries, StrikesListed
from domain.prices import MAX_PRICE, ONE, Price, round_down, round_nearest, round_up, text_of
from domain.rulebook.instruments import OptionName
from domain.rulebook.spec import Spec

# A wild high or low in a month with no limit must not stall the day's end.
MOST_STRIKES_EACH_WAY = 250


def initial_strikes(market: Market, series: OptionSeries) -> list[Price]:
    """1.a and 1.b: the strike nearest the previous settlement, those on each side, and the second tier."""
    spec = market.products[series.product].spec
    settlement = market.books[series.underlying].day.previous_settlement
    if not spec.strike_interval or settlement is None:
        return []
    middle, reach = (
        round_nearest(settlement, spec.strike_interval),
        spec.initial_strikes * spec.strike_interval,
    )
    return _new(market, series, _both_tiers(spec, spec.strike_interval, middle - reach, middle + reach))


def add_daily_strikes(market: Market) -> None:
    """1.c and 1.d: all within reach of the day's range, and the second tier, by the new trade date's rule."""
    for series in market.series.values():
        spec, future = market.products[series.product].spec, market.books.get(series.underlying)
        if not (spec.strike_interval and future and future.settled) or series.waiting:
            continue
        known = (future.day.previous_settlement, future.settled.low, future.settled.high)
        if (settlement := next((price for price in known if price is not None), None)) is None:
            continue
        low, high = (settlement if price is None else price for price in known[1:])
        interval, reach = spec.strike_interval, spec.strike_reach or 0
        furthest = MOST_STRIKES_EACH_WAY * interval
        lowest = round_up(max(low - reach, settlement - furthest), interval)
        highest = round_down(min(high + reach, settlement + furthest), interval)
        list_strikes(market, series, _new(market, series, _both_tiers(spec, interval, lowest, highest)))


def list_strikes(market: Market, series: OptionSeries, strikes: list[Price]) -> None:
    """Records `strikes_listed`, and `contract_listed` for each call and put."""
    if not strikes:
        return
    ruling = market.ruling(market.products[series.product], "second_tier_below", "strike_interval")
    market.record(StrikesListed(series=series.name, strikes=tuple(map(text_of, strikes)), **ruling))
    for strike in strikes:
        for option in _options_at(series, strike):
            if _is_missing(market, option):
                market.record(ContractListed(instrument=option.name, contract=series.contract_for(option)))


def _both_tiers(spec: Spec, interval: Price, lowest: Price, highest: Price) -> list[Price]:
    strikes = list(range(lowest, highest + 1, interval))
    if step := spec.second_tier_interval:
        strikes += [round_down(highest, step) + step * n for n in range(1, spec.second_tier_above + 1)]
        strikes += [round_up(lowest, step) - step * n for n in range(1, spec.second_tier_below + 1)]
    return strikes


def _new(market: Market, series: OptionSeries, strikes: list[Price]) -> list[Price]:
    """1.e: none in the month in which the option expires."""
    if series.last_trade_date and series.last_trade_date.replace(day=1) <= market.venue.trade_date:
        return []
    may_be_negative = market.may_be_negative(market.books[series.underlying])
    return sorted(
        strike
        for strike in set(strikes)
        if (strike > 0 or may_be_negative)
        and abs(strike) < MAX_PRICE * ONE  # or its name could not be read as an option's
        and any(_is_missing(market, option) for option in _options_at(series, strike))
    )


def _is_missing(market: Market, option: OptionName) -> bool:
    return option.name not in market.books and option.name not in market.registers.retired


def _options_at(series: OptionSeries, strike: Price) -> tuple[OptionName, OptionName]:
    return OptionName(series.name, "call", text_of(strike)), OptionName(series.name, "put", text_of(strike))
