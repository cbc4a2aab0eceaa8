"""The quote board: how each product and instrument is doing on this trade date."""

from datetime import date

from msgspec import Struct

from domain.market import Market
from domain.matching.book import Ending, OrderBook
from domain.matching.conditions import conditions_of
from domain.prices import PriceText, text_of, text_or_none
from domain.rulebook.contract import AnyContract
from domain.rulebook.product import Product
from domain.sessions.hours import Hours, early_close_of
from domain.settlement.daily_limits import ladder_of, leader_of, limit_text, step_of
from domain.times import Timestamp
from services.queries.views.market import LimitsView, limits_view
from services.queries.views.notation import Notation, notation_of


class PriceLine(Struct, frozen=True, kw_only=True):
    instrument: str
    contract: AnyContract
    phase: str
    tick: PriceText
    notation: Notation
    previous_settlement: PriceText | None
    last: PriceText | None
    change: PriceText | None
    volume: int  # of standing trades in its own book, so without the legs of spreads
    leg_volume: int  # traded as the leg of a spread or the crush
    bid: PriceText | None
    ask: PriceText | None
    indicative_price: PriceText | None
    limits: LimitsView
    currency: str
    payout: PriceText | None  # of an event contract
    ended: Ending | None  # why it stopped trading before its time
    final_price: PriceText | None


class BoardLine(Struct, frozen=True, kw_only=True):
    product: str
    name: str
    kind: str
    phase: str | None  # none while nothing is listed
    halted: bool
    closes_at: Timestamp  # on this trade date
    closes_early: bool
    settles_at: Timestamp  # when the settlement window ends
    notation: Notation
    instruments: int
    volume: int
    daily_limit: str | None  # an amount, or a percentage such as 2%
    step: int | None
    steps: int
    circuit_breakers: bool
    lead: PriceLine | None  # the outright with the most volume, or else the nearest
    currency: str


def price_line(market: Market, book: OrderBook) -> PriceLine:
    conditions, day = conditions_of(market, book), book.day
    last, previous = day.last, day.previous_settlement
    traded = market.registers.traded.get(book.instrument)
    return PriceLine(
        instrument=book.instrument,
        contract=book.contract,
        phase=conditions.phase,
        tick=text_of(conditions.spec.tick),
        notation=notation_of(conditions.spec),
        previous_settlement=text_or_none(previous),
        last=text_or_none(last),
        change=None if last is None or previous is None else text_of(last - previous),
        volume=day.volume,
        leg_volume=traded.volume - day.tape.volume if traded else 0,
        bid=text_or_none(book.bids.best_price),
        ask=text_or_none(book.asks.best_price),
        indicative_price=text_of(day.indicative[0]) if day.indicative else None,
        limits=limits_view(market, book),
        currency=conditions.spec.currency,
        payout=text_or_none(conditions.spec.payout),
        ended=book.ended,
        final_price=text_or_none(market.clearing.final_prices.get(book.instrument)),
    )


def board_line(market: Market, product: Product) -> BoardLine:
    books = market.books_of(product)
    lead = min(books, key=_rank, default=None)
    leader = leader_of(market, product)
    step, ladder = step_of(market, leader), ladder_of(market, leader)
    hours = Hours(market, product)
    return BoardLine(
        product=product.symbol,
        name=product.spec.name,
        kind=product.spec.kind,
        phase=conditions_of(market, lead).phase if lead else None,
        halted=product.halted,
        closes_at=hours.close,
        closes_early=early_close_of(market, product) is not None,
        settles_at=hours.settles,
        notation=notation_of(product.spec),
        instruments=len(books),
        volume=sum(book.day.tape.volume for book in books),
        daily_limit=limit_text(market, leader),
        step=step or None,
        steps=len(ladder),
        circuit_breakers=bool(leader.spec.circuit_breakers),
        lead=price_line(market, lead) if lead else None,
        currency=product.spec.currency,
    )


def _rank(book: OrderBook) -> tuple[object, ...]:
    """One that has stopped trading comes last, since the lead's phase is shown as the product's."""
    contract, has_stopped = book.contract, bool(book.ended or book.day.closed_at)
    nearness = contract.month, (contract.last_trade_date or date.max) if contract.label else date.max
    return has_stopped, contract.settles_from == "legs", -book.day.tape.volume, *nearness
