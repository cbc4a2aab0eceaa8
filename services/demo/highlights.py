"""The things worth a look, from the log and the market as they are now."""

from collections.abc import Iterator
from typing import Literal

from msgspec import Struct

from domain.clearing.events import OptionExercised
from domain.error_trades.events import ErrorTradeReported, TradeAdjusted, TradeBusted
from domain.implied.depth import implied_depth
from domain.market import Market, Message
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.tape import Print
from domain.messages import type_of
from domain.money.amounts import in_words
from domain.options.pit import CrushValued
from domain.options.series import StrikesListed
from domain.prices import text_of
from domain.rulebook.instruments import product_in
from domain.settlement.limit_state import DailyLimitSet
from domain.settlement.settling import is_disrupted_so_far
from infrastructure.mapper import event_of
from infrastructure.postgres.log import Log
from services.demo import weather
from services.demo.board import lead_of, months_ahead
from services.demo.curve import HAY
from services.demo.history import MONDAY
from services.demo.participants import SPOOFER, VISITOR
from services.queries.wording.phrases import outcome_in_words

Kind = Literal["instrument", "limit", "error_trade", "strikes", "crush", "amendment", "margin_call", "alert"]

_NOTED = (
    *(ErrorTradeReported, TradeAdjusted, TradeBusted),
    *(DailyLimitSet, StrikesListed, CrushValued, OptionExercised),
)


class Highlight(Struct):
    title: str
    text: str
    kind: Kind
    subject: str


class HighlightFinder:
    """What the market itself forgets: the latest event of each sort that is worth a look."""

    def __init__(self) -> None:
        self._reports: dict[int, ErrorTradeReported] = {}
        self._correction: TradeAdjusted | TradeBusted | None = None
        self._widening: DailyLimitSet | None = None
        self._strikes: StrikesListed | None = None
        self._values: dict[str, CrushValued] = {}
        self._expiry: CrushValued | None = None

    async def read(self, log: Log) -> None:
        query = "SELECT notification_id, state FROM limitup_events WHERE topic = ANY($1) ORDER BY 1"
        for seq, state in await log.connection.fetch(query, [type_of(kind) for kind in _NOTED]):
            self.note(event_of(seq, state))

    def note(self, event: Message) -> None:
        match event:
            case ErrorTradeReported():
                self._reports[event.trade_id] = event
            case TradeAdjusted() | TradeBusted():
                self._correction = event
            case DailyLimitSet() if event.step > 1 and event.closed_at_limit:
                self._widening = event
            case StrikesListed():
                self._strikes = event
            case CrushValued():
                self._values[event.instrument] = event
            case OptionExercised() if event.automatic and product_in(event.instrument) == "OSOM":
                self._expiry = self._values.get(event.instrument.split()[0].removeprefix("O"))

    def waiting(self, market: Market) -> list[tuple[ErrorTradeReported, Print]]:
        """The reported trades that staff can still decide. It forgets the others."""
        trades = [(report, _todays(market, report)) for report in self._reports.values()]
        waiting = [(report, trade) for report, trade in trades if trade and not trade.outcome]
        self._reports = {report.trade_id: report for report, _ in waiting}
        return waiting

    def highlights(self, market: Market) -> list[Highlight]:
        return [
            *self._trading(market),
            *self._rules(market),
            *self._options(market),
            *_events(market),
            *_calls(market),
            *_spoofing(market),
        ]

    def _trading(self, market: Market) -> Iterator[Highlight]:
        if (corn := lead_of(market, "ZC")) and conditions_of(market, corn).phase == "open":
            trades = len(corn.day.tape)
            text = f"{corn.instrument} has {trades:,} trades today. Send an order of your own as {VISITOR}."
            yield Highlight("Corn, live", text, "instrument", corn.instrument)
        yield from _curve(market)
        for report, trade in self.waiting(market)[:1]:
            text = (
                f"{report.member} has reported trade {trade.trade_id}, {trade.quantity} {report.instrument} "
                f"at {text_of(trade.price)}. Staff must decide it before the trade date ends."
            )
            yield Highlight("An error trade is waiting", text, "error_trade", str(trade.trade_id))
        if (fix := self._correction) and _todays(market, fix):
            outcome = outcome_in_words(fix)
            text = f"Trade {fix.trade_id} in {fix.instrument}, at {fix.original_price}, was {outcome} today."
            yield Highlight("A corrected trade", text, "instrument", fix.instrument)

    def _rules(self, market: Market) -> Iterator[Highlight]:
        if wider := self._widening:
            text = (
                f"{' and '.join(wider.closed_at_limit)} closed at the limit, so the limit for "
                f"{wider.trade_date} is {wider.limit}, which is step {wider.step}."
            )
            yield Highlight("A limit move", text, "limit", wider.product)
        for amendment in market.amendments.values():
            if amendment.status == "pending":
                text = f"{amendment.summary}. What-if shows how the past days would have gone under it."
                yield Highlight(
                    f"{amendment.reference} awaits approval", text, "amendment", amendment.reference
                )
            elif amendment.status == "scheduled":
                text = f"{amendment.summary}. It takes effect on {amendment.effective}."
                yield Highlight(
                    f"{amendment.reference} is on its way", text, "amendment", amendment.reference
                )

    def _options(self, market: Market) -> Iterator[Highlight]:
        if (new := self._strikes) and new.series in market.series:
            day = market.venue.calendar.trade_date_at(new.at)
            text = f"{new.series} listed {', '.join(new.strikes)} for {day}, by {new.rule}."
            yield Highlight("New oil strikes", text, "strikes", new.series)
        if (value := self._expiry) and value.instrument in market.books:
            text = (
                f"{value.instrument} was valued at {value.value} cents on {value.trade_date}, and the "
                "options in the money were exercised into meal, oil and soybeans."
            )
            yield Highlight("A crush expiry", text, "crush", value.instrument)
        for book in market.books.values():
            if book.contract.settles_from == "formula" and (leg := _disrupted_leg(market, book)):
                agreed = market.pit.agreed.get(book.instrument)
                if not (agreed and agreed.trade_date == market.venue.trade_date):
                    text = (
                        f"The formula cannot use {leg}'s settlement today, so one member of the Pit "
                        f"Committee may set {book.instrument}'s value, and another sign it."
                    )
                    yield Highlight("A crush value to sign", text, "crush", book.instrument)


