from datetime import date

from domain.listing import futures
from domain.listing.delisting import is_unused
from domain.listing.months import is_labelled, month_of
from domain.listing.options import list_option, list_series
from domain.market import Market
from domain.matching.events import ContractExpired, ContractListed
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
    else:
        _check_name_is_free(market, name)
        if "-" in name and not is_labelled(market, name):
            _check_no_underlying(command)
            _record(market, futures.calendar_spread(market, name, settlement, ends))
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
    return _record(market, listing(market, month, command.settlement, command.last_trade_date))


def _check_name_is_free(market: Market, name: str) -> None:
    if market.clearing.has_final_price_or_awaits_one(name):
        raise Refusal(
            "already_exists", f"{name} has a final price, or awaits one; its name cannot be used again"
        )
    book = market.books.get(name)
    if book and book.ended and not is_unused(market, book):
        raise Refusal(
            "already_exists", f"Trading in {name} ended today; it can be listed on the next trade date"
        )
    if name in market.series or (book and not book.ended):
        raise Refusal("already_exists", f"{name} is already listed")


def _record(market: Market, listing: ContractListed) -> None:
    if listing.instrument in market.books:  # it was delisted today, as when its listing had a mistake
        market.record(ContractExpired(instrument=listing.instrument, trade_date=market.venue.trade_date))
    market.record(listing)


def _check_no_underlying(command: ListContract) -> None:
    if command.underlying is not None:
        raise Refusal("bad_listing", f"{command.instrument} is not an option, so it has no underlying")
