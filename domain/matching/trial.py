"""A copy of the market on which a window's commands can be tried, at a cost that ignores the book's size."""

from collections.abc import Iterator
from copy import copy
from itertools import islice

from msgspec.structs import replace

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.commands import BookCommand
from domain.matching.image import copy_of
from domain.matching.order import Order
from domain.matching.side import Tally
from domain.money.funds import funds_of


def trial_market(market: Market, book: OrderBook, commands: list[BookCommand]) -> Market:
    """It has its own copy of whatever entering those commands, without matching, can change."""
    named = {(command.member, name) for command in commands for name in _ids_in(book, command)}
    members = {member for member, _ in named} & market.venue.members.keys()
    used: dict[str, dict[str, str]] = {member: {} for member in members}
    for member, name in named:
        if instrument := market.registers.order_ids.get(member, {}).get(name):
            used[member][name] = instrument

    if market.ledger:  # the trial reads the real funds, which its own orders leave as they are
        funds_of(market)
    trial = copy(market)
    trial.venue, trial.registers = copy(market.venue), replace(market.registers, order_ids=used)
    trial.output, trial.feed, trial.watcher = [], None, None
    trial.exposures, trial.implied = {}, {}
    trial.tallies, trial.member_limits = {}, {}
    excerpt = _excerpt(book, {order for member, name in named for order in book.find(member, name)}, members)
    trial.books = market.books | {book.instrument: excerpt}
    excerpt.count_in(trial.tallies)
    for member in members:
        trial.tallies.setdefault(member, Tally()).orders = market.open_orders(member)
    return trial


def _ids_in(book: OrderBook, command: BookCommand) -> Iterator[str]:
    yield command.id
    yield from filter(None, (getattr(command, "new_id", None), book.quote_ids.get(command.member)))


def _excerpt(book: OrderBook, named: set[Order], members: set[str]) -> OrderBook:
    """Only the orders that are named, and on each side the best of the rest: checks see no further."""
    excerpt = OrderBook(book.version, book.instrument, book.contract, copy(book.day))
    excerpt.ended, excerpt.unfinished = book.ended, book.unfinished
    excerpt.quote_ids = {member: book.quote_ids[member] for member in members & book.quote_ids.keys()}
    for name, side in book.sides.items():
        others = (order for level in side.levels() for order in level.queue if order not in named)
        kept = [order for order in named if order.side == name] + list(islice(others, 1))
        for order in sorted(kept, key=lambda order: order.priority):
            excerpt.sides[name].add(copy_of(order), order.shown)
        for member in members & side.working.keys():
            excerpt.sides[name].working_of(member).quantity = side.working[member].quantity
    return excerpt
