"""What each role may see of an event. One that is not listed here is for operators and regulators only."""

from collections import defaultdict
from functools import cache
from typing import Any

import msgspec

from domain.clearing.events import DeliveryAssigned, PositionsMarked, PositionTransferred
from domain.error_trades.events import TradeDecided
from domain.market import Message
from domain.matching.events import OrderAccepted, OrderAmended, OrderCancelled, Trade
from domain.messages import type_of
from services.engine.roles import Principal

View = Message | dict[str, Any]

# Each with the fields that are held back.
PUBLIC: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        """
        exchange_opened edition_adopted trade_date_began holiday_added holiday_removed system_message
        product_defined terms_amended amendment_proposed amendment_approved
        amendment_withdrawn amendment_effective
        contract_listed listing_confirmed contract_expired series_listed strikes_listed series_expired
        months_kept_listed contract_delisted trading_ended expiry_brought_forward
        final_price_awaited final_price_set
        early_close_set contract_closed
        clearing_started scenarios_valued
        phase_changed book_paused book_resumed trading_halted trading_resumed
        bbo indicative_price auction_held crush_quoted
        closing_quotes_taken contract_settled settlement_unavailable
        daily_limit_set dynamic_limit_set daily_limit_stated initial_limit_set
        settlement_kept daily_limit_reset daily_limit_not_reset
        circuit_breaker_base_set circuit_breaker_tripped circuit_breaker_widened
        crush_value_unavailable exercise_deadline_set expiry_waiting expiry_price_set
        """.split(),  # noqa: SIM905
        (),
    ),
    "crush_valued": ("signed_by", "written_basis"),
    "trade": ("buy_", "sell_"),
    "trade_upheld": ("buy_", "sell_", "reason"),
    "trade_busted": ("buy_", "sell_", "reason"),
    "trade_adjusted": ("buy_", "sell_", "reason"),
    **dict.fromkeys(
        ("spread_filled", "spread_fill_busted", "spread_fill_adjusted"),
        ("member", "id", "account", "capacity", "fee"),
    ),
    "positions_marked": ("positions",),
    "positions_closed_out": ("positions",),
}
COMMITTEE = {"committee_member_appointed", "committee_member_removed", "crush_value_signed", "crush_valued"}
ABOUT_ONE_ORDER = (OrderAccepted, OrderCancelled, OrderAmended)  # most events; their member sees all of each
# For events with two holders, how each one's fields begin.
_SIDES: dict[type, tuple[str, str]] = {
    PositionTransferred: ("from_", "to_"),
    DeliveryAssigned: ("short_", "long_"),
}


def view_for(principal: Principal, message: Message) -> View | None:
    return private_view(principal, message) or public_view(message)


def public_view(message: Message) -> View | None:
    """It names no member."""
    held_back = PUBLIC.get(type_of(message))
    if held_back is None:
        return None
    return _without(message, held_back) if held_back else message


def private_view(principal: Principal, message: Message) -> View | None:
    """None unless the message concerns the principal. A member never learns who was on the other side."""
    if principal.sees_everything:
        return message
    if (member := principal.member) is None:
        return message if principal.role == "committee" and type_of(message) in COMMITTEE else None
    if isinstance(message, Trade | TradeDecided):
        if message.buy_member != member:
            return _without(message, ("buy_", "reason")) if message.sell_member == member else None
        return _without(message, ("reason",) if message.sell_member == member else ("sell_", "reason"))
    if isinstance(message, PositionsMarked):
        own = tuple(line for line in message.positions if line.member == member)
        return msgspec.structs.replace(message, positions=own) if own else None
    if sides := _SIDES.get(type(message)):
        others = tuple(side for side in sides if getattr(message, f"{side}member") != member)
        return None if others == sides else _without(message, (*others, "reason"))
    return message if getattr(message, "member", None) == member else None


def parts_by_member(message: Message) -> dict[str, Message]:
    """The members that have a private view of it, each with as much of it as that is drawn from."""
    if isinstance(message, Trade | TradeDecided):
        return {message.buy_member: message, message.sell_member: message}
    if isinstance(message, PositionsMarked):
        lines = defaultdict(list)
        for line in message.positions:
            lines[line.member].append(line)
        return {name: msgspec.structs.replace(message, positions=tuple(own)) for name, own in lines.items()}
    if sides := _SIDES.get(type(message)):
        return {getattr(message, f"{side}member"): message for side in sides}
    return {member: message} if (member := getattr(message, "member", None)) else {}


def _without(message: Message, prefixes: tuple[str, ...]) -> dict[str, Any]:
    if isinstance(message, PositionsMarked):  # thousands of lines, which need not be converted first
        message = msgspec.structs.replace(message, positions=())
    fields: dict[str, Any] = msgspec.to_builtins(message)
    for name in _fields_starting_with(message.__struct_fields__, prefixes):
        fields.pop(name, None)
    return fields


@cache
def _fields_starting_with(names: tuple[str, ...], prefixes: tuple[str, ...]) -> list[str]:
    return [name for name in names if name.startswith(prefixes)]
