"""The WebSocket feeds: a snapshot, and then updates, numbered with no gaps."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from typing import Any

import structlog
from litestar import WebSocket, websocket
from litestar.exceptions import WebSocketDisconnect

from infrastructure.codec import encode
from infrastructure.errors import BadInput, Unavailable
from services.api.browsers import check_origin
from services.api.context import Call, NoSecret, bearer_of, call_of
from services.api.errors import problem, status_of
from services.api.feed_query import to_candles, to_events, to_orders, to_public
from services.api.public import STRANGER
from services.api.query_string import min_seq_of
from services.api.resuming import Send, catch_up, replay, resumed_after
from services.engine.roles import Forbidden, Principal
from services.engine.shares import InTurns
from services.engine.source import Behind
from services.engine.throttle import Throttled
from services.queries.feeds.publisher import Feeds
from services.queries.feeds.subscription import Subscription

Socket = WebSocket[Any, Any, Any]

SUBPROTOCOL = "limitup"  # a browser cannot set a header, so it offers the secret as a second subprotocol
CLOSE_CODES = {"bad_request": 4400, "revoked": 4401, "too_slow": 4429, "not_serving": 4503}
CLOSING_SECONDS = 5
SNAPSHOT_SECONDS = 5  # for which a reader that is slow to take one holds up its sender's other feeds

logger = structlog.get_logger()


@websocket("/v1/feeds/public")
async def public_feed(socket: Socket) -> None:
    await _serve(socket, to_public)


@websocket("/v1/feeds/private")
async def private_feed(socket: Socket) -> None:
    await _serve(socket, to_events)


@websocket("/v1/feeds/orders")
async def order_feed(socket: Socket) -> None:
    await _serve(socket, to_orders)


@websocket("/v1/feeds/candles")
async def candle_feed(socket: Socket) -> None:
    await _serve(socket, to_candles)


async def _serve(socket: Socket, subscription_for: Callable[[Socket, Principal], Subscription]) -> None:
    try:
        check_origin(socket)
        call = await call_of(socket, secret_of(socket))
        call.check_room()
        subscription = subscription_for(socket, call.principal)
        await call.reach(min_seq_of(socket))
    except (NoSecret, Forbidden, BadInput, Throttled, Behind) as refusal:
        return await turn_away(socket, refusal)
    except Unavailable:
        call = None
    await accept(socket)
    why = "not_serving"
    if call and (feeds := call.context.feeds) and feeds.source is call.source:
        why = await _follow(socket, call, feeds, subscription)
        if why in CLOSE_CODES:
            call.context.metrics.dropped.labels(why).inc()
    if why in CLOSE_CODES:
        await close(socket, CLOSE_CODES[why], why)
    return None


def secret_of(socket: Socket) -> str:
    offered = [name for name in socket.scope.get("subprotocols") or [] if name != SUBPROTOCOL]
    return bearer_of(socket) or "".join(offered[:1])


async def accept(socket: Socket) -> None:
    await socket.accept(
        subprotocols=SUBPROTOCOL if SUBPROTOCOL in (socket.scope.get("subprotocols") or []) else None
    )


async def close(socket: Socket, code: int, why: str) -> None:
    with suppress(TimeoutError, WebSocketDisconnect):
        await asyncio.wait_for(socket.close(code, why), CLOSING_SECONDS)


async def turn_away(socket: Socket, refusal: Exception) -> None:
    """With an HTTP answer, in place of the handshake."""
    status = status_of(refusal)
    headers = [(b"content-type", b"application/json"), (b"www-authenticate", b"Bearer")]
    await socket.send({"type": "websocket.http.response.start", "status": status, "headers": headers})
    body = encode(problem(status, str(refusal)))
    await socket.send({"type": "websocket.http.response.body", "body": body, "more_body": False})


async def _follow(socket: Socket, call: Call, feeds: Feeds, subscription: Subscription) -> str:
    """Returns why it ended."""
    revoke = partial(subscription.end, "revoked")
    unwatch = (lambda: None) if call.principal is STRANGER else call.source.watch(call.principal, revoke)
    sending = InTurns(_send(socket, call, feeds, subscription), endless=True)
    tasks = [
        # Apart from the sender's orders, since others' trading decides how much there is to send.
        asyncio.ensure_future(sending.of(call.source.shares, f"{call.principal.sender}'s feeds")),
        asyncio.create_task(_listen(socket, subscription)),
    ]
    try:
        return await subscription.ended
    finally:
        unwatch()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        feeds.unsubscribe(subscription)


async def _send(socket: Socket, call: Call, feeds: Feeds, subscription: Subscription) -> None:
    why, numbers = "not_serving", count(1)

    async def send(line: bytes) -> None:
        number = next(numbers)
        await socket.send_text(f'{{"number":{number},{line[1:].decode()}')
        if not number % 100:
            await asyncio.sleep(0)  # sending need not yield, and matching must go on

    try:
        await _open(socket, call, feeds, subscription, send)
        async for line in subscription.lines():
            await send(line)
    except BadInput:
        why = "bad_request"
    except WebSocketDisconnect:
        why = "gone"
    except (Unavailable, Throttled):
        pass
    except Exception:
        logger.exception("feed_failed")
    finally:
        subscription.end(why)


async def _listen(socket: Socket, subscription: Subscription) -> None:
    """Waits for the client to close. A feed takes no other message."""
    try:
        while (await socket.receive())["type"] != "websocket.disconnect":
            await asyncio.sleep(0.1)
    finally:
        subscription.end("gone")


async def _open(socket: Socket, call: Call, feeds: Feeds, subscription: Subscription, send: Send) -> None:
    """Sends the snapshot. To resume, the events that were missed come first, from the log."""
    seq = await resumed_after(socket, call)
    if seq is not None:
        seq = await catch_up(call, subscription, send, seq)
    async with feeds.openings.hold(call.principal.sender):
        snapshot = await feeds.subscribe(subscription, call.principal.sender)
        if seq is not None:
            await replay(call, subscription, send, seq, subscription.since)
        await send(snapshot)
        del snapshot
        with suppress(TimeoutError):
            async with asyncio.timeout(SNAPSHOT_SECONDS):
                await socket.state.writable.wait()
