"""17 CFR 16.00: each clearing member's open contracts and trading, house and customer apart."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from domain.clearing.events import (
    DeliveryAssigned,
    OptionDelivered,
    OptionExercised,
    PositionsClosedOut,
    PositionsMarked,
    PositionTransferred,
)
from domain.clearing.positions import Holder, holder_of
from domain.clearing.running import fills_of
from domain.market import Market
from domain.matching.book import OrderBook
from domain.settlement.events import DayEnded
from services.queries.history.walk import Step
from services.queries.reports import contracts, endings
from services.queries.reports.filters import Filters, Party, Subject
from services.queries.reports.off_book import off_book_trades
from services.queries.reports.report import SUBJECT, Line, Report, columns_of

_FIGURES = ("long", "short", "bought", "sold", "by_exercise", "by_expiry")
_MOVES = ("by_transfer", "notices_issued", "notices_stopped")
_OFF_BOOK = ("block_bought", "block_sold", "efrp_bought", "efrp_sold")


class Clearing(Report):
    name = "clearing"
    title = "Clearing members' positions and trading (17 CFR 16.00)"
    columns = columns_of(
        "member origin",
        contracts.COLUMNS,
        *(f">{figure}" for figure in _FIGURES),
        "expiry",
        endings.COLUMNS,
        *(f">{figure}" for figure in (*_MOVES, *_OFF_BOOK)),
    )
    notes = (
        "Long and short add up the member's accounts, each netted on its own. Spreads appear as their legs.",
        "Long less short changes from day to day by: bought - sold + by_exercise + by_expiry "
        "+ by_transfer + notices_issued - notices_stopped.",
        "Bought and sold include blocks and EFRPs.",
    )
    needs_the_days_end = True
    filtered_by = ("member", "account", "instrument")

    def __init__(self, market: Market, filters: Filters) -> None:
        self._figures: dict[tuple[str, str, str], Counter[str]] = defaultdict(Counter)
        self._filters = filters  # a line adds up a member's accounts, so they are chosen before that
        self._endings = endings.Endings()

    def see(self, step: Step) -> Iterable[Line]:
        self._endings.see(step.event)
        if isinstance(step.event, OptionDelivered):
            self._deliver(step.event)
        elif isinstance(step.event, PositionTransferred):
            self._count(step.event.giver, step.event.instrument, "by_transfer", -step.event.quantity)
            self._count(step.event.taker, step.event.instrument, "by_transfer", step.event.quantity)
        elif isinstance(step.event, DeliveryAssigned):
            self._count(step.event.short, step.event.instrument, "notices_issued", step.event.quantity)
            self._count(step.event.long, step.event.instrument, "notices_stopped", step.event.quantity)
        elif isinstance(step.event, PositionsMarked):
            self._mark(step.event)
        elif isinstance(step.event, DayEnded):
            self._count_off_book(step.market.books[step.event.instrument])
        return ()

    def finish(self, market: Market) -> Iterator[Line]:
        for key in sorted(self._figures, key=lambda key: (key[:2], self.contracts.in_order(key[2]))):
            member, capacity, instrument = key
            yield {
                "member": member,
                "origin": "customer" if capacity == "customer" else "house",
                **self.contracts.described(instrument),
                **self._endings.of(instrument, market),
                **{figure: self._figures[key][figure] for figure in (*_FIGURES, *_MOVES, *_OFF_BOOK)},
                SUBJECT: Subject(None, (instrument,)),
            }

    def _count(self, holder: Holder, instrument: str, figure: str, quantity: int) -> None:
        if self._filters.admit_party(Party(holder.member, holder.account)):
            self._figures[holder.member, holder.capacity, instrument][figure] += quantity

    def _deliver(self, event: OptionDelivered) -> None:
        if not self._filters.admit_party(Party(event.member, event.account)):
            return
        options = -event.quantity if isinstance(event, OptionExercised) else event.quantity
        self._figures[event.member, event.capacity, event.instrument]["by_exercise"] += options
        for leg in event.legs:
            self._figures[event.member, event.capacity, leg.instrument]["by_exercise"] += leg.quantity

    def _count_off_book(self, book: OrderBook) -> None:
        for kind, trade in off_book_trades(book):
            for fill in fills_of(book.instrument, trade):
                self._count(holder_of(fill.buyer), fill.instrument, f"{kind}_bought", fill.quantity)
                self._count(holder_of(fill.seller), fill.instrument, f"{kind}_sold", fill.quantity)

    def _mark(self, event: PositionsMarked) -> None:
        for position in event.positions:
            if not self._filters.admit_party(Party(position.member, position.account)):
                continue
            figures = self._figures[position.member, position.capacity, event.instrument]
            figures.update(bought=position.bought, sold=position.sold)
            if isinstance(event, PositionsClosedOut):
                figures["by_expiry"] -= position.quantity
            else:
                figures["long" if position.quantity > 0 else "short"] += abs(position.quantity)
