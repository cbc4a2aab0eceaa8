"""17 CFR 17.00 and 15.03: the accounts that hold a reportable position."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from domain.market import Market
from domain.rulebook.instruments import product_in, read_option
from domain.rulebook.product import Product
from services.reports import contracts
from services.reports.report import Line, Report

Account = tuple[str, str, str]  # the member, its account, and the commodity: a future and its options
Held = dict[Account, dict[str, Counter[str]]]  # long and short, by instrument


class LargeTraders(Report):
    name = "large-traders"
    title = "Large traders (17 CFR 17.00)"
    columns = (
        *("member", "account", *contracts.COLUMNS, ">long", ">short", ">level", "why"),
        *("style", "underlying", "exchange_code", ">strike_decimals"),
    )
    notes = (
        "An account at or above the level in one month reports all its futures and options in that commodity.",
        "For options, the strikes of one month are added up: long calls, short calls, long puts, short puts.",
        "Members file this report. The exchange prepares it for them, and for its own surveillance.",
    )
    needs_the_days_end = True

    def __init__(self, market: Market) -> None:
        held = _held(market)
        self._reported_before = {account: held[account] for account in _reportable(market, held)}
        self._underlyings = {name: series.underlying for name, series in market.series.items()}

    def finish(self, market: Market) -> Iterator[Line]:
        held, today = _held(market), market.venue.trade_date
        reportable = _reportable(market, held)
        underlyings = self._underlyings | {name: series.underlying for name, series in market.series.items()}
        for account in sorted(reportable | self._reported_before.keys()):
            member, name, commodity = account
            # On its first day below the level it also shows, at zero, what it no longer holds.
            instruments = {*held[account], *(() if account in reportable else self._reported_before[account])}
            for instrument in sorted(
                instruments, key=lambda instrument: contracts.in_order(instrument, today)
            ):
                option, spec = read_option(instrument), market.products[product_in(instrument)].spec
                yield {
                    "member": member,
                    "account": name,
                    **contracts.described(instrument, today),
                    "long": held[account][instrument]["long"],
                    "short": held[account][instrument]["short"],
                    "level": market.products[commodity].spec.reporting_level,
                    "why": "at or above the level" if account in reportable else "first day below",
                    "style": option and ("European" if spec.cash_payout else "American"),
                    "underlying": option and underlyings[option.series],
                    "exchange_code": spec.exchange_code,
                    "strike_decimals": option and spec.strike_decimals,
                }


def _commodity(market: Market, instrument: str) -> Product:
    product = market.products[product_in(instrument)]
    return market.products[product.spec.underlying or product.symbol]


def _held(market: Market) -> Held:
    held: Held = defaultdict(lambda: defaultdict(Counter))
    for instrument, holdings in market.clearing.holdings.items():
        commodity = _commodity(market, instrument).symbol
        for position in holdings.positions.values():
            if quantity := position.quantity:
                account = position.holder.member, position.holder.account, commodity
                held[account][instrument]["long" if quantity > 0 else "short"] += abs(quantity)
    return held


def _reportable(market: Market, held: Held) -> set[Account]:
    reportable = set()
    for account, instruments in held.items():
        months: Counter[tuple[str, ...]] = Counter()
        for instrument, sides in instruments.items():
            option = read_option(instrument)
            for side, quantity in sides.items():
                months[(option.series, option.kind, side) if option else (instrument, side)] += quantity
        if max(months.values()) >= market.products[account[2]].spec.reporting_level:
            reportable.add(account)
    return reportable
