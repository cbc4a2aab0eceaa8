"""Records a trade or a cancel that matching has decided on."""

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of
from domain.matching.events import OrderCancelled, Trade
from domain.matching.legs import legs_of
from domain.matching.order import OffBook, Order, Side
from domain.money.fees import fee_for
from domain.prices import Price, PriceText, text_of, text_or_none


class Occasion:
    """What all the trades of one incoming order, or of one auction, have in common."""

    def __init__(
        self, first_trade_id: int, rule: str, aggressor: Side | None = None, off_book: OffBook | None = None
    ) -> None:
        self.first_trade_id = first_trade_id
        self.rule = rule
        self.aggressor = aggressor
        self.off_book = off_book
        self.before: tuple[PriceText | None, PriceText | None] | None = None  # the best bid and offer


def occasion_of(
    book: OrderBook, conditions: Conditions, first_trade_id: int, rule: str, incoming: Order | None
) -> Occasion:
    """`incoming` is None where it is in another book."""
    occasion = Occasion(first_trade_id, rule, None if incoming is None else incoming.side)
    if (level := conditions.spec.adjustment_level) and level.from_market:
        own = book.find(incoming.member, incoming.id) if incoming else []  # a quote's other side came with it
        bid, ask = (text_or_none(side.best_price_without(own)) for side in (book.bids, book.asks))
        occasion.before = bid, ask
    return occasion


def trade(
    market: Market, book: OrderBook, buy: Order, sell: Order, price: Price, quantity: int, occasion: Occasion
) -> None:
    event = trade_event(market, book, buy, sell, price, quantity, occasion)
    conditions = conditions_of(market, book)
    if conditions.formula is not None:
        event.legs = legs_of(market, book, price, quantity)
    if market.ledger is not None:
        charge(event, conditions)
    market.record(event)


def trade_event(
    market: Market, book: OrderBook, buy: Order, sell: Order, price: Price, quantity: int, occasion: Occasion
) -> Trade:
    event = Trade(
        instrument=book.instrument,
        trade_id=market.registers.last_trade_id + 1,
        price=text_of(price),
        quantity=quantity,
        buy_member=buy.member,
        buy_id=buy.id,
        buy_account=buy.account,
        buy_capacity=buy.capacity,
        sell_member=sell.member,
        sell_id=sell.id,
        sell_account=sell.account,
        sell_capacity=sell.capacity,
        first_trade_id=occasion.first_trade_id,
        rule=occasion.rule,
        rulebook_version=market.registers.rulebook_version,
    )
    # Set apart, to keep that call to 15 keywords: see `place_order`.
    event.aggressor = occasion.aggressor
    if occasion.off_book is not None:
        event.off_book = occasion.off_book
    if occasion.before is not None:
        event.bid_before, event.ask_before = occasion.before
    return event


def charge(event: Trade, conditions: Conditions) -> tuple[Price, Price]:
    """Returns the buyer's fee and the seller's."""
    buyer = fee_for(event, "buy", conditions.fee, conditions.resting_fee)
    seller = fee_for(event, "sell", conditions.fee, conditions.resting_fee)
    event.buy_fee, event.sell_fee = text_or_none(buyer or None), text_or_none(seller or None)
    return buyer, seller


def cancel(market: Market, book: OrderBook, order: Order, reason: str, rule: str | None = None) -> None:
    market.record(
        OrderCancelled(
            instrument=book.instrument,
            member=order.member,
            id=order.id,
            side=order.side,
            quantity=order.remaining,
            reason=reason,
            rule=rule,
            rulebook_version=None if rule is None else market.registers.rulebook_version,
        )
    )
