"""Products' terms, and amendments' filings. Each can also be asked of a market that has no log."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from domain.market import Market
from domain.prices import text_of
from domain.rulebook.amounts import distance_text
from domain.rulebook.product import Product
from domain.rulebook.readers import Adjustment, amount
from domain.rulebook.spec import READERS
from domain.rulebook.terms import written
from domain.rulebook.timeline import product_on
from infrastructure.errors import BadInput
from infrastructure.input.fields import shown, suggestion
from services.engine.recovery import recover
from services.queries.history import rule_history
from services.queries.query import NOW, AsOf, Query, Reading, json_lines
from services.queries.reports.filing import Cover, as_markdown, as_page
from services.queries.reports.filing_warnings import warnings_for


class Terms(NamedTuple):
    day: date
    products: list[Product]


class ShowTerms(Query[Terms], frozen=True):
    product: str | None = None
    day: date | None = None
    as_of: AsOf = NOW

    async def answer(self, reading: Reading) -> Terms:
        return self.answer_from(await self.as_of.market_in(reading))

    def answer_from(self, market: Market) -> Terms:
        day = self.day or market.venue.trade_date
        chosen = market.products.values() if self.product is None else [product_named(market, self.product)]
        return Terms(day, [product_on(each, market.amendments.values(), day) for each in chosen])

    def for_programs(self, answer: Terms) -> Iterable[bytes]:
        day, products = answer
        return json_lines(
            {"product": each.symbol, "on": day, **line} for each in products for line in terms_of(each)
        )


class Filing(NamedTuple):
    text: str
    warnings: list[str]  # which are in the text too


class PrepareFiling(Query[Filing], frozen=True):
    amendment: str
    as_html: bool  # or else as Markdown
    cover: Cover

    async def answer(self, reading: Reading) -> Filing:
        market = then = await NOW.market_in(reading)
        amendment = market.amendments.get(self.amendment)
        if amendment and amendment.status == "effective" and amendment.procedure == "self_certification":
            then, _ = await recover(reading.log, amendment.version)  # for the open interest that it met
        return self.answer_from(market, logged_origin(market), then)

    def answer_from(self, market: Market, origin: str, then: Market | None = None) -> Filing:
        if self.amendment not in market.amendments:
            hint = suggestion(self.amendment, market.amendments) if market.amendments else "it has none"
            raise BadInput(f"There is no amendment {shown(self.amendment)} in {origin}; {hint}")
        render, amendment = as_page if self.as_html else as_markdown, market.amendments[self.amendment]
        warnings = list(warnings_for(amendment, then or market))
        return Filing(render(market, amendment, self.cover, warnings), warnings)

    def for_programs(self, answer: Filing) -> Iterable[bytes]:
        return [answer.text.encode()]


def logged_origin(market: Market) -> str:
    return f"the log's rulebook, {market.venue.rulebook}"


def product_named(market: Market, symbol: str) -> Product:
    if symbol not in market.products:
        hint = suggestion(symbol, market.products, "`limitup rulebook show`")
        raise BadInput(f"{market.venue.rulebook} has no product {symbol}; {hint}")
    return market.products[symbol]


def terms_of(product: Product) -> Iterator[dict[str, object]]:
    for term in READERS:
        if term in product.terms and term not in rule_history.CITATIONS:
            yield {
                "term": term,
                "written": written(product.terms[term]),
                "price": _as_price(product, term),
                "source": product.rule(term),
            }


def _as_price(product: Product, term: str) -> str | None:
    value = getattr(product.spec, term)
    if isinstance(value, Adjustment):
        return text_of(value.above)
    if term == "daily_limits":
        return ", ".join(map(distance_text, value)) or None
    return text_of(value) if READERS[term] is amount and value else None
