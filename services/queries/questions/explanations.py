"""The story of an order, a trade, a limit or a settlement."""

from datetime import date

from services.queries.explain.limit import explain_limit
from services.queries.explain.order import explain_order
from services.queries.explain.settlement import explain_settlement
from services.queries.explain.story import Story
from services.queries.explain.trade import explain_trade
from services.queries.query import Query, Reading


class ExplainOrder(Query[Story], frozen=True):
    id: str
    member: str | None = None
    day: date | None = None

    async def answer(self, reading: Reading) -> Story:
        return await explain_order(reading.log, self.id, self.member, self.day)


class ExplainTrade(Query[Story], frozen=True):
    trade_id: int

    async def answer(self, reading: Reading) -> Story:
        return await explain_trade(reading.log, self.trade_id)


class ExplainSettlement(Query[Story], frozen=True):
    instrument: str
    day: date | None = None

    async def answer(self, reading: Reading) -> Story:
        return await explain_settlement(reading.log, self.instrument, self.day)


class ExplainLimit(Query[Story], frozen=True):
    product: str
    day: date | None = None

    async def answer(self, reading: Reading) -> Story:
        return await explain_limit(reading.log, self.product, self.day)
