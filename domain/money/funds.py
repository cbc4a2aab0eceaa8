"""Each cash account's positions and open orders, added up so that its funds can be checked at once.

This is an index, and not state. It is built when first needed, and then each order and trade keeps it up.
"""

from __future__ import annotations

from domain.clearing.holdings import instruments_held, positions_in
from domain.clearing.running import Fill
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.order import Capacity, Order
from domain.money.accounts import Account, Cash, Line, Total
from domain.money.margin import event_margin
from domain.money.scenarios import Scenarios
from domain.money.valuation import Valuation
from domain.prices import Price
from domain.rulebook.instruments import product_in


class InstrumentFunds:
    """Its book tells it of each change in an order."""

    def __init__(self, funds: Funds, name: str) -> None:
        self._funds = funds
        self._name = name
        self._lines: dict[tuple[str, str, str], Line] = {}
        self._last_line: Line | None = None
        self._totals: dict[Cash, Total] = {}
        self._valuation: Valuation | None = None
        self._scenarios: Scenarios | None = None  # which that came from
        self.payout: Price = funds.market.products[product_in(name)].spec.payout or 0

    def valuation(self) -> Valuation:
        scenarios, before = self._funds.scenarios(), self._valuation
        if before is not None and scenarios is self._scenarios:
            return before
        self._scenarios = scenarios
        self._valuation = valuation = Valuation(self._funds.market, scenarios, self._name)
        if before is not None and valuation.risks != before.risks:
            for line in self._lines.values():
                line.account.change()
        return valuation

    def line(self, member: str, account: str, capacity: Capacity) -> Line:
        line = self._last_line  # an order's entry, fills and cancel each ask for it
        if line is not None and line.account.is_named(member, account, capacity):
            return line
        line = self._lines.get((member, account, capacity))
        if line is None:
            cash = self._funds.cash(member, capacity)
            if (total := self._totals.get(cash)) is None:
                total = self._totals[cash] = Total(self)
                cash.totals.append(total)
            if (its := cash.accounts.get(account)) is None:
                its = cash.accounts[account] = Account(cash, member, account, capacity)
            line = its.lines[self._name] = self._lines[member, account, capacity] = Line(its, total)
        self._last_line = line
        return line

    def keep_only_orders(self) -> None:
        """Takes out every position, and every line that then has no open order."""
        unused = []
        for key, line in self._lines.items():
            if line.held or line.cost:
                self.add_position(line, -line.held, -line.cost)
            if not (line.buys or line.sells):
                unused.append(key)
        for member, account, capacity in unused:
            self.drop_unused_line(member, account, capacity)
        for total in self._totals.values():
            total.cost = 0
        self._totals = {cash: total for cash, total in self._totals.items() if total.size}

    def drop_unused_line(self, member: str, account: str, capacity: str) -> None:
        """Removes an account's line in this instrument. The line must hold nothing."""
        self._last_line = None
        if (line := self._lines.pop((member, account, capacity), None)) is not None:
            del line.account.lines[self._name]
            if not line.account.lines:
                del line.account.cash.accounts[account]

    def count(self, order: Order, quantity: int) -> None:
        """That much more of the order is open, or with a minus, less."""
        line = self.line(order.member, order.account, order.capacity)
        self.add_order(line, order.side == "buy", order.price, order.stop_price, quantity)

    def add_order(
        self, line: Line, is_buy: bool, price: Price | None, stop_price: Price | None, quantity: int
    ) -> None:
        total = line.total
        total.size += quantity
        if is_buy:
            line.buys += quantity
        else:
            line.sells += quantity
        if self.payout:
            if is_buy:
                line.to_pay += quantity * (self.payout if price is None else price)
            else:
                line.to_get += quantity * (price or 0)
            return self._margin_event(line)
        if price is not None:
            (total.buys if is_buy else total.sells).add(price, quantity)
        elif stop_price is not None:
            (total.buy_stops if is_buy else total.sell_stops).add(stop_price, quantity)
        return line.account.change()

    def add_position(self, line: Line, quantity: int, cost: Price) -> None:
        total = line.total
        total.size += abs(line.held + quantity) - abs(line.held)
        total.held += quantity
        total.cost += cost
        line.held += quantity
        line.account.cash.fees_changed = True  # only a trade or its correction changes them
        if self.payout:
            line.cost += cost
            self._margin_event(line)
        else:
            line.account.change()

    def _margin_event(self, line: Line) -> None:
        margin = event_margin(self.payout, line.held, line.cost, line.to_pay, line.sells, line.to_get)
        line.total.event_margin += margin - line.event_margin
        line.event_margin = margin


class Funds:
    def __init__(self, market: Market) -> None:
        self.market = market
        self._scenarios: Scenarios | None = None
        self._house: dict[str, Cash] = {}  # by member
        self._customers: dict[str, Cash] = {}
        self._instruments: dict[str, InstrumentFunds] = {}
        self.has_old_positions = True
        for book in market.books.values():
            self.watch(book)

    def count_positions(self) -> None:
        """Afresh. Open orders stay counted, since there may be far more of them."""
        market = self.market
        for name, instrument in list(self._instruments.items()):
            instrument.keep_only_orders()
            if name not in market.books:
                del self._instruments[name]
        for cash in (*self._house.values(), *self._customers.values()):
            cash.drop_unused()
        for name in instruments_held(market):
            for part in positions_in(market, name):
                for position in part.values():
                    member, account, capacity = position.holder
                    self.move(name, member, account, capacity, position.quantity, position.cost)
        self.has_old_positions = False

    def scenarios(self) -> Scenarios:
        if self._scenarios is None:
            self._scenarios = Scenarios(self.market, self.market.venue.trade_date)
        return self._scenarios

    def forget_valuations(self) -> None:
        self._scenarios = None

    def cash(self, member: str, capacity: Capacity) -> Cash:
        by_member = self._house if capacity == "member" else self._customers
        if (cash := by_member.get(member)) is None:
            cash = by_member[member] = Cash(self, member, capacity)
        return cash

    def instrument(self, name: str) -> InstrumentFunds:
        if (instrument := self._instruments.get(name)) is None:
            instrument = self._instruments[name] = InstrumentFunds(self, name)
        return instrument

    def watch(self, book: OrderBook) -> None:
        instrument = self.instrument(book.instrument)
        for side in (book.bids, book.asks):
            side.funds = instrument
            for working in side.working.values():
                for order in working.orders.values():
                    instrument.count(order, order.remaining)

    def move(
        self, name: str, member: str, account: str, capacity: Capacity, quantity: int, cost: Price
    ) -> None:
        instrument = self.instrument(name)
        instrument.add_position(instrument.line(member, account, capacity), quantity, cost)

    def count_fill(self, fill: Fill, quantity: int) -> None:
        name, buyer, seller, cost = fill.instrument, fill.buyer, fill.seller, quantity * fill.price
        self.move(name, buyer.member, buyer.account, buyer.capacity, quantity, cost)
        self.move(name, seller.member, seller.account, seller.capacity, -quantity, -cost)


def funds_of(market: Market) -> Funds:
    if market.funds is None:
        market.funds = Funds(market)
    if market.funds.has_old_positions:
        market.funds.count_positions()
    return market.funds
