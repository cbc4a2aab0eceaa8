"""One pass over the events of some trade dates, and each date's alerts."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from functools import cache
from heapq import merge
from operator import attrgetter
from typing import Any, NamedTuple

from domain.clearing.events import TradesCleared
from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.market import Market
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.folding import fold_trade_without_orders
from domain.matching.top_order import TopOrderCleared, TopOrderSet
from domain.messages import Event
from domain.reporting.owners import owner_of
from domain.rulebook.instruments import product_in
from domain.venue.events import CommandRejected, TradeDateBegan
from infrastructure.errors import misfit
from services.engine.recovery import replay
from services.queries.alerts.activity import Activity
from services.queries.alerts.alert import Account, Alert
from services.queries.alerts.front_running import FrontRunning
from services.queries.alerts.marking import marking_the_close
from services.queries.alerts.money_passes import money_passes
from services.queries.alerts.position_limits import PositionLimits
from services.queries.alerts.spoofing import spoofing
from services.queries.alerts.thresholds import Thresholds
from services.queries.alerts.wash_trades import wash_trades


class DayOfAlerts(NamedTuple):
    trade_date: date
    alerts: list[Alert]
    owners: dict[str, set[Account]]  # those that had been named, as the date ended


class Surveillance:
    """The market is kept up in all but its resting orders, which `Activity` follows more cheaply."""

    def __init__(self, market: Market, thresholds: Thresholds) -> None:
        """The market is as a date began, or is empty."""
        self._market, self._thresholds = market, thresholds
        self._front_running = FrontRunning(thresholds)
        self._activity = activity = Activity(market, thresholds, self._front_running.see)
        self._limits = PositionLimits(market)
        self._marking: list[Alert] | None = None  # until the day's end clears the trades
        self._ended: list[DayOfAlerts] = []
        self._handlers: dict[type[Event], Callable[[Any], None]] = {
            OrderAccepted: activity.accepted,
            OrderAmended: activity.amended,
            OrderCancelled: activity.cancelled,
            QuoteAccepted: activity.quoted,
            StopTriggered: activity.triggered,
            SpreadFilled: activity.spread_filled,
            Trade: self._traded,
            TradeDateBegan: self._next_date,
            **dict.fromkeys((TopOrderSet, TopOrderCleared, CommandRejected), _ignore),
        }

    def take(self, events: Iterable[Event]) -> list[DayOfAlerts]:
        """Gives the dates that these events end."""
        handler_for, other = self._handlers.get, self._other
        for event in events:
            try:
                handler_for(type(event), other)(event)
            except LookupError as error:  # it names an order or a book that is not there
                raise misfit(event.seq, error) from error
        ended, self._ended = self._ended, []
        return ended

    def so_far(self) -> DayOfAlerts:
        """Of the date that is running. No more of its events may follow."""
        market, thresholds, owner = self._market, self._thresholds, self._owners()
        alerts = [*self._marked(), *self._limits.finish(), *self._front_running.finish(owner)]
        activity = self._activity
        standing, implied = activity.standing_deals(), activity.standing_implied_fills()
        for name in standing | implied:
            spec, deals = market.products[product_in(name)].spec, standing.get(name, [])
            fills = list(merge(deals, implied.get(name, []), key=attrgetter("seq")))
            alerts += wash_trades(name, deals, owner, thresholds)
            alerts += spoofing(name, activity.displays[name], fills, spec.tick, owner, thresholds)
            alerts += money_passes(name, deals, spec, owner, thresholds)
        named: dict[str, set[Account]] = {}
        for member, accounts in market.venue.owners.items():
            for account, name in accounts.items():
                named.setdefault(name, set()).add((member, account))
        return DayOfAlerts(market.venue.trade_date, alerts, named)

    def _traded(self, event: Trade) -> None:
        self._limits.before_trade(event)
        self._activity.traded(event)
        fold_trade_without_orders(self._market, event)

    def _other(self, event: Event) -> None:
        if isinstance(event, TradesCleared):
            self._marked()
        elif isinstance(event, TradeDecided | SpreadFillCorrected):
            self._activity.decided(event)
        if not isinstance(event, SpreadFillCorrected):  # its trades' own corrections came before it
            self._limits.apply(event)

    def _next_date(self, event: TradeDateBegan) -> None:
        self._ended.append(self.so_far())
        replay(self._market, event, event.seq)
        self._activity.begin_date()
        self._limits, self._marking = PositionLimits(self._market), None

    def _marked(self) -> list[Alert]:
        if self._marking is None:
            self._marking = list(self._search_the_close())
        return self._marking

    def _search_the_close(self) -> Iterator[Alert]:
        owner = self._owners()
        for name, deals in self._activity.standing_deals().items():
            if book := self._market.books.get(name):
                yield from marking_the_close(self._market, book, deals, owner, self._thresholds)

    def _owners(self) -> Callable[[Account], str]:
        """As they are by the date's end, so that staff can name an owner and look at today again."""
        venue = self._market.venue
        return cache(lambda account: owner_of(venue, *account))


def _ignore(_: Event) -> None:
    pass
