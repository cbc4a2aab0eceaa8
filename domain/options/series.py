from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from msgspec import Struct

from domain.messages import Event

if TYPE_CHECKING:
    from domain.market import Market


def series_id(name: str) -> str:
    return f"series:{name}"


class OptionSeries(Struct, tag="series", kw_only=True):
    """The aggregate for the options of one product and month."""

    version: int
    name: str
    product: str
    month: date
    underlying: str
    last_trade_date: date | None

    @property
    def id(self) -> str:
        return series_id(self.name)


class SeriesEvent(Event, kw_only=True):
    series: str

    @property
    def originator_id(self) -> str:
        return series_id(self.series)

    def fold(self, market: Market) -> None:
        self.mutate(market.series[self.series])


class SeriesListed(SeriesEvent, tag="series_listed", kw_only=True):
    product: str
    month: date
    underlying: str
    last_trade_date: date | None = None

    def mutate(self, _: OptionSeries | None) -> OptionSeries:
        return OptionSeries(
            version=self.seq,
            name=self.series,
            product=self.product,
            month=self.month,
            underlying=self.underlying,
            last_trade_date=self.last_trade_date,
        )

    def fold(self, market: Market) -> None:
        market.series[self.series] = self.mutate(None)


class SeriesExpired(SeriesEvent, tag="series_expired", kw_only=True):
    trade_date: date  # its last

    def fold(self, market: Market) -> None:
        self.mutate(market.series.pop(self.series))
