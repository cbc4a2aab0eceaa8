"""Keeps the orders that a gateway refused, which never reach the log, for the audit trail."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager
from datetime import date
from itertools import islice

import structlog

from domain.market import Market
from domain.times import Timestamp
from infrastructure.codec import encode
from infrastructure.errors import Failure
from infrastructure.input.fields import shown
from infrastructure.postgres.database import Connection
from infrastructure.postgres.refusals import MOST_KEPT, Batch, RefusedRequest, store
from services.engine.roles import Principal

MOST_TERMS = 32
LONGEST_TERM, LONGEST_MESSAGE = 80, 300  # characters
PAUSE = 0.1  # seconds between writes, which share the writer's connection with the log's commits

logger = structlog.get_logger()


class Refusals:
    def __init__(
        self, market: Market, transaction: Callable[[], AbstractAsyncContextManager[Connection]]
    ) -> None:
        self._market, self._transaction = market, transaction
        self._batches: dict[tuple[str, str], Batch] = defaultdict(Batch)  # by sender and member
        self._full_on: dict[tuple[str, str], date] = {}
        self._writing: asyncio.Task[None] | None = None

    def keep(
        self,
        principal: Principal,
        gateway: str,
        received: Timestamp,
        terms: Mapping[str, object],
        reason: str,
        message: str,
    ) -> None:
        """One request, which is stored soon afterwards. `reason` is a code, and `message` is in words.

        `terms` are as sent, and may be any text or bytes. Those named as in a command, such as `type`, `id`
        and `price`, fill the audit trail's columns. An operator's request is kept if its `member` is known.
        """
        if not (member := principal.member or self._acted_for(principal, terms)):
            return
        whose = principal.sender, member
        batch = self._batches[whose]
        batch.refused += 1
        batch.last_received = max(batch.last_received, received)
        if len(batch.requests) < MOST_KEPT and self._full_on.get(whose) != self._market.venue.trade_date:
            why = reason, _as_text(message, LONGEST_MESSAGE)
            batch.requests.append(RefusedRequest(received, gateway, *whose, *why, _as_json(terms)))
        self._writing = self._writing or asyncio.create_task(self._write_all())

    async def flush(self) -> None:
        """Stores all that have been kept so far."""
        if not self._writing:
            return
        batches = None
        try:
            async with self._transaction() as connection:
                # No commit can pass this one, so the date has not ended, and no final report changes.
                day = self._market.venue.trade_date
                batches = self._take()
                for whose, batch in batches.items():
                    if not await store(connection, day, *whose, batch):
                        self._full_on[whose] = day
        except Failure as failure:
            for (sender, _), batch in (batches or self._take()).items():
                logger.error("refusals_not_kept", sender=sender, requests=batch.refused, cause=str(failure))

    async def _write_all(self) -> None:
        try:
            while self._batches:
                await self.flush()
                await asyncio.sleep(PAUSE)
        finally:
            self._writing = None

    def _take(self) -> dict[tuple[str, str], Batch]:
        batches, self._batches = self._batches, defaultdict(Batch)
        return batches

    def _acted_for(self, principal: Principal, terms: Mapping[str, object]) -> str | None:
        named = terms.get("member")
        if principal.role == "operator" and isinstance(named, str):
            return named.strip() if named.strip() in self._market.venue.members else None
        return None


def _as_json(terms: Mapping[str, object]) -> str:
    """However many terms there are, the type and the id are among those kept."""
    kept = {name: terms[name] for name in ("type", "id") if name in terms}
    kept |= islice(
        ((name, value) for name, value in terms.items() if name not in kept), MOST_TERMS - len(kept)
    )
    if len(terms) > len(kept):
        kept["..."] = f"{len(terms) - len(kept)} more"
    return encode({_as_text(name): _as_text(value) for name, value in kept.items()}).decode()


def _as_text(value: object, longest: int = LONGEST_TERM) -> str:
    """Short, with escapes for whatever cannot be printed."""
    if isinstance(value, bytes):
        value = value[: 4 * longest + 1].decode(errors="backslashreplace")
    text = value[: longest + 1] if isinstance(value, str) else shown(value)
    if not text.isprintable():
        text = "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)
    return text if len(text) <= longest else f"{text[: longest - 3]}..."
