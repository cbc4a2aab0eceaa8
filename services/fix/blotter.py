"""The tickets that reports may still be about. It follows from the log, and is stored to speed up a start."""

from collections.abc import Iterator
from datetime import date

from msgspec import DecodeError, Struct, msgpack

from domain.matching.commands import BookCommand, Quote
from domain.matching.order import Side
from services.fix.ticket import Ticket

SIDES: tuple[Side, ...] = ("buy", "sell")


class _Image(Struct, tag="blotter 1"):
    seq: int
    trade_date: date | None
    tickets: list[Ticket]
    earlier_ids: list[tuple[str, Side, str, str]]  # member, side, that id, and the present one
    waiting: list[BookCommand]


class Blotter:
    """Live orders, and those that ended on this trade date: until it ends, their trades can be corrected."""

    def __init__(self) -> None:
        self.seq = 0  # the last event that it reflects
        self.trade_date: date | None = None
        self.waiting: list[BookCommand] = []  # for an auction window to end
        self._tickets: dict[tuple[str, str, Side], Ticket] = {}
        self._quotes: dict[str, dict[str, str]] = {}  # each member's latest id in each instrument

    def add(self, ticket: Ticket) -> None:
        self._tickets[ticket.member, ticket.id, ticket.side] = ticket
        if ticket.is_quote and ticket.leaves:
            self._quotes.setdefault(ticket.member, {})[ticket.instrument] = ticket.id

    def rename(self, ticket: Ticket, new_id: str) -> None:
        """The old id still finds it, since a bust names the id that an order had when it traded."""
        ticket.id = new_id
        self.add(ticket)

    def ticket(self, member: str, order_id: str, side: Side) -> Ticket:
        return self._tickets[member, order_id, side]

    def find(self, member: str, order_id: str) -> list[Ticket]:
        """One for an order, two for a quote, and none for an unknown id."""
        return [ticket for side in SIDES if (ticket := self._tickets.get((member, order_id, side)))]

    def live_quotes(self, member: str) -> Iterator[tuple[str, str]]:
        """The instrument and id of each."""
        for instrument, quote_id in self._quotes.get(member, {}).items():
            if any(ticket.leaves for ticket in self.find(member, quote_id)):
                yield instrument, quote_id
        for command in self.waiting:
            if isinstance(command, Quote) and command.member == member:
                yield command.instrument, command.id

    def begin_day(self, trade_date: date) -> None:
        live = [ticket for ticket in self._tickets.values() if ticket.leaves]
        self.trade_date, self._tickets, self._quotes = trade_date, {}, {}
        for ticket in live:
            self.add(ticket)

    def encode(self) -> bytes:
        image = _Image(self.seq, self.trade_date, [], [], self.waiting)
        for (member, known_as, side), ticket in self._tickets.items():
            if known_as == ticket.id:
                image.tickets.append(ticket)
            else:
                image.earlier_ids.append((member, side, known_as, ticket.id))
        return msgpack.encode(image)

    @classmethod
    def decode(cls, stored: bytes | None) -> "Blotter":
        """One that is missing or has another format reads as empty, and is then rebuilt from the log."""
        blotter = cls()
        try:
            image = msgpack.decode(stored or b"", type=_Image)
        except DecodeError:
            return blotter
        blotter.seq, blotter.trade_date, blotter.waiting = image.seq, image.trade_date, image.waiting
        for ticket in image.tickets:
            blotter.add(ticket)
        for member, side, earlier, present in image.earlier_ids:
            blotter._tickets[member, earlier, side] = blotter.ticket(member, present, side)
        return blotter
