"""Turning money on, and moving it in and out."""

from domain.clearing.holdings import instruments_held
from domain.market import Market
from domain.matching.order import Capacity
from domain.messages import Command, Name, Refusal
from domain.money.amounts import Money, MoneyText, in_words, money_of, money_text
from domain.money.funds import funds_of
from domain.money.ledger import (
    CashAccount,
    CashDeposited,
    CashWithdrawn,
    ClearingStarted,
    CreditLineSet,
    Ledger,
)
from domain.rulebook.instruments import product_in
from domain.rulebook.money import read_currency

_STEPS_TO_VALUE = 100  # an instrument, afresh after each movement


class StartClearing(Command, tag="start_clearing", kw_only=True):
    currency: Name


class CashCommand(Command, kw_only=True):
    member: Name
    capacity: Capacity = "member"
    amount: MoneyText


class Movement(CashCommand, kw_only=True):
    reference: Name


class Deposit(Movement, tag="deposit", kw_only=True):
    pass


class Withdraw(Movement, tag="withdraw", kw_only=True):
    pass


class SetCreditLine(CashCommand, tag="set_credit_line", kw_only=True):
    pass


def start_clearing(market: Market, command: StartClearing) -> None:
    """For good. Open positions are margined from now on, and all of today's variation is settled in cash."""
    if market.ledger:
        raise Refusal("already_exists", f"Clearing has already started, in {market.ledger.currency}")
    try:
        currency = read_currency(command.currency)
    except ValueError as expected:
        raise Refusal("bad_currency", f"Expected {expected}, and not {command.currency}") from None
    for symbol in (*market.listed, *map(product_in, instruments_held(market))):
        if (own := market.products[symbol].spec.currency) != currency:
            raise Refusal("bad_currency", f"{symbol} trades in {own}, and a log clears in only one currency")
    market.record(ClearingStarted(currency=currency))


def deposit(market: Market, command: Deposit) -> None:
    _check_movement(market, command)
    _record(market, CashDeposited, command)


def withdraw(market: Market, command: Withdraw) -> None:
    ledger, amount = _check_movement(market, command)
    account = ledger.account(command.member, command.capacity)
    cash = funds_of(market).cash(command.member, command.capacity)
    market.steps += _STEPS_TO_VALUE * cash.standing().instruments
    if amount > (most := withdrawable(account, cash.available())):
        raise Refusal(
            "insufficient_funds",
            f"{command.member} can withdraw {in_words(most, ledger.currency)} from that account, "
            f"and not {in_words(amount, ledger.currency)}",
        )
    _record(market, CashWithdrawn, command)


def withdrawable(account: CashAccount, available: Money) -> Money:
    return max(available - account.credit, 0)


def set_credit_line(market: Market, command: SetCreditLine) -> None:
    ledger_of(market)
    market.member(command.member)
    if money_of(command.amount) < 0:
        raise Refusal("bad_amount", f"A credit line cannot be below zero, as {command.amount} is")
    market.record(CreditLineSet(member=command.member, capacity=command.capacity, amount=command.amount))


def ledger_of(market: Market) -> Ledger:
    if market.ledger is None:
        raise Refusal("not_clearing", "This exchange holds no money; see start_clearing")
    return market.ledger


def _check_movement(market: Market, command: Movement) -> tuple[Ledger, Money]:
    ledger = ledger_of(market)
    if used := ledger.references.get(command.reference):
        raise Refusal("duplicate_id", f"The reference {command.reference} was used at seq {used}")
    market.member(command.member)
    if (amount := money_of(command.amount)) <= 0:
        raise Refusal("bad_amount", f"An amount must be above zero, not {command.amount}")
    return ledger, amount


def _record(market: Market, kind: type[CashDeposited | CashWithdrawn], command: Movement) -> None:
    before = ledger_of(market).account(command.member, command.capacity).balance
    market.record(
        kind(
            member=command.member,
            capacity=command.capacity,
            amount=command.amount,
            reference=command.reference,
            balance=money_text(before + kind.sign * money_of(command.amount)),
        )
    )
