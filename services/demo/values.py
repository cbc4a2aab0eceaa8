"""What the seeded traders think things are worth. These are opinions, so floats will do."""

from random import Random

from domain.market import Market
from domain.matching.book import OrderBook
from domain.prices import ONE
from services.demo import weather
from services.demo.board import FUTURES, lead_of
from services.demo.premium import premium

PULL = 1 / 20_000  # of the way to the day's aim, in one turn
HOMING = 0.05  # of the way back to the usual price, in one day
MEAL, OIL = 2.2, 11  # in a bushel of beans


class Values:
    """One day's random walk for each product, from where the market stands. Its months move together."""

    def __init__(self, market: Market, random: Random) -> None:
        self._market, self._random = market, random
        self._moves = dict.fromkeys([*FUTURES, weather.WEATHER], 0.0)
        self._origins: dict[str, float] = {}
        self._aims = {symbol: (self._way_home(symbol) * HOMING, PULL) for symbol in FUTURES}

    def steer(self, symbol: str, move: float, turns: int) -> None:
        """Makes the day's move come close to that within so many turns."""
        self._aims[symbol] = move * ONE, 3 / turns

    def walk(self) -> None:
        for symbol, line in FUTURES.items():
            aim, pull = self._aims[symbol]
            step = self._random.gauss(0, line.stride * ONE)
            self._moves[symbol] += step + (aim - self._moves[symbol]) * pull
        self._moves[weather.WEATHER] += self._random.gauss(0, weather.STRIDE * ONE)

    def of(self, book: OrderBook) -> float | None:
        contract, books = book.contract, self._market.books
        if contract.underlying:
            value = self.of(books[contract.underlying])
            return None if value is None else premium(self._market, contract, value)
        if formula := contract.formula(self._market.product_of(book).spec):
            legs = [its for leg in contract.legs if (its := self.of(books[leg])) is not None]
            if len(legs) < len(contract.legs):
                return None
            return (
                sum(float(weight) * leg for weight, leg in zip(formula.weights, legs, strict=False))
                - legs[-1]
            )
        move = self._move(contract.product)
        if book.instrument not in self._origins:
            bid, ask = book.bids.best_price, book.asks.best_price
            if (price := (bid + ask) // 2 if bid and ask else book.day.reference) is None:
                return None
            self._origins[book.instrument] = price - move
        value = self._origins[book.instrument] + move
        return min(max(value, weather.LEAST), weather.MOST) if contract.product == weather.WEATHER else value

    def _move(self, symbol: str) -> float:
        """Beans follow meal and oil, which keeps the crush steady."""
        moves = self._moves
        return moves[symbol] + (moves["ZM"] * MEAL + moves["ZL"] * OIL if symbol == "ZS" else 0)

    def _way_home(self, symbol: str) -> float:
        lead = lead_of(self._market, symbol)
        if lead is None or not lead.contract.is_delivery_month or lead.day.previous_settlement is None:
            return 0
        return FUTURES[symbol].usual_price * ONE - lead.day.previous_settlement
