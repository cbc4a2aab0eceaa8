"""Funds, margin and calls, now or in the past."""

from collections.abc import Iterable

from domain.market import Market
from domain.matching.order import Capacity
from infrastructure.errors import BadInput
from services.queries.money.cash import (
    CashView,
    LedgerView,
    accounts_called,
    cash_accounts,
    cash_view,
    ledger_view,
)
from services.queries.money.funds import FundsView, funds_view
from services.queries.money.margin import AccountMargin, margin_view, margined_accounts
from services.queries.money.price_moves import SupposedCalls, read_moves, supposed_calls
from services.queries.money.proposal import Proposal, ProposalView, proposal_view
from services.queries.query import NOW, AsOf, Query, Reading, json_lines


class ShowFunds(Query[list[FundsView]], frozen=True):
    member: str | None = None
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> list[FundsView]:
        market = await _market_with(reading, self.as_of, self.member)
        return [funds_view(market, account) for account in cash_accounts(market, self.member)]

    def for_programs(self, answer: list[FundsView]) -> Iterable[bytes]:
        return json_lines(answer)


class ShowMargin(Query[list[AccountMargin]], frozen=True):
    member: str
    account: str | None = None
    capacity: Capacity | None = None
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> list[AccountMargin]:
        market = await _market_with(reading, self.as_of, self.member)
        accounts = margined_accounts(market, self.member, self.account, self.capacity)
        return [margin_view(market, each) for each in accounts]

    def for_programs(self, answer: list[AccountMargin]) -> Iterable[bytes]:
        return json_lines(answer)


class ShowProposal(Query[ProposalView], frozen=True):
    proposal: Proposal
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> ProposalView:
        return proposal_view(await _market_with(reading, self.as_of, self.proposal.member), self.proposal)


class ShowCalls(Query[list[CashView]], frozen=True):
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> list[CashView]:
        market = await self.as_of.market_in(reading)
        return [cash_view(market, account) for account in accounts_called(market)]

    def for_programs(self, answer: list[CashView]) -> Iterable[bytes]:
        return json_lines(answer)


class SupposeMoves(Query[SupposedCalls], frozen=True):
    moves: tuple[str, ...]  # as they were written, since an amount is in its product's unit
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> SupposedCalls:
        market = await self.as_of.market_in(reading)
        return supposed_calls(market, read_moves(market, self.moves))


class ShowLedger(Query[LedgerView], frozen=True):
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> LedgerView:
        return ledger_view(await self.as_of.market_in(reading))


async def _market_with(reading: Reading, as_of: AsOf, member: str | None) -> Market:
    market = await as_of.market_in(reading)
    if member is not None and member not in market.venue.members:
        raise BadInput(f"--member: {member} is not a member")
    return market
