"""Each day's variation: every position is marked to its settlement, options like futures."""

from datetime import date

from domain.clearing.events import Marked, PositionsClosedOut, PositionsMarked
from domain.clearing.positions import Position
from domain.market import Market
from domain.prices import DECIMALS, Price, decimal_text, text_of
from domain.rulebook.instruments import product_in, read_option


def mark_all(market: Market, following: date) -> None:
    """Records `positions_marked`, or `positions_closed_out` where the contract ends before that date."""
    for instrument in list(market.clearing.holdings):
        book, price = market.books.get(instrument), mark_price(market, instrument)
        option = read_option(instrument)
        if instrument in market.clearing.awaiting or (option and market.series[option.series].waiting):
            mark(market, instrument, price, closing=False)
        elif book is None:  # it waited for its final price, or an expiry delivered it after it had expired
            mark(market, instrument, price, closing=True)
        elif book.contract.ends_before(following):
            mark(market, instrument, book.contract.final_price(price), closing=True)
        else:
            mark(market, instrument, price, closing=False)


def mark_price(market: Market, instrument: str) -> Price:
    """Its stated final price, or its last settlement, or the last price at which it changed hands."""
    if (stated := market.clearing.final_prices.get(instrument)) is not None:
        return stated
    book, holdings = market.books.get(instrument), market.clearing.holdings.get(instrument)
    settlement = book.day.previous_settlement if book else market.registers.final_settlements.get(instrument)
    if settlement is not None:
        return settlement
    return (holdings.price or 0) if holdings else 0


def variation(market: Market, instrument: str, position: Position, price: Price) -> str:
    """In the product's currency, and not rounded, so that a day's variations always sum to zero."""
    return in_money(market, instrument, position.quantity * price - position.cost)


def in_money(market: Market, instrument: str, points: Price) -> str:
    return decimal_text(points * market.products[product_in(instrument)].spec.point_value, 2 * DECIMALS)


def mark(market: Market, instrument: str, price: Price, *, closing: bool) -> None:
    holdings = market.clearing.holdings[instrument]
    market.record(
        (PositionsClosedOut if closing else PositionsMarked)(
            instrument=instrument,
            trade_date=market.venue.trade_date,
            price=text_of(price),
            open_interest=holdings.open_interest,
            positions=tuple(
                Marked(
                    **position.holder._asdict(),
                    quantity=position.quantity,
                    bought=position.bought,
                    sold=position.sold,
                    variation=variation(market, instrument, position, price),
                )
                for position in holdings.positions.values()
            ),
        )
    )
