"""Signs a checkpoint of the log, but never one that disagrees with an earlier one.

The database is not trusted. The signer starts from the key's last checkpoint, takes from the stored tree only
what adds up to that checkpoint's root, and hashes every later event itself.
"""

import asyncio
import secrets
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import structlog

from infrastructure.chain import Chain
from infrastructure.errors import BadInput, Damaged, NotProved
from infrastructure.postgres.checkpoints import (
    confirm_durable,
    latest_checkpoint,
    prepare_to_store,
    store_checkpoint,
)
from infrastructure.postgres.database import Database
from infrastructure.postgres.journal import PATIENCE
from infrastructure.postgres.log import Log
from infrastructure.postgres.schema import stored_format
from infrastructure.postgres.tree import (
    Incomplete,
    chain_at,
    hash_from_events,
    leaf_of,
    read_leaves,
    store_nodes,
    stored_frontier,
    stored_hashes,
    stored_size,
)
from infrastructure.proofs.formats import Checkpoint, EventProof
from infrastructure.proofs.key_file import load_key
from infrastructure.proofs.last_signed import LastSigned
from infrastructure.proofs.merkle import Frontier, Node, Span, path_of, root_from
from infrastructure.proofs.notes import Verifier
from services.engine.proving import Disagrees, prove_event, prove_growth
from services.engine.recovery import Progress, quietly

REREAD = 1 << 16  # events that were signed before, and are read again at each signing

logger = structlog.get_logger()


class Refused(NotProved):
    def __init__(self, checkpoint: Checkpoint, last_seq: int) -> None:
        why = Disagrees(checkpoint, last_seq, f"an earlier checkpoint of {checkpoint.origin}")
        super().__init__(
            f"Refusing to sign. {why}. Recover the log that was signed, or go on with a new key and origin"
        )


async def sign_checkpoint(database: Database, key_file: Path, progress: Progress = quietly) -> str:
    """The signed note. The checkpoint and the tree are stored too, unless the database may only be read."""
    key = load_key(key_file)
    last_signed = LastSigned(key_file, key.verifier)
    async with last_signed.locked(), database.connect(PATIENCE) as connection:
        log = Log(connection)
        own = [each for each in (last_signed.read(), await _stored_own(log, key.verifier)) if each]
        earlier = [*own, *await _stored_latest(log)]
        size = await _size_of(log)  # after those, so that no other signer can have passed it
        for checkpoint in earlier:
            if size < checkpoint.size:
                raise Refused(checkpoint, size)
        if not size:
            raise BadInput(
                f"There is no log in the schema {database.schema} to sign; `limitup run` starts one"
            )
        await log.check_start()
        await log.check_tail()

        builder = TreeBuilder(log, stores=await prepare_to_store(log, database.schema))
        if own:
            await builder.start_from(min(own, key=lambda each: each.size))
        for checkpoint in sorted(earlier, key=lambda each: each.size):
            await builder.extend(checkpoint.size, progress)
            if builder.frontier.size == checkpoint.size and builder.frontier.root != checkpoint.root:
                raise Refused(checkpoint, size)
        await builder.extend(size, progress)
        builder.report()

        if builder.stores:
            await confirm_durable(log, builder.frontier.root)
        if not last_signed.path.exists():
            risk = "a restored database could have gone unnoticed; keep this file with the key"
            logger.warning("last_checkpoint_was_missing", file=str(last_signed.path), risk=risk)
        signed = Checkpoint.sign(key, size, builder.frontier.root)
        last_signed.write(signed)  # before anyone can see it
        if builder.stores:
            await store_checkpoint(log, key.verifier.name, signed)
        return signed.note


async def check_may_sign(database: Database, key_file: Path) -> None:
    """Raises if the log does not extend the key's last checkpoint. It is quick, and changes nothing."""
    last_signed = LastSigned(key_file, load_key(key_file).verifier)
    async with last_signed.locked():  # which also shows that its folder can be written
        if not (checkpoint := last_signed.read()):
            return
    async with database.connect(PATIENCE) as connection:
        log = Log(connection)
        if (size := await _size_of(log)) < checkpoint.size:
            raise Refused(checkpoint, size)
        try:
            await prove_event(log, checkpoint.size, checkpoint)
        except Disagrees:
            raise Refused(checkpoint, size) from None


