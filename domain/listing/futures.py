"""Listing outrights, calendar spreads and the crush. A spread ends with whichever leg ends first."""

from datetime import date

from msgspec.structs import replace

from domain.listing.months import book_needed, earliest_end, end_by_rule
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_within_payout
from domain.matching.conditions import payout_of
from domain.matching.events import ContractListed
from domain.messages import Refusal
from domain.options.crush import by_formula
from domain.prices import PriceText, price_of, text_or_none
from domain.rulebook.contract import CalendarSpread, Crush, EventContract, Future
from domain.rulebook.formula import CALENDAR_SPREAD
from domain.rulebook.instruments import MONTH_CODES, ContractMonth


def outright(
    market: Market, month: ContractMonth, settlement: PriceText | None, ends: date | None
) -> ContractListed:
    product = market.products[month.product]
    kind = EventContract if product.spec.kind == "event" else Future
    contract = kind(product=month.product, month=month.month, label=month.label)
    if settlement is not None:
        if price_of(settlement) <= 0 and not contract.may_be_negative(product.spec):
            raise Refusal("bad_price", f"A settlement in {month.name} must be above zero, not {settlement}")
        check_within_payout(product, payout_of(market, contract), price_of(settlement))
    ends = earliest_end(market, month.name, ends or end_by_rule(market, month))
    contract = replace(contract, last_trade_date=ends)
    return ContractListed(instrument=month.name, contract=contract, settlement=settlement)


def calendar_spread(
    market: Market, name: str, settlement: PriceText | None, ends: date | None
) -> ContractListed:
    """The first month less the second."""
    legs = [book_needed(market, leg, name) for leg in name.split("-", 1)]
    near, far = (leg.contract for leg in legs)
    if not (
        near.is_delivery_month
        and far.is_delivery_month
        and near.product == far.product
        and near.month < far.month
    ):
        raise Refusal(
            "bad_listing", "A calendar spread is two futures of one product, the nearer month first"
        )
    from_legs = CALENDAR_SPREAD.value_if_known([leg.day.previous_settlement for leg in legs])
    contract = _on_legs(market, name, CalendarSpread, ContractMonth(near.product, near.month), legs, ends)
    return ContractListed(
        instrument=name, contract=contract, settlement=settlement or text_or_none(from_legs)
    )


def crush(
    market: Market, month: ContractMonth, settlement: PriceText | None, ends: date | None
) -> ContractListed:
    """On the same month of each leg, but for those that `last_leg_months` names."""
    if month.label:
        raise Refusal(
            "bad_listing", f"A crush is named by its legs' month, so {month.name} cannot have a label"
        )
    spec = market.products[month.product].spec
    *others, last = spec.formula.products if spec.formula else ()
    last_code = spec.last_leg_months.get(month.code, month.code)
    months = [ContractMonth(symbol, month.month) for symbol in others]
    months.append(ContractMonth(last, month.month.replace(month=MONTH_CODES.index(last_code) + 1)))
    legs = [book_needed(market, leg.name, month.name) for leg in months]
    from_legs = by_formula(spec, [leg.day.previous_settlement for leg in legs])
    contract = _on_legs(market, month.name, Crush, month, legs, ends or end_by_rule(market, month))
    return ContractListed(
        instrument=month.name, contract=contract, settlement=settlement or text_or_none(from_legs)
    )


def _on_legs(
    market: Market,
    name: str,
    kind: type[CalendarSpread | Crush],
    month: ContractMonth,
    legs: list[OrderBook],
    ends: date | None,
) -> CalendarSpread | Crush:
    return kind(
        product=month.product,
        month=month.month,
        last_trade_date=earliest_end(market, name, ends, *(leg.contract.last_trade_date for leg in legs)),
        legs=tuple(leg.instrument for leg in legs),
    )
