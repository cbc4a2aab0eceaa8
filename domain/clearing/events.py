from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING, ClassVar

from msgspec import Struct

from domain.clearing.lots import pass_lots
from domain.clearing.positions import CLEARED, EXERCISED, Clearing, Holder, Lot, Notice
from domain.clearing.running import count_transfer, traded_in
from domain.matching.order import Capacity
from domain.matching.tape import Leg
from domain.messages import Event
from domain.money.amounts import money_of
from domain.money.ledger import cash_key
from domain.prices import PriceText, price_of

if TYPE_CHECKING:
    from domain.market import Market


class ClearingEvent(Event, kw_only=True):
    moves_positions: ClassVar[bool] = False  # or changes what they cost

    instrument: str

    @property
    def originator_id(self) -> str:
        return Clearing.id

    def mutate(self, clearing: Clearing | None) -> Clearing:
        clearing = clearing or Clearing()
        super().mutate(clearing)
        return clearing

    def fold(self, market: Market) -> None:
        self.mutate(market.clearing)
        if self.moves_positions:
            market.note_moved_positions()


class Line(Struct, frozen=True, kw_only=True):
    member: str
    account: str
    capacity: Capacity

    @property
    def holder(self) -> Holder:
        return Holder(self.member, self.account, self.capacity)


class Cleared(Line, frozen=True, kw_only=True):
    bought: int
    sold: int
    cost: PriceText  # quantity times price: what was bought, less what was sold


class Dated(Line, frozen=True, kw_only=True):
    quantity: int


class Marked(Line, frozen=True, kw_only=True):
    quantity: int
    bought: int
    sold: int
    variation: str  # exact, in the product's currency


class TradesCleared(ClearingEvent, tag="trades_cleared", kw_only=True):
    """The day's standing trades, spread legs included, become positions."""

    trade_date: date
    last_price: PriceText
    accounts: tuple[Cleared, ...]
    shorts: tuple[Dated, ...] = ()  # of an option, oldest first
    longs: tuple[Dated, ...] = ()  # of a future with physical delivery, likewise

    def apply(self, clearing: Clearing) -> None:
        holdings = clearing.holdings_in(self.instrument)
        holdings.price = price_of(self.last_price)
        holdings.lots = {}
        for age, lot in enumerate(self.shorts or self.longs, CLEARED):
            holdings.add_lot(Lot(lot.holder, lot.quantity, age))
        for line in self.accounts:
            position = holdings.move(line.holder, line.bought - line.sold, price_of(line.cost))
            position.bought += line.bought
            position.sold += line.sold

    def fold(self, market: Market) -> None:
        self.mutate(market.clearing)
        del market.registers.traded[self.instrument]


class PositionsMarked(ClearingEvent, tag="positions_marked", kw_only=True):
    moves_positions: ClassVar[bool] = True

    trade_date: date
    price: PriceText
    open_interest: int
    positions: tuple[Marked, ...]

    def apply(self, clearing: Clearing) -> None:
        holdings = clearing.holdings_in(self.instrument)
        holdings.price = price = price_of(self.price)
        later = [notice for notice in holdings.notices.values() if notice.trade_date > self.trade_date]
        holdings.notices, holdings.noticed, holdings.tendered = {}, {}, {}
        for notice in later:
            holdings.add_notice(notice)
        holdings.net = {member: quantity for member, quantity in holdings.net.items() if quantity}
        holdings.positions = {
            key: position for key, position in holdings.positions.items() if position.quantity
        }
        # A decline is for options that were held. It must not outlive them, and catch others bought later.
        holdings.declined = {
            key: min(holdings.declined[key], position.quantity)
            for key, position in holdings.positions.items()
            if key in holdings.declined and position.quantity > 0
        }
        for position in holdings.positions.values():
            position.cost, position.bought, position.sold = position.quantity * price, 0, 0
        if not holdings.positions:
            del clearing.holdings[self.instrument]

    def fold(self, market: Market) -> None:
        super().fold(market)
        unsettled = market.registers.variation
        for line in self.positions if market.ledger else ():
            key = cash_key(line.member, line.capacity)
            unsettled[key] = unsettled.get(key, 0) + money_of(line.variation)


class PositionsClosedOut(PositionsMarked, tag="positions_closed_out", kw_only=True):
    """At expiry: futures at the final price, and options that were not exercised at nothing."""

    def apply(self, clearing: Clearing) -> None:
        clearing.holdings.pop(self.instrument, None)


class FinalPriceAwaited(ClearingEvent, tag="final_price_awaited", kw_only=True):
    """The contract expires, but its positions stay open until staff state its final price."""

    trade_date: date  # its last

    def apply(self, clearing: Clearing) -> None:
        clearing.awaiting[self.instrument] = self.trade_date


class FinalPriceSet(ClearingEvent, tag="final_price_set", kw_only=True):
    price: PriceText
    source: str
    rule: str
    rulebook_version: int

    def apply(self, clearing: Clearing) -> None:
        clearing.awaiting.pop(self.instrument, None)
        clearing.final_prices[self.instrument] = price_of(self.price)


