"""What each side of a trade pays. It is owed at once, and is taken when the day ends."""

from __future__ import annotations

from typing import TYPE_CHECKING

from domain.matching.tape import Print
from domain.money.amounts import from_term
from domain.money.ledger import cash_key
from domain.prices import Price, price_of
from domain.rulebook.instruments import product_in

if TYPE_CHECKING:
    from domain.market import Market
    from domain.matching.book import OrderBook
    from domain.matching.events import Trade
    from domain.matching.order import Side


def fees_for_one(market: Market, book: OrderBook) -> tuple[Price, Price]:
    """For an order that was not resting, and for one that was. A spread pays for each leg."""
    usual = resting = 0
    for name, ratio in market.delivered_by(book).items() if market.ledger else ():
        spec = market.product_of(market.books[name]).spec
        usual += abs(ratio) * spec.fee
        resting += abs(ratio) * (spec.fee if spec.resting_fee is None else spec.resting_fee)
    return usual, resting


def fee_for(trade: Trade, side: Side, usual: Price, resting: Price) -> Price:
    """From the two fees for one contract. In an auction, nobody was resting."""
    if trade.implied_by is None or trade.aggressor is not None:
        return trade.quantity * (usual if trade.aggressor in (None, side) else resting)
    # Both were resting. The incoming order's fee covers two rebates, and only in its own product. The spread
    # order has had one of them, in the incoming order's leg.
    is_covered = side != trade.spread_side and product_in(trade.implied_by) == product_in(trade.instrument)
    return trade.quantity * (resting if is_covered else max(resting, 0))


def count_fees(market: Market, trade: Print, sign: int) -> None:
    """A bust gives them back, with the sign -1."""
    owed = market.registers.fees
    for party, fee in ((trade.buyer, trade.buy_fee), (trade.seller, trade.sell_fee)):
        if fee:
            key = cash_key(party.member, party.capacity)
            owed[key] = owed.get(key, 0) + sign * from_term(price_of(fee))
