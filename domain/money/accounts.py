"""One cash account as the funds check sees it: by instrument, by account, and in all."""

from __future__ import annotations

from typing import TYPE_CHECKING

from domain.matching.order import Capacity
from domain.money.amounts import WHOLE, Money
from domain.money.ledger import cash_key
from domain.money.margin import Holding, initial_of, work_out
from domain.money.order_prices import OrderPrices
from domain.money.scenarios import Scenarios
from domain.money.valuation import Valuation
from domain.prices import Price

if TYPE_CHECKING:
    from domain.money.funds import Funds, InstrumentFunds


class Line:
    """One account in one instrument."""

    def __init__(self, account: Account, total: Total) -> None:
        self.account = account
        self.total = total
        self.held = 0
        self.buys = 0
        self.sells = 0
        # The rest is only for an event contract. Each is quantity times price.
        self.cost = 0
        self.to_pay = 0
        self.to_get = 0
        self.event_margin = 0


class Total:
    """One cash account in one instrument."""

    def __init__(self, instrument: InstrumentFunds) -> None:
        self.instrument = instrument
        self.held = 0
        self.cost = 0
        self.size = 0  # every account's position and open orders, long or short
        self.event_margin = 0
        self.buys = OrderPrices(1)
        self.sells = OrderPrices(-1)
        self.buy_stops = OrderPrices(1)  # those with no limit, by their stop prices
        self.sell_stops = OrderPrices(-1)

    def order_loss(self, valuation: Valuation, mark: Price) -> Price:
        loss = self.buys.loss_at(mark) + self.sells.loss_at(mark)
        if self.buy_stops.size or self.sell_stops.size:
            loss += valuation.stops_loss(self.buy_stops, mark) + valuation.stops_loss(self.sell_stops, mark)
        return loss


class Account:
    """What is margined alone."""

    def __init__(self, cash: Cash, member: str, name: str, capacity: Capacity) -> None:
        self.cash = cash
        self._member = member
        self._name = name
        self._capacity: str = capacity
        self.lines: dict[str, Line] = {}  # by instrument
        self.margin = 0
        self.has_changed = False  # since that was worked out

    def is_named(self, member: str, name: str, capacity: str) -> bool:
        return self._name == name and self._member == member and self._capacity == capacity

    def change(self) -> None:
        if not self.has_changed:
            self.has_changed = True
            self.cash.changed.append(self)

    def holdings(self) -> list[Holding]:
        return [
            Holding(line.total.instrument.valuation().risks, line.held, line.buys, line.sells)
            for line in self.lines.values()
            if line.held or line.buys or line.sells
        ]


class Standing:
    """A cash account at current marks, without its scenario margin."""

    def __init__(self, funds: Money, fees: Money) -> None:
        self.funds = funds  # the balance and the credit
        self.fees = fees
        self.gain = 0  # of the day, net; below zero is a loss
        self.order_loss = 0
        self.event_margin = 0
        self.instruments = 0

    @property
    def cover(self) -> Money:
        """What there is for margin. A gain counts only once it is settled."""
        return self.funds - self.fees + min(self.gain, 0)


class Cash:
    def __init__(self, funds: Funds, member: str, capacity: Capacity) -> None:
        self._funds = funds
        self._key = cash_key(member, capacity)
        self._scenario_margin = 0
        self._dollars = 0  # its balance and credit, rounded down
        self._fees = 0  # likewise, rounded up
        self.fees_changed = False
        self._as_of: Scenarios | None = None  # any event of the ledger's brings new ones
        self.accounts: dict[str, Account] = {}
        self.changed: list[Account] = []
        self.totals: list[Total] = []

    def drop_unused(self) -> None:
        """Once positions have been taken out: the totals with no orders, and the accounts with no lines."""
        self.totals = [total for total in self.totals if total.size]
        self._scenario_margin -= sum(account.margin for account in self.changed if not account.lines)
        self.changed = [account for account in self.changed if account.lines]

    def standing(self) -> Standing:
        """It costs one look at each instrument."""
        market = self._funds.market
        account = market.ledger.accounts.get(self._key) if market.ledger else None
        registers = market.registers
        standing = Standing(
            account.balance + account.credit if account else 0, registers.fees.get(self._key, 0)
        )
        standing.gain = registers.variation.get(self._key, 0)
        for total in self.totals:
            if not (total.size or total.cost or total.event_margin):
                continue
            standing.instruments += 1
            valuation = total.instrument.valuation()
            point_value = valuation.point_value
            if total.instrument.payout:
                standing.event_margin += total.event_margin * point_value
                continue
            if (mark := valuation.mark()) is None:
                continue
            if gain := total.held * mark - total.cost:
                standing.gain += gain * point_value
            if loss := total.order_loss(valuation, mark):
                standing.order_loss += loss * point_value
        return standing

    def spare_dollars(self) -> int:
        """A lower bound on available funds, with no offsets and no gains.

        It is in whole dollars because small integers are several times as quick as exact sums.
        """
        market, scenarios = self._funds.market, self._funds.scenarios()
        if scenarios is not self._as_of:
            account = market.ledger.accounts.get(self._key) if market.ledger else None
            funds = account.balance + account.credit if account else 0
            self._dollars = (funds + min(market.registers.variation.get(self._key, 0), 0)) // WHOLE
            self._as_of, self.fees_changed = scenarios, True
        if self.fees_changed:
            self._fees, self.fees_changed = market.registers.fees.get(self._key, 0) // WHOLE + 1, False
        spare = self._dollars - self._fees
        for total in self.totals:
            if not (total.size or total.cost or total.event_margin):
                continue
            market.steps += 1
            valuation = total.instrument.valuation()
            if total.instrument.payout:
                most = total.event_margin
            else:
                most = total.size * valuation.most_margin
                if (mark := valuation.mark()) is not None:
                    most += total.order_loss(valuation, mark) + max(total.cost - total.held * mark, 0)
            spare -= valuation.dollars(most)
        return spare

    def margin(self, standing: Standing) -> Money:
        """Initial, with open orders. Only the accounts that have changed are worked out again."""
        while self.changed:
            self.work_out_one()
        return self._scenario_margin + standing.event_margin + standing.order_loss

    def work_out_one(self) -> Account:
        """Works out the margin of one account that has changed, and returns that account."""
        account = self.changed.pop()
        margin = initial_of(work_out(account.holdings()))
        self._scenario_margin += margin - account.margin
        account.margin, account.has_changed = margin, False
        return account

    def available(self) -> Money:
        standing = self.standing()
        return standing.cover - self.margin(standing)
