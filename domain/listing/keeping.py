"""Keeping a product's nearest months listed."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice, pairwise

from domain.listing.commands import ListContract, list_contract
from domain.listing.events import MonthsKeptListed
from domain.listing.months import end_by_rule
from domain.market import Market
from domain.matching.book import OrderBook
from domain.messages import Command, Refusal, Symbol
from domain.prices import Price, PriceText, price_of, round_nearest, text_of
from domain.registers import KeptMonths
from domain.rulebook.instruments import ContractMonth
from domain.rulebook.product import Product
from domain.venue.events import SystemMessage

MOST_MONTHS = 120
_FURTHEST_YEARS = 49  # a name has two digits for the year
_STEPS_FOR_A_MONTH = 20
_IN_TURN = ("future", "event", "crush", "option")  # each may need those before it


class KeepListed(Command, tag="keep_listed", kw_only=True):
    product: Symbol
    months: int  # 0 stops it
    spreads: bool = False


def keep_listed(market: Market, command: KeepListed) -> None:
    """Lists them now, and again as each trade date begins."""
    product = market.product(command.product)
    if not 0 <= command.months <= MOST_MONTHS:
        raise Refusal("bad_listing", f"months must be from 0 to {MOST_MONTHS}, not {command.months}")
    if command.spreads and product.spec.kind != "future":
        raise Refusal(
            "bad_listing",
            f"Only futures have calendar spreads, and {product.symbol} is of kind {product.spec.kind}",
        )
    market.record(MonthsKeptListed(product=product.symbol, months=command.months, spreads=command.spreads))
    if command.months:
        _list_missing(market, product, market.registers.kept_months[product.symbol], ())


def list_kept_months(market: Market, expired: Sequence[OrderBook]) -> None:
    """Lists the missing months. A book in `expired` can still give a new month its first settlement."""
    kept = market.registers.kept_months
    for product in sorted(map(market.product, kept), key=lambda product: _IN_TURN.index(product.spec.kind)):
        own = [book for book in expired if book.contract.product == product.symbol]
        _list_missing(market, product, kept[product.symbol], own)


def _list_missing(market: Market, product: Product, kept: KeptMonths, expired: Sequence[OrderBook]) -> None:
    months = list(islice(_live_months(market, product), kept.months))
    wanted: dict[str, ContractMonth | None] = {month.name: month for month in months}
    if kept.spreads:
        spreads = (f"{near.name}-{far.name}" for near, far in pairwise(months))
        wanted |= {name: None for name in spreads if name not in market.registers.retired}
    began, listed = market.work, len(market.books_of(product))
    market.steps += listed
    for name, month in wanted.items():
        if name in market.books or name in market.series:
            continue
        market.steps += _STEPS_FOR_A_MONTH + listed // 4
        if market.work - began >= market.edition.most_work:
            return _tell_staff(market, name, "that would be too much work at once")
        settlement = month and _neighbours_settlement(
            month, [*expired, *market.months_of(product)], product.spec.tick
        )
        if settlement and price_of(settlement) <= 0 and not product.spec.negative_prices:
            settlement = None  # a final price can be that low, and a listing's cannot
        try:
            list_contract(
                market, ListContract(at=market.now, sender="", instrument=name, settlement=settlement)
            )
        except Refusal as refusal:
            return _tell_staff(market, name, refusal.message)
    return None


def _tell_staff(market: Market, name: str, why: str) -> None:
    market.record(SystemMessage(text=f"keep_listed will try {name} again on the next trade date: {why}"))


def _live_months(market: Market, product: Product) -> Iterator[ContractMonth]:
    """Nearest first: those that are trading, or could be listed."""
    today = market.venue.trade_date
    listed = (book.contract.month for book in market.months_of(product))
    first = min((today.replace(day=1), *listed))
    month = ContractMonth(product.symbol, first).onward_to(product.spec.months)
    while month.month.year <= today.year + _FURTHEST_YEARS:
        market.steps += _STEPS_FOR_A_MONTH
        if _is_live(market, month, today):
            yield month
        month = month.following.onward_to(product.spec.months)


def _is_live(market: Market, month: ContractMonth, today: date) -> bool:
    name = month.name
    if book := market.books.get(name):
        return not book.ended
    if name in market.registers.retired or name in market.registers.expired_series:
        return False
    if series := market.series.get(name):
        return not series.waiting
    if market.clearing.has_final_price_or_awaits_one(name):
        return False
    end = end_by_rule(market, month)
    return end >= today if end else month.month >= today.replace(day=1)


def _neighbours_settlement(month: ContractMonth, books: Sequence[OrderBook], tick: Price) -> PriceText | None:
    """The settlement of the nearest month that has one, or of the earlier of two that are as near.

    A final price may be off the tick.
    """
    priced = (b for b in books if b.contract.is_delivery_month and b.day.previous_settlement is not None)
    nearest = min(priced, key=lambda b: (abs(b.contract.month - month.month), b.contract.month), default=None)
    if nearest is None or (price := nearest.day.previous_settlement) is None:
        return None
    return text_of(round_nearest(price, tick))
