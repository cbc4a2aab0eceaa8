"""How a contract's own trades give its settlement, with the figures that an explanation needs."""

from fractions import Fraction
from typing import NamedTuple

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.day import Day
from domain.matching.tape import Selection, Totals
from domain.prices import Price, held_within, round_nearest
from domain.sessions.hours import Hours
from domain.settlement.events import Basis
from domain.times import BEFORE_ALL, NEVER, shifted


class SpreadTrades(NamedTuple):
    """Those of the window, in one calendar spread."""

    spread: str
    totals: Totals
    other_month: str
    other_price: Price  # its settlement
    sign: int  # 1 if the month that is being settled is the nearer

    @property
    def value(self) -> Price:
        """The price that each gives the month, times its quantity, summed."""
        return self.other_price * self.totals.volume + self.sign * self.totals.value


class Neighbour(NamedTuple):
    instrument: str
    change: Price  # from its previous settlement to today's


class Working(NamedTuple):
    price: Price | None
    basis: Basis
    is_traded: bool = False  # a trade that counts, or staff's word, is behind it
    computed: Price | None = None  # before a quote or a limit held it
    window: Totals | None = None  # of its own trades, if they were averaged
    busiest: str | None = None  # the month from which the others settled
    spreads: tuple[SpreadTrades, ...] = ()
    neighbour: Neighbour | None = None


def window_of(market: Market, book: OrderBook) -> Selection:
    """The trades that are averaged. One that a close brings about, at that very moment, is among them."""
    product = market.product_of(book)
    hours, spec = Hours(market, product), product.spec
    ends = hours.settlement_time_of(book)
    return Selection(
        since=shifted(ends, -spec.settlement_window),
        until=ends if ends < hours.close_for(book) else NEVER,
        with_self_trades=spec.self_trades == "allow",
    )


def whole_day(market: Market, book: OrderBook) -> Selection:
    """The trades that count at all: those up to the window's end."""
    return window_of(market, book)._replace(since=BEFORE_ALL)


def has_traded(market: Market, book: OrderBook) -> bool:
    return bool(book.day.tape and book.day.tape.last_among(whole_day(market, book)))


def by_own_trades(market: Market, book: OrderBook) -> Working:
    """Staff's price; else the average, the last trade or the previous settlement, within the quotes."""
    day = book.day
    if day.staff:
        return Working(day.staff.price, "staff", is_traded=True)
    if day.tape:
        if (totals := day.tape.totals(window_of(market, book))).volume:
            average = to_a_tick(market, book, Fraction(totals.value, totals.volume))
            return within_closing_quotes(day, Working(average, "average", True, average, totals))
        if last := day.tape.last_among(whole_day(market, book)):
            return within_closing_quotes(day, Working(last.price, "last_trade", True, last.price))
    previous = day.previous_settlement
    return within_closing_quotes(day, Working(previous, "previous", computed=previous))


def to_a_tick(market: Market, book: OrderBook, price: Fraction | Price) -> Price:
    """The nearest. A tie goes toward the previous settlement, or up if there is none."""
    tick, previous = market.product_of(book).spec.tick, book.day.previous_settlement
    if previous is not None and previous < price:
        return -round_nearest(-price, tick)
    return round_nearest(price, tick)


def within_closing_quotes(day: Day, working: Working) -> Working:
    price, bid, ask = working.price, day.closing_bid, day.closing_ask
    if price is None or (bid is not None and ask is not None and bid > ask):  # halted before it could open
        return working
    if (held := held_within(price, bid, ask)) == price:
        return working
    return working._replace(price=held, basis="closing_bid" if held > price else "closing_offer")
