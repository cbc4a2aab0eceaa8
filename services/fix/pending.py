"""The requests that wait for an auction window to end, by what they are looked up by."""

from collections import defaultdict
from collections.abc import Callable

from domain.matching.commands import AmendOrder, BookCommand, CancelOrder, PlaceOrder, Quote
from infrastructure.fix.tags import MsgType
from services.fix.codes import OrdStatus
from services.fix.origin import origin_of
from services.fix.ticket import Known, Ticket, Use, order_ticket, quote_tickets

_Key = tuple[str, str]  # a member and an id


class Pending:
    def __init__(self, find: Callable[[str, str], Known | None]) -> None:
        self.ids: dict[_Key, Known] = {}
        self.statuses: dict[_Key, str] = {}  # an OrdStatus, by the id that the order has now
        self.cancels: set[_Key] = set()  # by the id that the cancel names
        self.quotes: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)  # by member and instrument
        self._find = find
        self._keys: defaultdict[str, list[_Key]] = defaultdict(list)  # all of the above, by instrument

    def add(self, instrument: str, command: BookCommand) -> None:
        match command:
            case PlaceOrder():
                self._add_id(
                    instrument, command.member, command.id, MsgType.NewOrderSingle, [order_ticket(command)]
                )
            case Quote():
                if self._add_id(
                    instrument, command.member, command.id, MsgType.Quote, quote_tickets(command)
                ):
                    self.quotes[command.member].setdefault(instrument, []).append(command.id)
            case AmendOrder():
                tickets = self._mark(instrument, command, OrdStatus.PENDING_REPLACE)
                if command.new_id:
                    kind = MsgType.OrderCancelReplaceRequest
                    self._add_id(instrument, command.member, command.new_id, kind, tickets)
            case CancelOrder():
                tickets = self._mark(instrument, command, OrdStatus.PENDING_CANCEL)
                self.cancels.add((command.member, command.id))
                self._keys[instrument].append((command.member, command.id))
                if (origin := origin_of(command)) and origin.id and origin.type == MsgType.OrderCancelRequest:
                    self._add_id(instrument, command.member, origin.id, origin.type, tickets)

    def release(self, instrument: str) -> None:
        """Its window has ended."""
        for key in self._keys.pop(instrument, ()):
            self.ids.pop(key, None)
            self.statuses.pop(key, None)
            self.cancels.discard(key)
            self.quotes[key[0]].pop(instrument, None)

    def _add_id(self, instrument: str, member: str, new_id: str, kind: str, tickets: list[Ticket]) -> bool:
        """Over HTTP a duplicate waits too, but the id stays with the first."""
        if (known := self._find(member, new_id)) and known.is_taken:
            return False
        self.ids[member, new_id] = Known(Use(kind), tickets, is_waiting=True)
        self._keys[instrument].append((member, new_id))
        return True

    def _mark(self, instrument: str, command: AmendOrder | CancelOrder, status: str) -> list[Ticket]:
        """Returns the order that the command is for."""
        known = self._find(command.member, command.id)
        if not known or not known.tickets:
            return []
        key = command.member, known.tickets[0].id
        if self.statuses.get(key) != OrdStatus.PENDING_CANCEL:  # which FIX ranks first
            self.statuses[key] = status
        self._keys[instrument].append(key)
        return known.tickets