async def keep_up_with_other_signer(log: Log, key_file: Path) -> None:
    """Takes what another holder of the key has signed as the last checkpoint, if it extends the last."""
    verifier = load_key(key_file).verifier
    last_signed = LastSigned(key_file, verifier)
    if not (newer := await _stored_own(log, verifier)) or newer == last_signed.read():
        return
    async with last_signed.locked():
        if last := last_signed.read():
            if newer.size < last.size:
                return
            await prove_growth(log, last, newer, quick_only=True)
        await asyncio.to_thread(last_signed.write, newer)


async def _stored_own(log: Log, verifier: Verifier) -> Checkpoint | None:
    """The latest in the database, which another holder of the key may have signed."""
    if stored := await latest_checkpoint(log, signer=verifier.name):
        try:
            return Checkpoint.read(stored.note, verifier)
        except NotProved as failure:
            raise NotProved(
                f"Refusing to sign. The checkpoint of seq {stored.size} in limitup_checkpoints has been "
                f"altered: {failure}"
            ) from None
    return None


async def build_tree(database: Database, progress: Progress = quietly, *, afresh: bool) -> None:
    """With no key. It goes on from where the stored tree ends."""
    async with replace(database, writes=True).connect(PATIENCE) as connection:
        log = Log(connection)
        builder = TreeBuilder(log, stores=await prepare_to_store(log, database.schema))
        if not builder.stores:
            return
        size = await log.last_seq()
        if not afresh and (reached := await stored_size(log)) <= size:
            with suppress(Incomplete):
                builder.frontier, builder.chain = (
                    await stored_frontier(log, reached),
                    await chain_at(log, reached),
                )
        await builder.extend(size, progress)
        builder.report()


class TreeBuilder:
    """Hashes events into the tree, checking their chain. Each page is stored as it is done."""

    def __init__(self, log: Log, *, stores: bool) -> None:
        self.frontier, self.chain, self.stores = Frontier(), Chain(), stores
        self._log, self._mended = log, 0

    async def start_from(self, checkpoint: Checkpoint) -> None:
        """Skips to the checkpoint, if the stored tree matches it. Otherwise the whole log will be read."""
        log, size = self._log, checkpoint.size
        if size <= REREAD:
            return
        with suppress(Incomplete, Damaged):
            frontier, row = await stored_frontier(log, size), await log.row(size)
            path = await stored_hashes(log, path_of(Span(size - 1, size), size))
            # The last event's leaf holds the chain hash, to which the next events are tied.
            is_signed = EventProof(leaf_of(row), size - 1, path, checkpoint).holds
            if is_signed and frontier.root == checkpoint.root and await self._reread_some(checkpoint):
                self.frontier, self.chain = frontier, Chain(size, row[-1])

    async def extend(self, until: int, progress: Progress) -> None:
        async for hashes in read_leaves(self._log, self.chain, until):
            await self._store(self.frontier.add(hashes))
            progress(self.frontier.size, until)

    def report(self) -> None:
        if self._mended:
            logger.warning("tree_mended", nodes=self._mended, cause="they did not match the events")

    async def _reread_some(self, checkpoint: Checkpoint) -> bool:
        """Checks a random stretch of signed events, so that a change to any old one is noticed in time."""
        size = checkpoint.size
        start = secrets.randbelow(size) // REREAD * REREAD
        stretch = Span(start, min(start + REREAD, size))
        its_hash, nodes = await hash_from_events(self._log, stretch)
        path = await stored_hashes(self._log, path_of(stretch, size))
        if root_from(stretch, its_hash, size, path) != checkpoint.root:
            return False
        await self._store(nodes)
        return True

    async def _store(self, nodes: list[Node]) -> None:
        if self.stores:
            self._mended += await store_nodes(self._log, nodes)


async def _size_of(log: Log) -> int:
    return await log.last_seq() if await stored_format(log.connection) else 0


async def _stored_latest(log: Log) -> list[Checkpoint]:
    """Of any key. It cannot be trusted, yet a log that disagrees with it should not be signed."""
    with suppress(NotProved):
        if stored := await latest_checkpoint(log):
            return [Checkpoint.read(stored.note, None)]
    return []
