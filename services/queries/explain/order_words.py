"""Each event in an order's life, as a sentence."""

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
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
from domain.matching.top_order import TopOrderSet
from domain.matching.windows import CommandQueued
from domain.messages import Command, Event, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.venue.events import CommandRejected
from services.engine.causes import was_asked_for
from services.queries.explain.order_history import OrderHistory
from services.queries.explain.story import customer_type, in_brackets, sentence
from services.queries.explain.trade import correction_in_words, decision_in_words
from services.queries.wording.phrases import (
    OFF_BOOK,
    bid_in_words,
    cancelled_because,
    offer_in_words,
    outcome_in_words,
    priced,
)


def in_words(e: Event, cause: Command | None, life: OrderHistory) -> str:
    match e:
        case OrderAccepted() if e.off_book:
            return f"Accepted as one side of {_submission(e, e.off_book)}."
        case OrderAccepted():
            return f"Accepted, {_order(e)}."
        case QuoteAccepted():
            return f"Accepted as a quote {_quote(e)}."
        case CommandQueued():
            return f"{_request(e.queued)} waited for the auction window to end."
        case CommandRejected() if cause:
            return f"{_request(cause)} was refused ({e.reason}): {sentence(e.message)}"
        case OrderAmended():
            renamed = f", and renamed from {e.id} to {e.new_id}" if e.new_id else ""
            place = "kept its place" if e.keeps_place else "lost its place"
            return f"Amended to {e.quantity} {_priced(e)}, with {e.remaining} left{renamed}. It {place}."
        case StopTriggered():
            return f"A trade reached its stop price, and it entered at {e.price or 'the market'}."
        case TopOrderSet():
            return f"It came to rest at a new best price, and became the top order to {e.side}."
        case OrderCancelled():
            because = cancelled_because(e.reason).in_a_sentence
            rule = f" ({e.rule})" if e.rule else ""
            asked = (
                f" {_request(cause)} did that." if isinstance(cause, AmendOrder) and was_asked_for(e) else ""
            )
            return f"Cancelled with {e.quantity} left to {e.side}, {because}{rule}.{asked}"
        case Trade():
            correction = correction_in_words(life.decisions.get(e.trade_id))
            return _fill(e, life.sides[e.trade_id]) + (f" It was later {correction}." if correction else "")
        case SpreadFilled():
            role = "incoming" if e.incoming else "resting"
            return f"Those legs filled {e.quantity} at {e.price}, as the {role} order."
        case SpreadFillCorrected():
            return f"So its fill of {e.quantity} at {e.original_price} was {outcome_in_words(e)}."
        case TradeDecided():
            return decision_in_words(e)
    return sentence(type_of(e))


def _request(command: Command) -> str:
    match command:
        case PlaceOrder():
            return f"An order {_order(command)}"
        case SubmitOffBook():
            return f"One side of {_submission(command, command.kind)},"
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
    return f"to {order.side} {order.quantity} {order.instrument} {_priced(order)}{_terms(order)}"


def _submission(order: SubmitOffBook | OrderAccepted, kind: str) -> str:
    account = [f"{order.capacity} account {order.account or order.member}"]
    deal = f"to {order.side} {order.quantity} {order.instrument} at {order.price}"
    return (
        f"{OFF_BOOK[kind]} with {order.counterparty}, {deal}{in_brackets(account + customer_type(order.cti))}"
    )


def _priced(order: PlaceOrder | OrderAccepted | OrderAmended) -> str:
    return priced(order.price, order.stop_price, "the market")


def _quote(quote: Quote | QuoteAccepted) -> str:
    bid, offer = bid_in_words(quote.bid, quote.bid_size), offer_in_words(quote.ask, quote.ask_size)
    account = [f"account {quote.account}"] if quote.account else []
    return f"in {quote.instrument}, {bid} and {offer}{in_brackets(account + customer_type(quote.cti))}"


def _terms(order: PlaceOrder | OrderAccepted) -> str:
    """Of a command, only those that its sender gave."""
    terms = []
    if order.time_in_force != "day":
        terms.append(order.time_in_force.upper())
    elif isinstance(order, OrderAccepted):
        terms.append("day order")
    if order.expires:
        terms.append(f"until {order.expires}")
    if order.post_only:
        terms.append("post-only")
    if order.display_quantity is not None:
        terms.append(f"showing {order.display_quantity}")
    if order.account or order.capacity != "member":
        terms.append(f"{order.capacity} account {order.account or order.member}")
    if order.self_match_id:
        terms.append(f"self-match id {order.self_match_id}")
    if order.on_self_match:
        terms.append(f"{order.on_self_match} on a self-match")
    return in_brackets(terms + customer_type(order.cti))


def _fill(trade: Trade, side: Side) -> str:
    is_leg = side == trade.spread_side
    size = f"{trade.quantity} {f'{trade.instrument} ' if is_leg else ''}at {trade.price}"
    if side == "buy":
        deal = f"Bought {size} from {trade.sell_member}/{trade.sell_id}"
    else:
        deal = f"Sold {size} to {trade.buy_member}/{trade.buy_id}"
    if trade.off_book:
        role = f"as {OFF_BOOK[trade.off_book]}"
    elif is_leg:
        role = "as one leg"
    elif trade.role_of(side) == "auction":
        role = "in an auction"
    else:
        role = f"as the {trade.role_of(side)} order"
        role += f", in a match implied by {trade.implied_by}" if trade.implied_by else ""
    return f"{deal} in trade {trade.trade_id}, {role}."
