"""Prometheus metrics. They are counts only, and name no member."""

from collections import Counter as Tally
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest

from domain.messages import Event, type_of
from domain.venue.events import CommandRejected
from services.engine.decisions import Decision
from services.engine.service import Service, State
from services.fix import counters as fix_counters

_SECONDS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5)
_SIZES = (1, 2, 5, 10, 50, 200, 1000, 5000)


class Metrics:
    def __init__(self, service: Service, subscribers: Callable[[], int]) -> None:
        self._registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        for counter in fix_counters.ALL:
            registry.register(counter)
        self._commands = Counter("limitup_commands", "Commands stored", ["type"], registry=registry)
        self._events = Counter("limitup_events", "Events stored", ["type"], registry=registry)
        self._refusals = Counter(
            "limitup_refusals", "Commands refused by a rule", ["reason"], registry=registry
        )
        self._batches = Histogram(
            "limitup_commit_commands", "Commands in a commit", buckets=_SIZES, registry=registry
        )
        self.http_errors = Counter(
            "limitup_http_errors", "Requests turned away", ["status"], registry=registry
        )
        self.dropped = Counter("limitup_feed_ends", "Feeds that the server ended", ["why"], registry=registry)
        self.reply_seconds = Histogram(
            "limitup_reply_seconds",
            "From a request's commands to their durable reply",
            buckets=_SECONDS,
            registry=registry,
        )
        state = Gauge("limitup_state", "1 for what this server is now", ["state"], registry=registry)
        for name in get_args(State):
            state.labels(name).set_function(partial(_is_in, service, name))
        for name, text, read in (
            ("seq", "The last durable event that this server knows", lambda: service.seq),
            ("queue_depth", "Commands decided and not yet durable", lambda: service.queue_depth),
            ("turns", "How often this server has become the writer", lambda: service.turns),
            ("clock_stopped", "1 while a faulty timer holds the clock", lambda: bool(service.stoppage)),
            ("feed_subscribers", "Open WebSocket feeds", subscribers),
        ):
            Gauge(f"limitup_{name}", text, registry=registry).set_function(read)

    def watch_signing(self, problem: Callable[[], str]) -> None:
        text = "1 while this server's last try to sign a checkpoint has failed"
        Gauge("limitup_not_signing", text, registry=self._registry).set_function(lambda: bool(problem()))

    def count(self, decisions: list[Decision]) -> None:
        self._batches.observe(len(decisions))
        messages = list(chain.from_iterable(decision.messages for decision in decisions))
        kinds = Tally(map(type, messages))
        for kind, count in Tally(type(decision.command) for decision in decisions).items():
            self._commands.labels(type_of(kind)).inc(count)
        for kind, count in kinds.items():
            if issubclass(kind, Event):
                self._events.labels(type_of(kind)).inc(count)
        for message in messages if CommandRejected in kinds else ():
            if isinstance(message, CommandRejected):
                self._refusals.labels(message.reason).inc()

    def text(self) -> bytes:
        return generate_latest(self._registry)


def _is_in(service: Service, state: str) -> bool:
    return service.state == state
