"""What today's standing trades add to positions, kept up by each trade, correction and transfer."""

from __future__ import annotations

from itertools import islice
from typing import TYPE_CHECKING

from msgspec import Struct

from domain.clearing.positions import Position, holder_of, key_of
from domain.matching.book import OrderBook
from domain.matching.tape import Leg, Party, Print
from domain.money.fees import count_fees
from domain.prices import Price, price_of
from domain.rulebook.instruments import product_in, read_option

if TYPE_CHECKING:
    from domain.clearing.events import PositionTransferred
    from domain.market import Market


class Fill(Struct, frozen=True, gc=False):
    instrument: str
    trade_id: int
    buyer: Party
    seller: Party
    quantity: int
    price: Price


class Traded(Struct):
    """In one instrument, as an outright or as the leg of a spread."""

    dated: int = 0  # the side whose lots have ages: -1 for an option, 1 with physical delivery
    volume: int = 0
    positions: dict[str, Position] = {}  # by holder, in the order in which they first traded
    net: dict[str, int] = {}  # by member, over all its accounts
    opened: dict[str, dict[int, int]] = {}  # on the dated side: by holder, then by age, oldest first
    restated: dict[str, bool] = {}  # holders whose earlier lots a transfer has brought into `opened` too
    has_transfers: bool = False

    def add(self, fill: Fill) -> None:
        self._move(fill, fill.quantity)
        if self.dated and (key := self._opener(fill)):
            self.opened.setdefault(key, {})[fill.trade_id] = fill.quantity

    def bust(self, fill: Fill) -> None:
        self._move(fill, -fill.quantity)
        lots = self.opened.get(self._opener(fill), {})
        if lots.get(fill.trade_id, 0) > fill.quantity:  # a transfer added to it
            lots[fill.trade_id] -= fill.quantity
        else:
            lots.pop(fill.trade_id, None)
        for key in {key_of(fill.buyer), key_of(fill.seller)}:
            if not (self.positions[key].bought or self.positions[key].sold):
                del self.positions[key]

    def reprice(self, fill: Fill, price: Price) -> None:
        change = fill.quantity * (price - fill.price)
        self._position(fill.buyer).cost += change
        self._position(fill.seller).cost -= change

    def _opener(self, fill: Fill) -> str:
        """The holder whose lot this fill opens, or "" if the holder traded with itself."""
        buyer, seller = key_of(fill.buyer), key_of(fill.seller)
        return "" if buyer == seller else buyer if self.dated > 0 else seller

    def _move(self, fill: Fill, quantity: int) -> None:
        buyer, seller, cost = self._position(fill.buyer), self._position(fill.seller), quantity * fill.price
        buyer.quantity += quantity
        buyer.bought += quantity
        buyer.cost += cost
        seller.quantity -= quantity
        seller.sold += quantity
        seller.cost -= cost
        self.net[fill.buyer.member] = self.net.get(fill.buyer.member, 0) + quantity
        self.net[fill.seller.member] = self.net.get(fill.seller.member, 0) - quantity
        self.volume += quantity

    def _position(self, party: Party) -> Position:
        if (position := self.positions.get(key := key_of(party))) is None:
            position = self.positions[key] = Position(holder_of(party))
        return position


def fills_of(instrument: str, trade: Print) -> list[Fill]:
    """A trade's fills. A spread trade has one in each leg, and none in the spread."""
    if not trade.legs:
        return [Fill(instrument, trade.trade_id, trade.buyer, trade.seller, trade.quantity, trade.price)]
    return [_in_leg(trade, leg) for leg in trade.legs]


def _in_leg(trade: Print, leg: Leg) -> Fill:
    buyer, seller = (trade.buyer, trade.seller) if leg.quantity > 0 else (trade.seller, trade.buyer)
    return Fill(leg.instrument, trade.trade_id, buyer, seller, abs(leg.quantity), price_of(leg.price))


def traded_in(market: Market, instrument: str) -> Traded:
    if (traded := market.registers.traded.get(instrument)) is None:
        book = market.books.get(instrument)
        dates_shorts = book.contract.may_be_assigned if book else read_option(instrument)
        dated = -1 if dates_shorts else int(is_physical(market, instrument))
        traded = market.registers.traded[instrument] = Traded(dated)
    return traded


def is_physical(market: Market, instrument: str) -> bool:
    return market.products[product_in(instrument)].spec.delivery == "physical"


def count_trade(market: Market, book: OrderBook, trade: Print) -> None:
    registers = market.registers
    fills = fills_of(book.instrument, trade)
    if market.ledger is not None:
        _count_money(market, trade, fills, 1)
    for fill in fills:
        if (traded := registers.traded.get(fill.instrument)) is None:
            traded = traded_in(market, fill.instrument)
        known = len(traded.positions)
        traded.add(fill)
        if opened := len(traded.positions) - known:
            cleared = market.clearing.holdings.get(fill.instrument)
            for key, position in islice(reversed(traded.positions.items()), opened):
                if not cleared or key not in cleared.positions:
                    member = position.holder.member
                    registers.open_positions[member] = registers.open_positions.get(member, 0) + 1


def _count_money(market: Market, trade: Print, fills: list[Fill], sign: int) -> None:
    count_fees(market, trade, sign)
    if (funds := market.funds) is not None:
        for fill in fills:
            funds.count_fill(fill, sign * fill.quantity)


def count_transfer(market: Market, transfer: PositionTransferred) -> None:
    """A transfer is final, so it moves the cleared positions, even for what was traded today."""
    taker, counts = transfer.taker, market.registers.open_positions
    parts = market.clearing.holdings_in(transfer.instrument), traded_in(market, transfer.instrument)
    if not any(taker.key in part.positions for part in parts):
        counts[taker.member] = counts.get(taker.member, 0) + 1
    transfer.mutate(market.clearing)
    if (funds := market.funds) is not None:
        for holder, quantity in ((transfer.giver, -transfer.quantity), (taker, transfer.quantity)):
            funds.move(transfer.instrument, *holder, quantity, quantity * price_of(transfer.price))


def count_correction(market: Market, instrument: str, before: Print, after: Print) -> None:
    _count_money(market, before, fills_of(instrument, before), -1)
    if after.stands:
        _count_money(market, after, fills_of(instrument, after), 1)
    for old, new in zip(fills_of(instrument, before), fills_of(instrument, after), strict=True):
        if after.stands:
            market.registers.traded[old.instrument].reprice(old, new.price)
        else:
            market.registers.traded[old.instrument].bust(old)
