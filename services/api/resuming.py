"""Sends a feed's reader what it has missed, from the log."""

from collections.abc import Awaitable, Callable

from infrastructure.errors import BadInput, Unavailable
from infrastructure.mapper import event_of
from infrastructure.postgres.history import before_command
from services.api.context import Call, Connection
from services.api.public import FURTHEST_RESUME, STRANGER
from services.api.query_string import seq_in
from services.engine.follower import Follower
from services.queries.feeds.subscription import Subscription
from services.queries.history.concerns import REVIEWS, instruments_of, logged_legs
from services.queries.questions.market_data import ShowMissedOrders

Send = Callable[[bytes], Awaitable[None]]

REPLAY_PAGE = 500  # events
ORDERS_PAGE = 100_000  # events that a worker reads in one turn


async def resumed_after(socket: Connection, call: Call) -> int | None:
    if (after := socket.query_params.get("after")) is None:
        return None
    seq = seq_in(after)
    if seq is not None and isinstance(call.source, Follower):
        await call.reach(seq)  # the client may come from a server that is further on
    head = await call.query(lambda market: market.seq)
    if seq is None or seq > head:
        raise BadInput("after: expected a seq in the log")
    if call.principal is STRANGER and seq < head - FURTHEST_RESUME:
        raise BadInput(f"after: without a secret, at most {FURTHEST_RESUME:,} events back")
    return seq


async def catch_up(call: Call, subscription: Subscription, send: Send, seq: int) -> int:
    """Sends most missed events before subscribing, so that no snapshot or backlog is held meanwhile."""
    while seq + (ORDERS_PAGE if subscription.feed == "orders" else REPLAY_PAGE) < call.source.durable_seq:
        until = call.source.durable_seq
        if (
            subscription.feed == "orders"
            and (nearer := await before_command(call.log, seq + ORDERS_PAGE)) > seq
        ):
            until = nearer
        await replay(call, subscription, send, seq, until)
        seq = until
    return seq


async def replay(call: Call, subscription: Subscription, send: Send, seq: int, until: int) -> None:
    """The event `until` must end a command."""
    if seq < until:
        await (_orders if subscription.feed == "orders" else _events)(call, subscription, send, seq, until)


async def _orders(call: Call, subscription: Subscription, send: Send, seq: int, until: int) -> None:
    """Sends the missed order-by-order messages. A worker rebuilds the past books that they need."""
    query = ShowMissedOrders(seq, until, subscription.instruments, subscription.own)
    output = await call.context.workers.run(call.principal.sender, query, is_public=True)
    rest, unread = b"", output.size
    async for chunk in output.chunks():
        *lines, rest = (rest + chunk).split(b"\n")
        unread -= len(chunk)
        for line in lines:
            await send(line)
    if unread:
        subscription.end("too_slow")
        raise Unavailable("The reader stalled")


async def _events(call: Call, subscription: Subscription, send: Send, seq: int, until: int) -> None:
    legs: dict[str, tuple[str, ...]] = {}
    while seq < until:
        if not (page := await call.log.page(seq, min(REPLAY_PAGE, until - seq))):
            raise Unavailable("The log has been replaced")
        for number, _, _, _, state, _, _ in page:
            seq, event = number, event_of(number, state)
            if subscription.instruments and isinstance(event, REVIEWS) and event.instrument not in legs:
                legs[event.instrument] = await logged_legs(call.log, event.instrument, seq)
            is_wanted = subscription.is_concerned_by(instruments_of(event, legs))
            if is_wanted and (line := subscription.line_for(event)):
                await send(line)
