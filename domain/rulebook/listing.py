"""Defining products and listing their contracts."""

from domain.market import Market
from domain.matching.events import ContractListed
from domain.messages import Command, Instrument, Refusal, Symbol
from domain.prices import PriceText, price_of
from domain.rulebook.contract import Contract
from domain.rulebook.instruments import read_month
from domain.rulebook.product import ProductDefined
from domain.rulebook.terms import Terms


class DefineProduct(Command, tag="define_product", kw_only=True):
    product: Symbol
    terms: Terms


class ListContract(Command, tag="list_contract", kw_only=True):
    instrument: Instrument
    settlement: PriceText | None = None


def define_product(market: Market, command: DefineProduct) -> None:
    if command.product in market.products:
        raise Refusal("already_exists", f"{command.product} is already defined")
    if price_of(command.terms.tick) <= 0:
        raise Refusal("bad_terms", f"A tick must be above zero, not {command.terms.tick}")
    market.record(ProductDefined(product=command.product, terms=command.terms))


def list_contract(market: Market, command: ListContract) -> None:
    name = command.instrument
    if name in market.books:
        raise Refusal("already_exists", f"{name} is already listed")
    month = read_month(name, market.venue.trade_date)
    if not month:
        raise Refusal("unknown_instrument", f"{name} is not a product, a month code and a year, like ZCZ07")
    market.product(month.product)
    contract = Contract(product=month.product, month=month.month)
    market.record(ContractListed(instrument=name, contract=contract, settlement=command.settlement))
