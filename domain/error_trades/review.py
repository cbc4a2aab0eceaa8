"""A member reports a trade, and staff decide it."""

from typing import Any

from domain.error_trades.events import (
    ErrorTradeReported,
    TradeAdjusted,
    TradeBusted,
    TradeDecided,
    TradeUpheld,
)
from domain.error_trades.ranges import Reference, Verdict, error_term, judge
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_tick, check_within_limits
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.day import Day
from domain.matching.display import update_display
from domain.matching.legs import check_legs, legs_of
from domain.matching.tape import Outcome, Print
from domain.messages import Command, Name, Prose, Refusal
from domain.prices import Price, PriceText, price_of, price_or_none, text_of, text_or_none
from domain.times import shifted
from domain.venue.events import SystemMessage

_STEPS_TO_FIND = 5  # a trade, on one book's tape
_STEPS_TO_UNPACK = 150  # a page of it


class ReportErrorTrade(Command, tag="report_error_trade", kw_only=True):
    member: Name
    trade_id: int
    reason: Prose | None = None


class DecideErrorTrade(Command, tag="decide_error_trade", kw_only=True):
    trade_id: int
    reference_price: PriceText | None = None
    reference_bid: PriceText | None = None
    reference_ask: PriceText | None = None
    outcome: Outcome | None = None
    price: PriceText | None = None
    reason: Prose | None = None
    # What a preview showed. These decide nothing: if the decision would now be another, it is refused.
    expected_outcome: Outcome | None = None
    expected_price: PriceText | None = None


def report_error_trade(market: Market, command: ReportErrorTrade) -> None:
    market.member(command.member)
    market.steps += _STEPS_TO_FIND * len(market.books) + _STEPS_TO_UNPACK
    book, trade = _todays_trade(market, command.trade_id)
    if command.member not in (trade.buyer.member, trade.seller.member):
        raise Refusal("not_authorised", f"{command.member} was not a party to trade {trade.trade_id}")
    _check_undecided(trade)
    product = market.product_of(book)
    if market.now > (deadline := shifted(trade.at, product.spec.report_within)):
        rule = product.rule("report_within")
        raise Refusal(
            "too_late",
            f"Trade {trade.trade_id} had to be reported by {market.venue.calendar.local(deadline):%H:%M:%S}; "
            f"staff can still review it until the trade date ends ({rule})",
            rule,
        )
    market.record(
        ErrorTradeReported(
            instrument=book.instrument, trade_id=trade.trade_id, member=command.member, reason=command.reason
        )
    )


def decide_error_trade(market: Market, command: DecideErrorTrade) -> None:
    """Records `trade_upheld`, `trade_busted` or `trade_adjusted`, and tells the market.

    Orders are not restored, and triggered stops are not undone.
    """
    market.steps += _STEPS_TO_FIND * len(market.books) + 6 * _STEPS_TO_UNPACK
    decision = decision_on(market, command)
    price = decision.price if isinstance(decision, TradeAdjusted) else decision.original_price
    result = _in_words(Verdict(decision.outcome, price_of(price)))
    outcome_differs = command.expected_outcome not in (None, decision.outcome)
    if outcome_differs or command.expected_price not in (None, price):
        raise Refusal(
            "not_as_expected", f"That is not the decision as things stand: trade {decision.trade_id} {result}"
        )
    market.record(decision)
    which = f"{decision.quantity} {decision.instrument} at {decision.original_price}"
    market.record(SystemMessage(text=f"Trade {decision.trade_id}, {which}, {result}"))
    update_display(market, market.books[decision.instrument])


