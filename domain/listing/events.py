from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from msgspec.structs import replace

from domain.matching.book import Ending, OrderBook
from domain.matching.events import BookEvent
from domain.registers import KeptMonths
from domain.rulebook.product import ProductEvent

if TYPE_CHECKING:
    from domain.market import Market


class TradingEnded(BookEvent, tag="trading_ended", kw_only=True):
    """At once and for good. The contract expires when this trade date ends."""

    trade_date: date
    cause: Ending

    def apply(self, book: OrderBook) -> None:
        book.ended = self.cause
        book.contract = replace(book.contract, last_trade_date=self.trade_date)


class ContractDelisted(ProductEvent, tag="contract_delisted", kw_only=True):
    instrument: str  # or a series
    reason: str

    def fold(self, market: Market) -> None:
        self.mutate(market.products[self.product])
        market.registers.retired[self.instrument] = True


class MonthsKeptListed(ProductEvent, tag="months_kept_listed", kw_only=True):
    months: int
    spreads: bool = False

    def fold(self, market: Market) -> None:
        self.mutate(market.products[self.product])
        if self.months:
            market.registers.kept_months[self.product] = KeptMonths(self.months, self.spreads)
        else:
            market.registers.kept_months.pop(self.product, None)
