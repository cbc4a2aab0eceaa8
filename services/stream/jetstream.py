"""A log's stream in JetStream. A message's sequence is its event's seq, and its id is the event's hash."""

import asyncio
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Any, NamedTuple

import msgspec
from nats.aio.client import Client
from nats.errors import Error as NatsError
from nats.js import api
from nats.js.errors import APIError, NoStreamResponseError, NotFoundError, ServiceUnavailableError

from infrastructure.chain import Row
from infrastructure.errors import Unavailable
from services.stream.address import Address

PATIENCE = 10  # seconds, for an answer
ROOM_FOR_HEADERS = 512  # bytes
LARGEST_CHUNK = 1 << 17
DUPLICATE_WINDOW = 5  # seconds. Nothing relies on it, and NATS holds every id within it in memory
OBJECT_HEADER = "Limitup-Object"

_DESCRIPTION = "The Limitup log whose first hash is "
_SETTINGS: dict[str, Any] = {
    "name": "limitup stream",
    "allow_reconnect": False,
    "max_reconnect_attempts": 1,  # also of the first connection
    "reconnect_time_wait": 0,
    "pending_size": 0,  # or a publish could wait for ever on a frozen server
}
_OUT_OF_TURN = (10070, 10071)  # JetStream's codes for a wrong last id, and a wrong last sequence


class End(NamedTuple):
    seq: int
    hash: str | None  # None if the last message has been removed
    first_hash: str | None  # of the log that the stream was created for, if Limitup created it


class _Outline(msgspec.Struct):
    """What stands for an event that is too large for a message."""

    type: str
    seq: int
    at: str


class Stream:
    def __init__(self, client: Client, schema: str, url: str, heard: list[Exception]) -> None:
        """`heard` holds the last error that the client was told of."""
        self._url, self._heard = url, heard
        self.name = f"LIMITUP_{schema.upper()}"
        self._subject = f"limitup.{schema}"
        self._client, self._jetstream = client, client.jetstream(timeout=PATIENCE)
        self._largest = 0  # bytes in a message
        self._replicas = 1

    async def end(self, first_hash: bytes) -> End:
        """Creates the stream if there is none. One that exists keeps its own settings."""
        with self._naming_failures():
            return await self._end(first_hash)

    async def append(self, rows: Sequence[Row]) -> bool:
        """False unless it now has them all: another streamer was quicker, or one of them was refused."""
        with self._naming_failures():
            return await self._append(rows)

    @contextmanager
    def _naming_failures(self) -> Iterator[None]:
        try:
            yield
        except (NatsError, OSError) as error:
            # A refused permission is only told aside, and the request then goes unanswered.
            cause = self._heard[-1] if self._heard and isinstance(error, TimeoutError) else error
            raise Unavailable(f"NATS at {self._url} failed: {_describe(cause)}") from None

    async def _end(self, first_hash: bytes) -> End:
        try:
            info = await self._jetstream.stream_info(self.name)
        except NotFoundError:
            info = await self._jetstream.add_stream(
                name=self.name,
                subjects=[f"{self._subject}.>"],
                description=_DESCRIPTION + first_hash.hex(),
                storage=api.StorageType.FILE,
                duplicate_window=DUPLICATE_WINDOW,
            )
        limits = (self._client.max_payload, info.config.max_msg_size or -1)
        self._largest = min(limit for limit in limits if limit > 0) - ROOM_FOR_HEADERS
        self._replicas = info.config.num_replicas or 1
        seq, last_hash = info.state.last_seq, None
        with suppress(NotFoundError):
            if seq:
                last = await self._jetstream.get_msg(self.name, seq)
                last_hash = (last.headers or {}).get(api.Header.MSG_ID.value, "")
        _, is_ours, named = (info.config.description or "").partition(_DESCRIPTION)
        return End(seq, last_hash, named if is_ours else None)

    async def _append(self, rows: Sequence[Row]) -> bool:
        """Each is stored only directly after the one before it, so the last one's answer speaks for all."""
        previous = None
        for row in rows:
            seq, _, _, topic, payload, _, chain_hash = row
            headers = {"Nats-Msg-Id": chain_hash.hex(), "Nats-Expected-Last-Sequence": str(seq - 1)}
            if previous:
                headers["Nats-Expected-Last-Msg-Id"] = previous
            else:  # NATS forgets the last id when it restarts, and the caller has checked that message
                headers["Nats-Expected-Stream"] = self.name
            if seq == 1:  # older servers ignore a last sequence of 0, but not this
                headers["Nats-Expected-Last-Subject-Sequence"] = "0"
            previous = headers["Nats-Msg-Id"]
            if len(payload) > self._largest:
                await self._store_apart(previous, payload)
                headers[OBJECT_HEADER] = previous
                payload = msgspec.json.encode(msgspec.json.decode(payload, type=_Outline))
            subject = f"{self._subject}.{topic}"
            if row is not rows[-1]:
                await self._client.publish(subject, payload, headers=headers)
        try:
            return (await self._jetstream.publish(subject, payload, headers=headers)).seq == seq
        except NoStreamResponseError:
            raise Unavailable(f"The stream {self.name} is not there, or does not take {subject}") from None
        except APIError as error:
            if error.err_code in _OUT_OF_TURN:
                return False
            raise

    async def _store_apart(self, name: str, event: bytes) -> None:
        """In the object store of the stream's name, before the message that points to it."""
        try:
            store = await self._jetstream.object_store(self.name)
        except NotFoundError:
            store = await self._jetstream.create_object_store(self.name, replicas=self._replicas)
        try:
            await store.get_info(name)
        except NotFoundError:
            chunk = min(LARGEST_CHUNK, self._client.max_payload - ROOM_FOR_HEADERS)
            options = api.ObjectMetaOptions(max_chunk_size=chunk)
            await store.put(name, event, api.ObjectMeta(name=name, options=options))


@asynccontextmanager
async def open_stream(addresses: Sequence[Address], schema: str) -> AsyncIterator[Stream]:
    """It never reconnects by itself, since what was on its way is then unknown."""
    heard: list[Exception] = []
    address, client = await _connect(addresses, heard)
    try:
        yield Stream(client, schema, address.url, heard)
    finally:
        await _close(client)


async def _connect(addresses: Sequence[Address], heard: list[Exception]) -> tuple[Address, Client]:
    async def hear(error: Exception) -> None:
        heard[:] = [error]

    causes = []
    for address in addresses:
        client = Client()
        try:
            await client.connect(address.url, hear, **_SETTINGS, **address.credentials)
        except (NatsError, OSError, ValueError) as error:
            causes.append(f"{address.url}: {_describe(heard[-1] if heard else error)}")
            await _close(client)
        else:
            return address, client
        finally:
            heard.clear()
    raise Unavailable(f"Cannot connect to NATS at {'; '.join(causes)}")


async def _close(client: Client) -> None:
    with suppress(Exception):  # it may never have opened
        async with asyncio.timeout(1):
            await client.close()


def _describe(error: Exception) -> str:
    if isinstance(error, APIError) and error.description:
        return error.description
    if isinstance(error, ServiceUnavailableError):
        return "JetStream does not answer; start nats-server with --jetstream"
    if isinstance(error, TimeoutError):
        return "no answer in time"
    return str(error).removeprefix("nats: ") or type(error).__name__
