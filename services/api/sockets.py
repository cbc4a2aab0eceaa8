"""The WebSocket feeds: a snapshot, and then updates, numbered with no gaps."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Any

import structlog
from litestar import WebSocket, websocket
from litestar.exceptions import WebSocketDisconnect

from infrastructure.codec import encode
from infrastructure.errors import BadInput, Unavailable
from infrastructure.mapper import event_of
from services.api.browsers import check_origin
from services.api.context import Call, NoSecret, bearer_of, call_of
from services.api.errors import problem, status_of
from services.api.feed_query import subscription_for
from services.audit.concerns import REVIEWS, logged_legs
from services.live.feeds import Feeds
from services.live.roles import Forbidden
from services.live.subscription import Subscription

Socket = WebSocket[Any, Any, Any]

SUBPROTOCOL = "limitup"  # a browser cannot set a header, so it offers the secret as a second subprotocol
CLOSE_CODES = {"bad_request": 4400, "revoked": 4401, "too_slow": 4429, "not_serving": 4503}
REPLAY_PAGE = 500
CLOSING_SECONDS = 5

logger = structlog.get_logger()


@websocket("/v1/feeds/public")
async def public_feed(socket: Socket) -> None:
    await _serve(socket, private=False)


@websocket("/v1/feeds/private")
async def private_feed(socket: Socket) -> None:
    await _serve(socket, private=True)


async def _serve(socket: Socket, *, private: bool) -> None:
    offered = [name for name in socket.scope.get("subprotocols") or [] if name != SUBPROTOCOL]
    try:
        check_origin(socket)
        call = await call_of(socket, bearer_of(socket) or "".join(offered[:1]))
        subscription = subscription_for(socket, call.principal if private else None)
    except (NoSecret, Forbidden, BadInput) as refusal:
        return await _turn_away(socket, refusal)
    except Unavailable:
        call = None
    await socket.accept(
        subprotocols=SUBPROTOCOL if SUBPROTOCOL in (socket.scope.get("subprotocols") or []) else None
    )
    why = "not_serving"
    if call and call.context.feeds:
        why = await _follow(socket, call, call.context.feeds, subscription)
        if why in CLOSE_CODES:
            call.context.metrics.dropped.labels(why).inc()
    if why in CLOSE_CODES:
        with suppress(TimeoutError, WebSocketDisconnect):
            await asyncio.wait_for(socket.close(CLOSE_CODES[why], why), CLOSING_SECONDS)
    return None


async def _turn_away(socket: Socket, refusal: NoSecret | Forbidden | BadInput) -> None:
    """With an HTTP answer, in place of the handshake."""
    status = status_of(refusal)
    headers = [(b"content-type", b"application/json"), (b"www-authenticate", b"Bearer")]
    await socket.send({"type": "websocket.http.response.start", "status": status, "headers": headers})
    body = encode(problem(status, str(refusal)))
    await socket.send({"type": "websocket.http.response.body", "body": body, "more_body": False})


async def _follow(socket: Socket, call: Call, feeds: Feeds, subscription: Subscription) -> str:
    """Returns why it ended."""
    unwatch = call.floor.watch(call.principal, lambda: subscription.end("revoked"))
    tasks = [
        asyncio.create_task(_send(socket, feeds, subscription)),
        asyncio.create_task(_listen(socket, subscription)),
    ]
    try:
        return await subscription.ended
    finally:
        unwatch()
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        feeds.subscriptions.discard(subscription)


async def _send(socket: Socket, feeds: Feeds, subscription: Subscription) -> None:
    why, number = "not_serving", 0
    try:
        async for line in _lines(feeds, subscription, socket.query_params.get("after")):
            number += 1
            await socket.send_text(f'{{"number":{number},{line[1:].decode()}')
            if not number % 100:
                await asyncio.sleep(0)  # sending need not yield, and matching must go on
    except BadInput:
        why = "bad_request"
    except WebSocketDisconnect:
        why = "gone"
    except Unavailable:
        pass
    except Exception:
        logger.exception("feed_failed")
    finally:
        subscription.end(why)


async def _listen(socket: Socket, subscription: Subscription) -> None:
    """A client has nothing to say but goodbye."""
    try:
        while (await socket.receive())["type"] != "websocket.disconnect":
            await asyncio.sleep(0.1)
    finally:
        subscription.end("gone")


async def _lines(feeds: Feeds, subscription: Subscription, after: str | None) -> AsyncIterator[bytes]:
    """To resume, the events that were missed come first, from the log."""
    snapshot = await feeds.subscribe(subscription)
    if after is not None and not (
        after.isascii() and after.isdigit() and len(after) < 16 and int(after) <= subscription.since
    ):
        raise BadInput("after: expected a seq in the log")
    if after is not None:
        async for line in _missed(feeds, subscription, int(after)):
            yield line
    yield snapshot
    while await subscription.has_news.wait():
        subscription.has_news.clear()
        while subscription.backlog:
            yield subscription.backlog.popleft()


async def _missed(feeds: Feeds, subscription: Subscription, seq: int) -> AsyncIterator[bytes]:
    legs: dict[str, tuple[str, ...]] = {}
    while seq < subscription.since:
        async with feeds.floor.readers.log() as log:  # not held while a slow client reads
            rows = await log.page(seq, min(REPLAY_PAGE, subscription.since - seq))
            events = [event_of(number, state) for number, _, _, _, state, _, _ in rows]
            for event in events if subscription.instruments else ():
                if isinstance(event, REVIEWS) and event.instrument not in legs:
                    legs[event.instrument] = await logged_legs(log, event.instrument, event.seq)
        for event in events:
            seq = event.seq
            if subscription.is_concerned_by(event, legs) and (line := subscription.line_for(event)):
                yield line
