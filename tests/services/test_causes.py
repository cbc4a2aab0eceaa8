"""`causes_in` sees only events. The truth comes from watching the engine decide."""

from collections import Counter
from random import Random

import msgspec
import pytest

from domain.editions import EDITIONS
from domain.market import Market
from domain.matching.auction import AuctionHeld
from domain.matching.commands import BookCommand
from domain.matching.events import OrderCancelled, StopTriggered, Trade
from domain.matching.windows import CommandQueued
from domain.messages import type_of
from services.engine.causes import Waiting, causes_in, was_asked_for
from tests.support.crowded_windows import crowded_windows


@pytest.fixture
def truth(monkeypatch):
    """By the identity of each event: the innermost command that was being decided, if any."""
    deciding, found = [None], {}
    attempt, record = Market.attempt, Market.record

    def watched_attempt(market, rule, command):
        deciding.append(command)
        try:
            return attempt(market, rule, command)
        finally:
            deciding.pop()

    def watched_record(market, event):
        found[id(event)] = event.queued if isinstance(event, CommandQueued) else deciding[-1]
        record(market, event)

    monkeypatch.setattr(Market, "attempt", watched_attempt)
    monkeypatch.setattr(Market, "record", watched_record)
    return found


@pytest.mark.parametrize("edition", EDITIONS)
def test_each_event_about_an_order_has_the_cause_that_the_engine_was_deciding(truth, edition):
    seen = Counter()
    for seed in range(20):
        waiting = {}
        for decision in crowded_windows(Random(seed), edition, 400):
            in_auction = False
            for event, cause in causes_in(decision, waiting):
                true = truth[id(event)]
                in_auction = isinstance(event, AuctionHeld) or (in_auction and not was_asked_for(event))
                reason = event.reason if isinstance(event, OrderCancelled) else ""
                is_matching = isinstance(event, Trade | StopTriggered) or reason in ("unfilled", "self_match")
                if was_asked_for(event) or (is_matching and not in_auction):
                    assert true is not None
                    assert cause == true, (seed, event)
                else:
                    assert cause is None, (seed, event)
                if isinstance(cause, BookCommand) and cause is not decision.command:
                    seen[reason or type_of(event)] += 1
            waiting = msgspec.msgpack.decode(msgspec.msgpack.encode(waiting), type=Waiting)
    after_waiting = """
        order_accepted order_amended quote_accepted command_rejected trade stop_triggered
        requested amended replaced unfilled self_match
    """
    assert set(seen) == set(after_waiting.split())
