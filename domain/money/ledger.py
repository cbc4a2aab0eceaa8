"""Everyone's cash, by double entry."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, ClassVar

from msgspec import Struct

from domain.matching.order import Capacity
from domain.messages import Event
from domain.money.amounts import Money, MoneyText, money_of
from domain.prices import PriceText

if TYPE_CHECKING:
    from domain.market import Market


def cash_key(member: str, capacity: Capacity) -> str:
    return f"{member}\n{capacity}"  # no name has a line break in it


class CashAccount(Struct):
    """A member has one for the house and one for its customers. One never pays for the other."""

    member: str
    capacity: Capacity
    balance: Money = 0
    credit: Money = 0
    called: Money = 0  # what the last day's end called for, less what has been deposited since
    has_moved: bool = False  # since then


class Ledger(Struct, tag="ledger", kw_only=True):
    """The balances, the fee account and the settlement account always add up to `net_deposits`."""

    id: ClassVar[str] = "ledger"

    version: int
    currency: str
    accounts: dict[str, CashAccount] = {}
    fee_account: Money = 0  # the exchange's
    settlement_account: Money = 0  # variation passes through it, so it is zero once a day has ended
    net_deposits: Money = 0
    references: dict[str, int] = {}  # each with the seq that used it

    def account(self, member: str, capacity: Capacity) -> CashAccount:
        """An empty one, which is not kept, if it has never been used."""
        return self.accounts.get(cash_key(member, capacity)) or CashAccount(member, capacity)


class LedgerEvent(Event, kw_only=True):
    @property
    def originator_id(self) -> str:
        return Ledger.id

    def fold(self, market: Market) -> None:
        self.mutate(market.ledger)


class ClearingStarted(LedgerEvent, tag="clearing_started", kw_only=True):
    currency: str

    def mutate(self, _: Ledger | None) -> Ledger:
        return Ledger(version=self.seq, currency=self.currency)

    def fold(self, market: Market) -> None:
        market.ledger = self.mutate(None)


class CashEvent(LedgerEvent, kw_only=True):
    member: str
    capacity: Capacity

    def account_in(self, ledger: Ledger) -> CashAccount:
        key = cash_key(self.member, self.capacity)
        return ledger.accounts.setdefault(key, CashAccount(self.member, self.capacity))


class CashMoved(CashEvent, kw_only=True):
    sign: ClassVar[int]

    amount: MoneyText
    reference: str
    balance: MoneyText  # afterwards

    def apply(self, ledger: Ledger) -> None:
        account, change = self.account_in(ledger), self.sign * money_of(self.amount)
        account.balance += change
        ledger.net_deposits += change
        account.called, account.has_moved = account.called and max(account.called - change, 0), True
        ledger.references[self.reference] = self.seq


class CashDeposited(CashMoved, tag="cash_deposited", kw_only=True):
    sign: ClassVar[int] = 1


class CashWithdrawn(CashMoved, tag="cash_withdrawn", kw_only=True):
    sign: ClassVar[int] = -1


class CreditLineSet(CashEvent, tag="credit_line_set", kw_only=True):
    amount: MoneyText

    def apply(self, ledger: Ledger) -> None:
        self.account_in(ledger).credit = money_of(self.amount)


class CashSettled(CashEvent, tag="cash_settled", kw_only=True):
    trade_date: date
    variation: MoneyText
    fees: MoneyText
    balance: MoneyText  # afterwards
    maintenance_margin: MoneyText
    initial_margin: MoneyText

    def apply(self, ledger: Ledger) -> None:
        account, variation, fees = self.account_in(ledger), money_of(self.variation), money_of(self.fees)
        account.balance += variation - fees
        ledger.settlement_account -= variation
        ledger.fee_account += fees
        account.called, account.has_moved = 0, False

    def fold(self, market: Market) -> None:
        self.mutate(market.ledger)
        for unsettled in (market.registers.variation, market.registers.fees):
            unsettled.pop(cash_key(self.member, self.capacity), None)


class MarginCalled(CashEvent, tag="margin_called", kw_only=True):
    trade_date: date
    amount: MoneyText

    def apply(self, ledger: Ledger) -> None:
        self.account_in(ledger).called = money_of(self.amount)


class ScenariosValued(LedgerEvent, tag="scenarios_valued", kw_only=True):
    """What one long contract loses in each scenario, so that a member can check its own margin."""

    instrument: str
    trade_date: date
    losses: tuple[MoneyText, ...]
    delta: PriceText  # in contracts of the commodity's own future
    volatility: PriceText | None = None  # of an option
    rule: str
    rulebook_version: int
