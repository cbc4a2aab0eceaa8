"""Exercising options: what the holder gets, and which shorts give it."""

from collections import Counter, deque
from collections.abc import Sequence
from typing import Any

from domain.clearing.events import OptionAssigned, OptionExercised
from domain.clearing.lots import take_oldest
from domain.clearing.positions import Holder, Lot
from domain.market import Market
from domain.matching.legs import legs_at
from domain.matching.tape import Leg
from domain.options.series import OptionSeries
from domain.prices import Price, price_of, round_nearest, text_or_none
from domain.rulebook.contract import Crush
from domain.rulebook.instruments import OptionName, product_in, read_option

LegPrices = dict[str, Price]  # the futures that an exercise delivers, each at its last settlement


def options_held(market: Market, series: OptionSeries) -> list[OptionName]:
    prefix = f"{series.name} "
    options = filter(
        None, (read_option(name) for name in market.clearing.holdings if name.startswith(prefix))
    )
    return sorted(options, key=lambda option: (option.kind, price_of(option.strike)))


def carry_out_notices(market: Market, series: OptionSeries, prices: LegPrices, *, at_expiry: bool) -> None:
    """No more than is still held, if some were sold or busted after the notice."""
    for option in options_held(market, series):
        holdings = market.clearing.holdings[option.name]
        noticed: Counter[Holder] = Counter()
        for notice in holdings.notices.values():
            is_due = at_expiry or notice.trade_date <= market.venue.trade_date
            noticed[notice.holder] += notice.quantity if is_due else 0
        shorts = deque(holdings.oldest_shorts() if noticed else ())
        for holder, quantity in noticed.items():
            quantity = min(quantity, holdings.held_by(holder))
            _exercise(market, series, option, holder, quantity, prices, shorts, automatic=False)


def exercise_in_the_money(market: Market, series: OptionSeries, value: Price, prices: LegPrices) -> None:
    """CBOT 3407.01: a call if the value is greater than the strike, a put if less; unless declined."""
    for option in options_held(market, series):
        if option.sign * (value - price_of(option.strike)) > 0:
            holdings = market.clearing.holdings[option.name]
            shorts = deque(holdings.oldest_shorts())
            for position in list(holdings.positions.values()):
                quantity = position.quantity - holdings.declined.get(position.holder.key, 0)
                _exercise(market, series, option, position.holder, quantity, prices, shorts, automatic=True)


def _exercise(
    market: Market,
    series: OptionSeries,
    option: OptionName,
    holder: Holder,
    quantity: int,
    prices: LegPrices,
    shorts: deque[Lot],
    *,
    automatic: bool,
) -> None:
    """Records `option_exercised`, and `option_assigned` for the oldest of `shorts`, which it uses up."""
    if quantity <= 0:
        return
    product = market.products[series.product]
    common: dict[str, Any] = {
        "instrument": option.name,
        "trade_date": series.waiting.trade_date if series.waiting else market.venue.trade_date,
        "payout": text_or_none(product.spec.cash_payout),
        **market.ruling(product, "cash_payout", "exercise_deadline"),
    }
    legs = _legs(market, series, option, prices, quantity)
    market.record(
        OptionExercised(**common, **holder._asdict(), quantity=quantity, legs=legs, automatic=automatic)
    )
    for short, taken in take_oldest(shorts, quantity).items():
        legs = _legs(market, series, option, prices, -taken)
        market.record(OptionAssigned(**common, **short._asdict(), quantity=taken, legs=legs))


def _legs(
    market: Market, series: OptionSeries, option: OptionName, prices: LegPrices, quantity: int
) -> tuple[Leg, ...]:
    """A future at the strike. For the crush, rounded settlements, and the last leg to make up the strike."""
    if market.products[series.product].spec.cash_payout:
        return ()
    spec = market.products[product_in(series.underlying)].spec
    if spec.formula is None:
        return (Leg(series.underlying, option.sign * quantity, option.strike),)
    settlements: Sequence[Price] = list(prices.values())[:-1]
    steps = spec.exercise_rounding or [1] * len(settlements)
    others = [round_nearest(price, step) for price, step in zip(settlements, steps, strict=True)]
    last = spec.formula.sum_of(others) - price_of(option.strike)
    # The crush itself may have expired while the options' expiry waited.
    crush = Crush(product=product_in(series.underlying), month=series.month, legs=tuple(prices))
    return legs_at(crush.delivers(series.underlying, spec), [*others, last], option.sign * quantity)
