"""Checks a log: its hash chain, every decision, and its snapshots."""

import asyncio
import os
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack
from datetime import date

from msgspec import Struct

from infrastructure.archive import Archive
from infrastructure.chain import GENESIS
from infrastructure.errors import BadInput, Damaged
from infrastructure.postgres.history import seq_with_hash
from infrastructure.postgres.log import Log
from services.engine.garbage_collection import fewer_collections
from services.engine.recovery import Progress, quietly
from services.queries.history.check_process import check_process
from services.queries.history.dates import before_date, check_is_reached
from services.queries.history.span import venue_at
from services.queries.history.stretch_check import Checked, End, Rows, Start, StretchCheck
from services.queries.history.stretches import Stretch, Stretches, last_start

EVENTS_FOR_A_PROCESS = 25_000  # fewer are checked too soon to be worth sharing out
MOST_BY_DEFAULT = 16  # processes. Each takes a connection, and the writer must never lack one

Checker = Callable[[Stretch], AsyncIterator[Checked]]


class Trusted(Struct):
    """The log up to this event, and the snapshot there, were not checked."""

    seq: int
    hash: str


class Verified(Struct, tag_field="type", tag="verified", omit_defaults=True):
    events: int
    commands: int
    snapshots: int
    head: str
    trusted: Trusted | None = None
    checkpoint: int | None = None  # the size of the one that the log was shown to extend


async def verify(
    log: Log,
    head: bytes | None = None,
    progress: Progress = quietly,
    *,
    since: date | None = None,
    processes: int | None = None,
) -> Verified:
    """Raises Damaged at the first difference. `head` is a hash that the log must still contain.

    With `since`, it starts from the last snapshot before that date. `processes` is the most to use, by
    default one for each core, up to a limit.
    """
    await log.check_start()
    until = await log.last_seq()
    after = await _start_for(log, since, until) if since else 0
    stretches = Stretches(log, Stretch(after, until), head)
    processes = min(processes or min(_cores(), MOST_BY_DEFAULT), (until - after) // EVENTS_FOR_A_PROCESS)
    cut = await stretches.cut(processes)
    async with AsyncExitStack() as stack:
        stack.enter_context(fewer_collections())
        checkers: list[Checker] = [stretches.check]
        if len(cut) > 1 and (shared := await log.share()):
            starting = (check_process(stretches, shared) for _ in cut[:processes])
            checkers = [(await stack.enter_async_context(each)).check for each in starting]
        results = await _check_all(cut, checkers, lambda done: progress(done, until - after))
    await log.check_tail()
    if not after:
        return _verdict(results, head)
    is_unseen = not any(each.has_wanted for each in results)
    if head and is_unseen and (seq := await seq_with_hash(log, head, after)):
        raise BadInput(
            f"--head: that is the hash of seq {seq}, and --from {since} checks only what follows "
            f"seq {after}; give a later hash or an earlier date"
        )
    return _verdict(results, head, Trusted(after, (await log.row(after))[-1].hex()))


def verify_archive(archive: Archive, head: bytes | None = None, progress: Progress = quietly) -> Verified:
    check = StretchCheck()
    check.take(Start(0, GENESIS, {}, head))
    for page in archive.pages():
        progress(check.take(Rows(page)).seq, archive.heading.events)
    return _verdict([check.take(End(None))], head)


async def _start_for(log: Log, since: date, until: int) -> int:
    venue = await venue_at(log, until)
    check_is_reached(since, venue)
    return await last_start(log, await before_date(log, venue.calendar, since))


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


async def _check_all(
    cut: list[Stretch], checkers: list[Checker], progress: Callable[[int], None]
) -> list[Checked]:
    """A stretch's result counts only once those before it have passed, as they prove where it starts."""
    waiting = deque(cut)
    so_far: dict[Stretch, Checked] = {}
    outcomes = {stretch: asyncio.Future[Checked]() for stretch in cut}

    async def work(check: Checker) -> None:
        while waiting:
            stretch = waiting.popleft()
            try:
                async for checked in check(stretch):
                    so_far[stretch] = checked
                    progress(sum(reached.seq - each.after for each, reached in so_far.items()))
            except Exception as error:
                waiting.clear()
                outcomes[stretch].set_exception(error)
                outcomes[stretch].exception()  # it may never be asked for
            else:
                outcomes[stretch].set_result(so_far[stretch])

    tasks = [asyncio.create_task(work(check)) for check in checkers]
    try:
        return [await asyncio.shield(outcomes[stretch]) for stretch in cut]
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.wait(tasks)


def _verdict(results: list[Checked], head: bytes | None, trusted: Trusted | None = None) -> Verified:
    last = results[-1]
    if head is not None and not any(each.has_wanted for each in results):
        raise Damaged(
            last.seq,
            f"ends the log, and no event up to it has the hash {head.hex()}: the log has been cut short or "
            "rewritten, or the hash is another log's",
        )
    return Verified(
        events=last.seq - (trusted.seq if trusted else 0),
        commands=sum(each.commands for each in results),
        snapshots=sum(each.snapshots for each in results),
        head=last.head.hex(),
        trusted=trusted,
    )
