"""Settlement prices."""

from collections.abc import Mapping
from typing import Any

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_still_trades, check_tick, check_within_limits
from domain.matching.conditions import conditions_of
from domain.matching.day import Day, LimitClose, Settlement
from domain.messages import Command, Instrument, Refusal
from domain.prices import Price, PriceText, price_of, text_of, text_or_none
from domain.rulebook.formula import CALENDAR_SPREAD
from domain.sessions.hours import Hours
from domain.settlement.daily_limits import NO_LIMITS, Limits, limits_of
from domain.settlement.events import ContractSettled, SettlementStated, SettlementUnavailable
from domain.settlement.from_spreads import Workings, months_from_spreads
from domain.settlement.working import Working, by_own_trades, has_traded


class Settle(Command, tag="settle", kw_only=True):
    instrument: Instrument
    price: PriceText | None = None
    unavailable: bool = False
    high: PriceText | None = None
    low: PriceText | None = None
    limit_close: LimitClose | None = None


def settle(market: Market, command: Settle) -> None:
    """Staff state a settlement, in place of the computed one and of any that they stated before."""
    check_still_trades(book := market.book(command.instrument))
    if book.contract.settles_from != "trades":
        raise Refusal(
            "bad_settlement", f"{book.instrument} settles from {', '.join(book.contract.legs)}; settle those"
        )
    if command.unavailable == (command.price is not None):
        raise Refusal("bad_settlement", "Give either a price or unavailable: true")
    if command.high and command.low and price_of(command.high) < price_of(command.low):
        raise Refusal("bad_settlement", f"The high, {command.high}, is below the low, {command.low}")
    conditions = conditions_of(market, book)
    for price in filter(None, (command.price, command.high, command.low)):
        if not (book.contract.may_be_worthless and price == "0"):
            check_tick(book, conditions, price_of(price))
    if command.price is not None:
        check_within_limits(book, conditions.limits, "A settlement", price_of(command.price))
    market.record(
        SettlementStated(
            instrument=book.instrument,
            price=command.price,
            unavailable=command.unavailable,
            high=command.high,
            low=command.low,
            limit_close=command.limit_close,
        )
    )


def settle_all(market: Market, volumes: Mapping[str, int]) -> None:
    """Settles all but the crush, which has a rule of its own. `volumes` counts spreads' legs too."""
    books = [book for book in market.books.values() if book.contract.settles_from != "formula"]
    # An option's limits depend on its future's previous settlement, which is about to change.
    limits = {book: limits_of(market, book) for book in books}
    months: Workings = {}
    for product in market.listed_products():
        months |= months_from_spreads(market, product)
    for book in sorted(books, key=lambda book: book.contract.settles_from == "legs"):
        working = months.get(book.instrument) or _by_itself(market, book)
        record_settlement(market, book, working, limits[book], volumes.get(book.instrument))


def working_of(market: Market, book: OrderBook) -> Working:
    """How it would settle if the day ended now. A calendar spread's legs must have settled already."""
    months = months_from_spreads(market, market.product_of(book))
    return months.get(book.instrument) or _by_itself(market, book)


def is_disrupted_so_far(market: Market, book: OrderBook) -> bool:
    """Whether, if the day ended now, it would have no settlement or have closed at the limit."""
    price, hours = working_of(market, book).price, Hours(market, market.product_of(book))
    has_closed = book.day.staff or market.now >= hours.settlement_time_of(book)
    return bool(has_closed) and (
        price is None or _limit_close(book.day, limits_of(market, book), price) != "none"
    )


def record_settlement(
    market: Market,
    book: OrderBook,
    working: Working,
    limits: Limits = NO_LIMITS,
    volume: int | None = None,
) -> None:
    """Records `contract_settled` or `settlement_unavailable`, if there is anything to settle."""
    day, product, price = book.day, market.product_of(book), working.price
    if price is None and day == Day() and not volume:
        return
    high, low = day.high_and_low()
    if day.staff:
        high = high if day.staff.high is None else day.staff.high
        low = low if day.staff.low is None else day.staff.low
    summary: dict[str, Any] = {
        "instrument": book.instrument,
        "trade_date": market.venue.trade_date,
        "high": text_or_none(high),
        "low": text_or_none(low),
        "volume": volume or day.volume,
        "limit_close": _limit_close(day, limits, price),
    }
    if price is None:
        market.record(SettlementUnavailable(**summary))
        return
    nominal = not working.is_traded and _legs_are_nominal(market, book)
    is_from_others = working.spreads or working.neighbour
    ruling = market.ruling(
        product, "formula", "other_months_settle" if is_from_others else "settlement_window"
    )
    market.record(
        ContractSettled(**summary, price=text_of(price), basis=working.basis, nominal=nominal, **ruling)
    )


def _legs_are_nominal(market: Market, book: OrderBook) -> bool:
    """Whether every leg's settlement is nominal: with no trade behind it, and not stated by staff."""
    if book.contract.settles_from != "trades" and not market.edition.marks_spreads_nominal:
        return False
    settled = (settled_today(market, leg) for leg in book.contract.legs)
    return all(leg is None or leg.price is None or leg.nominal for leg in settled)


def _by_itself(market: Market, book: OrderBook) -> Working:
    if book.contract.settles_from != "legs":
        return by_own_trades(market, book)
    legs = [settled_today(market, leg) for leg in book.contract.legs]
    price = CALENDAR_SPREAD.value_if_known([leg.price if leg else None for leg in legs])
    return Working(price, "legs", has_traded(market, book))


def settled_today(market: Market, instrument: str) -> Settlement | None:
    settled = market.books[instrument].settled
    return settled if settled and settled.trade_date == market.venue.trade_date else None


def _limit_close(day: Day, limits: Limits, settlement: Price | None) -> LimitClose:
    """Limit bid or limit offered at the close. If the book was empty, a settlement on the limit counts."""
    if day.staff and day.staff.limit_close:
        return day.staff.limit_close
    bid, ask = day.closing_bid, day.closing_ask
    if bid is None and ask is None:
        bid = ask = settlement
    if bid is not None and bid == limits.upper:
        return "bid"
    return "offer" if ask is not None and ask == limits.lower else "none"
