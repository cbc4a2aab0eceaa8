"""Appendix 9B-3: Market Operations may change a dynamic limit, and then sends a system message."""

from datetime import date

from domain.market import Market
from domain.messages import Command, Prose, Refusal, Symbol
from domain.prices import PriceText, price_of, text_of
from domain.rulebook.product import Product, ProductEvent, StaffBand
from domain.venue.events import SystemMessage


class SetDynamicLimit(Command, tag="set_dynamic_limit", kw_only=True):
    product: Symbol
    band: PriceText
    spreads: bool = False  # for its calendar spreads, and not its outrights
    reason: Prose


class DynamicLimitSet(ProductEvent, tag="dynamic_limit_set", kw_only=True):
    trade_date: date
    band: PriceText
    spreads: bool = False
    reason: str
    rule: str
    rulebook_version: int

    def apply(self, product: Product) -> None:
        if self.spreads:
            product.staff_spread_band = StaffBand(self.trade_date, price_of(self.band))
        else:
            product.staff_band = StaffBand(self.trade_date, price_of(self.band))


def set_dynamic_limit(market: Market, command: SetDynamicLimit) -> None:
    """For the rest of the trade date."""
    product, today = market.product(command.product), market.venue.trade_date
    if price_of(command.band) < product.spec.tick:
        raise Refusal(
            "bad_price", f"A band must be at least a tick, {text_of(product.spec.tick)}, not {command.band}"
        )
    market.record(
        DynamicLimitSet(
            product=product.symbol,
            trade_date=today,
            band=command.band,
            spreads=command.spreads,
            reason=command.reason,
            **market.ruling(product, "dynamic_limit"),
        )
    )
    where = f"{product.symbol} spreads" if command.spreads else product.symbol
    market.record(
        SystemMessage(
            text=f"The dynamic limit in {where} is {command.band} for the rest of {today}: {command.reason}"
        )
    )
