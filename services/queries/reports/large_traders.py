"""17 CFR 17.00, 15.00(p) and 15.03: the accounts that hold a reportable position."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from domain.market import Market
from domain.prices import ONE
from domain.reporting.equivalents import full_sized, future_equivalent
from domain.reporting.owners import named_owner, owner_of
from domain.rulebook.instruments import product_in, read_option
from domain.rulebook.product import Product
from services.queries.reports import contracts
from services.queries.reports.filters import Filters
from services.queries.reports.report import Line, Report, columns_of


class Account(NamedTuple):
    member: str
    name: str
    commodity: str  # a futures product, with its options


Held = dict[Account, dict[str, Counter[str]]]  # long and short, by instrument


class LargeTraders(Report):
    name = "large-traders"
    title = "Large traders (17 CFR 17.00)"
    columns = columns_of(
        "member account",
        contracts.COLUMNS,
        ">long >short >level why style underlying exchange_code >strike_decimals expiry",
    )
    notes = (
        "An account at or above the level in one month reports every future and option in that commodity.",
        "Options on one future are added up, as long calls, short calls, long puts and short puts.",
        "Members file this report. The exchange prepares it for them, and for its own surveillance.",
    )
    needs_the_days_end = True
    filtered_by = ("member", "account", "instrument")

    def __init__(self, market: Market, filters: Filters) -> None:
        self._underlyings = _underlyings(market)  # a series may be gone by the day's end
        held = _held(market)
        self._reported_before = {account: held[account] for account in self._reportable(market, held)}

    def finish(self, market: Market) -> Iterator[Line]:
        held = _held(market)
        self._underlyings |= _underlyings(market)
        reportable = self._reportable(market, held)
        for account in sorted(reportable.keys() | self._reported_before.keys()):
            instruments, why = set(held[account]), "at or above the level"
            if account not in reportable:
                why = "first day below"
                instruments.update(self._reported_before[account])  # what it no longer holds shows as zero
            for instrument in sorted(instruments, key=self.contracts.in_order):
                sides = held[account][instrument]
                yield self._contract(market, instrument) | {
                    "member": account.member,
                    "account": account.name,
                    "long": sides["long"],
                    "short": sides["short"],
                    "owner": named_owner(market.venue, account.member, account.name),
                    "level": reportable.get(account, _level(market, account)),
                    "why": why,
                }

    def _reportable(self, market: Market, held: Held) -> dict[Account, int]:
        """Each with the level that it reached, alone or with its owner's others."""
        totals: Counter[tuple[Account, str, str]] = Counter()
        for account, instruments in held.items():
            for instrument, sides in instruments.items():
                for side, quantity in sides.items():
                    totals[account, self._group(market, instrument), side] += quantity
        alone = (account for (account, _, _), total in totals.items() if total >= _level(market, account))
        return self._by_owner(market, held) | {account: _level(market, account) for account in alone}

    def _by_owner(self, market: Market, held: Held) -> dict[Account, int]:
        """17.00(b): a named owner's accounts are one, and its minis count toward the full-sized product."""
        owners = market.venue.owners if held else {}
        named = {owner for accounts in owners.values() for owner in accounts.values()}
        parts: dict[tuple[str, str], list[Account]] = defaultdict(list)  # by owner and full-sized product
        for account in held:
            if (owner := owner_of(market.venue, account.member, account.name)) in named:
                parts[owner, full_sized(market, market.products[account.commodity]).symbol].append(account)
        reportable: dict[Account, int] = {}
        for (_, symbol), accounts in parts.items():
            totals: Counter[tuple[str, str]] = Counter()
            for account in accounts:
                for instrument, sides in held[account].items():
                    group, size = self._full_sized_group(market, instrument)
                    totals.update({(group, side): quantity * size for side, quantity in sides.items()})
            if max(totals.values()) >= (level := market.products[symbol].spec.reporting_level) * ONE:
                reportable |= dict.fromkeys(accounts, level)
        return reportable

    def _full_sized_group(self, market: Market, instrument: str) -> tuple[str, int]:
        """With what one contract counts for in it, in billionths."""
        name, _, kind = self._group(market, instrument).partition(" ")
        if name in self._underlyings:  # a series that pays cash
            return f"{name} {kind}", ONE
        _, future, size = future_equivalent(market, name)
        return f"{future} {kind}", size

    def _group(self, market: Market, instrument: str) -> str:
        """15.00(p): one future, or the calls or the puts that exercise into it. Cash ones go by expiry."""
        if not (option := read_option(instrument)):
            return instrument
        pays_cash = market.products[product_in(instrument)].spec.cash_payout
        return f"{option.series if pays_cash else self._underlyings[option.series]} {option.kind}s"

    def _contract(self, market: Market, instrument: str) -> Line:
        spec = market.products[product_in(instrument)].spec
        line = self.contracts.described(instrument)
        line["kind"] = (
            spec.kind
        )  # in no column, like payout and exercises_into; the record and FIXML need them
        line["payout"] = contracts.payout_of(spec)
        line["exchange_code"] = spec.exchange_code or _commodity(market, instrument).spec.exchange_code
        if option := read_option(instrument):
            line["style"] = "European" if spec.cash_payout else "American"
            line["underlying"] = underlying = self._underlyings[option.series]
            line["exercises_into"] = self.contracts.described(underlying)
            line["strike_decimals"] = spec.strike_decimals
        return line


def _underlyings(market: Market) -> dict[str, str]:
    return {name: series.underlying for name, series in market.series.items()}


def _level(market: Market, account: Account) -> int:
    return market.products[account.commodity].spec.reporting_level


def _commodity(market: Market, instrument: str) -> Product:
    product = market.products[product_in(instrument)]
    return market.products[product.spec.underlying or product.symbol]


def _held(market: Market) -> Held:
    held: Held = defaultdict(lambda: defaultdict(Counter))
    for instrument, holdings in market.clearing.holdings.items():
        commodity = _commodity(market, instrument).symbol
        for position in holdings.positions.values():
            if quantity := position.quantity:
                account = Account(position.holder.member, position.holder.account, commodity)
                held[account][instrument]["long" if quantity > 0 else "short"] += abs(quantity)
    return held
