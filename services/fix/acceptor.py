"""Listens, and gives each session to one connection at a time."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import NamedTuple

import structlog

from infrastructure.errors import Failure, Unavailable
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Garbled, Message, TooLong, sending_time
from infrastructure.listening import copies_of
from services.fix import counters
from services.fix.application import Application, Client, LogonRefused
from services.fix.checks import check_logon
from services.fix.link import Link, Reader
from services.fix.messages import logout
from services.fix.outbox import Outbox
from services.fix.session_protocol import SessionProtocol
from services.fix.settings import FixSettings

QUICK_TRIES = 2  # that may take nothing of one read. Each looks through all that has arrived

logger = structlog.get_logger()


class _Connection(NamedTuple):
    protocol: SessionProtocol
    ended: asyncio.Event


class _Admitted(NamedTuple):
    client: Client
    logon: Message


class Acceptor:
    def __init__(self, application: Application, outbox: Outbox, settings: FixSettings) -> None:
        self._application, self._outbox, self._settings = application, outbox, settings
        self._logged_on: dict[str, _Connection] = {}
        self._connections: set[asyncio.Task[None]] = set()
        self._is_closing = False

    def connected(self, stream: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = Link(writer, self._settings)
        if self._is_closing:
            link.drop("The exchange is shutting down")
        elif len(self._connections) >= self._settings.max_connections:
            link.drop(f"There are {self._settings.max_connections} connections already")
        else:
            reader = Reader(stream, self._settings.max_message_bytes, self._application.now)
            task = asyncio.create_task(self._serve(reader, link))
            self._connections.add(task)
            task.add_done_callback(self._connections.discard)

    async def close(self) -> None:
        """Logs everyone out, if the store still works, and ends every connection."""
        self._is_closing = True
        logged_on = list(self._logged_on.values())
        for current in logged_on:
            current.protocol.log_out("The exchange is shutting down")
        with suppress(Exception):  # the outbox itself reports a failed commit
            await self._outbox.commit()
            async with asyncio.timeout(self._settings.logout_seconds + 1):
                for current in logged_on:
                    await current.ended.wait()
        await self._outbox.close()
        for task in self._connections:
            task.cancel()
        await asyncio.gather(*self._connections, return_exceptions=True)

    async def _serve(self, reader: Reader, link: Link) -> None:
        try:
            logon = await asyncio.wait_for(reader.next(), self._settings.logon_seconds)
            admitted: _Admitted | None = await self._enter(logon, link)
            while admitted:
                admitted = await self._run_session(reader, link, admitted)
        except (LogonRefused, Garbled, TooLong) as refusal:
            counters.REFUSED_LOGONS.inc()
            logger.warning("fix_logon_refused", peer=link.peer, reason=str(refusal))
        except TimeoutError:
            link.drop("It took too long to log on, or to read")
        except Failure as failure:
            link.drop(str(failure))
        except (EOFError, OSError):
            pass
        except Exception as error:
            logger.error("fix_connection_failed", peer=link.peer, exc_info=error)
        finally:
            await link.close()

    async def _enter(self, logon: Message, link: Link) -> _Admitted:
        link.answer_to(logon)
        try:
            admitted = await self._admit(logon)
            await self._wait_until_free(admitted.client.session_name)
        except LogonRefused as refusal:
            # A Logout outside the session's numbering would upset a client's count, unless it resets anyway.
            if _resets(logon):
                link.write(link.framed(logout(str(refusal)), 1, sending_time()))
            raise
        return admitted

    async def _admit(self, logon: Message) -> _Admitted:
        check_logon(logon, self._settings)
        return _Admitted(await self._application.admit(logon), logon)

    async def _wait_until_free(self, name: str) -> None:
        """A connection that answers a probe keeps its session. A dead one gives way."""
        seconds = self._settings.probe_seconds
        if current := self._logged_on.get(name):
            holder = current.protocol
            if seconds and holder.link.is_open and not holder.is_over:
                answer = asyncio.create_task(holder.heartbeats.responds(seconds))
                gone = asyncio.create_task(current.ended.wait())
                await asyncio.wait([answer, gone], return_when=asyncio.FIRST_COMPLETED)
                if answer.done() and not answer.result():
                    holder.link.drop("It was silent, and its session has logged on again")
                answer.cancel()
                gone.cancel()
            if holder.is_over or not holder.link.is_open:
                await current.ended.wait()
        if name in self._logged_on:
            raise LogonRefused("This session is logged on already")
        if self._is_closing:
            raise LogonRefused("The exchange is shutting down")

    async def _run_session(self, reader: Reader, link: Link, admitted: _Admitted) -> _Admitted | None:
        """Returns the client again, if it resets its numbers without disconnecting."""
        protocol = SessionProtocol(self._outbox, link, admitted.client, admitted.logon, self._settings)
        session = protocol.session
        current = self._logged_on[session.name] = _Connection(protocol, asyncio.Event())
        heartbeats = asyncio.create_task(protocol.heartbeats.run())
        logger.info("fix_logon", session=session.name, peer=link.peer)
        counters.SESSIONS.inc()
        again = None
        try:
            await admitted.client.in_turns(protocol.begin())
            again = await admitted.client.in_turns(self._follow(reader, protocol))
        finally:
            heartbeats.cancel()
            counters.SESSIONS.dec()
            session.link, protocol.is_over = None, True
            try:
                await admitted.client.disconnected(logged_out=protocol.logged_out or again is not None)
            finally:
                del self._logged_on[session.name]
                current.ended.set()
                logger.info("fix_logoff", session=session.name, peer=link.peer)
        return again

    async def _follow(self, reader: Reader, protocol: SessionProtocol) -> _Admitted | None:
        quick_tries = 0
        while not protocol.is_over and protocol.link.is_open:
            try:
                if not reader.arrived:
                    await reader.read()
                    quick_tries = QUICK_TRIES
                if quick_tries and not protocol.take_usual(reader.arrived):
                    quick_tries -= 1
                if not reader.arrived or protocol.is_over or not protocol.link.is_open:
                    continue
                message = reader.arrived.popleft()
                if protocol.is_ending or not _resets(message):
                    await protocol.receive(message)
                elif (again := await self._admit(message)).client.session_name == protocol.session.name:
                    return again
                else:
                    raise LogonRefused("A connection cannot change its session")
            except Garbled:
                pass  # the next message shows the gap
            except (LogonRefused, TooLong) as problem:
                await protocol.hang_up(str(problem))
        return None


def _resets(message: Message) -> bool:
    return message.type == MsgType.Logon and message.flag(Tag.ResetSeqNumFlag)


@asynccontextmanager
async def accepting(application: Application, outbox: Outbox, settings: FixSettings) -> AsyncIterator[int]:
    """Serves until the block ends, and gives the port."""
    acceptor = Acceptor(application, outbox, settings)
    handshake = settings.logon_seconds if settings.ssl else None
    listen = partial(
        asyncio.start_server,
        acceptor.connected,
        ssl=settings.ssl,
        ssl_handshake_timeout=handshake,
        backlog=max(settings.max_connections, 100),  # after a takeover, every session comes back at once
    )
    servers = []
    try:
        servers.append(await listen(settings.host, settings.port))
        for listener in servers[0].sockets:
            servers += [await listen(sock=copy) for copy in copies_of(listener)]
    except OSError as error:
        for server in servers:
            server.close()
        raise Unavailable(
            f"Cannot listen for FIX on {settings.host}:{settings.port}: {error.strerror}"
        ) from None
    try:
        yield servers[0].sockets[0].getsockname()[1]
    finally:
        for server in servers:
            server.close()
        await acceptor.close()
