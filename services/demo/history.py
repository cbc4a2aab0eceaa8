"""The days before the visitor comes. They are decided in memory, so that one commit can store them."""

from collections.abc import Iterable
from datetime import date, time
from random import Random

from domain.error_trades.review import DecideErrorTrade, ReportErrorTrade
from domain.exchange import Exchange
from domain.matching.bands import SetDynamicLimit
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.order import Side
from domain.messages import Command
from domain.options.committee import AppointCommitteeMember
from domain.options.notices import DeclineExercise, ExerciseOption
from domain.prices import ONE
from domain.rulebook.instruments import ContractMonth
from domain.settlement.settling import Settle
from domain.times import Timestamp, nanos_of, read_timestamp, shifted, timestamp_at
from domain.venue.commands import Clock, RegisterMember
from infrastructure.rulebooks.loader import load_rulebook
from services.demo import board, money, spoofer
from services.demo.mistakes import fat_finger, recover
from services.demo.participants import (
    BROKER,
    COMMITTEE,
    CRUSHER,
    ELEVATOR,
    FARM,
    FUND,
    MAKERS,
    SPOOFER,
    TRADERS,
    VISITOR,
    draft,
    sender_of,
)
from services.demo.traders import Traders
from services.engine.feeding import new_exchange

SEED = 5733
FOUNDER = "limitup demo"  # the sender of the first command, by which a demo's log is known
BEGINS = read_timestamp("2011-06-22T09:00:00-05:00")
ENDS = read_timestamp("2011-06-27T10:00:00-05:00")
WEDNESDAY, THURSDAY, FRIDAY, MONDAY = (date(2011, 6, day) for day in (22, 23, 24, 27))
JULY = date(2011, 7, 1)  # its options expire on that Friday
SPOOFS: tuple[tuple[str, Side, int], ...] = (
    ("09:57:30", "buy", 8),
    ("09:58:05", "sell", 8),
    ("09:58:40", "buy", 11),
    ("09:59:05", "sell", 11),
)


def history(seed: int = SEED) -> list[Command]:
    past = _Builder(seed)
    for add_day in (_opening, _wednesday, _thursday, _friday, _monday):
        add_day(past)
    return past.commands


class _Builder:
    traders: Traders

    def __init__(self, seed: int) -> None:
        self._exchange, self._random, self._now = Exchange(), Random(seed), BEGINS
        self.market = self._exchange.market
        self.commands: list[Command] = [new_exchange(load_rulebook("cbot"), BEGINS, FOUNDER)]
        self._exchange.handle(self.commands[0])

    def decide(self, commands: Iterable[Command]) -> None:
        for command in commands:
            command.at, command.sender = self._now, sender_of(command).sender
            self._exchange.handle(command)
            self.commands.append(command)

    def open(self, day: date) -> None:
        self._now = self.market.venue.calendar.instant(day, time(9, 30))
        self.decide([draft(Clock)])
        self.decide(board.roll(self.market))
        self.decide(money.top_up(self.market))
        self.traders = Traders(self.market, self._random, has_ample_funds=True)
        self.decide(self.traders.requote_disturbed())

    def trade(self, until: str, turns: int) -> None:
        start, end = nanos_of(self._now), nanos_of(self._at(until))
        for moment in sorted(self._random.randrange(start, end) for _ in range(turns)):
            self._now = timestamp_at(moment)
            self.decide(self.traders.turn())
        self._now = timestamp_at(end)

    def make_mistake(self, instrument: str) -> int:
        """Gives the trade that was reported."""
        book = self.market.books[instrument]
        self.decide(fat_finger(self.market, self.traders, book))
        report = self.commands[-1]
        assert isinstance(report, ReportErrorTrade)
        self.decide(recover(self.traders, book))
        return report.trade_id

    def spoof(self, instrument: str, side: Side, size: int) -> None:
        book, tickets = self.market.books[instrument], self.traders.tickets
        self.decide(self.traders.requote(book))
        self.decide(spoofer.lure(self.market, tickets, book, side, size))
        self._wait(200, 600)
        self.decide(spoofer.fall_for_it(tickets, book, side))
        self._wait(20, 200)
        self.decide(spoofer.withdraw(book))

    def buy(self, member: str, book: OrderBook, size: int) -> None:
        self.decide(self.traders.requote(book))
        worst = [level.price for level in book.asks.levels()][-1]
        self.decide(self.traders.tickets.place(member, book, "buy", size, worst, "ioc"))

    def _wait(self, least_millis: int, most_millis: int) -> None:
        self._now = shifted(self._now, self._random.randint(least_millis, most_millis) * 10**6)

    def _at(self, wall_clock: str) -> Timestamp:
        venue = self.market.venue
        return venue.calendar.instant(venue.trade_date, time.fromisoformat(wall_clock))


