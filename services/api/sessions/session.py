"""One session. Requests are decided in the order that they came, and answered once they are durable."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass

from litestar.exceptions import WebSocketDisconnect

from infrastructure.codec import encode
from services.api.commands import check_key, commands_of, parsed_body
from services.api.context import Call
from services.api.errors import problem, status_and_message
from services.api.refused import kept_if_refused
from services.api.sessions import messages
from services.api.sessions.connection import PATH, SessionConnection
from services.api.sessions.register import Register
from services.api.sockets import Socket
from services.engine.duties import alongside
from services.engine.shares import InTurns

GATEWAY = "websocket"
MOST_UNANSWERED = 100  # beyond that, the socket is not read


@dataclass(frozen=True)
class Options:
    cancel_on_disconnect: bool
    heartbeat: int
    name: str | None


class Session:
    def __init__(self, socket: Socket, call: Call, register: Register, options: Options) -> None:
        self._socket, self._call, self._register, self._options = socket, call, register, options
        self._connection: SessionConnection = socket.state.session_connection
        self._writer, self._principal = register.writer, call.principal
        self._ended: asyncio.Future[str] = asyncio.Future()
        self._unanswered: set[asyncio.Future[None]] = set()
        self._decided = asyncio.Event()  # the latest request has been, or has been refused
        self._decided.set()

    async def run(self) -> str:
        """Returns why it ended, once any cancel is durable."""
        principal, options, register = self._principal, self._options, self._register
        async with register.alone(principal.sender, options.name, lambda: self._end("replaced")):
            if options.cancel_on_disconnect:
                await register.protect(principal.name)
            unwatch = self._writer.watch(principal, lambda: self._end("revoked"))
            async with alongside(self._read(), self._notice_silence(), self._notice_failure()):
                why = await self._ended
            unwatch()
            await self._decided.wait()  # or an order could enter just after the cancel
            if options.cancel_on_disconnect:
                await register.release(principal.name, cancel=why != "logged_out")
        return why

    async def answered(self) -> None:
        """Waits for every request. None is cancelled, since its key must stay locked until its commit."""
        if self._unanswered:
            await asyncio.wait(self._unanswered)

    def _end(self, why: str) -> None:
        if not self._ended.done():
            self._ended.set_result(why)

    async def _notice_silence(self) -> None:
        await self._connection.until_silent(self._options.heartbeat)
        self._end("silent")

    async def _notice_failure(self) -> None:
        await self._writer.failed.wait()
        self._end("not_serving")

    async def _read(self) -> None:
        try:
            await self._in_turns(self._take_requests(), endless=True)
        finally:
            self._end("gone")

    async def _take_requests(self) -> None:
        options = self._options
        await self._send(
            messages.Opened(self._writer.durable_seq, options.cancel_on_disconnect, options.heartbeat)
        )
        while (body := await self._connection.next_message()) is not None and not self._ended.done():
            self._decided = asyncio.Event()
            request = asyncio.ensure_future(self._in_turns(self._answer(body, self._decided.set)))
            self._unanswered.add(request)
            request.add_done_callback(self._unanswered.discard)
            await self._decided.wait()
            if len(self._unanswered) >= MOST_UNANSWERED:
                await asyncio.wait(self._unanswered, return_when=asyncio.FIRST_COMPLETED)

    async def _answer(self, body: bytes, on_decided: Callable[[], None]) -> None:
        call, writer, context = self._call, self._writer, self._call.context
        answer: messages.Reply | messages.Refused
        ref = None
        with ExitStack() as in_progress:
            try:
                received = writer.now()
                with kept_if_refused(call, received, [body], GATEWAY):
                    message = parsed_body(body)
                if message == messages.LOGOUT:
                    self._end("logged_out")
                    return
                ref, sent = messages.ref_in(message), messages.commands_in(message)
                items = sent if isinstance(sent, list) else [sent]
                with kept_if_refused(call, received, items, GATEWAY):
                    place, sender = self._socket.state.place, self._principal.sender
                    in_progress.callback(context.places.begin_request(place, sender, is_feed=False))
                    check_key(key := messages.checked_key_in(message), "key")
                    commands = commands_of(items, self._principal, received, numbered=items is sent)
                    with context.metrics.reply_seconds.time():
                        events = await context.requests.carry_out(
                            writer, self._principal, commands, key, on_decided
                        )
                answer = messages.Reply(ref, writer.durable_seq, events)
            except Exception as error:
                status, text = status_and_message(error, PATH)
                context.metrics.http_errors.labels(status).inc()
                answer = messages.Refused(ref, status, problem(status, text).error, text)
            finally:
                on_decided()
            await self._send(answer)

    async def _send(self, message: object) -> None:
        with suppress(WebSocketDisconnect, OSError, RuntimeError):  # it has gone, or has been closed
            await self._socket.send_text(encode(message).decode())

    def _in_turns(self, work: Awaitable[None], *, endless: bool = False) -> Awaitable[None]:
        return InTurns(work, endless=endless).of(self._writer.shares, self._principal.sender)
