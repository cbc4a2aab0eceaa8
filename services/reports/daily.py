"""17 CFR 16.01: each contract's prices, volume and open interest."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from domain.clearing.events import PositionsClosedOut, PositionsMarked
from domain.error_trades.events import TradeDecided
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.events import BookEvent, ContractListed
from domain.options.pit import CrushValued
from domain.prices import Price, price_of, price_or_none, text_or_none
from domain.rulebook.contract import Contract
from domain.sessions.halts import TradingResumed
from domain.sessions.phases import PhaseChanged
from domain.settlement.events import ContractSettled, DayEnded
from services.audit.walk import Step
from services.reports import contracts
from services.reports.delta import delta_of
from services.reports.report import Line, Report


@dataclass
class _Day:
    contract: Contract | None = None
    highest_bid: Price | None = None
    lowest_offer: Price | None = None
    settlement: Price | None = None
    discretion: list[str] = field(default_factory=list)
    line: Line = field(default_factory=lambda: {"volume": 0, "open_interest": 0})


class Daily(Report):
    name = "daily"
    title = "Daily prices, volume and open interest (17 CFR 16.01)"
    columns = (
        *contracts.COLUMNS,
        *("kind", ">open", ">high", "high_is", ">low", "low_is", ">close", ">settlement", "settlement_basis"),
        *("nominal", "discretion", ">volume", ">open_interest", "last_trading_day", ">delta"),
    )
    notes = (
        "The high is the highest sale or bid, and the low the lowest sale or offer, while the market was open.",
        "A future's volume includes the legs of spreads, so the lines for spreads must not be added to it.",
        "Delta is from the volatility that the settlement implies, with no interest.",
    )
    needs_the_days_end = True

    def __init__(self, market: Market) -> None:
        self._days = {name: _Day(book.contract) for name, book in market.books.items()}
        self._touched = set(market.books)

    def see(self, step: Step) -> Iterable[Line]:
        event, market = step.event, step.market
        if step.begins or event.at != market.now:  # only then is no order in the middle of matching
            self._note_quotes(market)
        if isinstance(event, BookEvent):
            self._touched.add(event.instrument)
        match event:
            case PhaseChanged() | TradingResumed():
                self._touched |= market.books.keys()
            case ContractListed():
                self._days[event.instrument] = _Day(event.contract)
            case TradeDecided(discretionary=True):
                self._days[event.instrument].discretion.append(f"trade {event.trade_id} decided by staff")
            case CrushValued(basis="committee") if event.trade_date == market.venue.trade_date:
                self._days[event.instrument].discretion.append("value set by the Pit Committee")
            case DayEnded():
                _settle(self._days[event.instrument], event, market.books[event.instrument])
            case PositionsMarked():
                still_open = 0 if isinstance(event, PositionsClosedOut) else event.open_interest
                self._days.setdefault(event.instrument, _Day()).line["open_interest"] = still_open
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        today = market.venue.trade_date
        for name in sorted(self._days, key=lambda name: contracts.in_order(name, today)):
            day = self._days[name]
            yield (
                contracts.described(name, today)
                | day.line
                | {
                    "kind": day.contract and day.contract.kind,
                    "discretion": "; ".join(day.discretion),
                    "last_trading_day": day.contract and day.contract.last_trade_date,
                    "delta": self._delta(market, day),
                }
            )

    def _note_quotes(self, market: Market) -> None:
        for book in filter(None, map(market.books.get, self._touched)):
            product, day = market.product_of(book), self._days[book.instrument]
            if product.phase == "open" and not product.halted and not book.is_crossed:
                day.highest_bid = max(_known(day.highest_bid, book.bids.best_price), default=None)
                day.lowest_offer = min(_known(day.lowest_offer, book.asks.best_price), default=None)
        self._touched.clear()

    def _delta(self, market: Market, day: _Day) -> str | None:
        contract = day.contract
        if not (contract and contract.strike and day.settlement is not None):
            return None
        future = self._days.get(contract.underlying or "")
        if (
            not future
            or not future.contract
            or future.settlement is None
            or market.products[contract.product].spec.cash_payout
        ):
            return None
        sign, strike = 1 if contract.kind == "call" else -1, price_of(contract.strike)
        delta = delta_of(sign, day.settlement, future.settlement, strike, spread=bool(future.contract.legs))
        return None if delta is None else f"{round(delta, 4) + 0:.4f}"


def _settle(day: _Day, event: DayEnded, book: OrderBook) -> None:
    sales, staff = [trade.price for trade in book.day.standing()], book.day.staff
    day.line |= {
        "volume": event.volume,
        "open": text_or_none(next(iter(sales), None)),
        "close": text_or_none(book.day.last),
    }
    for column, sign, quoted, kind in (
        ("high", 1, day.highest_bid, "bid"),
        ("low", -1, day.lowest_offer, "offer"),
    ):
        price, basis = price_or_none(getattr(event, column)), "sale"
        if staff and getattr(staff, column) is not None:
            basis = "stated"
        elif quoted is not None and (price is None or sign * (quoted - price) > 0):
            price, basis = quoted, kind
        if price is not None:
            day.line |= {column: text_or_none(price), f"{column}_is": basis}
    if staff:
        day.discretion.append("settlement stated by staff")
    day.line["settlement_basis"] = "unavailable"
    if isinstance(event, ContractSettled):
        day.settlement = price_of(event.price)
        day.line |= {"settlement": event.price, "settlement_basis": event.basis, "nominal": event.nominal}


def _known(*prices: Price | None) -> list[Price]:
    return [price for price in prices if price is not None]