def _opening(past: _Builder) -> None:
    market = past.market
    past.decide(
        draft(RegisterMember, member=name, market_maker=name in MAKERS)
        for name in (*TRADERS, FARM, SPOOFER, VISITOR)
    )
    past.decide([money.rates(THURSDAY)])
    past.decide(draft(AppointCommitteeMember, name=name) for name in COMMITTEE)
    for symbol in ("ZS", "ZM", "ZL", "SOM"):
        past.decide(board.list_month(market, ContractMonth(symbol, JULY)))
    past.decide(board.list_options(market, "OSOM", market.books["SOMN11"]))


def _wednesday(past: _Builder) -> None:
    """A quiet day."""
    past.open(WEDNESDAY)
    past.traders.values.steer("ZC", -4, 100)
    past.trade("13:15", 100)


def _thursday(past: _Builder) -> None:
    """Clearing starts, with positions open. A mistake in wheat is put right, and a farm hedges its corn."""
    past.open(THURSDAY)
    past.decide(money.start(past.market))
    past.traders.values.steer("ZW", 4, 100)
    past.trade("11:05", 45)
    trade_id = past.make_mistake("ZWU11")
    past.trade("11:09", 5)
    past.decide([draft(DecideErrorTrade, trade_id=trade_id)])
    past.trade("13:15", 50)
    past.decide(money.hedge(past.market, past.market.books["ZCZ11"]))


def _friday(past: _Builder) -> None:
    """Corn locks limit up, oil rises far enough to need new strikes, and the July crush options expire."""
    past.open(FRIDAY)
    market, traders = past.market, past.traders
    traders.values.steer("ZC", 38, 150)
    traders.values.steer("ZL", 1.1, 150)
    past.trade("12:30", 150)
    for corn in market.months_of(market.products["ZC"]):
        for _ in range(8):  # each move is held to the dynamic limit
            past.decide(traders.trade_in(corn))
        limit = conditions_of(market, corn).limits.upper or 0
        # These two are refused. Under S-5733's wider limit they would trade.
        past.decide([traders.tickets.written(FUND, corn, "buy", 50, limit + 2 * ONE)])
        past.decide([traders.tickets.written(ELEVATOR, corn, "sell", 30, limit + ONE)])
        past.decide(traders.tickets.place(BROKER, corn, "buy", 900, limit))
    options = [book for book in market.books.values() if book.contract.series == "OSOMN11"]
    dearest = max(options, key=lambda book: traders.values.of(book) or 0)
    past.buy(CRUSHER, dearest, 5)
    past.trade("13:15", 30)
    notice = {"member": CRUSHER, "instrument": dearest.instrument}
    past.decide([draft(ExerciseOption, **notice, quantity=2), draft(DeclineExercise, **notice, quantity=1)])


def _monday(past: _Builder) -> None:
    """The visitor's day, so far: one mistake is corrected, one is waiting, and wheat is spoofed."""
    past.open(MONDAY)
    past.traders.values.steer("ZC", 4, 1500)
    past.trade("09:38", 330)
    trade_id = past.make_mistake("ZCU11")
    past.trade("09:41", 120)
    past.decide([draft(DecideErrorTrade, trade_id=trade_id)])
    past.trade("09:45", 160)
    past.decide([draft(SetDynamicLimit, product="ZC", band="5", reason="The market has calmed")])
    past.trade("09:57", 480)
    past.make_mistake("ZSQ11")
    past.decide([draft(Settle, instrument="ZMN11", unavailable=True)])  # so the committee may act
    for until, side, size in SPOOFS:
        past.trade(until, 20)
        past.spoof("ZWU11", side, size)
    past.trade("10:00", 40)
