"""Gives the recorded commands to a second exchange, in which an amendment takes effect on another date."""

from collections.abc import Iterator
from datetime import date

from msgspec.structs import replace

from domain.error_trades.review import DecideErrorTrade, ReportErrorTrade
from domain.exchange import Exchange
from domain.market import Market, Message
from domain.matching.upkeep import review_books
from domain.messages import Command, Event
from domain.prices import PriceText, held_within, price_of, round_nearest, text_of
from domain.rulebook.amending import ApproveAmendment, ProposeAmendment, WithdrawAmendment, bring_into_force
from domain.rulebook.amendment import AmendmentProposed
from domain.rulebook.rulebook import Filing
from domain.settlement.daily_limits import limits_of
from domain.settlement.settling import Settle
from domain.venue.commands import Clock, OpenExchange
from services.decisions import Decision
from services.what_if.comparison import Comparison, Side
from services.what_if.facts import History


class Rerun:
    def __init__(self, amendment: Filing, since: date, comparison: Comparison) -> None:
        self.settlements_held = 0
        self.commands_dropped = 0
        self._amendment = replace(amendment, procedure="self_certification", approved=False, effective=since)
        self._comparison = comparison
        self._actual = Market()
        self._exchange = Exchange()
        self._histories: dict[Side, History] = {}

    def take(self, decision: Decision) -> None:
        command = decision.command
        if isinstance(command, OpenExchange):
            today = command.rulebook.calendar.trade_date_at(command.at)
            self._histories = {"actual": History(today), "what_if": History(today)}
        for event in decision.messages:
            if isinstance(event, Event):
                self._actual.replay(event)
        self._note("actual", decision.messages)
        today = self._histories["what_if"].trade_date
        if command.at >= self._exchange.next_timer:  # first, since what a command means depends on the date
            self._note("what_if", self._exchange.handle(Clock(at=command.at, sender=command.sender)))
        for translated in self._translated(command):
            self._note("what_if", self._exchange.handle(translated))
        self._propose_once_possible()
        if (now := self._histories["what_if"].trade_date) != today:
            self._comparison.close_dates_before(now)

    def _note(self, side: Side, messages: list[Message]) -> None:
        for event in messages:
            if isinstance(event, Event):
                for fact, remark in self._histories[side].facts_in(event):
                    self._comparison.add(side, fact, remark)

    def _translated(self, command: Command) -> Iterator[Command]:
        match command:
            case OpenExchange(rulebook=rulebook):
                filings = [filing for filing in rulebook.amendments if filing.id != self._amendment.id]
                filings += [self._amendment] * (self._amendment.changes.keys() <= rulebook.products.keys())
                yield replace(command, rulebook=replace(rulebook, amendments=tuple(filings)))
            case ProposeAmendment() | ApproveAmendment() | WithdrawAmendment() if (
                command.id == self._amendment.id
            ):
                return
            case ReportErrorTrade() | DecideErrorTrade():
                key = self._histories["actual"].keys.get(command.trade_id)
                number = (
                    self._histories["what_if"].numbers.get(key) if key else 0
                )  # no trade has the number 0
                if number is None:
                    self.commands_dropped += 1
                else:
                    yield replace(command, trade_id=number)
            case Settle(price=str()):
                yield self._within_the_new_limits(command)
            case _:
                yield command

    def _within_the_new_limits(self, command: Settle) -> Settle:
        """A recorded settlement beyond a tighter limit is held at it, and is a limit close."""
        market, name = self._exchange.market, command.instrument
        if name not in market.books or name not in self._actual.books or command.price is None:
            return command
        (lower, upper), tick = (
            limits_of(market, market.books[name])[:2],
            market.product_of(market.books[name]).spec.tick,
        )
        actual = limits_of(self._actual, self._actual.books[name])
        was_possible = price_of(command.price) == held_within(
            price_of(command.price), actual.lower, actual.upper
        )
        same_tick = tick == self._actual.product_of(self._actual.books[name]).spec.tick
        if ((lower, upper) == actual[:2] and same_tick) or not was_possible:
            return command

        def held(price: PriceText | None) -> PriceText | None:
            return price and text_of(held_within(round_nearest(price_of(price), tick), lower, upper))

        recorded = round_nearest(price_of(command.price), tick)
        price, limit_close = held_within(recorded, lower, upper), command.limit_close
        if price != recorded:
            self.settlements_held += 1
            limit_close = "bid" if recorded > price else "offer"
        elif (lower, upper) != actual[:2]:
            limit_close = None  # staff were speaking of other limits
        return replace(
            command,
            price=text_of(price),
            high=held(command.high),
            low=held(command.low),
            limit_close=limit_close,
        )

    def _propose_once_possible(self) -> None:
        """For an amendment to products that were defined after the opening."""
        market, amendment = self._exchange.market, self._amendment
        if amendment.id not in market.amendments and amendment.changes.keys() <= market.products.keys():
            market.output = []
            market.record(
                AmendmentProposed(
                    id=amendment.id,
                    procedure=amendment.procedure,
                    summary=amendment.summary,
                    effective=amendment.effective,
                    changes=amendment.changes,
                )
            )
            bring_into_force(market)
            review_books(market)
            self._note("what_if", market.output)
            self._exchange = Exchange(market)  # its timers may have changed
