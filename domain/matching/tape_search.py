"""Finds trades on many tapes at once. Of a packed page, it unpacks only the trades that it gives."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from heapq import merge
from itertools import islice
from operator import attrgetter

from msgspec import Raw, msgpack

from domain.matching.book import OrderBook
from domain.matching.tape import Print, Tape

_split = msgpack.Decoder(list[Raw]).decode
_unpack = msgpack.Decoder(Print).decode


def trades_after(
    books: Iterable[OrderBook],
    trade_id: int,
    count: int,
    member: str | None,
    *,
    newest_first: bool = False,
    implied: bool = False,
) -> list[tuple[OrderBook, Print]]:
    """The first few after that one, or the last: everyone's, or those to which a member was a party.

    With `implied`, spread orders' implied fills instead.
    """

    def tape_of(book: OrderBook) -> Tape:
        return book.day.implied if implied else book.day.tape

    places = (_places(book, tape_of(book), trade_id, member, newest_first) for book in books if tape_of(book))
    split: dict[tuple[str, int], list[Raw]] = {}
    found = []
    for _, book, page, line in islice(merge(*places, reverse=newest_first), count):
        tape, key = tape_of(book), (book.instrument, page)
        if page < len(tape.pages) and key not in split:
            split[key] = _split(tape.pages[page].packed)
        found.append((book, _unpack(split[key][line]) if key in split else tape.latest[line]))
    return found


def _places(
    book: OrderBook, tape: Tape, after: int, member: str | None, newest_first: bool
) -> Iterator[tuple[int, OrderBook, int, int]]:
    """Each trade's id, with its book, page and line."""
    packed: Sequence[int] = range(len(tape.pages)) if member is None else tape.pages_of.get(member, ())
    first = bisect_right(tape.pages, after, key=attrgetter("last_trade_id"))
    pages = [*packed[bisect_left(packed, first) :], len(tape.pages)]
    for page in reversed(pages) if newest_first else pages:
        ids = _ids_on(tape, page)
        lines = range(bisect_right(ids, after), len(ids))[:: -1 if newest_first else 1]
        for line in lines if member is None else _own(tape, page, lines, member):
            yield ids[line], book, page, line


def _ids_on(tape: Tape, page: int) -> list[int]:
    if page == len(tape.pages):
        return [trade.trade_id for trade in tape.latest]
    return msgpack.decode(tape.pages[page].trade_ids, type=list[int])


def _own(tape: Tape, page: int, lines: range, member: str) -> Iterator[int]:
    if page == len(tape.pages):
        trades: Iterable[tuple[int, Print]] = ((line, tape.latest[line]) for line in lines)
    else:
        name, packed = msgpack.encode(member), _split(tape.pages[page].packed)
        trades = ((line, _unpack(packed[line])) for line in lines if name in bytes(packed[line]))
    return (line for line, trade in trades if member in (trade.buyer.member, trade.seller.member))
