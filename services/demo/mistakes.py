"""A fat-finger trade: an order far too large runs through the book, and its sender reports the last fill."""

from collections.abc import Iterator

from domain.error_trades.review import ReportErrorTrade
from domain.market import Market
from domain.matching.bands import SetDynamicLimit
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.order import Side
from domain.messages import Command
from domain.prices import held_within, round_up, text_of
from services.demo.board import lead_of
from services.demo.participants import MAKERS, TAKERS, draft
from services.demo.tickets import is_open
from services.demo.traders import Traders

PRONE = ("ZS", "ZW", "ZM", "ZL", "ZC")  # the first that allows it has the mistake
STRAY = 12  # the size of the order that rests far from the market
LARGEST = 2000


def any_fat_finger(market: Market, traders: Traders) -> Iterator[Command]:
    for book in filter(None, (lead_of(market, symbol) for symbol in PRONE)):
        for command in fat_finger(market, traders, book):
            yield command
            if isinstance(command, ReportErrorTrade):
                yield from recover(traders, book)
                return


def fat_finger(market: Market, traders: Traders, book: OrderBook) -> Iterator[Command]:
    """Nothing, where a halt, a limit or a band that staff have set stands in the way."""
    conditions, last = conditions_of(market, book), book.day.reference
    width, product = conditions.spec.no_adjust_range or conditions.spec.no_bust_range, conditions.product
    if not (width and last and book.bids.best and book.asks.best and is_open(market, book)):
        return
    # Towards the previous settlement, where the daily limit leaves the most room.
    side: Side = "sell" if last > (book.day.previous_settlement or 0) else "buy"
    resting = book.opposite[side]
    distance = round_up(width * 5 // 4, conditions.spec.tick)
    price = last - resting.sign * distance
    size = sum(level.size for level in resting.levels_within(price)) + STRAY
    if size > LARGEST or held_within(price, conditions.limits.lower, conditions.limits.upper) != price:
        return
    if conditions.band and conditions.band.width_at(last) < distance + width // 4:
        if product.staff_band and product.staff_band.trade_date == market.venue.trade_date:
            return
        yield draft(SetDynamicLimit, product=product.symbol, band=text_of(2 * width), reason="A fast market")
    tickets = traders.tickets
    clumsy, before = tickets.one_of(TAKERS), market.registers.last_trade_id
    yield from tickets.place(tickets.one_of(MAKERS), book, "buy" if side == "sell" else "sell", STRAY, price)
    yield from tickets.place(clumsy, book, side, size, price, "ioc")
    if market.registers.last_trade_id > before and (trade := book.day.tape[-1]).price == price:
        reason = f"Our order to {side} {size} was meant to be for {max(size // 10, 1)}, and swept the book"
        yield draft(ReportErrorTrade, member=clumsy, trade_id=trade.trade_id, reason=reason)


def recover(traders: Traders, book: OrderBook) -> Iterator[Command]:
    """The makers come back, and the next trade is at a sane price."""
    yield from traders.requote(book)
    yield from traders.trade_in(book)
