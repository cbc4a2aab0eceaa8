"""Each event in a few words of the trading floor."""

import msgspec

from domain.market import Message
from domain.matching.bbo import Bbo
from domain.matching.events import (
    ContractListed,
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.venue.events import CommandRejected, ExchangeOpened, MemberRegistered
from infrastructure.codec import encode
from services.cli.rule_wording import rule_words_for
from services.cli.terminal import counted
from services.queries.history.legs import legs_in_words

_CANCELLED_BECAUSE = {"requested": "on request", "amended": "amended to no more than was filled"}


def words_for(e: Message) -> str:
    match e:
        case OrderAccepted():
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.quantity} {_terms_of(e)}"
        case OrderAmended():
            renamed = f", now {e.new_id}" if e.new_id else ""
            place = "keeps its place" if e.keeps_place else "goes to the back"
            price = _priced(e.price, e.stop_price)
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.remaining} {price}{renamed}; {place}"
        case OrderCancelled():
            because = _CANCELLED_BECAUSE.get(e.reason, e.reason.replace("_", " "))
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.quantity}: {because}"
        case QuoteAccepted():
            return f"{e.instrument}  {e.member}/{e.id} {_market(e)}"
        case StopTriggered():
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {_priced(e.price, None)}"
        case Trade():
            legs = f" ({legs_in_words(e.legs)})" if e.legs else ""
            parties = f"{e.buy_member}/{e.buy_id} buys from {e.sell_member}/{e.sell_id}"
            return f"{e.instrument}  #{e.trade_id} {e.quantity} at {e.price}, {parties}{legs}"
        case Bbo():
            return f"{e.instrument}  {_market(e)}"
        case CommandRejected():
            who = "/".join(filter(None, (e.member, e.id)))
            return f"{e.command}{f' {who}' if who else ''}, {e.reason}: {e.message}"
        case ExchangeOpened():
            products = f"{counted(e.products, 'product')} (seq {e.seq + 1} to {e.seq + e.products})"
            return (
                f"rulebook {e.rulebook}, {products}, trade date {e.trade_date}, {e.calendar.time_zone} time"
            )
        case MemberRegistered():
            return f"{e.member}{', market maker' if e.market_maker else ''}"
        case ContractListed():
            return f"{e.instrument}{f'  previous settlement {e.settlement}' if e.settlement else ''}"
    return rule_words_for(e) or _fields_of(e)


def _fields_of(event: Message) -> str:
    fields = msgspec.to_builtins(event)
    return ", ".join(
        f"{name.replace('_', ' ')} {value if isinstance(value, str) else encode(value).decode()}"
        for name, value in fields.items()
        if name not in ("type", "seq", "at", "rulebook_version")
    )


def _priced(price: str | None, stop_price: str | None) -> str:
    return f"at {price or 'market'}{f' on a stop at {stop_price}' if stop_price else ''}"


def _terms_of(order: OrderAccepted) -> str:
    terms = [
        _priced(order.price, order.stop_price),
        order.time_in_force != "day" and f"{order.time_in_force.upper()} {order.expires or ''}".strip(),
        order.display_quantity and f"showing {order.display_quantity}",
        order.capacity == "customer" and "customer",
    ]
    return ", ".join(term for term in terms if term)


def _market(top: Bbo | QuoteAccepted) -> str:
    bid = f"{top.bid} bid for {top.bid_size}" if top.bid else "no bid"
    ask = f"{top.ask_size} offered at {top.ask}" if top.ask else "no offer"
    return f"{bid}, {ask}"
