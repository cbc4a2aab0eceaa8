"""One connection's requests for market data. Its subscriptions end with it."""

import asyncio
from collections import Counter
from typing import Any

from domain.market import Market
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.engine.shares import InTurns
from services.engine.source import Source
from services.fix.market_data.publisher import MOST_UNREAD, Publisher, Subscription
from services.fix.market_data.requests import SUBSCRIBE, UNSUBSCRIBE, Reason, Rejected, Wanted, wanted_by
from services.fix.market_data.securities import security_lists
from services.fix.messages import Outgoing
from services.fix.outbox import Outbox
from services.fix.session import Session

MARKET_DATA_REQUESTS = (MsgType.MarketDataRequest, MsgType.SecurityListRequest)
MOST_INSTRUMENTS = 200  # in a session's subscriptions together
MOST_FOR_AN_INSTRUMENT = 4  # of its subscriptions
_LOOK_AGAIN = 0.05  # seconds


class MarketDataHandler:
    def __init__(self, source: Source, outbox: Outbox, publisher: Publisher) -> None:
        self._source, self._outbox, self._publisher = source, outbox, publisher
        self._subscriptions: dict[str, Subscription] = {}

    async def receive(self, session: Session, request: Message, turns: InTurns[Any]) -> list[Outgoing]:
        """A long answer is sent as it is made, at the client's pace. The rest of it is returned."""
        market = await self._source.query(lambda market: market)
        if request.type == MsgType.SecurityListRequest:
            for fragment in security_lists(request, f"R{session.state.epoch}-{request.seq}", market):
                self._outbox.send(session, fragment)
                await self._pace(session, turns)
            return []
        try:
            await self._carry_out(session, request, market, turns)
        except Rejected as why:
            return [why.answer(request[Tag.MDReqID])]
        return []

    def close(self) -> None:
        for subscription in self._subscriptions.values():
            self._publisher.end(subscription)

    async def _carry_out(
        self, session: Session, request: Message, market: Market, turns: InTurns[Any]
    ) -> None:
        request_id, kind = request[Tag.MDReqID], request[Tag.SubscriptionRequestType]
        self._subscriptions = {name: each for name, each in self._subscriptions.items() if not each.has_ended}
        if kind == UNSUBSCRIBE:
            if request_id not in self._subscriptions:
                raise Rejected(None, "There is no such subscription on this connection")
            return self._publisher.end(self._subscriptions[request_id])
        if request_id in self._subscriptions:
            raise Rejected(Reason.DUPLICATE_ID, "A subscription has this MDReqID")
        subscription = Subscription(session, request_id, wanted := wanted_by(request, market))
        if kind == SUBSCRIBE:
            self._check_room(wanted)
            self._subscriptions[request_id] = subscription
        for instrument in wanted.instruments:
            if kind == SUBSCRIBE:
                self._publisher.add(market, subscription, instrument)
            if subscription.has_ended:
                break
            self._outbox.send(session, self._publisher.snapshot(market, request_id, wanted, instrument))
            await self._pace(session, turns)
        return None

    def _check_room(self, wanted: Wanted) -> None:
        counts = Counter(name for each in self._subscriptions.values() for name in each.wanted.instruments)
        counts.update(wanted.instruments)
        if counts.total() > MOST_INSTRUMENTS or max(counts.values()) > MOST_FOR_AN_INSTRUMENT:
            raise Rejected(
                Reason.INSUFFICIENT_BANDWIDTH,
                f"A session's subscriptions may name {MOST_INSTRUMENTS} instruments in all, "
                f"and any one {MOST_FOR_AN_INSTRUMENT} times",
            )

    async def _pace(self, session: Session, turns: InTurns[Any]) -> None:
        if turns.should_give_way:
            await self._outbox.commit()
            while (link := session.link) and link.is_open and link.unread > MOST_UNREAD // 2:
                await asyncio.sleep(_LOOK_AGAIN)
