"""PBOT E18(d): messages that come "virtually simultaneously", and would cross, trade in one auction."""

from collections import Counter
from itertools import accumulate, chain

from domain.implied.crossing import trade_crossing_spreads
from domain.implied.orders import in_priority
from domain.market import Market
from domain.matching.auction import hold_auction
from domain.matching.book import OrderBook
from domain.matching.checks import check_not_crossing
from domain.matching.commands import AmendOrder, BookCommand, CancelOrder, PlaceOrder, Quote
from domain.matching.conditions import conditions_of
from domain.matching.display import update_display
from domain.matching.entry import BOOK_ROUTES, is_immediate
from domain.matching.events import RoutineEvent
from domain.matching.order import Side
from domain.matching.trial import trial_market
from domain.messages import Command
from domain.prices import Price, price_of
from domain.times import Timestamp, shifted
from domain.work import SMALL_PART, too_much_work


class CommandQueued(RoutineEvent, tag="command_queued", kw_only=True):
    member: str
    id: str
    window_ends: Timestamp
    queued: BookCommand

    def apply(self, book: OrderBook) -> None:
        book.waiting.append(self.queued)

    def fold(self, market: Market) -> None:
        self.mutate(market.books[self.instrument])
        market.registers.window_ends[self.instrument] = self.window_ends


class WindowClosed(RoutineEvent, tag="window_closed", kw_only=True):
    commands: int

    def apply(self, book: OrderBook) -> None:
        book.waiting = []

    def fold(self, market: Market) -> None:
        self.mutate(market.books[self.instrument])
        del market.registers.window_ends[self.instrument]


def hold(market: Market, command: Command) -> bool:
    """If the command has to wait for its instrument's window to end, records `command_queued`."""
    if not isinstance(command, BookCommand) or not (book := _book_for(market, command)):
        return False
    conditions = conditions_of(market, book)
    if not conditions.spec.auction_window or conditions.phase != "open":
        return False
    ends = market.registers.window_ends.get(book.instrument) or shifted(
        market.now, conditions.spec.auction_window
    )
    market.record(
        CommandQueued(
            instrument=book.instrument, member=command.member, id=command.id, window_ends=ends, queued=command
        )
    )
    return True


def close_those_due(market: Market) -> None:
    due = [name for name, ends in market.registers.window_ends.items() if ends <= market.now]
    close_early(market, [market.books[name] for name in due])


def close_early(market: Market, books: list[OrderBook]) -> None:
    """Ends waiting windows before a halt or a close, since their commands came while the market was open."""
    work: Counter[str] = Counter()  # by member, in all of these windows
    for book in books:
        if book.waiting:
            market.is_window_full = market.is_out_of_work
            _close(market, book, work)
    market.is_window_full = False