class HolderEvent(ClearingEvent, kw_only=True):
    routine: ClassVar[bool] = True

    member: str
    account: str
    capacity: Capacity
    quantity: int

    @property
    def holder(self) -> Holder:
        return Holder(self.member, self.account, self.capacity)


class ExerciseNoticed(HolderEvent, tag="exercise_noticed", kw_only=True):
    trade_date: date  # at whose end it is carried out

    def apply(self, clearing: Clearing) -> None:
        clearing.holdings_in(self.instrument).add_notice(Notice(self.holder, self.quantity, self.trade_date))


class ExerciseDeclined(HolderEvent, tag="exercise_declined", kw_only=True):
    def apply(self, clearing: Clearing) -> None:
        declined = clearing.holdings_in(self.instrument).declined
        declined[self.holder.key] = declined.get(self.holder.key, 0) + self.quantity


class OptionDelivered(HolderEvent, kw_only=True):
    moves_positions: ClassVar[bool] = True

    trade_date: date
    legs: tuple[Leg, ...]
    payout: PriceText | None = None  # for each option that settles in cash, as a price
    rule: str
    rulebook_version: int

    def deliver(self, clearing: Clearing, options: int) -> None:
        holdings = clearing.holdings_in(self.instrument)
        holdings.move(self.holder, options, options * price_of(self.payout) if self.payout else 0)
        for leg in self.legs:
            futures = clearing.holdings_in(leg.instrument)
            futures.move(self.holder, leg.quantity, leg.quantity * price_of(leg.price))
            futures.price = price_of(leg.price) if futures.price is None else futures.price
            if leg.quantity > 0:  # without physical delivery, the next `trades_cleared` forgets it
                futures.add_lot(Lot(self.holder, leg.quantity, EXERCISED + self.seq))


class OptionExercised(OptionDelivered, tag="option_exercised", kw_only=True):
    automatic: bool

    def apply(self, clearing: Clearing) -> None:
        self.deliver(clearing, -self.quantity)


class OptionAssigned(OptionDelivered, tag="option_assigned", kw_only=True):
    def apply(self, clearing: Clearing) -> None:
        clearing.holdings[self.instrument].close_shorts(self.holder, self.quantity)
        self.deliver(clearing, self.quantity)


class PositionTransferred(ClearingEvent, tag="position_transferred", kw_only=True):
    routine: ClassVar[bool] = True

    trade_date: date
    quantity: int  # below zero for a short
    price: PriceText
    from_member: str
    from_account: str
    from_capacity: Capacity
    to_member: str
    to_account: str
    to_capacity: Capacity
    declined: int = 0  # options whose expiry waits, and whose exercise was declined
    reason: str

    @property
    def giver(self) -> Holder:
        return Holder(self.from_member, self.from_account, self.from_capacity)

    @property
    def taker(self) -> Holder:
        return Holder(self.to_member, self.to_account, self.to_capacity)

    def apply(self, clearing: Clearing) -> None:
        holdings, price = clearing.holdings_in(self.instrument), price_of(self.price)
        holdings.price = price if holdings.price is None else holdings.price
        for holder, sign in ((self.giver, -1), (self.taker, 1)):
            holdings.move(holder, sign * self.quantity, sign * self.quantity * price)
            if self.declined:
                holdings.declined[holder.key] = holdings.declined.get(holder.key, 0) + sign * self.declined

    def fold(self, market: Market) -> None:
        before, today = market.clearing.holdings_in(self.instrument), traded_in(market, self.instrument)
        now, most = market.registers.last_trade_id, market.edition.most_lots
        pass_lots(before, today, self.giver, self.taker, self.quantity, now=now, most=most)
        count_transfer(market, self)


class DeliveryTendered(HolderEvent, tag="delivery_tendered", kw_only=True):
    trade_date: date  # at whose end it is assigned

    def apply(self, clearing: Clearing) -> None:
        tendered = clearing.holdings_in(self.instrument).tendered
        tendered[self.holder.key] = tendered.get(self.holder.key, 0) + self.quantity


class DeliveryAssigned(ClearingEvent, tag="delivery_assigned", kw_only=True):
    """Both positions close at the price. The marks that follow pay their variation up to it."""

    moves_positions: ClassVar[bool] = True

    trade_date: date
    short_member: str
    short_account: str
    short_capacity: Capacity
    long_member: str
    long_account: str
    long_capacity: Capacity
    quantity: int
    price: PriceText
    invoice: str  # exact, in the product's currency: what the long owes the short
    rule: str
    rulebook_version: int

    @property
    def short(self) -> Holder:
        return Holder(self.short_member, self.short_account, self.short_capacity)

    @property
    def long(self) -> Holder:
        return Holder(self.long_member, self.long_account, self.long_capacity)

    def apply(self, clearing: Clearing) -> None:
        holdings, cost = clearing.holdings[self.instrument], self.quantity * price_of(self.price)
        holdings.move(self.short, self.quantity, cost)
        holdings.move(self.long, -self.quantity, -cost)
