"""The currency of the sums in an event. It is the product's, which no amendment can change."""

from collections.abc import Callable, Iterable

from domain.clearing.events import DeliveryAssigned, PositionsMarked
from domain.market import Market
from domain.rulebook.instruments import product_in
from domain.rulebook.product import Product, product_id
from infrastructure.errors import Damaged
from infrastructure.postgres.history import aggregate_at
from infrastructure.postgres.log import Log

CurrencyOf = Callable[[str], str]  # an instrument


def currency_of(market: Market, instrument: str) -> str:
    return market.products[product_in(instrument)].spec.currency


class LoggedCurrencies:
    """For a reader that has stored events and no market."""

    def __init__(self, log: Log) -> None:
        self._log = log
        self._by_product: dict[str, str] = {}

    def __call__(self, instrument: str) -> str:
        return self._by_product[product_in(instrument)]

    async def look_up_for(self, events: Iterable[object]) -> None:
        for event in events:
            if (
                isinstance(event, PositionsMarked | DeliveryAssigned)
                and (symbol := product_in(event.instrument)) not in self._by_product
            ):
                product = await aggregate_at(self._log, product_id(symbol), event.seq)
                if not isinstance(product, Product):
                    raise Damaged(event.seq, f"marks positions in {symbol}, which was never defined")
                self._by_product[symbol] = product.spec.currency
