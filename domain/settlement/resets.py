"""CBOT SER-7075: in set months, the initial limit becomes a share of a contract's average settlement."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from domain.market import Market
from domain.prices import Price, price_of, round_nearest, text_of
from domain.rulebook.amounts import distance_text
from domain.rulebook.calendar import DAY, Calendar
from domain.rulebook.instruments import MONTH_CODES, ContractMonth
from domain.rulebook.limit_checks import MOST_RESET_DAYS
from domain.rulebook.product import Product
from domain.rulebook.spec import Spec
from domain.rulebook.timeline import product_on
from domain.settlement.daily_limits import ladder_of
from domain.settlement.variable_events import DailyLimitNotReset, DailyLimitReset, SettlementKept
from domain.venue.events import SystemMessage

WINDOW_TERMS = {"limit_resets", "limit_reset_days", "limit_reset_before"}  # which settlements are averaged


def _kept_for(days: int) -> timedelta:
    """How long settlements are kept: well over those business days, in case a holiday is added."""
    return timedelta(days * 3 // 2 + 21)


LONGEST_LOOK_BACK = _kept_for(MOST_RESET_DAYS) + timedelta(62)  # from any day in a reset's month


class Reset(NamedTuple):
    month: date  # its first day
    contract: str
    before: date  # the settlements end on the business day before this
    days: int

    def dates(self, calendar: Calendar) -> list[date]:
        dates = [calendar.business_day_before(self.before)]
        while len(dates) < self.days:
            dates.append(calendar.business_day_before(dates[-1]))
        return dates[::-1]


def _reset_in(symbol: str, spec: Spec, month: date) -> Reset | None:
    if not (averaged := spec.limit_resets.get(MONTH_CODES[month.month - 1])):
        return None
    contract = ContractMonth(symbol, month).onward_to(averaged).name
    return Reset(month, contract, (month - DAY).replace(day=spec.limit_reset_before), spec.limit_reset_days)


def keep_settlements(market: Market) -> None:
    """After settling, records `settlement_kept` for each contract that a reset will soon average."""
    today = market.venue.trade_date
    for symbol, spec_list in _specs_with_resets(market).items():
        resets = (reset for spec in spec_list for reset in _resets_that_look_at(today, symbol, spec))
        for month, contract in sorted({(reset.month, reset.contract) for reset in resets}):
            settled = market.books[contract].settled if contract in market.books else None
            if settled and settled.trade_date == today and settled.price is not None:
                price = text_of(settled.price)
                market.record(
                    SettlementKept(
                        product=symbol, month=month, contract=contract, trade_date=today, price=price
                    )
                )


def _specs_with_resets(market: Market) -> dict[str, list[Spec]]:
    """Those to come as well: an amendment's first reset averages days from before it took effect."""
    specs: dict[str, list[Spec]] = defaultdict(list)
    for product in market.listed_products():
        if product.spec.limit_resets:
            specs[product.symbol].append(product.spec)
    horizon = market.venue.trade_date + LONGEST_LOOK_BACK
    for amendment in market.amendments.values():
        if amendment.status == "scheduled" and amendment.effective and amendment.effective < horizon:
            for symbol, changes in amendment.changes.items():
                if symbol in market.listed and WINDOW_TERMS & changes.keys():
                    amended = product_on(
                        market.products[symbol], market.amendments.values(), amendment.effective
                    )
                    specs[symbol].append(amended.spec)
    return specs


def _resets_that_look_at(today: date, symbol: str, spec: Spec) -> Iterator[Reset]:
    for code in spec.limit_resets:
        number = MONTH_CODES.index(code) + 1
        reset = _reset_in(symbol, spec, date(today.year + (number <= today.month), number, 1))
        if reset and reset.before - _kept_for(reset.days) <= today < reset.before:
            yield reset


def reset_limits(market: Market) -> None:
    """As a month's first trade date begins, records `daily_limit_reset` or `daily_limit_not_reset`."""
    today = market.venue.trade_date
    month = today.replace(day=1)
    if market.venue.calendar.business_day_before(today) >= month:
        return
    worked_out: dict[str, DailyLimitReset] = {}
    for product in market.products.values():
        state, reset = market.limit_state(product), _reset_in(product.symbol, product.spec, month)
        if reset and (product.symbol in market.listed or state.kept):
            kept = state.kept_for(month, reset.contract)
            dates = reset.dates(market.venue.calendar)
            if missing := tuple(day for day in dates if day not in kept):
                _tell_staff(market, product, reset, missing)
            else:
                worked_out[product.symbol] = _working(
                    market, product, reset, {day: kept[day] for day in dates}
                )
    own_limits = {symbol: event.limit for symbol, event in worked_out.items()}
    for symbol, event in worked_out.items():
        if name := market.products[symbol].spec.shared_limit:
            event.shared_with = {
                other: limit
                for other, limit in own_limits.items()
                if other != symbol and market.products[other].spec.shared_limit == name
            }
            event.limit = max([event.limit, *event.shared_with.values()], key=price_of)
        market.record(event)


def _working(market: Market, product: Product, reset: Reset, prices: dict[date, Price]) -> DailyLimitReset:
    """To the nearest step, midway going up, and no less than the floor."""
    spec, average = product.spec, Fraction(sum(prices.values()), len(prices))
    share, step = spec.limit_share or Fraction(0), spec.limit_step or spec.tick
    rounded, floor = round_nearest(abs(average) * share, step), spec.limit_floor or step
    return DailyLimitReset(
        product=product.symbol,
        trade_date=market.venue.trade_date,
        contract=reset.contract,
        settlements={day: text_of(price) for day, price in prices.items()},
        average=text_of(int(average)),
        share=distance_text(share),
        unrounded=text_of(int(abs(average) * share)),
        step=text_of(step),
        rounded=text_of(rounded),
        floor=text_of(floor),
        limit=text_of(max(rounded, floor)),
        **market.ruling(product, "limit_resets"),
    )


def _tell_staff(market: Market, product: Product, reset: Reset, missing: tuple[date, ...]) -> None:
    market.record(
        DailyLimitNotReset(
            product=product.symbol,
            trade_date=market.venue.trade_date,
            contract=reset.contract,
            missing=missing,
            days=reset.days,
            **market.ruling(product, "limit_resets"),
        )
    )
    text = (
        f"The daily limit in {product.symbol} was not reset, and stays at "
        f"{distance_text(ladder_of(market, product)[0])}: the log lacks {len(missing)} of the {reset.days} "
        f"settlements of {reset.contract}, first that of {missing[0]}. See set_daily_limit"
    )
    market.record(SystemMessage(text=text))
