from datetime import date

from domain.listing import futures
from domain.listing.months import is_labelled, month_of
from domain.listing.options import list_option, list_series
from domain.market import Market
from domain.messages import Command, Instrument, Refusal
from domain.prices import PriceText
from domain.rulebook.instruments import product_in, read_option
from domain.sessions.phases import follow_schedule


class ListContract(Command, tag="list_contract", kw_only=True):
    instrument: Instrument
    settlement: PriceText | None = None
    underlying: Instrument | None = None
    last_trade_date: date | None = None


def list_contract(market: Market, command: ListContract) -> None:
    """Records `contract_listed` for a future, a spread or an option, and `series_listed` for a new series."""
    name, settlement, ends = command.instrument, command.settlement, command.last_trade_date
    if option := read_option(name):
        list_option(market, option, settlement, command.underlying, ends)
    elif name in market.books or name in market.series:
        raise Refusal("already_exists", f"{name} is already listed")
    elif "-" in name and not is_labelled(market, name):
        _check_no_underlying(command)
        market.record(futures.calendar_spread(market, name, settlement, ends))
    else:
        _list_month(market, command)
    follow_schedule(market, market.products[product_in(name)])


def _list_month(market: Market, command: ListContract) -> None:
    month = month_of(market, command.instrument, command.last_trade_date)
    kind = market.products[month.product].spec.kind
    if kind == "option":
        if command.settlement is not None:
            raise Refusal(
                "bad_listing", f"A series has no settlement; its options do, such as {month.name} C100"
            )
        return list_series(market, month, command.underlying, command.last_trade_date)
    _check_no_underlying(command)
    listing = futures.crush if kind == "crush" else futures.outright
    return market.record(listing(market, month, command.settlement, command.last_trade_date))


def _check_no_underlying(command: ListContract) -> None:
    if command.underlying is not None:
        raise Refusal("bad_listing", f"{command.instrument} is not an option, so it has no underlying")