def decision_on(market: Market, command: DecideErrorTrade) -> TradeDecided:
    """The event that the command would record. It changes nothing, so it is also the preview."""
    book, trade = _todays_trade(market, command.trade_id)
    _check_undecided(trade)
    conditions = conditions_of(market, book)
    reference = _reference(book, trade, conditions, command)
    by_rule = judge(trade.price, reference, conditions)
    verdict = _verdict(book, trade, conditions, command, by_rule)
    term = error_term(conditions.spec)
    decision: dict[str, Any] = {
        "instrument": book.instrument,
        "trade_id": trade.trade_id,
        "original_price": text_of(trade.price),
        "quantity": trade.quantity,
        "buy_member": trade.buyer.member,
        "buy_id": trade.buyer.order_id,
        "sell_member": trade.seller.member,
        "sell_id": trade.seller.order_id,
        "reference_price": text_or_none(reference.price),
        "range_low": text_or_none(verdict.low),
        "range_high": text_or_none(verdict.high),
        "discretionary": verdict != by_rule,
        "reason": command.reason,
        "rule": conditions.product.rule(term) if term else "Staff discretion",
        "rulebook_version": market.registers.rulebook_version,
    }
    if verdict.outcome != "adjust":
        return TradeBusted(**decision) if verdict.outcome == "bust" else TradeUpheld(**decision)
    if trade.legs:
        check_legs(market, book, verdict.price)
    as_traded = [price_of(leg.price) for leg in trade.legs]
    legs = legs_of(market, book, verdict.price, trade.quantity, as_traded) if trade.legs else ()
    return TradeAdjusted(**decision, price=text_of(verdict.price), legs=legs)


def _reference(book: OrderBook, trade: Print, conditions: Conditions, command: DecideErrorTrade) -> Reference:
    """What staff state; otherwise the market as it was before the incoming order arrived."""
    price = price_or_none(command.reference_price)
    if price is None:
        price = _last_price_before(book.day, trade.first_trade_id)
    bid, ask = (
        price_or_none(command.reference_bid or trade.bid_before),
        price_or_none(command.reference_ask or trade.ask_before),
    )
    if bid is not None and ask is not None and bid > ask:
        raise Refusal("bad_price", f"The reference bid, {text_of(bid)}, is above the offer, {text_of(ask)}")
    for stated in (command.reference_price, command.reference_bid, command.reference_ask):
        if stated and price_of(stated) < 0 and not conditions.may_be_negative:
            raise Refusal(
                "bad_price", f"A reference in {book.instrument} cannot be below zero, as {stated} is"
            )
    return Reference(price, bid, ask)


def _last_price_before(day: Day, trade_id: int) -> Price | None:
    last = day.tape.last_standing(before=trade_id)
    return last.price if last else day.previous_settlement


def _verdict(
    book: OrderBook, trade: Print, conditions: Conditions, command: DecideErrorTrade, by_rule: Verdict | None
) -> Verdict:
    if (command.outcome == "adjust") != (command.price is not None):
        raise Refusal("bad_price", "The outcome adjust and a price go together: give both or neither")
    verdict = by_rule
    if command.outcome:
        price = trade.price if command.price is None else price_of(command.price)
        verdict = Verdict(command.outcome, price, *(by_rule[2:] if by_rule else ()))
    if verdict is None or (verdict != by_rule and not command.reason):
        raise _needs_more(conditions, by_rule)
    if verdict.outcome == "adjust":
        check_tick(book, conditions, verdict.price)
        check_within_limits(book, conditions.limits, "A trade", verdict.price)
    return verdict


def _needs_more(conditions: Conditions, by_rule: Verdict | None) -> Refusal:
    product, term = conditions.product, error_term(conditions.spec)
    if term is None:
        return Refusal("no_error_rule", f"{product.symbol} has no error range; state an outcome and a reason")
    rule = product.rule(term)
    if by_rule:
        return Refusal(
            "reason_required", f"By {rule} the trade {_in_words(by_rule)}; to differ, give a reason", rule
        )
    wanted = "reference_bid and reference_ask" if term == "adjustment_level" else "a reference_price"
    return Refusal("no_reference", f"There was no market to compare with; state {wanted} ({rule})", rule)


def _in_words(verdict: Verdict) -> str:
    return {"uphold": "stands", "bust": "is busted", "adjust": f"is repriced to {text_of(verdict.price)}"}[
        verdict.outcome
    ]


def _todays_trade(market: Market, trade_id: int) -> tuple[OrderBook, Print]:
    if not 1 <= trade_id <= market.registers.last_trade_id:
        raise Refusal("unknown_trade", f"There is no trade {trade_id}")
    for book in market.books.values():
        if trade := book.day.find(trade_id):
            return book, trade
    raise Refusal("too_late", f"Trade {trade_id} is final: its trade date has ended")


def _check_undecided(trade: Print) -> None:
    if trade.outcome:
        decided = _in_words(Verdict(trade.outcome, trade.price))
        raise Refusal("already_decided", f"Staff have already decided that trade {trade.trade_id} {decided}")
