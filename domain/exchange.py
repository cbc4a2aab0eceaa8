"""Routes each command to its rule, after firing the timers that it has passed."""

from collections.abc import Callable
from typing import Any, Final

from domain.cases import commands as cases
from domain.clearing import delivery, final_prices, transfers
from domain.error_trades import review
from domain.implied.crossing import trade_crossing_spreads
from domain.implied.orders import implying_spreads
from domain.listing import commands as listing
from domain.listing import delisting, keeping
from domain.market import Market, Message
from domain.matching import bands, pauses, upkeep, windows
from domain.matching.bbo_feed import BboFeed
from domain.matching.conditions import conditions_of
from domain.matching.entry import BOOK_ROUTES
from domain.messages import Command
from domain.money import cash
from domain.off_book import submitting
from domain.options import committee, expiry, notices
from domain.reporting import codes, exemptions, owners
from domain.risk import commands as risk
from domain.rulebook import amending, defining
from domain.sessions import early_close, halts, holidays, timers
from domain.settlement import circuit_breakers, initial_limits, settling
from domain.times import NEVER, Timestamp
from domain.venue import adoption
from domain.venue import commands as venue
from domain.work import too_much_work

ROUTES: Final[dict[type[Command], Callable[[Market, Any], None]]] = {
    **BOOK_ROUTES,
    submitting.SubmitOffBook: submitting.submit_off_book,
    venue.OpenExchange: venue.open_exchange,
    adoption.AdoptEdition: adoption.adopt_edition,
    venue.RegisterMember: venue.register_member,
    venue.Clock: venue.clock,
    defining.DefineProduct: defining.define_product,
    risk.SetRiskLimits: risk.set_risk_limits,
    risk.MassCancel: risk.mass_cancel,
    risk.SuspendMember: risk.suspend_member,
    risk.ReinstateMember: risk.reinstate_member,
    owners.SetAccountOwner: owners.set_account_owner,
    exemptions.SetHedgeExemption: exemptions.set_hedge_exemption,
    codes.SetReportingCode: codes.set_reporting_code,
    listing.ListContract: listing.list_contract,
    keeping.KeepListed: keeping.keep_listed,
    delisting.DelistContract: delisting.delist_contract,
    final_prices.SetFinalPrice: final_prices.set_final_price,
    cash.StartClearing: cash.start_clearing,
    cash.Deposit: cash.deposit,
    cash.Withdraw: cash.withdraw,
    cash.SetCreditLine: cash.set_credit_line,
    transfers.TransferPosition: transfers.transfer_position,
    delivery.TenderDelivery: delivery.tender_delivery,
    amending.ProposeAmendment: amending.propose_amendment,
    amending.ApproveAmendment: amending.approve_amendment,
    amending.WithdrawAmendment: amending.withdraw_amendment,
    holidays.AddHoliday: holidays.add_holiday,
    holidays.RemoveHoliday: holidays.remove_holiday,
    early_close.SetEarlyClose: early_close.set_early_close,
    halts.Halt: halts.halt,
    halts.Resume: halts.resume,
    bands.SetDynamicLimit: bands.set_dynamic_limit,
    circuit_breakers.SetCircuitBreakerBase: circuit_breakers.set_circuit_breaker_base,
    initial_limits.SetDailyLimit: initial_limits.set_daily_limit,
    settling.Settle: settling.settle,
    review.ReportErrorTrade: review.report_error_trade,
    review.DecideErrorTrade: review.decide_error_trade,
    cases.OpenCase: cases.open_case,
    cases.NoteCase: cases.note_case,
    cases.CloseCase: cases.close_case,
    notices.ExerciseOption: notices.exercise_option,
    notices.DeclineExercise: notices.decline_exercise,
    notices.SetExerciseDeadline: notices.set_exercise_deadline,
    expiry.SetExpiryPrice: expiry.set_expiry_price,
    committee.AppointCommitteeMember: committee.appoint_committee_member,
    committee.RemoveCommitteeMember: committee.remove_committee_member,
    committee.SetCrushValue: committee.set_crush_value,
    committee.SignCrushValue: committee.sign_crush_value,
}
# Only these commands can bring other hours into play before the next timer.
RESCHEDULING: Final = {
    venue.OpenExchange,
    listing.ListContract,
    keeping.KeepListed,
    early_close.SetEarlyClose,
}
_STEPS_FOR_A_SCHEDULE: Final = 5


class Exchange:
    """The same commands always give the same events."""

    def __init__(self, market: Market | None = None, *, market_data: bool = False) -> None:
        self.market = market or Market()
        self.market.feed = BboFeed(self.market.books.values()) if market_data else None
        self._window_ends, self._paused = self.market.registers.window_ends, self.market.registers.paused
        self._reschedule()

    @property
    def next_timer(self) -> Timestamp:
        return self._first_due(pauses.next_slice(self.market, self.market.now))

    def handle(self, command: Command) -> list[Message]:
        """Returns what the command caused: always at least one event."""
        market, at, kind = self.market, command.at, type(command)
        if at < market.now:
            raise ValueError(f"Time cannot go back from {market.now} to {at}")
        output = market.output = []
        if at >= self._next_bell or self._window_ends or self._paused:
            self._fire_timers(command)
        market.now = at
        if not (continues_list := command.continues_list):
            market.work_began = market.work
        if continues_list and market.is_out_of_work:
            market.refuse(
                command, too_much_work("The commands before it in its list", market.edition.most_work)
            )
        elif not (self._has_windows and windows.hold(market, command)):
            market.attempt(ROUTES[kind], command)
        if kind in RESCHEDULING:
            self._reschedule()
        if self._implying_crushes and self._may_have_moved_a_crush(kind):
            self._trade_crossing_crushes()
        if market.feed:
            market.publish_bbo()
        return output

    def _fire_timers(self, command: Command) -> None:
        market = self.market
        while (due := self._first_due(next_slice := pauses.next_slice(market, command.at))) <= command.at:
            market.now = due
            market.work_began = market.work
            if due == self._next_bell:
                market.forget_conditions()  # before any window that ends at the same moment
            before = market.seq
            windows.close_those_due(market)
            if market.seq > before:
                self._trade_crossing_crushes()
            if due == self._next_bell:
                timers.ring(market)
                self._reschedule()
            elif due == next_slice:
                upkeep.go_on_with_paused_books(market)
            market.publish_bbo()

    def _may_have_moved_a_crush(self, kind: type[Command]) -> bool:
        """An order, an amendment or a cancel reaches beyond its own book only through implied orders."""
        market = self.market
        book = market.books.get(getattr(market.output[-1], "instrument", ""))
        return kind not in BOOK_ROUTES or book is None or conditions_of(market, book).is_implied

    def _trade_crossing_crushes(self) -> None:
        market = self.market
        crushes = [market.books[name] for name in self._implying_crushes if name in market.books]
        trade_crossing_spreads(market, crushes, market.most_trades)

    def _first_due(self, next_slice: Timestamp) -> Timestamp:
        return min([self._next_bell, next_slice, *self.market.registers.window_ends.values()])

    def _reschedule(self) -> None:
        """Timers follow from the state alone, so a restart finds the same ones."""
        market = self.market
        market.steps += _STEPS_FOR_A_SCHEDULE * len(market.listed)
        self._next_bell = timers.next_bell(market) if market.seq else NEVER
        self._has_windows = any(product.spec.auction_window for product in market.listed_products())
        self._implying_crushes = [book.instrument for book in implying_spreads(market, "crush")]
