"""Each event in a few words."""

import msgspec

from domain.clearing.events import DeliveryAssigned, PositionsMarked
from domain.implied.events import SpreadFillCorrected, SpreadFilled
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
from domain.matching.top_order import TopOrderCleared, TopOrderSet
from domain.venue.events import CommandRejected, ExchangeOpened, MemberRegistered
from infrastructure.codec import encode
from services.queries.history.currencies import CurrencyOf
from services.queries.wording.case_events import case_words_for
from services.queries.wording.money_events import money_words_for
from services.queries.wording.phrases import (
    OFF_BOOK,
    bid_in_words,
    cancelled_because,
    counted,
    legs_in_words,
    offer_in_words,
    outcome_in_words,
    priced,
    refused_command,
    trades_in_words,
)
from services.queries.wording.rule_events import delivery_in_words, marks_in_words, rule_words_for


def words_for(e: Message, currency_of: CurrencyOf) -> str:
    match e:
        case OrderAccepted():
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.quantity} {_terms_of(e)}"
        case OrderAmended():
            renamed = f", now {e.new_id}" if e.new_id else ""
            place = "keeps its place" if e.keeps_place else "goes to the back"
            price = priced(e.price, e.stop_price)
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.remaining} {price}{renamed}; {place}"
        case OrderCancelled():
            because = cancelled_because(e.reason).in_a_list
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {e.quantity}: {because}"
        case QuoteAccepted():
            return f"{e.instrument}  {e.member}/{e.id} {_market(e)}"
        case StopTriggered():
            return f"{e.instrument}  {e.member}/{e.id} {e.side} {priced(e.price, None)}"
        case TopOrderSet():
            return f"{e.instrument}  {e.member}/{e.id} is the top order to {e.side}"
        case TopOrderCleared():
            because = "it was bettered" if e.reason == "bettered" else "it reached the maximum"
            return f"{e.instrument}  no top order to {e.side}: {because}"
        case Trade():
            legs = f" ({legs_in_words(e.legs)})" if e.legs else ""
            parties = f"{e.buy_member}/{e.buy_id} buys from {e.sell_member}/{e.sell_id}"
            kind = f", as {OFF_BOOK[e.off_book]}" if e.off_book else ""
            implied = f", implied by {e.implied_by}" if e.implied_by else ""
            return f"{e.instrument}  #{e.trade_id} {e.quantity} at {e.price}, {parties}{kind}{legs}{implied}"
        case SpreadFilled():
            fill = f"{e.member}/{e.id} {e.side}s {e.quantity} at {e.price}"
            return f"{e.instrument}  {fill}, in {trades_in_words(e.trade_ids)}"
        case SpreadFillCorrected():
            fill = f"{e.member}/{e.id}'s {e.quantity} at {e.original_price}"
            return f"{e.instrument}  {fill} is {outcome_in_words(e)}, with {trades_in_words(e.trade_ids)}"
        case Bbo():
            return f"{e.instrument}  {_market(e)}"
        case CommandRejected():
            return f"{refused_command(e)}, {e.reason}: {e.message}"
        case ExchangeOpened():
            products = f"{counted(e.products, 'product')} (seq {e.seq + 1} to {e.seq + e.products})"
            return (
                f"rulebook {e.rulebook}, {products}, trade date {e.trade_date}, {e.calendar.time_zone} time"
            )
        case MemberRegistered():
            return f"{e.member}{', market maker' if e.market_maker else ''}"
        case ContractListed():
            return f"{e.instrument}{f'  previous settlement {e.settlement}' if e.settlement else ''}"
        case PositionsMarked():
            return marks_in_words(e, currency_of(e.instrument))
        case DeliveryAssigned():
            return delivery_in_words(e, currency_of(e.instrument))
    return rule_words_for(e) or money_words_for(e) or case_words_for(e) or _fields_of(e)


def _fields_of(event: Message) -> str:
    fields = msgspec.to_builtins(event)
    return ", ".join(
        f"{name.replace('_', ' ')} {value if isinstance(value, str) else encode(value).decode()}"
        for name, value in fields.items()
        if name not in ("type", "seq", "at", "rulebook_version")
    )


def _terms_of(order: OrderAccepted) -> str:
    terms = [
        priced(order.price, order.stop_price),
        order.time_in_force != "day" and f"{order.time_in_force.upper()} {order.expires or ''}".strip(),
        order.display_quantity and f"showing {order.display_quantity}",
        order.post_only and "post-only",
        order.off_book and f"as {OFF_BOOK[order.off_book]} with {order.counterparty}",
        order.capacity == "customer" and "customer",
    ]
    return ", ".join(term for term in terms if term)


def _market(top: Bbo | QuoteAccepted) -> str:
    return f"{bid_in_words(top.bid, top.bid_size)}, {offer_in_words(top.ask, top.ask_size)}"
