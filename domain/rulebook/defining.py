"""Adding a product to a running exchange."""

from domain.market import Market
from domain.messages import Command, Refusal, Symbol
from domain.rulebook.product import ProductDefined
from domain.rulebook.spec import check_setting, spec_of
from domain.rulebook.terms import BadTerms, Terms
from domain.rulebook.timeline import in_turn, product_on


class DefineProduct(Command, tag="define_product", kw_only=True):
    product: Symbol
    terms: Terms


def define_product(market: Market, command: DefineProduct) -> None:
    if command.product in market.products:
        raise Refusal(
            "already_exists", f"{command.product} is already defined; to change it, propose_amendment"
        )
    try:
        spec = spec_of(command.terms)
        related = [*spec.depends_on, *(_that_ever_share_a_limit(market) if spec.shared_limit else ())]
        # It must also fit the products that it depends on once their amendments have taken effect.
        for day in [market.venue.trade_date, *(a.effective for a in in_turn(market.amendments.values()))]:
            if day and day >= market.venue.trade_date:
                others = {
                    symbol: product_on(market.products[symbol], market.amendments.values(), day).spec
                    for symbol in related
                    if symbol in market.products
                }
                check_setting(spec, others, market.venue.calendar.day_end)
    except BadTerms as bad:
        raise Refusal("bad_terms", str(bad)) from None
    market.record(ProductDefined(product=command.product, terms=command.terms))


def _that_ever_share_a_limit(market: Market) -> list[str]:
    now = {symbol: product.terms for symbol, product in market.products.items()}
    everything = [now, *(amendment.changes for amendment in market.amendments.values())]
    return sorted({symbol for each in everything for symbol in each if "shared_limit" in each[symbol]})
