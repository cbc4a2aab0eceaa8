from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from msgspec import Struct

from domain.messages import Event
from domain.options.pit import Component
from domain.prices import PriceText
from domain.rulebook.contract import Call, Put
from domain.rulebook.instruments import OptionName, label_in

if TYPE_CHECKING:
    from domain.market import Market


def series_id(name: str) -> str:
    return f"series:{name}"


class Waiting(Struct, frozen=True, kw_only=True):
    """An expiry that has no value to go by yet, with what it will need from its own day."""

    trade_date: date
    reason: str
    prices: dict[str, PriceText]
    components: tuple[Component, ...]


class OptionSeries(Struct, tag="series", kw_only=True):
    """The aggregate for the options of one product and month."""

    version: int
    name: str
    product: str
    month: date
    underlying: str
    last_trade_date: date | None
    has_ended: bool = False  # before its time
    waiting: Waiting | None = None

    @property
    def id(self) -> str:
        return series_id(self.name)

    def ends_before(self, trade_date: date) -> bool:
        return self.last_trade_date is not None and self.last_trade_date < trade_date

    def contract_for(self, option: OptionName) -> Call | Put:
        return (Call if option.kind == "call" else Put)(
            product=self.product,
            month=self.month,
            last_trade_date=self.last_trade_date,
            series=self.name,
            underlying=self.underlying,
            strike=option.strike,
            label=label_in(self.name),
        )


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


class StrikesListed(SeriesEvent, tag="strikes_listed", kw_only=True):
    strikes: tuple[PriceText, ...]
    rule: str
    rulebook_version: int


class ExpiryBroughtForward(SeriesEvent, tag="expiry_brought_forward", kw_only=True):
    """It is delisted, or its underlying has a final price."""

    last_trade_date: date

    def apply(self, series: OptionSeries) -> None:
        series.last_trade_date, series.has_ended = self.last_trade_date, True


class ExpiryWaiting(SeriesEvent, tag="expiry_waiting", kw_only=True):
    trade_date: date
    reason: str
    prices: dict[str, PriceText]  # the last settlement of each future that exercise would deliver
    components: tuple[Component, ...] = ()

    def apply(self, series: OptionSeries) -> None:
        series.waiting = Waiting(
            trade_date=self.trade_date, reason=self.reason, prices=self.prices, components=self.components
        )


class ExpiryPriceSet(SeriesEvent, tag="expiry_price_set", kw_only=True):
    price: PriceText
    reason: str


class SeriesExpired(SeriesEvent, tag="series_expired", kw_only=True):
    trade_date: date  # its last

    def fold(self, market: Market) -> None:
        self.mutate(market.series.pop(self.series))
        market.registers.expired_series[self.series] = self.trade_date
