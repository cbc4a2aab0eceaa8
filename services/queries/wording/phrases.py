"""The phrases that lists of events, explanations and comparisons share."""

from collections.abc import Sequence
from typing import NamedTuple

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected
from domain.matching.tape import Leg
from domain.prices import PriceText
from domain.venue.events import CommandRejected


class Because(NamedTuple):
    in_a_list: str
    in_a_sentence: str


CANCELLED = {
    "requested": Because("on request", "on request"),
    "amended": Because("amended to no more than was filled", "as it was amended to no more than had filled"),
    "replaced": Because("replaced", "by the market maker's next quote"),
    "mass_cancel": Because("mass cancel", "in a mass cancel"),
    "kill_switch": Because("kill switch", "by the kill switch"),
    "unfilled": Because("unfilled", "as it could not trade at once, and could not rest"),
    "expired": Because("expired", "as its time had run out"),
    "delisted": Because("delisted", "as the contract was delisted"),
    "final_price": Because("final price", "as a final price ended trading in the contract"),
    "self_match": Because("self match", "to keep the member from trading with itself"),
    "off_tick": Because("off tick", "as a new tick size put it off the grid"),
    "outside_daily_limit": Because("outside daily limit", "as new limits left it outside them"),
    "above_payout": Because("above payout", "as its price was above the most that the option can pay"),
    "too_many_trades": Because("too many trades", "as it reached the limit on trades for one order"),
}

OFF_BOOK = {"block": "a block", "efrp": "an EFRP"}


def cancelled_because(reason: str) -> Because:
    return CANCELLED.get(reason) or Because(reason.replace("_", " "), f"({reason})")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def priced(price: PriceText | None, stop_price: PriceText | None, market: str = "market") -> str:
    return f"at {price or market}{f' on a stop at {stop_price}' if stop_price else ''}"


def bid_in_words(price: PriceText | None, size: int | None) -> str:
    return f"{price} bid for {size}" if price else "no bid"


def offer_in_words(price: PriceText | None, size: int | None) -> str:
    return f"{size} offered at {price}" if price else "no offer"


def legs_in_words(legs: Sequence[Leg]) -> str:
    return ", ".join(f"{leg.quantity:+} {leg.instrument} at {leg.price}" for leg in legs)


def refused_command(refusal: CommandRejected) -> str:
    """Such as `cancel_order FUND/7`."""
    return f"{refusal.command} {'/'.join(filter(None, (refusal.member, refusal.id)))}".rstrip(" ")


def trades_in_words(trade_ids: Sequence[int]) -> str:
    """Of an implied match, whose ids are consecutive."""
    return f"trades {trade_ids[0]} {'and' if len(trade_ids) == 2 else 'to'} {trade_ids[-1]}"


def outcome_in_words(decision: TradeDecided | SpreadFillCorrected) -> str:
    return f"{decision.result} to {decision.new_price}" if decision.new_price else decision.result
