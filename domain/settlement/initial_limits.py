"""What replaces the first of `daily_limits`: a raised limit, a reset, or a limit that staff state."""

from collections.abc import Mapping
from typing import Literal

from domain.market import Market
from domain.messages import Command, Prose, Refusal, Symbol
from domain.prices import Price, PriceText, price_of, text_of, text_or_none
from domain.rulebook.product import Product
from domain.settlement.daily_limits import STATED_BY_STAFF
from domain.settlement.resets import reset_limits
from domain.settlement.variable_events import DailyLimitStated, InitialLimitSet
from domain.venue.events import SystemMessage


class SetDailyLimit(Command, tag="set_daily_limit", kw_only=True):
    product: Symbol
    limit: PriceText
    reason: Prose


def set_daily_limit(market: Market, command: SetDailyLimit) -> None:
    """It is the initial limit from the next trade date, until the next reset after that."""
    product, limit = market.product(command.product), price_of(command.limit)
    spec = product.spec
    if not spec.daily_limits:
        follows = f"; it follows {spec.limits_follow}" if spec.limits_follow else ""
        raise Refusal("no_daily_limit", f"{product.symbol} has no daily limit of its own{follows}")
    if not _has_amounts(product):
        raise Refusal(
            "no_daily_limit",
            f"{product.symbol}'s daily limit is a percentage; to change it, propose_amendment",
        )
    if limit <= 0:
        raise Refusal("bad_price", f"A daily limit must be above zero, not {command.limit}")
    if limit % spec.tick:
        message = f"A daily limit of {command.limit} is not a multiple of the tick, {text_of(spec.tick)}"
        raise Refusal("off_tick", message, product.rule("tick"))
    market.record(DailyLimitStated(product=product.symbol, limit=command.limit, reason=command.reason))
    text = f"From the next trade date, the initial daily limit in {product.symbol} is {command.limit}"
    market.record(SystemMessage(text=f"{text}: {command.reason}"))


def set_initial_limits(market: Market, raised: Mapping[str, Price]) -> None:
    """As a trade date begins. Where several fall on one date, the later in this order stands."""
    for symbol, limit in raised.items():
        reason = "months had closed at the expanded limit for as long as the rule allows"
        _record(market, market.products[symbol], "raised", limit, reason)
    for symbol, state in market.limit_states.items():
        product = market.products[symbol]
        amendment = market.amendments.get(product.amended_by.get("daily_limits", ""))
        if state.initial and amendment and amendment.first_trade_date == market.venue.trade_date:
            _record(market, product, "amended", None, f"{amendment.reference} amended daily_limits")
    reset_limits(market)
    for symbol, state in market.limit_states.items():
        if state.stated:
            # An amendment that has just come into force may have left no amount to replace.
            stated = state.stated.limit if _has_amounts(market.products[symbol]) else None
            _record(market, market.products[symbol], "stated", stated, state.stated.reason, state.stated.seq)


def _has_amounts(product: Product) -> bool:
    return any(isinstance(step, int) for step in product.spec.daily_limits)


def _record(
    market: Market,
    product: Product,
    basis: Literal["stated", "raised", "amended"],
    limit: Price | None,
    reason: str,
    stated_in: int | None = None,
) -> None:
    term = "days_to_raise" if basis == "raised" else "daily_limits"
    market.record(
        InitialLimitSet(
            product=product.symbol,
            trade_date=market.venue.trade_date,
            basis=basis,
            limit=text_or_none(limit),
            reason=reason,
            stated_in=stated_in,
            rule=STATED_BY_STAFF if basis == "stated" else product.rule(term),
            rulebook_version=market.registers.rulebook_version,
        )
    )
