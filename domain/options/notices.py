"""CBOT 3407.01: exercise notices, contrary instructions, and their deadline."""

from datetime import date, time
from typing import Annotated

from domain.clearing.events import ExerciseDeclined, ExerciseNoticed
from domain.clearing.holdings import held_now, holder_meant
from domain.clearing.positions import Holder, Holdings
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_quantity
from domain.matching.order import Capacity
from domain.messages import Command, Instrument, Name, Prose, Quantity, Refusal, Symbol
from domain.rulebook.instruments import read_option
from domain.rulebook.product import Product, ProductEvent, StaffDeadline
from domain.times import Timestamp
from domain.venue.events import SystemMessage

Deadline = Annotated[str, "deadline"]  # a timestamp, or a time of day such as 16:30:00


class Instruction(Command, kw_only=True):
    member: Name
    instrument: Instrument
    quantity: Quantity
    account: Name | None = None
    capacity: Capacity | None = None  # needed only if the account is long in both


class ExerciseOption(Instruction, tag="exercise_option", kw_only=True):
    pass


class DeclineExercise(Instruction, tag="decline_exercise", kw_only=True):
    pass


class SetExerciseDeadline(Command, tag="set_exercise_deadline", kw_only=True):
    product: Symbol
    deadline: Deadline
    reason: Prose


class ExerciseDeadlineSet(ProductEvent, tag="exercise_deadline_set", kw_only=True):
    trade_date: date
    deadline: Timestamp
    reason: str

    def apply(self, product: Product) -> None:
        product.staff_deadline = StaffDeadline(self.trade_date, self.deadline)


def exercise_option(market: Market, command: ExerciseOption) -> None:
    """Records `exercise_noticed`. After today's deadline, a notice is for the next trade date."""
    book, holdings, holder = _long_position(market, command)
    product, day = market.product_of(book), market.venue.trade_date
    if product.spec.cash_payout:
        raise Refusal(
            "not_exercisable",
            f"{book.instrument} settles in cash at expiry, and cannot be exercised by notice",
        )
    _check_held(
        command, held_now(market, book.instrument, holder), holdings.noticed.get(holder.key, 0), "exercise"
    )
    if market.now >= deadline_of(market, product):
        day = market.venue.calendar.business_day_after(day)
    market.record(
        ExerciseNoticed(
            instrument=book.instrument, **holder._asdict(), quantity=command.quantity, trade_date=day
        )
    )


def decline_exercise(market: Market, command: DeclineExercise) -> None:
    """That many are not exercised automatically at expiry."""
    book, holdings, holder = _long_position(market, command)
    _check_held(
        command, held_now(market, book.instrument, holder), holdings.declined.get(holder.key, 0), "decline"
    )
    market.record(ExerciseDeclined(instrument=book.instrument, **holder._asdict(), quantity=command.quantity))


def set_exercise_deadline(market: Market, command: SetExerciseDeadline) -> None:
    """For this trade date. Given a futures product, it moves the deadline of the options on it."""
    symbol = market.product(command.product).symbol
    products = [
        p
        for p in market.products.values()
        if p.spec.kind == "option" and symbol in (p.symbol, p.spec.underlying)
    ]
    if not products:
        raise Refusal("unknown_product", f"{symbol} is not an option, and has none")
    calendar, today = market.venue.calendar, market.venue.trade_date
    is_timestamp = command.deadline.endswith("Z")
    deadline = (
        Timestamp(command.deadline)
        if is_timestamp
        else calendar.instant(today, time.fromisoformat(command.deadline))
    )
    local = f"{calendar.local(deadline):%Y-%m-%d %H:%M:%S}"
    if deadline < market.now:
        raise Refusal("too_late", f"{local} has passed")
    if deadline > calendar.end_of(today):
        raise Refusal(
            "bad_deadline", f"{local} is after the trade date ends, on {today} at {calendar.day_end:%H:%M}"
        )
    for product in products:
        market.record(
            ExerciseDeadlineSet(
                product=product.symbol, trade_date=today, deadline=deadline, reason=command.reason
            )
        )
        market.record(
            SystemMessage(text=f"The exercise deadline in {product.symbol} is {local}: {command.reason}")
        )


def deadline_of(market: Market, product: Product) -> Timestamp:
    calendar, today = market.venue.calendar, market.venue.trade_date
    if product.staff_deadline and product.staff_deadline.trade_date == today:
        return product.staff_deadline.at
    return calendar.instant(today, product.spec.exercise_deadline or calendar.day_end)


def _long_position(market: Market, command: Instruction) -> tuple[OrderBook, Holdings, Holder]:
    market.member(command.member)
    book = _exercisable(market, command.instrument)
    check_quantity(command.quantity)
    holder = holder_meant(market, book.instrument, command.member, command.account, command.capacity, side=1)
    return book, market.clearing.holdings.get(book.instrument) or Holdings(), holder


def _exercisable(market: Market, instrument: str) -> OrderBook:
    if not (option := read_option(instrument)):
        raise Refusal("unknown_instrument", f"{instrument} is not an option, which is named like OZCZ07 C400")
    series = market.series.get(option.series)
    expired = (
        series.waiting and series.waiting.trade_date
        if series
        else market.registers.expired_series.get(option.series)
    )
    if expired:
        raise Refusal("too_late", f"The last deadline for {instrument} was on {expired}")
    book, calendar = market.book(instrument), market.venue.calendar
    product = market.product_of(book)
    deadline = deadline_of(market, product)
    if market.now >= deadline and book.contract.ends_before(
        calendar.business_day_after(market.venue.trade_date)
    ):
        rule = product.rule("exercise_deadline")
        raise Refusal(
            "too_late",
            f"The last deadline for {instrument} was at {calendar.local(deadline):%H:%M:%S} ({rule})",
            rule,
        )
    return book


def _check_held(command: Instruction, held: int, already: int, verb: str) -> None:
    if command.quantity + already > held:
        earlier = f", and has already said that it will {verb} {already}" if already else ""
        raise Refusal(
            "bad_quantity",
            f"{command.member} cannot {verb} {command.quantity} {command.instrument}: the account "
            f"{command.account or command.member} holds {max(held, 0)}{earlier}",
        )
