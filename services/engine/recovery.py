"""Rebuilds the market from the log. It only folds events, so a later fix cannot rewrite the past."""

from collections.abc import Callable

import structlog

from domain.market import Market
from domain.messages import Event
from infrastructure.chain import Chain, Row
from infrastructure.errors import misfit
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log
from infrastructure.snapshots import market_of

Progress = Callable[[int, int], None]  # done, and out of how many

logger = structlog.get_logger()


def quietly(done: int, total: int) -> None:
    """The progress of work that nobody is watching."""


async def recover(log: Log, until: int | None = None, progress: Progress = quietly) -> tuple[Market, Chain]:
    """The market after the event `until`, by default the last."""
    await log.edition()
    if until is None:
        await log.check_tail()
        until = await log.last_seq()
    market, chain = await _newest_snapshot(log, until)
    start = chain.seq
    await catch_up(log, market, chain, until, progress)
    logger.info("recovered", seq=chain.seq, snapshot=start)
    return market, chain


async def catch_up(log: Log, market: Market, chain: Chain, until: int, progress: Progress = quietly) -> None:
    start = chain.seq
    if start == until:
        return
    async for page in log.pages(start):
        for row in page[: until - chain.seq]:
            apply(row, market, chain)
        progress(chain.seq - start, until - start)
        if chain.seq == until:
            break


def apply(row: Row, market: Market, chain: Chain) -> None:
    chain.follow(row)
    seq, _, _, _, state, _, _ = row
    replay(market, event_of(seq, state), seq)


def replay(market: Market, event: Event, seq: int) -> None:
    """`seq` is where the event is stored, which a damaged one may not say itself."""
    try:
        market.replay(event)
    except Exception as error:
        raise misfit(seq, error) from error


async def _newest_snapshot(log: Log, until: int) -> tuple[Market, Chain]:
    seq = await log.snapshot_before(until + 1)
    while seq:
        if market := market_of(await log.snapshot(seq)):
            *_, head = await log.row(seq)
            return market, Chain(seq, head)
        logger.info("snapshot_ignored", seq=seq)
        seq = await log.snapshot_before(seq)
    return Market(), Chain()
