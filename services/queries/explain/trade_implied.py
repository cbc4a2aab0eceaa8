"""An implied match: the spread order, the orders in its legs, and how their prices add up."""

from collections.abc import Iterator, Sequence

from domain.implied.events import SpreadFilled
from domain.market import Market
from domain.matching.events import Trade
from domain.matching.order import OTHER_SIDE, Order
from domain.messages import Event
from domain.prices import ONE, price_of, text_of

_VERBS = {"buy": "bought", "sell": "sold"}


class ImpliedMatch:
    def __init__(self, trade: Trade, events: Sequence[Event]) -> None:
        """Those are the events of the command that made the trade."""
        self.fill = next(e for e in events if isinstance(e, SpreadFilled) and trade.trade_id in e.trade_ids)
        self.trades = [e for e in events if isinstance(e, Trade) and e.trade_id in self.fill.trade_ids]

    @property
    def incoming(self) -> tuple[str, str]:
        """Its member and id."""
        return next(trade.party(trade.aggressor) for trade in self.trades if trade.aggressor)

    def lines(self, market: Market) -> Iterator[str]:
        """From the market just before the first of its trades."""
        fill = self.fill
        spread = market.books[fill.instrument].sides[fill.side].order(fill.member, fill.id)
        yield f"{self._named(spread)} {_VERBS[fill.side]} {fill.quantity} {fill.instrument} at {fill.price}."
        for trade in self.trades:
            side = OTHER_SIDE[trade.spread_side or "buy"]
            order = trade.order_in(market, side)
            yield (
                f"{self._named(order)} {_VERBS[side]} {trade.quantity} {trade.instrument} at {trade.price}, "
                f"in trade {trade.trade_id}."
            )
        yield f"{self._arithmetic(market)} = {fill.price} ({self.trades[0].rule})."
        if not fill.incoming and spread.price is not None and spread.price != price_of(fill.price):
            gain = text_of(abs(spread.price - price_of(fill.price)))
            yield f"The implied price was rounded to a tick, and the spread order gained {gain}."

    def _named(self, order: Order) -> str:
        role = "incoming" if (order.member, order.id) == self.incoming else "resting"
        limit = "the market" if order.price is None else text_of(order.price)
        return f"{order.member}/{order.id}, {role} at {limit},"

    def _arithmetic(self, market: Market) -> str:
        book = market.books[self.fill.instrument]
        formula = book.contract.formula(market.product_of(book).spec)
        assert formula is not None
        *others, last = self.fill.legs
        terms = [
            f"{leg.instrument} {leg.price}" + ("" if weight == 1 else f" x {text_of(int(weight * ONE))}")
            for leg, weight in zip(others, formula.weights, strict=True)
        ]
        return f"{' + '.join(terms)} - {last.instrument} {last.price}"
