"""Turns one member's requests into commands, each marked with the message that it came from."""

from collections.abc import Sequence
from contextlib import suppress

from domain.messages import Command, Refusal
from infrastructure.fix.tags import MsgType, Tag
from infrastructure.fix.wire import Message
from services.fix import requests
from services.fix.blotter import Blotter
from services.fix.origin import Origin
from services.fix.ticket import Ticket

# Those that give exactly one command each.
_ORDER_ENTRY = (
    MsgType.NewOrderSingle,
    MsgType.OrderCancelReplaceRequest,
    MsgType.OrderCancelRequest,
    MsgType.Quote,
)
REQUESTS = (*_ORDER_ENTRY, MsgType.OrderMassCancelRequest, MsgType.OrderStatusRequest, MsgType.QuoteCancel)


class Clerk:
    def __init__(self, member: str, blotter: Blotter) -> None:
        self._member, self._blotter = member, blotter

    def commands(self, message: Message, epoch: int) -> Sequence[Command]:
        """Raises Refusal."""
        origin = Origin(epoch, message.seq, message.type)
        commands = self._read(message, origin)
        for command in commands:
            command.request = origin.request
        return commands

    def run(self, messages: Sequence[Message], epoch: int) -> list[Command]:
        """One for each of the first few, for as long as deciding them cannot change how the next is read."""
        commands: list[Command] = []
        orders: set[str] = set()
        quotes: set[str] = set()
        with suppress(Refusal):
            for message in messages:
                if message.type not in _ORDER_ENTRY or message.flag(Tag.PossResend):
                    break
                if commands and Tag.OrigClOrdID in message and self._may_change(message, orders, quotes):
                    break
                commands += self.commands(message, epoch)
                is_quote = message.type == MsgType.Quote
                name = message[Tag.QuoteID if is_quote else Tag.ClOrdID]
                (quotes if is_quote else orders).add(name)
                if not name.isascii() or name != name.strip():  # its ticket will spell it otherwise
                    break
        return commands

    def _may_change(self, message: Message, orders: set[str], quotes: set[str]) -> bool:
        """A replacement is checked against its order's terms, which change when a stop is triggered."""
        original = message[Tag.OrigClOrdID]
        if message.type == MsgType.OrderCancelRequest:
            return original in quotes
        return original in orders or original in quotes or any(t.stop_price for t in self._originals(message))

    def _read(self, message: Message, origin: Origin) -> Sequence[Command]:
        """Adds to `origin` what the answer must repeat and the command has no field for."""
        member = self._member
        match message.type:
            case MsgType.NewOrderSingle:
                return [requests.new_order(message, member)]
            case MsgType.Quote:
                return [requests.quote(message, member)]
            case MsgType.OrderCancelReplaceRequest:
                return [requests.replacement(message, member, self._originals(message))]
            case MsgType.OrderCancelRequest:
                origin.id = requests.name_in(message, Tag.ClOrdID)
                return [requests.cancellation(message, member, self._originals(message))]
            case MsgType.OrderMassCancelRequest:
                origin.id = requests.name_in(message, Tag.ClOrdID)
                origin.scope = message[Tag.MassCancelRequestType]
                return [requests.mass_cancel(message, member)]
        origin.id, origin.scope = requests.name_in(message, Tag.QuoteID), message[Tag.QuoteCancelType]
        return requests.quote_cancels(message, member, self._blotter.live_quotes(member))

    def _originals(self, message: Message) -> list[Ticket]:
        return self._blotter.find(self._member, message[Tag.OrigClOrdID])
