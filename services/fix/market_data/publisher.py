"""Sends subscribers what each commit changes. With no subscriber, it does not look at the market at all."""

from collections import defaultdict
from dataclasses import dataclass

from domain.market import Market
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
from services.fix.messages import Outgoing, outgoing
from services.fix.outbox import Outbox
from services.fix.session import Session
from services.queries.history.order_state import Decided, Filled
from services.queries.market_data.candles import is_on_book, todays_tape

MOST_UNREAD = 1 << 20  # bytes. Well short of what would drop the connection, which may be trading too
IN_A_MESSAGE = 100  # entries of an incremental refresh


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
        self._touched: defaultdict[str, list[Update]] = defaultdict(
            list
        )  # since the last commit, with trades

    def snapshot(self, market: Market, request_id: str, wanted: Wanted, instrument: str) -> Outgoing:
        book = market.books.get(instrument)
        found = [*standing_in(book, wanted.depth).values(), *last_trade_in(book)]
        entries = [entry for entry in found if entry.type in wanted.entry_types]
        return outgoing(
            MsgType.MarketDataSnapshotFullRefresh,
            *((Tag.MDReqID, request_id), (Tag.Symbol, instrument), (Tag.NoMDEntries, len(entries))),
            *(field for entry in entries for field in ((Tag.MDEntryType, entry.type), *entry.fields())),
        )

    def add(self, market: Market, subscription: Subscription, instrument: str) -> None:
        """From the market as it is now."""
        self._publish()
        if subscription.has_ended:
            return
        if not self._views:
            self._market, self._stop = market, self._source.observe(self._note)
            self._outbox.before_commit = self._publish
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

    def _publish(self) -> None:
        """Runs as a commit closes, so the updates match what it stores, and are not sent before it."""
        touched, self._touched = self._touched, defaultdict(list)
        slow: dict[Subscription, None] = {}
        for instrument, trades in touched.items():
            for depth, view in self._views.get(instrument, {}).items():
                before, view.standing = view.standing, standing_in(self._market.books.get(instrument), depth)
                updates = [*trades, *updates_between(instrument, before, view.standing)]
                for subscription in view.subscribers if updates else ():
                    if (link := subscription.session.link) and link.unread > MOST_UNREAD:
                        slow[subscription] = None
                    else:
                        self._send(subscription, instrument, updates)
        for subscription in slow:
            self.end(subscription)
            why = Rejected(Reason.INSUFFICIENT_BANDWIDTH, "Ended, as its updates are not read fast enough")
            self._outbox.send(subscription.session, why.answer(subscription.request_id))

    def _send(self, subscription: Subscription, instrument: str, updates: list[Update]) -> None:
        session, request_id, wanted = subscription.session, subscription.request_id, subscription.wanted
        entries = [entry for kind, entry in updates if kind in wanted.entry_types]
        if entries and wanted.in_full:
            self._outbox.send(session, self.snapshot(self._market, request_id, wanted, instrument))
            return
        for start in range(0, len(entries), IN_A_MESSAGE):
            some = entries[start : start + IN_A_MESSAGE]
            head = encode([(Tag.MDReqID, request_id), (Tag.NoMDEntries, len(some))])
            self._outbox.send(session, Outgoing(MsgType.MarketDataIncrementalRefresh, head + b"".join(some)))


def _changes_the_books_trades(market: Market, event: Filled | Decided) -> bool:
    """FIX 4.4 cannot mark an off-book trade, which would then pass for the last price."""
    if isinstance(event, Filled):
        return is_on_book(event)
    trade = todays_tape(market, event.instrument).print_of(event)
    return event.outcome != "uphold" and trade is not None and not trade.off_book