def _curve(market: Market) -> Iterator[Highlight]:
    lead, later, *_ = (month.name for month in months_ahead(HAY, market.venue.trade_date))
    if (book := market.books.get(later)) and implied_depth(market, book, "buy"):
        text = (
            f"No maker quotes {later}. Its bids and offers are implied by {lead} and the spread between them."
        )
        yield Highlight("Implied orders", text, "instrument", later)


def _events(market: Market) -> Iterator[Highlight]:
    if (rain := weather.todays(market)) and conditions_of(market, rain).phase == "open":
        text = f"{rain.instrument} pays $1 if it rains today, so its price in cents is the chance of rain."
        yield Highlight("A yes/no contract", text, "instrument", rain.instrument)
    for name in weather.waiting(market)[-1:]:
        text = f"{name} has stopped trading. Its positions wait until an operator says whether it rained."
        yield Highlight("An outcome to state", text, "instrument", name)


def _calls(market: Market) -> Iterator[Highlight]:
    accounts = market.ledger.accounts.values() if market.ledger else ()
    if (most := max(accounts, key=lambda account: account.called, default=None)) and most.called:
        text = (
            f"{most.member} must deposit {in_words(most.called, 'USD')} to reach its initial margin. "
            "An operator can record a deposit, or transfer its position."
        )
        yield Highlight("A margin call", text, "margin_call", most.member)


def _spoofing(market: Market) -> Iterator[Highlight]:
    if SPOOFER in market.venue.members:  # an earlier version's demo has none
        text = (
            f"Someone spoofed wheat on {MONDAY}. The alert shows its orders in the book; open a case on it."
        )
        yield Highlight("A spoofer to catch", text, "alert", str(MONDAY))


def _todays(market: Market, event: ErrorTradeReported | TradeAdjusted | TradeBusted) -> Print | None:
    book = market.books.get(event.instrument)
    return book.day.find(event.trade_id) if book else None


def _disrupted_leg(market: Market, crush: OrderBook) -> str | None:
    return next((leg for leg in crush.contract.legs if is_disrupted_so_far(market, market.books[leg])), None)
