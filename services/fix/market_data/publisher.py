"""Sends subscribers what each commit changes. With no subscriber, it does not look at the market at all."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import BookEvent
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import encode
from services.engine.decisions import Decision
from services.engine.source import Source
from services.fix.market_data.entries import (
    Standing,
    Update,
    last_trade_in,
    standing_in,
    update_for,
    updates_between,
)
from services.fix.market_data.requests import Reason, Rejected, Wanted
from services.fix.messages import Outgoing
from services.fix.outbox import Outbox
from services.fix.session import Session
from services.queries.history.order_state import Decided, Filled
from services.queries.market_data.candles import is_on_book, todays_tape

MOST_UNREAD = 1 << 20  # bytes. Well short of what would drop the connection, which may be trading too
IN_A_MESSAGE = 100  # entries of an incremental refresh
IN_A_COMMIT = 5000  # entries, after which it begins no other book


@dataclass(eq=False)
class Subscription:
    session: Session
    request_id: str
    wanted: Wanted
    has_ended: bool = False


@dataclass
class _View:
    """One instrument to one depth, as its subscribers last saw it."""

    standing: Standing
    subscribers: dict[Subscription, None]


class Publisher:
    _market: Market

    def __init__(self, source: Source, outbox: Outbox) -> None:
        self._source, self._outbox = source, outbox
        self._views: dict[str, dict[int, _View]] = {}  # by instrument and depth
        self._touched: defaultdict[str, list[Update]] = defaultdict(list)  # not yet published, with trades

    def snapshot(self, market: Market, request_id: str, wanted: Wanted, instrument: str) -> Outgoing:
        book = market.books.get(instrument)
        entries = _in_full(book, standing_in(book, wanted.depth), wanted.entry_types)
        return _full_refresh(request_id, instrument, entries)

    def add(self, market: Market, subscription: Subscription, instrument: str) -> None:
        """From the market as it is now."""
        if instrument in self._touched:
            self._publish(instrument)
        if subscription.has_ended:
            return
        if not self._views:
            self._market, self._stop = market, self._source.observe(self._note)
            self._outbox.before_commit = self._publish_some
        views, depth = self._views.setdefault(instrument, {}), subscription.wanted.depth
        if depth not in views:
            views[depth] = _View(standing_in(market.books.get(instrument), depth), {})
        views[depth].subscribers[subscription] = None

    def end(self, subscription: Subscription) -> None:
        subscription.has_ended, depth = True, subscription.wanted.depth
        for instrument in subscription.wanted.instruments:
            views = self._views.get(instrument, {})
            if depth in views and subscription in (subscribers := views[depth].subscribers):
                del subscribers[subscription]
                if not subscribers:
                    del views[depth]
                if not views:
                    del self._views[instrument]
                if not self._views:
                    self._stop()
                    self._outbox.before_commit = None
                    self._touched.clear()

    def _note(self, market: Market, decisions: list[Decision]) -> None:
        for event in (message for decision in decisions for message in decision.messages):
            if isinstance(event, BookEvent) and event.instrument in self._views:
                trades = self._touched[event.instrument]
                if isinstance(event, Filled | Decided) and _changes_the_books_trades(market, event):
                    trades.append(update_for(event))
        if self._touched:
            self._outbox.commit_soon()

    def _publish_some(self) -> None:
        """Runs as a commit closes, so the updates match what it stores, and are not sent before it.

        Every order waits for that commit. So books beyond its share are left for the next, oldest first.
        """
        work = 0
        while self._touched and work < IN_A_COMMIT:
            work += self._publish(next(iter(self._touched)))
        if self._touched:
            asyncio.get_running_loop().call_soon(self._outbox.commit_soon)

    def _publish(self, instrument: str) -> int:
        """Returns about how many entries it handled."""
        trades, work = self._touched.pop(instrument), 0
        slow: list[Subscription] = []
        for depth, view in self._views.get(instrument, {}).items():
            book = self._market.books.get(instrument)
            before, view.standing = view.standing, standing_in(book, depth)
            updates = [*trades, *updates_between(instrument, before, view.standing)]
            in_full = cache(partial(_in_full, book, view.standing))
            work += len(view.standing) + len(updates)
            for subscription in view.subscribers if updates else ():
                if (link := subscription.session.link) and link.unread > MOST_UNREAD:
                    slow.append(subscription)
                else:
                    work += len(view.standing if subscription.wanted.in_full else updates)
                    self._send(subscription, instrument, updates, in_full)
        for subscription in slow:
            self.end(subscription)
            why = Rejected(Reason.INSUFFICIENT_BANDWIDTH, "Ended, as its updates are not read fast enough")
            self._outbox.send(subscription.session, why.answer(subscription.request_id))
        return work

    def _send(
        self,
        subscription: Subscription,
        instrument: str,
        updates: list[Update],
        in_full: Callable[[frozenset[str]], bytes],
    ) -> None:
        session, request_id, wanted = subscription.session, subscription.request_id, subscription.wanted
        entries = [entry for kind, entry in updates if kind in wanted.entry_types]
        if entries and wanted.in_full:
            self._outbox.send(session, _full_refresh(request_id, instrument, in_full(wanted.entry_types)))
            return
        for start in range(0, len(entries), IN_A_MESSAGE):
            some = entries[start : start + IN_A_MESSAGE]
            head = encode([(Tag.MDReqID, request_id), (Tag.NoMDEntries, len(some))])
            self._outbox.send(session, Outgoing(MsgType.MarketDataIncrementalRefresh, head + b"".join(some)))


def _in_full(book: OrderBook | None, standing: Standing, entry_types: frozenset[str]) -> bytes:
    """A snapshot's entries, which subscribers can share."""
    entries = [entry for entry in (*standing.values(), *last_trade_in(book)) if entry.type in entry_types]
    fields = (field for entry in entries for field in ((Tag.MDEntryType, entry.type), *entry.fields()))
    return encode([(Tag.NoMDEntries, len(entries)), *fields])


def _full_refresh(request_id: str, instrument: str, entries: bytes) -> Outgoing:
    head = encode([(Tag.MDReqID, request_id), (Tag.Symbol, instrument)])
    return Outgoing(MsgType.MarketDataSnapshotFullRefresh, head + entries)


def _changes_the_books_trades(market: Market, event: Filled | Decided) -> bool:
    """FIX 4.4 cannot mark an off-book trade, which would then pass for the last price."""
    if isinstance(event, Filled):
        return is_on_book(event)
    trade = todays_tape(market, event.instrument).print_of(event)
    return event.outcome != "uphold" and trade is not None and not trade.off_book
