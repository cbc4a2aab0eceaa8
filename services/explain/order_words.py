"""Each event in an order's life, as a sentence."""

from typing import NamedTuple

from domain.error_trades.events import TradeDecided
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder, Quote
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Side
from domain.matching.windows import CommandQueued
from domain.messages import Command, Event, type_of
from domain.venue.events import CommandRejected
from services.explain.story import sentence
from services.explain.trade import decision_in_words

_ON_A_COMMAND = {
    "requested": "on request",
    "amended": "as it was amended to no more than had filled",
    "replaced": "by the market maker's next quote",
    "mass_cancel": "in a mass cancel",
    "kill_switch": "by the kill switch",
}
_BY_A_RULE = {
    "unfilled": "as it could not trade at once, and could not rest",
    "expired": "as its time had run out",
    "self_match": "to keep the member from trading with itself",
    "off_tick": "as a new tick size put it off the grid",
    "outside_daily_limit": "as new limits left it outside them",
}
_REQUESTS = {
    "place_order": "The order",
    "quote": "The quote",
    "amend_order": "An amendment",
    "cancel_order": "A cancel",
}


class Owner(NamedTuple):
    member: str
    ids: set[str]

    def side_in(self, trade: Trade) -> Side:
        """The member alone does not tell, since it can be on both."""
        return "buy" if trade.buy_member == self.member and trade.buy_id in self.ids else "sell"


def was_asked_for(event: Event) -> bool:
    """Whether it is the doing of its command's sender."""
    if isinstance(event, OrderCancelled):
        return event.reason not in _BY_A_RULE
    return not isinstance(event, Trade | StopTriggered)


def refusal_in_words(refusal: CommandRejected, command: Command | None) -> str:
    request = _request(command) if command else _REQUESTS.get(refusal.command, refusal.command)
    return f"{request} was refused ({refusal.reason}): {sentence(refusal.message)}"


def in_words(e: Event, owner: Owner) -> str:
    match e:
        case OrderAccepted():
            return f"Accepted, {_order(e)} ({_terms(e)})."
        case QuoteAccepted():
            return f"Accepted as a quote {_quote(e)}."
        case CommandQueued():
            return f"{_request(e.queued)} waited for the auction window to end."
        case OrderAmended():
            renamed = f", and renamed from {e.id} to {e.new_id}" if e.new_id else ""
            place = "kept its place" if e.keeps_place else "lost its place"
            return f"Amended to {e.quantity} {_priced(e)}, with {e.remaining} left{renamed}. It {place}."
        case StopTriggered():
            return f"A trade reached its stop price, and it entered at {e.price or 'the market'}."
        case OrderCancelled():
            because = (_ON_A_COMMAND | _BY_A_RULE).get(e.reason, f"({e.reason})")
            rule = f" ({e.rule})" if e.rule else ""
            return f"Cancelled with {e.quantity} left to {e.side}, {because}{rule}."
        case Trade():
            return _fill(e, owner.side_in(e))
        case TradeDecided():
            return decision_in_words(e)
    return sentence(type_of(e))


def _request(command: Command) -> str:
    match command:
        case PlaceOrder():
            return f"An order {_order(command)}"
        case Quote():
            return f"A quote {_quote(command)},"
        case AmendOrder():
            changes = {
                "quantity": command.quantity,
                "price": command.price,
                "stop price": command.stop_price,
                "id": command.new_id,
            }
            asked = " and ".join(f"{name} {value}" for name, value in changes.items() if value is not None)
            return f"An amendment to {asked}" if asked else "An amendment"
        case CancelOrder():
            return "A cancel"
    return type_of(command)


def _order(order: PlaceOrder | OrderAccepted) -> str:
    return f"to {order.side} {order.quantity} {order.instrument} {_priced(order)}"


def _priced(order: PlaceOrder | OrderAccepted | OrderAmended) -> str:
    stop = f" on a stop at {order.stop_price}" if order.stop_price else ""
    return f"at {order.price or 'the market'}{stop}"


def _quote(quote: Quote | QuoteAccepted) -> str:
    bid, offer = f"{quote.bid} bid for {quote.bid_size}", f"{quote.ask_size} offered at {quote.ask}"
    return f"in {quote.instrument}, {bid} and {offer}"


def _terms(order: OrderAccepted) -> str:
    terms = ["day order" if order.time_in_force == "day" else order.time_in_force.upper()]
    if order.expires:
        terms.append(f"until {order.expires}")
    if order.display_quantity:
        terms.append(f"showing {order.display_quantity}")
    terms.append(f"{order.capacity} account {order.account}")
    if order.operator:
        terms.append(f"operator {order.operator}")
    return ", ".join(terms)


def _fill(trade: Trade, side: Side) -> str:
    size = f"{trade.quantity} at {trade.price}"
    if side == "buy":
        deal = f"Bought {size} from {trade.sell_member}/{trade.sell_id}"
    else:
        deal = f"Sold {size} to {trade.buy_member}/{trade.buy_id}"
    if trade.aggressor is None:
        role = "in an auction"
    else:
        role = "as the incoming order" if trade.aggressor == side else "as the resting order"
    return f"{deal} in trade {trade.trade_id}, {role}."
