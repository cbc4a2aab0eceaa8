"""17 CFR 150.2: an owner is over a position limit, at any moment of the date."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cache
from itertools import chain

from domain.clearing.events import DeliveryAssigned, OptionDelivered, PositionsClosedOut, PositionTransferred
from domain.clearing.running import fills_of
from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.events import Trade
from domain.messages import Event
from domain.prices import ONE, round_up, text_of
from domain.reporting.exemptions import HedgeExemptionSet
from domain.reporting.owners import AccountOwnerSet, owner_of
from domain.reporting.position_limits import OwnerPositions, Scope, Standing
from domain.rulebook.product import ProductDefined, TermsAmended
from services.engine.recovery import replay
from services.queries.alerts.alert import Account, Alert, owner_in_words

Holding = tuple[str, str]  # an owner, and a product
Move = tuple[str, str, str]  # a member, an account, and an instrument in which its position has changed

_SCOPES = {"spot month": "the spot month", "single month": "one month", "all months": "all months"}
# Each is an act of its own, though it may share its time with the one before.
_ACTS = (AccountOwnerSet, HedgeExemptionSet, PositionTransferred, TradeDecided)


@dataclass
class Breach:
    """Of one limit, however often."""

    instrument: str
    worst: Standing
    accounts: set[Account]
    book_seq: int
    was_carried: bool  # from the date before
    episodes: int = 0
    seqs: set[int] = field(default_factory=set)
    size: int = 0  # of the position now, if it is over

    def follow(self, standing: Standing | None, seq: int, moved: set[Account]) -> None:
        """The evidence is each event that took it over, or further over."""
        size = abs(standing.net) if standing else 0
        if standing and size > self.size:
            self.episodes += not self.size
            self.seqs.add(seq)
            self.accounts |= moved
            self.worst = max(self.worst, standing, key=lambda each: abs(each.net))
        self.size = size


class PositionLimits:
    """One date's. A position is checked between matches, and only once it could have reached a limit."""

    def __init__(self, market: Market) -> None:
        self._market, self._began = market, market.seq
        self._positions: OwnerPositions | None = None  # then all are added up at the next check
        self._terms_seq = market.seq  # the event that called for that
        self._breaches: dict[Holding, dict[tuple[Scope, str | None], Breach]] = defaultdict(dict)
        self._room: dict[Holding, int] = {}  # how much more may trade before it needs a check
        self._moves: dict[Holding, set[Move]] = defaultdict(set)  # since it last had one
        self._due: dict[Holding, int] = {}  # with the event that last moved it
        self._at = market.now
        self._last_trade: Trade | None = None

    def before_trade(self, event: Trade) -> None:
        if (self._due or not self._positions) and not _continues(self._last_trade, event):
            self._check()
        self._at, self._last_trade = event.at, event
        for leg in event.legs or (event,):
            if self._positions and self._positions.equivalents(leg.instrument):
                self._move((event.buy_member, event.buy_account, leg.instrument), event.seq, leg.quantity)
                self._move((event.sell_member, event.sell_account, leg.instrument), event.seq, leg.quantity)

    def apply(self, event: Event) -> None:
        """To the market: any event but an order's or a trade."""
        market = self._market
        if market.seq and (event.at != self._at or isinstance(event, _ACTS)):
            self._check()
        self._at = event.at
        former = (
            owner_of(market.venue, event.member, event.account) if isinstance(event, AccountOwnerSet) else ""
        )
        replay(market, event, event.seq)
        if not self._positions:
            return
        if isinstance(event, ProductDefined | TermsAmended):
            self._positions, self._terms_seq = None, event.seq
        elif isinstance(event, HedgeExemptionSet):
            self._due[event.owner, event.product] = event.seq
        elif isinstance(event, AccountOwnerSet):
            self._positions.change_owner(event.member, event.account)
            for owner in (former, owner_of(market.venue, event.member, event.account)):
                self._due |= {
                    (owner, name): event.seq for name in market.products if _least_limit(market, name)
                }
        else:
            for move in _moves_in(market, event):
                self._move(move, event.seq)

    def finish(self) -> Iterator[Alert]:
        self._check()
        by_instrument: dict[tuple[str, str], list[Breach]] = defaultdict(list)
        for (owner, _), breaches in self._breaches.items():
            for breach in breaches.values():
                by_instrument[owner, breach.instrument].append(breach)
        for (owner, instrument), some in by_instrument.items():
            why = f"{owner_in_words(owner)} was {'; and '.join(map(_in_words, some))}."
            accounts, seqs = (
                {a for each in some for a in each.accounts},
                {s for each in some for s in each.seqs},
            )
            episodes, moment = max(each.episodes for each in some), min(each.book_seq for each in some)
            yield Alert("position_limit", instrument, owner, accounts, episodes, seqs, moment, why)

    def _move(self, move: Move, seq: int, quantity: int | None = None) -> None:
        member, account, instrument = move
        for product, _, size in self._positions.equivalents(instrument) if self._positions else ():
            holding = owner_of(self._market.venue, member, account), product
            self._moves[holding].add(move)
            room = self._room[holding] = self._room.get(holding, 0) - abs((quantity or 0) * size)
            if room <= 0 or quantity is None:
                self._due[holding] = seq

    def _check(self) -> None:
        if not (positions := self._positions):
            positions = self._positions = OwnerPositions(self._market)
            self._due = dict.fromkeys([*positions.held(), *self._breaches], self._terms_seq) | self._due
        due, self._due = self._due, {}
        moves = {holding: self._moves.pop(holding, set()) for holding in due}
        for move in chain.from_iterable(moves.values()):
            positions.recount(*move)
        accounts = cache(positions.accounts)
        for holding, seq in due.items():
            standings = positions.standings(*holding)
            rooms = (each.limit * ONE - abs(each.net) for each in standings)
            self._room[holding] = min([_least_limit(self._market, holding[1]) * ONE, *rooms])
            over = {(each.scope, each.future): each for each in standings if each.is_over}
            if not (over or holding in self._breaches):
                continue
            breaches = self._breaches[holding]
            for limit in sorted(over.keys() - breaches.keys(), key=lambda limit: limit[0], reverse=True):
                future = _future_of(over[limit], standings)
                breaches[limit] = Breach(
                    future, over[limit], set(accounts()[holding]), seq, seq == self._began
                )
            for limit, breach in breaches.items():
                breach.follow(over.get(limit), seq, {move[:2] for move in moves[holding]})


