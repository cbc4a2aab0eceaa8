"""What the ledger holds. None of it needs a scenario."""

from typing import get_args

from msgspec import Struct

from domain.market import Market
from domain.matching.order import Capacity
from domain.money.amounts import MoneyText, money_text
from domain.money.ledger import CashAccount, Ledger, cash_key
from infrastructure.errors import BadInput

CAPACITIES: tuple[Capacity, ...] = tuple(sorted(get_args(Capacity)))


class CashView(Struct, frozen=True, kw_only=True):
    member: str
    capacity: Capacity
    currency: str
    balance: MoneyText
    credit_line: MoneyText
    fees: MoneyText  # of this trade date, which its end will take
    unmet_call: MoneyText


class LedgerView(Struct, frozen=True, kw_only=True):
    currency: str
    house_balances: MoneyText
    customer_balances: MoneyText
    fee_account: MoneyText
    settlement_account: MoneyText
    net_deposits: MoneyText  # which those four add up to
    credit_lines: MoneyText
    fees: MoneyText  # of this trade date, and not yet in the fee account
    calls: int
    unmet_calls: MoneyText


def ledger_in(market: Market) -> Ledger:
    if market.ledger is None:
        raise BadInput("This exchange holds no money: staff have not sent start_clearing")
    return market.ledger


def origin_of(capacity: Capacity) -> str:
    return "customer" if capacity == "customer" else "house"


def cash_accounts(market: Market, member: str | None) -> list[CashAccount]:
    """One member's or everyone's, in order. Each member has both, even if it has never used them."""
    ledger, names = ledger_in(market), sorted(market.venue.members) if member is None else [member]
    return [
        ledger.account(n, capacity) for n in names if n in market.venue.members for capacity in CAPACITIES
    ]


def accounts_called(market: Market, member: str | None = None) -> list[CashAccount]:
    called = (a for a in ledger_in(market).accounts.values() if a.called and member in (None, a.member))
    return sorted(called, key=place_of)


def place_of(account: CashAccount | CashView) -> str:
    """In a list of them."""
    return f"{account.member}\t{account.capacity}"


def cash_view(market: Market, account: CashAccount) -> CashView:
    return CashView(
        member=account.member,
        capacity=account.capacity,
        currency=ledger_in(market).currency,
        balance=money_text(account.balance),
        credit_line=money_text(account.credit),
        fees=money_text(market.registers.fees.get(cash_key(account.member, account.capacity), 0)),
        unmet_call=money_text(account.called),
    )


def cash_views(market: Market, member: str | None) -> list[CashView]:
    """There are none until money moves."""
    return [cash_view(market, each) for each in cash_accounts(market, member)] if market.ledger else []


def ledger_view(market: Market) -> LedgerView:
    ledger = ledger_in(market)
    accounts = ledger.accounts.values()
    return LedgerView(
        currency=ledger.currency,
        house_balances=money_text(sum(each.balance for each in accounts if each.capacity == "member")),
        customer_balances=money_text(sum(each.balance for each in accounts if each.capacity == "customer")),
        fee_account=money_text(ledger.fee_account),
        settlement_account=money_text(ledger.settlement_account),
        net_deposits=money_text(ledger.net_deposits),
        credit_lines=money_text(sum(each.credit for each in accounts)),
        fees=money_text(sum(market.registers.fees.values())),
        calls=sum(1 for each in accounts if each.called),
        unmet_calls=money_text(sum(each.called for each in accounts)),
    )
