"""17 CFR 16.01: each contract's prices, volume and open interest."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from domain.clearing.events import (
    DeliveryAssigned,
    FinalPriceSet,
    PositionsClosedOut,
    PositionsMarked,
    PositionTransferred,
)
from domain.error_trades.events import TradeDecided
from domain.listing.events import TradingEnded
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.day import StaffSettlement
from domain.matching.events import BookEvent, ContractListed
from domain.options.pit import CrushValued
from domain.options.series import ExpiryPriceSet
from domain.prices import Price, price_of, price_or_none, text_of
from domain.rulebook.contract import Contract
from domain.sessions.halts import TradingResumed
from domain.sessions.phases import PhaseChanged
from domain.settlement.events import ContractSettled, DayEnded
from services.queries.history.currencies import currency_of
from services.queries.history.walk import Step
from services.queries.reports import contracts, endings
from services.queries.reports.delta import delta_of
from services.queries.reports.filters import Filters
from services.queries.reports.off_book import off_book_trades
from services.queries.reports.report import Line, Report, columns_of

_FINAL = "final price set by staff"


@dataclass
class _Day:
    contract: Contract | None = None
    highest_bid: Price | None = None
    lowest_offer: Price | None = None
    settlement: Price | None = None
    is_valued_by_committee: bool = False
    transferred: int = 0
    delivered: int = 0
    discretion: list[str] = field(default_factory=list)
    line: Line = field(default_factory=lambda: {"volume": 0, "open_interest": 0})
    off_book: Counter[str] = field(default_factory=Counter)  # its volume, by kind


class Daily(Report):
    name = "daily"
    title = "Daily prices, volume and open interest (17 CFR 16.01)"
    columns = columns_of(
        contracts.COLUMNS,
        "kind >open >high high_is >low low_is >close >settlement settlement_basis nominal discretion",
        ">volume >open_interest last_trading_day >delta currency",
        endings.COLUMNS,
        ">transferred >delivery_notices >block_volume >efrp_volume",
    )
    notes = (
        "The high is the highest sale or bid, and the low the lowest sale or offer, in open hours.",
        "A future's volume includes the legs of spreads, so the lines for spreads must not be added to it.",
        "The volume includes blocks and EFRPs, which set none of the prices.",
        "Delta is from the volatility that the settlement implies, with no interest.",
        "Transfers are no part of the volume. Each delivery notice is one contract, issued and stopped.",
    )
    needs_the_days_end = True
    filtered_by = ("instrument",)

    def __init__(self, market: Market, filters: Filters) -> None:
        self._days = {name: _Day(book.contract) for name, book in market.books.items()}
        self._touched = set(market.books)  # since their quotes were last noted
        self._late_expiries: dict[str, str] = {}  # by series: who ended its wait
        self._endings = endings.Endings()

    def see(self, step: Step) -> Iterable[Line]:
        event, market = step.event, step.market
        if step.begins or event.at != market.now:  # only then is no order in the middle of matching
            self._note_quotes(market)
        if isinstance(event, BookEvent):
            self._touched.add(event.instrument)
        self._endings.see(event)
        match event:
            case PhaseChanged() | TradingResumed():
                self._touched |= market.books.keys()
            case ContractListed():
                self._days[event.instrument] = _Day(event.contract)
            case TradingEnded():
                self._days[event.instrument].line["last_trading_day"] = event.trade_date
            case PositionTransferred():
                self._days.setdefault(event.instrument, _Day()).transferred += abs(event.quantity)
            case DeliveryAssigned():
                self._days.setdefault(event.instrument, _Day()).delivered += event.quantity
            case FinalPriceSet():
                self._days.setdefault(event.instrument, _Day()).discretion.append(_FINAL)
            case TradeDecided(discretionary=True):
                self._days[event.instrument].discretion.append(f"trade {event.trade_id} decided by staff")
            case CrushValued(basis="committee") if event.trade_date == market.venue.trade_date:
                self._days[event.instrument].discretion.append("value set by the Pit Committee")
                self._days[event.instrument].is_valued_by_committee = True
            case CrushValued(basis="committee"):
                for series in market.series.values():
                    if series.waiting and series.underlying == event.instrument:
                        self._late_expiries[series.name] = "expiry value set by the Pit Committee"
            case ExpiryPriceSet():
                self._late_expiries[event.series] = "expiry price set by staff"
            case DayEnded():
                _settle(self._days[event.instrument], event, market.books[event.instrument])
                self._count_off_book(market.books[event.instrument])
            case PositionsMarked():
                still_open = 0 if isinstance(event, PositionsClosedOut) else event.open_interest
                self._days.setdefault(event.instrument, _Day()).line["open_interest"] = still_open
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        for name in sorted(self._days, key=self.contracts.in_order):
            day = self._days[name]
            line = self.contracts.described(name) | self._endings.of(name, market) | day.line
            line["currency"] = currency_of(market, name)
            line |= {"block_volume": day.off_book["block"], "efrp_volume": day.off_book["efrp"]}
            if remark := self._late_expiries.get(name.partition(" ")[0]):
                day.discretion.append(remark)
            if contract := self.contracts.get(name):
                line = {"kind": contract.kind, "last_trading_day": contract.last_trade_date} | line
                line["delta"] = self._delta(market, contract, day.settlement)
                if contract.settles_from != "trades" and self._has_only_nominal_legs_behind_it(day, contract):
                    line["nominal"] = True
            line |= {"transferred": day.transferred, "delivery_notices": day.delivered}
            yield line | {"discretion": "; ".join(day.discretion)}

    def _count_off_book(self, book: OrderBook) -> None:
        """Like the volume, a spread's counts in its own line and in its legs'."""
        for kind, trade in off_book_trades(book):
            self._days[book.instrument].off_book[kind] += trade.quantity
            for leg in trade.legs:
                self._days[leg.instrument].off_book[kind] += abs(leg.quantity)

    def _note_quotes(self, market: Market) -> None:
        for book in filter(None, map(market.books.get, self._touched)):
            day = self._days[book.instrument]
            bid = max(_known(day.highest_bid, book.bids.best_price), default=None)
            offer = min(_known(day.lowest_offer, book.asks.best_price), default=None)
            is_news = (bid, offer) != (day.highest_bid, day.lowest_offer)  # asked first, as it costs least
            if is_news and not book.is_crossed and conditions_of(market, book).phase == "open":
                day.highest_bid, day.lowest_offer = bid, offer
        self._touched.clear()

    def _has_only_nominal_legs_behind_it(self, day: _Day, spread: Contract) -> bool:
        """Edition 1 of the engine stored no spread's or crush's settlement as nominal."""
        if day.settlement is None or day.line["volume"] or day.is_valued_by_committee:
            return False
        return all(self._days[leg].line.get("nominal", True) for leg in spread.legs)

    def _delta(self, market: Market, option: Contract, premium: Price | None) -> str | None:
        if (
            option.strike is None
            or premium is None
            or option.highest_price(market.products[option.product].spec)
        ):
            return None
        future = self._days.get(option.underlying or "")
        if future is None or future.contract is None or future.settlement is None:
            return None
        sign, is_spread = (
            option.exercise_sign,
            future.contract.may_be_negative(market.products[future.contract.product].spec),
        )
        delta = delta_of(sign, premium, future.settlement, price_of(option.strike), spread=is_spread)
        return None if delta is None else f"{delta:z.4f}"


def _settle(day: _Day, event: DayEnded, book: OrderBook) -> None:
    sales = [trade.price for trade in book.day.sales()]
    if sales:
        day.line |= {"open": text_of(sales[0]), "close": text_of(sales[-1])}
    day.line |= _range(day, event, book.day.staff)
    day.line |= {"volume": event.volume, "settlement_basis": "unavailable"}
    if book.day.staff and _FINAL not in day.discretion:
        day.discretion.append("settlement stated by staff")
    if isinstance(event, ContractSettled):
        day.settlement = price_of(event.price)
        day.line |= {"settlement": event.price, "settlement_basis": event.basis, "nominal": event.nominal}


def _range(day: _Day, event: DayEnded, staff: StaffSettlement | None) -> Line:
    """What staff state stands. Otherwise a bid above every sale is the high, and an offer below, the low."""
    line: Line = {}
    high, low = price_or_none(event.high), price_or_none(event.low)
    if staff and staff.high is not None:
        line |= {"high": event.high, "high_is": "stated"}
    elif (highest := max(_known(high, day.highest_bid), default=None)) is not None:
        line |= {"high": text_of(highest), "high_is": "sale" if highest == high else "bid"}
    if staff and staff.low is not None:
        line |= {"low": event.low, "low_is": "stated"}
    elif (lowest := min(_known(low, day.lowest_offer), default=None)) is not None:
        line |= {"low": text_of(lowest), "low_is": "sale" if lowest == low else "offer"}
    return line


def _known(*prices: Price | None) -> list[Price]:
    return [price for price in prices if price is not None]