def _continues(last: Trade | None, trade: Trade) -> bool:
    """Whether they are of one incoming order, or one auction, or are legs of a spread order's matches."""
    if last is None or last.at != trade.at:
        return False
    return last.first_trade_id == trade.first_trade_id or bool(
        trade.implied_by and last.implied_by == trade.implied_by
    )


def _least_limit(market: Market, product: str) -> int:
    spec = market.products[product].spec
    return min(filter(None, (spec.spot_month_limit, spec.all_months_limit)), default=0)


def _moves_in(market: Market, event: Event) -> Iterator[Move]:
    match event:
        case TradeDecided() if not event.stands:
            trade = market.books[event.instrument].day.find(event.trade_id)
            for fill in fills_of(event.instrument, trade) if trade else ():
                yield from (
                    (each.member, each.account, fill.instrument) for each in (fill.buyer, fill.seller)
                )
        case PositionTransferred():
            yield from ((each.member, each.account, event.instrument) for each in (event.giver, event.taker))
        case DeliveryAssigned():
            yield from ((each.member, each.account, event.instrument) for each in (event.short, event.long))
        case OptionDelivered():
            names = event.instrument, *(leg.instrument for leg in event.legs)
            yield from ((event.member, event.account, name) for name in names)
        case PositionsClosedOut():
            yield from ((each.member, each.account, event.instrument) for each in event.positions)


def _future_of(standing: Standing, standings: list[Standing]) -> str:
    """For all months, the one in which it holds most on that side."""
    months = sorted((each.net * standing.net, each.future) for each in standings if each.future)
    return standing.future or months[-1][1]


def _in_words(breach: Breach) -> str:
    worst = breach.worst
    side, size = "long" if worst.net > 0 else "short", text_of(round_up(abs(worst.net), ONE // 100))
    return (
        f"{side} up to {Decimal(size):,} in {worst.future or worst.product}, "
        f"against {'its exempt' if worst.is_exempt else 'the'} limit of {worst.limit:,} for "
        f"{_SCOPES[worst.scope]} ({worst.rule}){', as the date began' * breach.was_carried}"
    )
