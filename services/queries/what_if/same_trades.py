"""History's own trades, deposits and withdrawals, at the supposed fees and margin.

The rerun refuses what funds would not have covered, and so holds smaller positions than members really did.
This is the other extreme: every trade stands.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from datetime import date

from domain.error_trades.events import TradeBusted
from domain.market import Market
from domain.matching.events import Trade
from domain.money.amounts import Money, from_term
from domain.money.fees import fee_for, fees_for_one
from domain.money.ledger import cash_key
from domain.money.scenarios import Scenarios
from domain.money.settling import call_for, margins_of
from domain.prices import price_or_none
from domain.rulebook.product import Product
from domain.rulebook.timeline import product_on
from services.queries.what_if.supposition import Supposition


class SameTrades:
    def __init__(self, supposition: Supposition, actual: Market) -> None:
        """`actual` follows the real history."""
        self.extra_fees: Counter[str] = Counter()  # by cash account; below zero where they are less
        self._supposition = supposition
        self._actual = actual
        self._today: dict[int, list[tuple[str, Money]]] = {}  # by trade, since a bust returns them
        self._supposed: dict[tuple[date, int], Market] = {}

    def count_trade(self, trade: Trade) -> None:
        usual, resting = fees_for_one(self._market(), self._actual.books[trade.instrument])
        sides = (
            (
                cash_key(trade.buy_member, trade.buy_capacity),
                trade.buy_fee,
                fee_for(trade, "buy", usual, resting),
            ),
            (
                cash_key(trade.sell_member, trade.sell_capacity),
                trade.sell_fee,
                fee_for(trade, "sell", usual, resting),
            ),
        )
        for key, paid, due in sides:
            if extra := from_term(due - (price_or_none(paid) or 0)):
                self.extra_fees[key] += extra
                self._today.setdefault(trade.trade_id, []).append((key, extra))

    def count_bust(self, bust: TradeBusted) -> None:
        for key, extra in self._today.pop(bust.trade_id, ()):
            self.extra_fees[key] -= extra

    def end_day(self, following: date) -> Iterator[tuple[str, Money, Money]]:
        """Each cash account's initial margin and its call, if any, once the real day's cash is settled."""
        market, self._today = self._market(), {}
        maintenance, initial = margins_of(market, Scenarios(market, following), market.clearing.holdings)
        accounts = market.ledger.accounts if market.ledger else {}
        for key in {*accounts, *self.extra_fees}:
            balance = (accounts[key].balance if key in accounts else 0) - self.extra_fees[key]
            yield key, initial[key], call_for(balance, maintenance[key], initial[key])

    def _market(self) -> Market:
        """The real one, but for its products' terms. It is only read."""
        actual = self._actual
        key = actual.venue.trade_date, len(actual.products)
        if key not in self._supposed or self._supposed[key].ledger is not actual.ledger:
            market = copy(actual)
            market.products = actual.products | self._amended()
            self._supposed = {key: market}
        return self._supposed[key]

    def _amended(self) -> dict[str, Product]:
        supposition, products = self._supposition, self._actual.products
        if not supposition.products <= products.keys():
            return {}
        symbols = {symbol for changes in supposition.changes for symbol in changes} & products.keys()
        day = self._actual.venue.trade_date
        return {symbol: product_on(products[symbol], supposition.timeline, day) for symbol in symbols}
