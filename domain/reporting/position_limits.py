"""17 CFR 150.2: each owner's net position against the limits. A breach is reported, and stops no order."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple, get_args

from domain.clearing.holdings import held_now, instruments_held, positions_in
from domain.clearing.positions import Holder
from domain.market import Market
from domain.matching.order import Capacity
from domain.money.scenarios import Scenarios
from domain.prices import ONE
from domain.reporting.equivalents import Equivalent, delta_of, future_equivalent, futures_behind
from domain.reporting.owners import owner_of
from domain.rulebook.instruments import read_month, read_option

Scope = Literal["spot month", "single month", "all months"]
_CAPACITIES = get_args(Capacity)


class Standing(NamedTuple):
    owner: str
    product: str
    scope: Scope
    future: str | None  # none for all months
    net: int  # in billionths of a full-sized future; below zero is short
    limit: int  # in contracts, with any exemption
    is_exempt: bool  # whether an exemption raised the limit
    rule: str

    @property
    def is_over(self) -> bool:
        """A position at the limit is no breach."""
        return abs(self.net) > self.limit * ONE


class OwnerPositions:
    """As they stand, in the products that have limits. Deltas and spot months hold for one trade date.

    Making one looks at every such position. After that, `recount` follows a change in one account.
    """

    def __init__(self, market: Market) -> None:
        self._market = market
        self._scenarios = Scenarios(market, market.venue.trade_date)
        self._equivalents: dict[str, tuple[Equivalent, ...]] = {}
        self._is_spot: dict[str, bool] = {}
        self._counted: dict[tuple[str, str], dict[str, int]] = {}  # by member and account, then instrument
        self._owners: dict[tuple[str, str], str] = {}  # under whom each account was counted
        self._net: dict[tuple[str, str], dict[str, int]] = defaultdict(
            dict
        )  # by owner and product, then future
        for instrument in instruments_held(market):
            if self.equivalents(instrument):
                for part in positions_in(market, instrument):
                    for position in part.values():
                        self._add(
                            position.holder.member, position.holder.account, instrument, position.quantity
                        )

    def equivalents(self, instrument: str) -> tuple[Equivalent, ...]:
        """Of buying one. Empty if it counts toward no limit."""
        if (known := self._equivalents.get(instrument)) is None:
            known = self._equivalents[instrument] = tuple(self._work_out(instrument))
        return known

    def recount(self, member: str, account: str, instrument: str) -> None:
        """After the account's position in a future or an option has changed in the market."""
        if self.equivalents(instrument):
            held = sum(held_now(self._market, instrument, Holder(member, account, c)) for c in _CAPACITIES)
            counted = self._counted.get((member, account), {}).get(instrument, 0)
            self._add(member, account, instrument, held - counted)

    def change_owner(self, member: str, account: str) -> None:
        """After the market has applied `account_owner_set`."""
        counted = dict(self._counted.get((member, account), {}))
        for instrument, quantity in counted.items():
            self._add(member, account, instrument, -quantity)
        self._owners.pop((member, account), None)
        for instrument, quantity in counted.items():
            self._add(member, account, instrument, quantity)

    def held(self) -> list[tuple[str, str]]:
        """Each owner, with each product in which it has had a position."""
        return sorted(self._net)

    def accounts(self) -> dict[tuple[str, str], list[tuple[str, str]]]:
        """By owner and product: the members and accounts that hold something in it."""
        accounts = defaultdict(list)
        for key, counted in sorted(self._counted.items()):
            held = (name for name, quantity in counted.items() if quantity)
            for product in {each.product for name in held for each in self.equivalents(name)}:
                accounts[self._owners[key], product].append(key)
        return accounts

    def standings(self, owner: str, product: str) -> list[Standing]:
        """Against each limit that applies: the spot month's, each month's, and all months'."""
        spec, months = self._market.products[product].spec, self._net.get((owner, product), {})
        standings = []
        for future, net in months.items():
            if net and spec.spot_month_limit and self._in_spot_period(product, future):
                standings.append(self._standing(owner, product, "spot month", future, net))
            elif net and spec.all_months_limit:
                standings.append(self._standing(owner, product, "single month", future, net))
        if spec.all_months_limit and any(months.values()):
            standings.append(self._standing(owner, product, "all months", None, sum(months.values())))
        return standings

    def _standing(self, owner: str, symbol: str, scope: Scope, future: str | None, net: int) -> Standing:
        venue, product = self._market.venue, self._market.products[symbol]
        term = "spot_month_limit" if scope == "spot month" else "all_months_limit"
        limit, exempt_to = getattr(product.spec, term), 0
        exemption = venue.exemptions.get(symbol, {}).get(owner)
        if exemption and exemption.covers("buy" if net > 0 else "sell", venue.trade_date):
            exempt_to = getattr(exemption, term) or 0
        return Standing(
            owner, symbol, scope, future, net, max(limit, exempt_to), exempt_to > limit, product.rule(term)
        )

    def _in_spot_period(self, product: str, future: str) -> bool:
        """From the end of the first spot day, so a position can still be cut during that day."""
        if future not in self._is_spot:
            venue, days = self._market.venue, self._market.products[product].spec.spot_from
            named = read_month(future, venue.trade_date)
            first = venue.calendar.business_day_before(named.month, days) if named else None
            self._is_spot[future] = first is not None and venue.trade_date > first
        return self._is_spot[future]

    def _add(self, member: str, account: str, instrument: str, quantity: int) -> None:
        key = member, account
        if (owner := self._owners.get(key)) is None:
            owner = self._owners[key] = owner_of(self._market.venue, member, account)
        counted = self._counted.setdefault(key, {})
        counted[instrument] = counted.get(instrument, 0) + quantity
        for product, future, size in self.equivalents(instrument):
            months = self._net[owner, product]
            months[future] = months.get(future, 0) + quantity * size

    def _work_out(self, instrument: str) -> Iterator[Equivalent]:
        market, option = self._market, read_option(instrument)
        for future, ratio in futures_behind(market, instrument).items():
            each = future_equivalent(market, future)
            spec = market.products[each.product].spec
            if spec.spot_month_limit or spec.all_months_limit:
                delta = delta_of(market, self._scenarios, option) if option else ONE
                yield each._replace(size=each.size * ratio * delta // ONE)
