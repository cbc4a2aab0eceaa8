"""The ledger's events, each in a few words. Their sums are in the one currency that the log clears in."""

from domain.market import Message
from domain.money.ledger import (
    CashEvent,
    CashMoved,
    CashSettled,
    ClearingStarted,
    CreditLineSet,
    MarginCalled,
    ScenariosValued,
)
from domain.rulebook.money import figure_of


def money_words_for(e: Message) -> str | None:
    match e:
        case ClearingStarted():
            return f"in {e.currency}"
        case CashMoved():
            return f"{_whose(e)}  {figure_of(e.amount)} ({e.reference}), leaving {figure_of(e.balance)}"
        case CreditLineSet():
            return f"{_whose(e)}  {figure_of(e.amount)}"
        case CashSettled():
            return (
                f"{_whose(e)}  variation {figure_of(e.variation)}, fees {figure_of(e.fees)}, "
                f"balance {figure_of(e.balance)}, maintenance margin {figure_of(e.maintenance_margin)}"
            )
        case MarginCalled():
            return f"{_whose(e)}  {figure_of(e.amount)} for {e.trade_date}"
        case ScenariosValued():
            volatility = f", volatility {e.volatility}" if e.volatility else ""
            return f"{e.instrument}  delta {e.delta}{volatility} ({e.rule})"
    return None


def _whose(e: CashEvent) -> str:
    return f"{e.member}{' (customer)' * (e.capacity == 'customer')}"
