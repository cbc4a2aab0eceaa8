"""Each account's margin at this moment, with its working."""

from collections.abc import Iterator
from heapq import heapify, heappop

from msgspec import Struct

from domain.market import Market
from domain.matching.order import Capacity
from domain.money.accounts import Account, Line
from domain.money.amounts import CENT, Money, MoneyText, money_text
from domain.money.margin import Holding, Working, event_margin, initial_of, maintenance_of, work_out
from domain.money.scenarios import SCENARIOS
from domain.prices import PriceText, text_of
from services.queries.money.cash import cash_accounts, ledger_in
from services.queries.money.funds import indexed


class WorstScenario(Struct, frozen=True):
    number: int  # from 1, as in the losses of `scenarios_valued`
    price_move: str  # in scans, such as -2/3
    volatility_move: int  # 1 for up, -1 for down, or 0


class CommodityMargin(Struct, frozen=True, kw_only=True):
    """Only `open_orders_add` counts open orders. Each sum is to the nearest cent."""

    commodity: str
    net_delta: PriceText  # in its own future
    worst_scenario: WorstScenario | None  # none if no scenario loses
    scan_risk: MoneyText
    calendar_charge: MoneyText
    offset_credit: MoneyText
    short_option_minimum: MoneyText
    maintenance: MoneyText
    initial: MoneyText
    open_orders_add: MoneyText  # to initial margin


class EventMargin(Struct, frozen=True, kw_only=True):
    instrument: str
    quantity: int
    margin: MoneyText
    open_orders_add: MoneyText


class AccountMargin(Struct, frozen=True, kw_only=True):
    member: str
    account: str
    capacity: Capacity
    currency: str
    maintenance: MoneyText
    initial: MoneyText
    open_orders_add: MoneyText
    commodities: list[CommodityMargin]
    event_contracts: list[EventMargin]


class Margined(Struct):
    """An account that has a position or an open order. It is not a copy."""

    member: str
    name: str
    capacity: Capacity
    account: Account

    @property
    def place(self) -> str:
        return f"{self.member}\t{self.capacity}\t{self.name}"


def margined_accounts(
    market: Market, member: str, name: str | None = None, capacity: Capacity | None = None, after: str = ""
) -> Iterator[Margined]:
    """In the order of their places. They are sorted as they are taken."""
    for cash in cash_accounts(market, member):
        if capacity not in (None, cash.capacity):
            continue
        accounts, start = indexed(market, cash).accounts, f"{member}\t{cash.capacity}\t"
        names = [each for each in accounts if name in (None, each) and start + each > after]
        heapify(names)
        while names:
            account = accounts[first := heappop(names)]
            if any(map(_is_in_use, account.lines.values())):
                yield Margined(member, first, cash.capacity, account)


def margin_view(market: Market, margined: Margined) -> AccountMargin:
    holdings = margined.account.holdings()
    with_orders = work_out(holdings)
    alone = work_out([Holding(each.risks, each.held) for each in holdings])
    by_symbol = {each.commodity.symbol: each for each in alone}
    events, paid, orders_add = [], 0, initial_of(with_orders) - initial_of(alone)
    for instrument, line in sorted(margined.account.lines.items()):
        if (payout := line.total.instrument.payout) and _is_in_use(line):
            point_value = line.total.instrument.valuation().point_value
            own = event_margin(payout, line.held, line.cost) * point_value
            more = line.event_margin * point_value - own
            paid, orders_add = paid + own, orders_add + more
            events.append(
                EventMargin(
                    instrument=instrument,
                    quantity=line.held,
                    margin=money_text(own),
                    open_orders_add=money_text(more),
                )
            )
    return AccountMargin(
        member=margined.member,
        account=margined.name,
        capacity=margined.capacity,
        currency=ledger_in(market).currency,
        maintenance=money_text(maintenance_of(alone) + paid),
        initial=money_text(initial_of(alone) + paid),
        open_orders_add=money_text(orders_add),
        commodities=[
            _commodity(by_symbol.get(each.commodity.symbol) or Working(each.commodity), each)
            for each in with_orders
        ],
        event_contracts=events,
    )


def scenario_in_words(worst: WorstScenario | None) -> str:
    if worst is None:
        return "no loss"
    size = worst.price_move.lstrip("-")
    way = "down" if worst.price_move.startswith("-") else "up"
    price = "price unchanged" if size == "0" else f"price {way} {size} scan{'s' * (size == '3')}"
    return price + {1: ", volatility up", -1: ", volatility down", 0: ""}[worst.volatility_move]


def _is_in_use(line: Line) -> bool:
    return bool(line.held or line.buys or line.sells or line.event_margin)


def _commodity(alone: Working, with_orders: Working) -> CommodityMargin:
    worst = None
    if alone.scan_risk:
        scenario = SCENARIOS[place := alone.losses.index(alone.scan_risk)]
        worst = WorstScenario(place + 1, str(scenario.price_move), scenario.volatility_move)
    return CommodityMargin(
        commodity=alone.commodity.symbol,
        net_delta=text_of(alone.delta.high),
        worst_scenario=worst,
        scan_risk=_to_the_cent(alone.scan_risk),
        calendar_charge=_to_the_cent(alone.calendar_charge),
        offset_credit=_to_the_cent(alone.offset_credit),
        short_option_minimum=_to_the_cent(alone.short_option_minimum),
        maintenance=_to_the_cent(alone.maintenance),
        initial=_to_the_cent(alone.initial),
        open_orders_add=_to_the_cent(with_orders.initial - alone.initial),
    )


def _to_the_cent(amount: Money) -> MoneyText:
    return money_text((amount + CENT // 2) // CENT * CENT)
