"""The orders and ids that FIX must know. It follows from the log, and is stored for a quick start."""

from collections.abc import Awaitable, Callable, Iterable
from datetime import date

from msgspec import DecodeError, Struct, msgpack

from domain.matching.order import Side
from domain.matching.pauses import lasts_to
from infrastructure.fix.packed import PackedMap
from infrastructure.fix.store import Checkpoint
from infrastructure.fix.tags import MsgType
from services.engine.causes import Waiting
from services.fix.pending import Pending
from services.fix.ticket import Known, Ticket, Use

MOST_EARLIER_IDS = 8  # that a live order takes into the next trade date

_decode = msgpack.Decoder(Ticket | Use).decode


class _Image(Struct, tag="blotter 2"):
    seq: int
    trade_date: date | None
    live: list[Ticket]
    carried: dict[str, str]
    waiting: Waiting
    salt: bytes
    parts: int
    closing: dict[str, date] = {}


class Blotter:
    """Live orders, and this trade date's ids and finished orders: until it ends, trades can be corrected."""

    def __init__(self) -> None:
        self.seq = 0  # the last event that it reflects
        self.trade_date: date | None = None
        self.waiting: Waiting = {}
        self.closing: dict[str, date] = {}  # by paused book: the trade date that its orders must last to
        self.pending = Pending(self.find)
        self._live: dict[tuple[str, str, Side], Ticket] = {}
        self._live_by_order_id: dict[str, Ticket] = {}
        self._quotes: dict[str, dict[str, str]] = {}  # each member's live one in each instrument
        # Finished tickets by OrderID, and the use of each id that no live ticket has.
        self._past: PackedMap[Ticket | Use] = PackedMap(_decode)
        self._carried: dict[str, str] = {}  # the OrderID for an id of an earlier trade date

    def add(self, ticket: Ticket) -> None:
        self._live[ticket.member, ticket.id, ticket.side] = self._live_by_order_id[ticket.order_id] = ticket
        if ticket.is_quote:
            self._quotes.setdefault(ticket.member, {})[ticket.instrument] = ticket.id

    def rename(self, ticket: Ticket, new_id: str) -> None:
        """The old id still finds it, since a bust names the id that an order had when it traded."""
        self._give_up_id(ticket)
        ticket.id, ticket.earlier_ids = new_id, (*ticket.earlier_ids, ticket.id)[-MOST_EARLIER_IDS:]
        self.add(ticket)

    def finish(self, ticket: Ticket) -> None:
        """Files an order that has nothing left. Call it again whenever that order is corrected."""
        if self._live_by_order_id.pop(ticket.order_id, None):
            self._give_up_id(ticket)
            ticket.earlier_ids = ()
            if ticket.is_quote and not self.live_ticket(ticket.member, ticket.id):
                del self._quotes[ticket.member][ticket.instrument]
        self._past.put(ticket.order_id, ticket)

    def remember(self, member: str, request_id: str, use: Use) -> None:
        """Records a request's id that no order has, such as a cancel's or a refused order's."""
        if not ((known := self.find(member, request_id)) and known.is_taken):
            self._past.put(_key(member, request_id), use)

    def begin_day(self, trade_date: date) -> None:
        self.trade_date, self._past = trade_date, PackedMap(_decode)
        self._carried = {
            _key(ticket.member, earlier): ticket.order_id
            for ticket in self._live.values()
            for earlier in ticket.earlier_ids
        }

    def ticket(self, member: str, order_id: str, side: Side) -> Ticket:
        """The one that an event names."""
        if ticket := self._live.get((member, order_id, side)):
            return ticket
        known = self.find(member, order_id)
        (ticket,) = (each for each in (known.tickets if known else ()) if each.side == side)
        return ticket

    def live_ticket(self, member: str, order_id: str) -> Ticket | None:
        return self._live.get((member, order_id, "buy")) or self._live.get((member, order_id, "sell"))

    def find(self, member: str, request_id: str) -> Known | None:
        if ticket := self.live_ticket(member, request_id):
            use = _use_of(ticket)
        elif waiting := self.pending.ids.get((member, request_id)):
            return waiting
        elif isinstance(past := self._past.get(_key(member, request_id)), Use):
            use = past
        else:
            return None
        return Known(use, [ticket for each in use.order_ids if (ticket := self.numbered(member, each))])

    def numbered(self, member: str, order_id: str) -> Ticket | None:
        """By OrderID."""
        ticket = self._live_by_order_id.get(order_id) or self._past.get(order_id)
        return ticket if isinstance(ticket, Ticket) and ticket.member == member else None

    def carried_over(self, member: str, earlier_id: str) -> Ticket | None:
        """By an id that it lost on an earlier trade date, and which is therefore free again."""
        order_id = self._carried.get(_key(member, earlier_id))
        return self.numbered(member, order_id) if order_id else None

    def status(self, ticket: Ticket) -> str:
        """As it stands, given the requests that are waiting."""
        pending = self.pending.statuses.get((ticket.member, ticket.id))
        return pending if pending and ticket.leaves else ticket.status

    def quotes(self, member: str, instruments: Iterable[str] | None = None) -> list[list[str]]:
        """The ids in each instrument that has any: the live one, and then those that wait to replace it."""
        live, waiting = self._quotes.get(member, {}), self.pending.quotes[member]
        return [
            ([live[name]] if name in live else []) + waiting.get(name, [])
            for name in (live | waiting if instruments is None else instruments)
            if name in live or name in waiting
        ]

    @property
    def unpacked(self) -> int:
        """Blocks of finished orders and ids that wait for `pack_some`. A checkpoint has to pack them all."""
        return self._past.unpacked

    def pack_some(self) -> None:
        self._past.pack_block()

    def checkpoint(self) -> Checkpoint:
        """The state to store. It builds on earlier checkpoints' parts, so every checkpoint must be stored."""
        past, live = self._past, list(self._live_by_order_id.values())
        part = past.next_part()
        image = _Image(
            self.seq, self.trade_date, live, self._carried, self.waiting, past.salt, past.parts, self.closing
        )
        return Checkpoint(msgpack.encode(image), past.salt, past.parts, part)

    @classmethod
    async def restored(
        cls, stored: bytes | None, read_part: Callable[[bytes, int], Awaitable[bytes | None]]
    ) -> "Blotter":
        """One that is not whole, or has another format, reads as empty, and is then rebuilt from the log."""
        try:
            image = msgpack.decode(stored or b"", type=_Image)
        except DecodeError:
            return cls()
        blotter = cls()
        blotter._past = PackedMap(_decode, image.salt)
        for number in range(image.parts):
            if not (part := await read_part(image.salt, number)):
                return cls()
            blotter._past.add_part(part)
        blotter.seq, blotter.trade_date = image.seq, image.trade_date
        blotter.waiting, blotter._carried, blotter.closing = image.waiting, image.carried, image.closing
        for ticket in image.live:
            blotter.add(ticket)
        for instrument, commands in image.waiting.items():
            for command in commands:
                blotter.pending.add(instrument, command)
        return blotter

    def _give_up_id(self, ticket: Ticket) -> None:
        del self._live[ticket.member, ticket.id, ticket.side]
        if not (self.closing and self._is_overdue(ticket)):
            self._past.put(_key(ticket.member, ticket.id), _use_of(ticket))

    def _is_overdue(self, ticket: Ticket) -> bool:
        """It was to expire before this trade date, so its id is not one of this date's."""
        day = self.closing.get(ticket.instrument)
        return (
            day is not None
            and day == self.trade_date
            and not lasts_to(day, ticket.time_in_force, ticket.expires)
        )


def _use_of(ticket: Ticket) -> Use:
    if ticket.is_quote:
        return Use(MsgType.Quote, ticket.both_order_ids)
    kind = MsgType.OrderCancelReplaceRequest if ticket.earlier_ids else MsgType.NewOrderSingle
    return Use(kind, (ticket.order_id,))


def _key(member: str, request_id: str) -> str:
    return f"{member}\x01{request_id}"  # which no name or OrderID can hold
