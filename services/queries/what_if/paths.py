"""Each history's settlements and daily limits, day by day, for a chart of both."""

from collections.abc import Iterable
from datetime import date

from msgspec import Struct

from domain.market import Market
from domain.matching.day import LimitClose
from domain.messages import Event
from domain.prices import PriceText, text_or_none
from domain.settlement.daily_limits import limits_of
from domain.settlement.events import ContractSettled
from infrastructure.snapshots import copy_of
from services.queries.views.notation import Notation, notation_of
from services.queries.what_if.comparison import Side


class Close(Struct):
    trade_date: date
    settlement: PriceText
    lower: PriceText | None
    upper: PriceText | None
    limit_close: LimitClose


class Path(Struct):
    instrument: str
    notation: Notation
    actual: list[Close] = []
    what_if: list[Close] = []


class Paths:
    """It follows both histories itself, since a day's limits are gone once its command has been decided."""

    def __init__(self, products: Iterable[str], start: date, market: Market) -> None:
        self.found: dict[str, Path] = {}
        self._products = set(products)
        self._start = start
        self._markets: dict[Side, Market] = {"actual": copy_of(market), "what_if": copy_of(market)}

    def add(self, side: Side, event: Event) -> None:
        market = self._markets[side]
        if isinstance(event, ContractSettled) and event.trade_date >= self._start:
            self._note(side, market, event)
        market.replay(event)

    def _note(self, side: Side, market: Market, event: ContractSettled) -> None:
        book = market.books[event.instrument]
        if book.contract.product in self._products and book.contract.may_be_underlying:
            limits, notation = limits_of(market, book), notation_of(market.product_of(book).spec)
            lower, upper = text_or_none(limits.lower), text_or_none(limits.upper)
            path = self.found.setdefault(book.instrument, Path(book.instrument, notation))
            getattr(path, side).append(Close(event.trade_date, event.price, lower, upper, event.limit_close))
