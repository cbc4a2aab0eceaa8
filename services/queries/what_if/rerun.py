"""Gives the recorded commands to a second exchange, in which an amendment takes effect on another date."""

from collections.abc import Iterable
from datetime import date

from msgspec.structs import replace

from domain.error_trades.review import DecideErrorTrade, ReportErrorTrade
from domain.exchange import Exchange
from domain.listing.commands import ListContract
from domain.market import Market, Message
from domain.matching.upkeep import review_books
from domain.messages import Command, Event
from domain.rulebook.amending import ApproveAmendment, ProposeAmendment, WithdrawAmendment, bring_into_force
from domain.rulebook.amendment import AmendmentProposed
from domain.rulebook.defining import DefineProduct
from domain.settlement.settling import Settle
from domain.venue.commands import Clock, OpenExchange
from domain.venue.events import CommandRejected
from infrastructure.errors import misfit
from infrastructure.snapshots import copy_of
from services.engine.decisions import Decision
from services.queries.what_if.comparison import Comparison, Side
from services.queries.what_if.facts import History
from services.queries.what_if.money import MoneyComparison, MoneyStudy
from services.queries.what_if.paths import Paths
from services.queries.what_if.prices import fitted_listing, fitted_settlement
from services.queries.what_if.supposition import Supposition

NO_TRADE = 0  # trades count from 1


class Rerun:
    def __init__(
        self, market: Market, supposition: Supposition, comparison: Comparison, paths: Paths | None = None
    ) -> None:
        """Both histories go on from `market`, which is empty or has yet to reach the first difference."""
        self.settlements_held = 0
        self.commands_dropped = 0
        self.put_off_until: date | None = None  # if a product that it needs came after its date
        self._supposition = supposition
        self._filing = supposition.filing
        self._comparison = comparison
        self._paths = paths
        self._actual = market
        self._money = MoneyComparison(supposition, market)
        self._exchange = Exchange(copy_of(market))
        self._histories: dict[Side, History] = {}
        if market.seq:
            self._begin(market.venue.trade_date)
            self._exchange.market.amendments.pop(self._filing.id, None)
            self._keep_in_turn()

    def take(self, decision: Decision) -> None:
        command = decision.command
        events = [message for message in decision.messages if isinstance(message, Event)]
        was_refused = isinstance(events[-1], CommandRejected)
        if isinstance(command, OpenExchange):
            self._begin(command.rulebook.calendar.trade_date_at(command.at))
        today = self._histories["what_if"].trade_date
        self._follow(events)
        # Its real course is left out of both histories, and so is any refusal on the way.
        is_replaced = self._is_about_the_amendment(command)
        self._note("actual", events[:-1] if is_replaced and was_refused else events)
        if command.at >= self._exchange.next_timer:  # first, since what a command means depends on the date
            self._decide(Clock(at=command.at, sender=command.sender))
        if not is_replaced and (translated := self._translated(command, was_refused)):
            self._decide(translated)
        if isinstance(command, DefineProduct | ProposeAmendment):
            self._keep_in_turn()
        if (now := self._histories["what_if"].trade_date) != today:
            self._comparison.close_dates_before(now)

    def money(self, most_examples: int) -> MoneyStudy | None:
        """The study of fees and calls. Call it once every command has been taken."""
        return self._money.finish(self._exchange.market, most_examples)

    def _begin(self, trade_date: date) -> None:
        self._histories = {"actual": History(trade_date), "what_if": History(trade_date)}

    def _follow(self, events: list[Event]) -> None:
        for event in events:
            self._money.before_applying(event)
            try:
                self._actual.replay(event)
            except Exception as error:
                raise misfit(event.seq, error) from error

    def _decide(self, command: Command) -> None:
        self._note("what_if", self._exchange.handle(command))

    def _note(self, side: Side, messages: Iterable[Message]) -> None:
        for event in messages:
            if isinstance(event, Event):
                if self._paths:
                    self._paths.add(side, event)
                self._money.add(side, event, self._histories[side].trade_date)
                for fact, remark in self._histories[side].facts_in(event):
                    self._comparison.add(side, fact, remark)

    def _is_about_the_amendment(self, command: Command) -> bool:
        is_a_step = isinstance(command, ProposeAmendment | ApproveAmendment | WithdrawAmendment)
        return is_a_step and getattr(command, "id", None) == self._filing.id

    def _translated(self, command: Command, was_refused: bool) -> Command | None:
        """A price that was refused was never a recorded one, so it is left as it was typed."""
        match command:
            case OpenExchange():
                return self._with_the_amendment(command)
            case DecideErrorTrade() if not was_refused:
                # Under another rule, staff would have expected another outcome.
                return self._following_its_trade(replace(command, expected_outcome=None, expected_price=None))
            case ReportErrorTrade() | DecideErrorTrade():
                return self._following_its_trade(command)
            case ListContract() if not was_refused:
                return fitted_listing(command, self._actual, self._exchange.market)
            case Settle() if not was_refused:
                fitted, is_held = fitted_settlement(command, self._actual, self._exchange.market)
                self.settlements_held += is_held
                return fitted
        return command

    def _with_the_amendment(self, command: OpenExchange) -> OpenExchange:
        rulebook = command.rulebook
        filings = [filing for filing in rulebook.amendments if filing.id != self._filing.id]
        if self._supposition.products <= rulebook.products.keys():
            filings.append(self._filing)
        filings.sort(key=lambda filing: self._turn_of(filing.id))
        return replace(command, rulebook=replace(rulebook, amendments=tuple(filings)))

    def _following_its_trade(self, command: ReportErrorTrade | DecideErrorTrade) -> Command | None:
        key = self._histories["actual"].keys.get(command.trade_id)
        if key is None:  # it named no trade of this date, and must not find one by chance
            return replace(command, trade_id=NO_TRADE)
        if number := self._histories["what_if"].numbers.get(key):
            return replace(command, trade_id=number)
        self.commands_dropped += 1
        return None

    def _turn_of(self, reference: str) -> int:
        order = self._supposition.order
        return order.index(reference) if reference in order else len(order)

    def _keep_in_turn(self) -> None:
        """Proposes the amendment once its products exist, and keeps its place among those of its date."""
        market = self._exchange.market
        if self._filing.id not in market.amendments and self._supposition.products <= market.products.keys():
            self._propose(market)
        in_order = sorted(market.amendments, key=self._turn_of)
        market.amendments = {reference: market.amendments[reference] for reference in in_order}

    def _propose(self, market: Market) -> None:
        """Not by command, which would be refused if its date has passed."""
        filing = self._filing
        market.output = []
        market.record(
            AmendmentProposed(
                id=filing.id,
                procedure=filing.procedure,
                summary=filing.summary,
                effective=filing.effective,
                changes=filing.changes,
            )
        )
        if market.venue.trade_date >= self._supposition.since:
            bring_into_force(market)
            review_books(market)
            self._exchange = Exchange(market)  # its timers may have changed
        if market.venue.trade_date > self._supposition.since:
            self.put_off_until = market.venue.trade_date
        self._note("what_if", market.output)
