"""The day's end, once positions are marked: variation and fees move cash, and margin is called."""

from collections import Counter, defaultdict
from datetime import date
from typing import cast

from domain.clearing.positions import Holder, Holdings
from domain.market import Market
from domain.matching.order import Capacity
from domain.money.amounts import Money, money_text
from domain.money.ledger import CashSettled, MarginCalled, ScenariosValued, cash_key
from domain.money.margin import Holding, event_margin, initial_of, maintenance_of, work_out
from domain.money.scenarios import Scenarios, commodity_product
from domain.prices import text_of, text_or_none
from domain.rulebook.instruments import product_in


def settle_cash(market: Market, following: date) -> None:
    """Records `scenarios_valued` for what is held, then `cash_settled` and any `margin_called`."""
    if (ledger := market.ledger) is None:
        return
    scenarios, today, registers = Scenarios(market, following), market.venue.trade_date, market.registers
    _publish(market, scenarios)
    maintenance, initial = margins_of(market, scenarios, market.clearing.holdings)
    in_use = (
        key
        for key, account in ledger.accounts.items()
        if account.balance or account.has_moved or account.called
    )
    for key in sorted({*in_use, *maintenance, *registers.variation, *registers.fees}):
        member, capacity = cast("tuple[str, Capacity]", key.split("\n"))
        variation, fees = registers.variation.get(key, 0), registers.fees.get(key, 0)
        balance = ledger.account(member, capacity).balance + variation - fees
        market.record(
            CashSettled(
                member=member,
                capacity=capacity,
                trade_date=today,
                variation=money_text(variation),
                fees=money_text(fees),
                balance=money_text(balance),
                maintenance_margin=money_text(maintenance[key]),
                initial_margin=money_text(initial[key]),
            )
        )
        if call := call_for(balance, maintenance[key], initial[key]):
            amount = money_text(call)
            market.record(MarginCalled(member=member, capacity=capacity, trade_date=today, amount=amount))


def call_for(balance: Money, maintenance: Money, initial: Money) -> Money:
    return initial - balance if balance < maintenance else 0


def _publish(market: Market, scenarios: Scenarios) -> None:
    for instrument in market.clearing.holdings:
        if valued := scenarios.valued(instrument):
            product = commodity_product(market, market.products[product_in(instrument)])
            market.record(
                ScenariosValued(
                    instrument=instrument,
                    trade_date=market.venue.trade_date,
                    losses=tuple(map(money_text, valued.risk.losses)),
                    delta=text_of(sum(valued.risk.deltas.values())),
                    volatility=text_or_none(valued.volatility),
                    **market.ruling(product, "price_scan"),
                )
            )


def margins_of(
    market: Market, scenarios: Scenarios, marked: dict[str, Holdings]
) -> tuple[Counter[str], Counter[str]]:
    """Maintenance and initial, by cash account. Each account is margined alone: customers offset nobody."""
    holdings: defaultdict[Holder, list[Holding]] = defaultdict(list)
    maintenance: Counter[str] = Counter()
    for instrument, held in marked.items():
        spec, valued = market.products[product_in(instrument)].spec, scenarios.valued(instrument)
        for position in held.positions.values():
            holder = position.holder
            paid = event_margin(spec.payout, position.quantity, position.cost) if spec.payout else 0
            maintenance[cash_key(holder.member, holder.capacity)] += paid * spec.point_value
            if valued:
                holdings[holder].append(Holding((valued.risk,), position.quantity))
    initial = maintenance.copy()
    for holder, its in holdings.items():
        workings, key = work_out(its), cash_key(holder.member, holder.capacity)
        maintenance[key] += maintenance_of(workings)
        initial[key] += initial_of(workings)
    return maintenance, initial
