"""Cuts the log at snapshots into stretches that can be checked apart, and checks them."""

import asyncio
from collections.abc import AsyncIterator
from itertools import pairwise
from typing import NamedTuple

from infrastructure.chain import GENESIS
from infrastructure.codec import decode_command
from infrastructure.postgres.log import Log
from infrastructure.snapshots import UNREADABLE, States, is_whole, market_of
from services.queries.history.stretch_check import Checked, End, Part, Rows, Start, Stored, StretchCheck

PAGE = 1000  # rows. So few are freed before the garbage collector looks, and their memory is used again
_LAST_PART = 64  # of one process's share: no stretch is shorter


class Stretch(NamedTuple):
    after: int
    until: int


async def last_start(log: Log, until: int) -> int:
    """The newest sound snapshot, up to that seq, from which commands can be decided again. Zero if none."""
    seq = await log.snapshot_before(until + 1)
    while seq and not (await _is_between_lists(log, seq) and market_of(await log.snapshot(seq))):
        seq = await log.snapshot_before(seq)
    return seq or 0


class Stretches:
    def __init__(self, log: Log, whole: Stretch, wanted: bytes | None) -> None:
        self._log, self._whole, self._wanted = log, whole, wanted
        self._snapshot_seqs: list[int] = []
        self._turn = asyncio.Lock()

    def through(self, log: Log) -> "Stretches":
        """The same, read by another connection that sees the same state of the log."""
        other = Stretches(log, self._whole, self._wanted)
        other._snapshot_seqs = self._snapshot_seqs
        return other

    async def cut(self, processes: int) -> list[Stretch]:
        """Long stretches first, as each costs a start, and short ones last, so that all finish together."""
        after, until = self._whole
        seq = until + 1
        while (seq := await self._log.snapshot_before(seq) or 0) > after:
            self._snapshot_seqs.append(seq)
        self._snapshot_seqs.reverse()
        cuts = [after]
        for seq in self._snapshot_seqs if processes > 1 else ():
            shortest = max((until - cuts[-1]) // 2, (until - after) // _LAST_PART) // processes
            has_room = seq - cuts[-1] >= shortest and until - seq >= shortest // 2
            if has_room and await _is_between_lists(self._log, seq) and is_whole(await self._snapshot(seq)):
                cuts.append(seq)
        return [Stretch(*ends) for ends in pairwise([*cuts, until])]

    async def check(self, stretch: Stretch) -> AsyncIterator[Checked]:
        """Gives what has been checked so far, page by page."""
        check = StretchCheck()
        async for part in self._parts_of(stretch):
            yield check.take(part)

    async def _parts_of(self, stretch: Stretch) -> AsyncIterator[Part]:
        """The snapshot that one stretch is compared with at its end is the one that the next starts from."""
        seq, until = stretch
        async with self._turn:
            head = (await self._log.row(seq))[-1] if seq else GENESIS
        yield Start(seq, head, await self._snapshot(seq) if seq else {}, self._wanted)
        for stop in sorted({until, *(each for each in self._snapshot_seqs if seq < each < until)}):
            while seq < stop:
                async with self._turn:
                    rows = await self._log.page(seq, min(PAGE, stop - seq))
                yield Rows(rows)
                seq = rows[-1][0] if rows else stop
            if stop and (states := await self._snapshot(stop)):
                yield Stored(states)
        async with self._turn:
            following = await self._log.row(until + 1) if until < self._whole.until else None
        yield End(following)

    async def _snapshot(self, seq: int) -> States:
        async with self._turn:
            return await self._log.snapshot(seq, sound_only=False)


async def _is_between_lists(log: Log, seq: int) -> bool:
    """A snapshot holds neither the rest of a command and its timers, nor the work that a list has done."""
    rows = await log.page(seq - 1, 2)
    if [row[0] for row in rows] != [seq, seq + 1]:
        return False
    _, _, _, _, _, command, _ = rows[-1]
    try:
        return command is not None and not decode_command(command).continues_list
    except UNREADABLE:
        return False
