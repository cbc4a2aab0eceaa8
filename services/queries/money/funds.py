"""Available funds with their parts, from the index that the funds check reads."""

from msgspec.structs import asdict

from domain.market import Market
from domain.money.accounts import Cash
from domain.money.amounts import MoneyText, money_text
from domain.money.cash import withdrawable
from domain.money.funds import funds_of
from domain.money.ledger import CashAccount
from services.queries.money.cash import CashView, cash_view


class FundsView(CashView, frozen=True, kw_only=True):
    gain: MoneyText  # of the day, at current marks; only a loss counts
    scenario_margin: MoneyText  # initial, with open orders
    event_margin: MoneyText
    order_loss: MoneyText  # what the orders that are priced worse than the mark would lose at once
    margin: MoneyText  # those three
    available: MoneyText
    withdrawable: MoneyText


def indexed(market: Market, account: CashAccount) -> Cash:
    return funds_of(market).cash(account.member, account.capacity)


def funds_view(market: Market, account: CashAccount) -> FundsView:
    cash = indexed(market, account)
    standing, available = cash.standing(), cash.available()
    margin = cash.margin(standing)
    return FundsView(
        **asdict(cash_view(market, account)),
        gain=money_text(standing.gain),
        scenario_margin=money_text(margin - standing.event_margin - standing.order_loss),
        event_margin=money_text(standing.event_margin),
        order_loss=money_text(standing.order_loss),
        margin=money_text(margin),
        available=money_text(available),
        withdrawable=money_text(withdrawable(account, available)),
    )


def work_ahead(market: Market, accounts: list[CashAccount], holdings: int) -> None:
    """Works out about that many holdings' margin, and takes each cash account that is done off the list."""
    while accounts and holdings > 0:
        cash = indexed(market, accounts[-1])
        looks = 1 + cash.standing().instruments  # which notices a change in a contract's scenarios
        while cash.changed and holdings > 0:
            holdings -= 1 + len(cash.work_out_one().lines)
        holdings -= looks
        if not cash.changed:
            accounts.pop()
