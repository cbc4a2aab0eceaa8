"""How one instrument is marked and margined at this moment, worked out once for many orders."""

from domain.clearing.holdings import last_price
from domain.clearing.marking import mark_price
from domain.market import Market
from domain.matching.conditions import conditions_of
from domain.money.amounts import WHOLE
from domain.money.margin import Risk
from domain.money.order_prices import OrderPrices
from domain.money.scenarios import Scenarios
from domain.prices import Price
from domain.rulebook.instruments import product_in


class Valuation:
    def __init__(self, market: Market, scenarios: Scenarios, instrument: str) -> None:
        self._market = market
        self._instrument = instrument
        self._book = book = market.books.get(instrument)
        self._final_price = market.clearing.final_prices.get(instrument)
        self._conditions = conditions_of(market, book) if book else None
        self._legs = [Valuation(market, scenarios, leg) for leg in book.contract.legs] if book else []
        product = market.products[product_in(instrument)]
        self._scan_move = scenarios.scan_move(product)
        self.point_value: Price = product.spec.point_value
        if book and self._legs:  # a spread's price moves only its last leg's
            self.point_value = self._legs[-1].point_value * -market.delivered_by(book)[book.contract.legs[-1]]
            self._scan_move = self._legs[-1]._scan_move
        self._per_dollar: Price = WHOLE // self.point_value
        self.risks: tuple[Risk, ...] = scenarios.risks(instrument)
        # The most that one contract can add to any account's margin, as a price.
        most = sum([risk.most_initial() for risk in self.risks])
        self.most_margin: Price = product.spec.payout or -(-most // self.point_value)

    def mark(self) -> Price | None:
        """The final price, the day's last trade or the previous settlement. A spread's is from its legs'."""
        if self._final_price is not None:
            return self._final_price
        if (book := self._book) is None:  # it has expired
            return mark_price(self._market, self._instrument)
        if self._legs and self._conditions and (formula := self._conditions.formula):
            from_legs = formula.value_if_known([leg.mark() for leg in self._legs])
            return book.day.reference if from_legs is None else from_legs
        day = book.day
        if (mark := day.last) is not None or (mark := day.previous_settlement) is not None:
            return mark
        return last_price(self._market, self._instrument)

    def dollars(self, amount: Price) -> int:
        """What a price times a quantity is worth, rounded up."""
        return amount // self._per_dollar + 1 if self._per_dollar else amount * self.point_value // WHOLE + 1

    def stops_loss(self, stops: OrderPrices, mark: Price) -> Price:
        """A stop with no limit could trade a band past its price, or as far as the daily limit.

        With neither, nothing bounds it, and one price scan is taken.
        """
        if not stops.size or (conditions := self._conditions) is None:
            return 0
        band, limit = conditions.band, conditions.limits.upper if stops.sign > 0 else conditions.limits.lower
        reach = band.width_at(max(abs(stops.worst), abs(mark))) if band else self._scan_move
        loss = stops.loss_at(mark - stops.sign * reach)
        if limit is None:
            return loss
        at_the_limit = stops.size * max(stops.sign * (limit - mark), 0)
        return min(loss, at_the_limit) if band else at_the_limit