def _close(market: Market, book: OrderBook, work: Counter[str]) -> None:
    commands = book.waiting
    market.record(WindowClosed(instrument=book.instrument, commands=len(commands)))
    strays = {id(command) for command in commands if _belongs_elsewhere(market, book, command)}
    own = [command for command in commands if id(command) not in strays]
    if len(own) > 1 and _may_be_an_auction(market, book, own) and _together_cross(market, book, own):
        began = market.work
        _collect(market, own)
        hold_auction(market, book, "auction_window")
        trade_crossing_spreads(market, in_priority(market, market.spreads_with(book)), market.most_trades)
        update_display(market, book)
        market.publish_bbo()
        members = dict.fromkeys(command.member for command in own)
        work.update(dict.fromkeys(members, (market.work - began) // len(members)))
        commands = [command for command in commands if is_immediate(command) or id(command) in strays]
    for command in commands:
        began, most = market.work, market.edition.most_work
        market.is_window_full = market.is_out_of_work
        if market.is_window_full and work[command.member] >= most // SMALL_PART:
            market.refuse(command, too_much_work("The commands that waited with it", most))
        else:
            market.attempt(BOOK_ROUTES[type(command)], command)
        work[command.member] += market.work - began
        market.publish_bbo()


def _belongs_elsewhere(market: Market, book: OrderBook, command: BookCommand) -> bool:
    """While an amendment or cancel waited, an order in another instrument may have taken its id."""
    instrument = market.registers.order_ids.get(command.member, {}).get(command.id)
    return isinstance(command, AmendOrder | CancelOrder) and instrument not in (None, book.instrument)


def _collect(market: Market, commands: list[BookCommand]) -> int:
    """Enters the commands that join an auction, without matching. Returns how many stand."""
    return sum(market.attempt(_enter, command) for command in commands if not is_immediate(command))


def _enter(market: Market, command: BookCommand) -> None:
    if isinstance(command, PlaceOrder) and is_immediate(command) and command.price:
        book = market.books[command.instrument]
        if (conditions := conditions_of(market, book)).refuses_crossing:  # no auction will excuse it
            check_not_crossing(book, conditions, command.side, price_of(command.price))
    BOOK_ROUTES[type(command)](market, command, for_auction=True)


def _together_cross(market: Market, book: OrderBook, commands: list[BookCommand]) -> bool:
    """Tried on a copy, because only the real checks can tell which commands would be refused."""
    trial = trial_market(market, book, commands)
    standing = _collect(trial, commands)
    if not trial.books[book.instrument].is_crossed:
        return False
    if not market.edition.counts_only_valid_messages:
        return standing + sum(map(is_immediate, commands)) > 1
    if standing > 1:
        return True
    trial = trial_market(market, book, commands)  # again, with those that sit it out, as they all arrived
    return sum(trial.attempt(_enter, command) for command in commands) > 1


def _may_be_an_auction(market: Market, book: OrderBook, commands: list[BookCommand]) -> bool:
    """A quick test that spares most windows the trial.

    An auction cannot stop half-way. So where it could be too much work, the commands are handled one by one.
    """
    entering = [each for command in commands for each in _entering(book, command)]
    prices = {
        name: [price for side, price, _ in entering if side == name] + ([its.best.price] if its.best else [])
        for name, its in book.sides.items()
    }
    if not all(prices.values()) or max(prices["buy"]) < min(prices["sell"]):
        return False
    most = market.most_trades
    amended = (command.quantity or 0 for command in commands if isinstance(command, AmendOrder))
    if sum(max(quantity, 0) for quantity in chain(amended, (size for _, _, size in entering))) <= most:
        return True
    reached = chain(book.asks.levels_within(max(prices["buy"])), book.bids.levels_within(min(prices["sell"])))
    return all(orders <= most for orders in accumulate(len(level.queue) for level in reached))


def _entering(book: OrderBook, command: BookCommand) -> list[tuple[Side, Price, int]]:
    """The prices and sizes that it may put in the book."""
    match command:
        case Quote():
            return [
                ("buy", price_of(command.bid), command.bid_size),
                ("sell", price_of(command.ask), command.ask_size),
            ]
        case PlaceOrder(price=str(price)):
            return [(command.side, price_of(price), command.quantity)]
        case AmendOrder(price=str(price)):
            # An order that is still waiting could be on either side, and its size is counted already.
            sizes = {order.side: order.remaining for order in book.find(command.member, command.id)}
            sides = sizes or dict.fromkeys(book.sides, 0)
            return [(side, price_of(price), size) for side, size in sides.items()]
    return []


def _book_for(market: Market, command: BookCommand) -> OrderBook | None:
    if not isinstance(command, AmendOrder | CancelOrder):
        return market.books.get(command.instrument)
    if instrument := market.registers.order_ids.get(command.member, {}).get(command.id):
        book = market.books.get(instrument)
        # An off-book submission is in no auction, and its cancel must not be overtaken by the other side.
        return None if book and any(each.off_book for each in book.find(command.member, command.id)) else book
    for instrument in market.registers.window_ends:  # the order itself may still be waiting
        market.steps += len(market.books[instrument].waiting) // 4
        for waiting in market.books[instrument].waiting:
            ids = waiting.id, getattr(waiting, "new_id", None)
            if waiting.member == command.member and command.id in ids:
                return market.books[instrument]
    return None
