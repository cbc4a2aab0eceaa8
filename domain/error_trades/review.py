"""A member reports a trade, and staff decide it."""

from typing import Any, NamedTuple

from domain.error_trades.events import (
    ErrorTradeReported,
    TradeAdjusted,
    TradeBusted,
    TradeDecided,
    TradeUpheld,
)
from domain.error_trades.ranges import Reference, Verdict, error_term, judge
from domain.implied.corrections import match_of, spread_correction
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

    It decides all of an implied match. Orders are not restored, and triggered stops are not undone.
    """
    market.steps += _STEPS_TO_FIND * len(market.books)
    decisions = decisions_on(market, command)
    market.steps += 6 * _STEPS_TO_UNPACK * len(decisions)
    named = next(decision for decision in decisions if decision.trade_id == command.trade_id)
    outcome_differs = command.expected_outcome not in (None, named.outcome)
    if outcome_differs or command.expected_price not in (None, named.final_price):
        raise Refusal(
            "not_as_expected",
            f"That is not the decision as things stand: trade {named.trade_id} {_result(named)}",
        )
    for decision in decisions:
        market.record(decision)
    if correction := spread_correction(market, decisions):
        market.record(correction)
    for decision in decisions:
        which = f"{decision.quantity} {decision.instrument} at {decision.original_price}"
        market.record(SystemMessage(text=f"Trade {decision.trade_id}, {which}, {_result(decision)}"))
    for instrument in dict.fromkeys(decision.instrument for decision in decisions):
        update_display(market, market.books[instrument])


def decisions_on(market: Market, command: DecideErrorTrade) -> list[TradeDecided]:
    """The decisions that the command would record. It changes nothing, so it is also the preview."""
    book, trade = _todays_trade(market, command.trade_id)
    _check_undecided(trade)
    cases = [_case(market, book, its_book, its, command) for its_book, its in match_of(market, book, trade)]
    if any(case.verdict.outcome == "bust" for case in cases):
        cases = [
            case._replace(verdict=case.verdict._replace(outcome="bust", price=case.trade.price))
            for case in cases
        ]
    by_rule_bust = any(case.by_rule and case.by_rule.outcome == "bust" for case in cases)
    return [_decision(market, case, by_rule_bust, command.reason) for case in cases]


class _Case(NamedTuple):
    book: OrderBook
    trade: Print
    reference: Reference
    by_rule: Verdict | None
    verdict: Verdict


def _case(
    market: Market, named: OrderBook, book: OrderBook, trade: Print, command: DecideErrorTrade
) -> _Case:
    """Staff's stated reference applies only to the trade that they name, and not to its other legs."""
    conditions = conditions_of(market, book)
    stated = command if book is named else DecideErrorTrade(at=command.at, sender="", trade_id=trade.trade_id)
    reference = _reference(book, trade, conditions, stated)
    by_rule = judge(trade.price, reference, conditions)
    if book is named:
        return _Case(book, trade, reference, by_rule, _verdict(book, trade, conditions, command, by_rule))
    stands = Verdict("uphold", trade.price, *(by_rule[2:] if by_rule else ()))
    verdict = by_rule or stands
    if command.outcome == "uphold" or (command.outcome == "adjust" and verdict.outcome == "bust"):
        verdict = stands
    if by_rule and verdict != by_rule and not command.reason:
        raise _needs_more(conditions, by_rule, f"trade {trade.trade_id}, the other leg,")
    return _Case(book, trade, reference, by_rule, verdict)


def _decision(market: Market, case: _Case, by_rule_bust: bool, reason: str | None) -> TradeDecided:
    """`by_rule_bust` says that the rule busts this trade, or another of its match."""
    book, trade, reference, by_rule, verdict = case
    conditions = conditions_of(market, book)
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
        "discretionary": verdict.outcome != "bust" if by_rule_bust else verdict != by_rule,
        "reason": reason,
        "implied_by": trade.implied_by,
        "spread_side": trade.spread_side,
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
    last = day.last_price(before=trade_id)
    return day.previous_settlement if last is None else last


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


def _needs_more(conditions: Conditions, by_rule: Verdict | None, which: str = "the trade") -> Refusal:
    product, term = conditions.product, error_term(conditions.spec)
    if term is None:
        return Refusal("no_error_rule", f"{product.symbol} has no error range; state an outcome and a reason")
    rule = product.rule(term)
    if by_rule:
        return Refusal(
            "reason_required", f"By {rule} {which} {_in_words(by_rule)}; to differ, give a reason", rule
        )
    wanted = "reference_bid and reference_ask" if term == "adjustment_level" else "a reference_price"
    return Refusal("no_reference", f"There was no market to compare with; state {wanted} ({rule})", rule)


def _result(decision: TradeDecided) -> str:
    return _in_words(Verdict(decision.outcome, price_of(decision.final_price)))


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
