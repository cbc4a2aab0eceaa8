"""Works margin out ahead, in turns. A member may have 10,000 accounts, and others must not wait for them."""

import asyncio
from collections.abc import Sequence

from domain.market import Market
from domain.messages import Command
from domain.money.cash import Withdraw
from domain.money.ledger import CashAccount
from services.engine.source import Source
from services.queries.money.cash import cash_accounts
from services.queries.money.funds import work_ahead

HOLDINGS_IN_A_TURN = 500
MOST_TURNS = 2000  # so that it ends, however fast the member trades


async def margin_ahead(source: Source, accounts: list[CashAccount]) -> None:
    for _ in range(MOST_TURNS):
        await source.query(lambda market: work_ahead(market, accounts, HOLDINGS_IN_A_TURN))
        if not accounts:
            return
        await asyncio.sleep(0)


async def margin_before_withdrawals(source: Source, commands: Sequence[Command]) -> None:
    """Works out margin ahead of a list of withdrawals, since the list itself cannot be interrupted."""
    named = {(each.member, each.capacity) for each in commands if isinstance(each, Withdraw)}

    def wanted(market: Market) -> list[CashAccount]:
        if market.ledger is None:
            return []
        return [each for each in cash_accounts(market, None) if (each.member, each.capacity) in named]

    if named:
        await margin_ahead(source, await source.query(wanted))
